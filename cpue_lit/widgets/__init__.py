from .quota import quota_explorer
from .tuning import tuning_explorer

__all__ = [
    "quota_explorer",
    "tuning_explorer",
]
