"""Progress bars, which appear after two seconds. ``TQDM_DISABLE=1`` turns them off."""

import math
import time
from collections.abc import Iterable
from typing import Any, Self

from . import _checks

_DELAY_SECONDS = 2


def track_progress[T](steps: Iterable[T], description: str) -> Iterable[T]:
    """Iterate with a progress bar."""
    from tqdm import tqdm

    return tqdm(steps, desc=description, delay=_DELAY_SECONDS, leave=False)


class Timer:
    """A deadline that displays the elapsed time when it is polled. Use it as a context manager."""

    def __init__(self, time_limit: float | None = None, description: str = "Solving") -> None:
        self._start = time.monotonic()
        self.deadline = math.inf
        self._format = f"{description}: {{n}} s"
        if time_limit is not None:
            self.deadline = self._start + _checks.validate_number(time_limit, "time_limit", above=0)
            self._format += f" of at most {time_limit:,.0f} s"
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def is_expired(self) -> bool:
        """Whether the deadline has passed."""
        now = time.monotonic()
        seconds = int(now - self._start)
        if self._bar is None and seconds >= _DELAY_SECONDS:
            from tqdm import tqdm

            self._bar = tqdm(bar_format=self._format, initial=seconds, leave=False)
        elif self._bar is not None and seconds > self._bar.n:
            self._bar.update(seconds - self._bar.n)
        return now >= self.deadline
