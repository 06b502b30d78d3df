"""CPU time and peak memory, including those of the solver's worker process."""

import math
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from dpfl.solver._worker import kill_idle_workers


def get_cpu_seconds() -> float:
    """The time of a child is known only once it exits, so each timed call starts its own worker."""
    kill_idle_workers()
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def time_call[T](function: Callable[[], T], run_count: int = 1) -> tuple[float, T]:
    """The minimum CPU seconds of ``run_count`` calls, and the last result."""
    seconds = math.inf
    for _ in range(run_count):
        start = get_cpu_seconds()
        result = function()
        seconds = min(seconds, get_cpu_seconds() - start)
    return seconds, result


def get_peak_gigabytes() -> float:
    """The peak resident memory of this process."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def call_in_new_process[T](function: Callable[..., T], *arguments: Any) -> T:
    """Call ``function`` in a process of its own, so that the peak memory is the call's."""
    # With "spawn", Linux would report the parent's peak if that is higher.
    with ProcessPoolExecutor(1, get_context("forkserver")) as executor:
        return executor.submit(function, *arguments).result()
