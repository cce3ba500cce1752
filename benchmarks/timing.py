"""How a job is timed and reported."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any


def fastest(job: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The shortest of `repeats` runs in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result


def python(*arguments: Any) -> str:
    """Run a new interpreter, and return what it printed."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def report(job: str, ours: float, peer: str, theirs: float) -> None:
    """Print our time, another time, and the ratio of the larger to the smaller."""
    ratio = f"{theirs / ours:.1f}x as fast" if ours <= theirs else f"{ours / theirs:.2f}x as long"
    print(f"{job:<46}{ours:8.3f} s   {peer:<28}{theirs:8.3f} s   {ratio}", flush=True)
