import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's data, which the project may not hold."""
    folder = os.environ.get("CPUE_LIT_TEST_DATA")
    if not folder:
        pytest.skip("CPUE_LIT_TEST_DATA does not name a folder of real data")
    return Path(folder)
