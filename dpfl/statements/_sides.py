"""The two sides of an inequality, which every statement returns."""

from typing import NamedTuple

import numpy as np

from .._types import Floats


class Sides(NamedTuple):
    """The two sides of a claim that ``left <= right``.

    >>> from dpfl.statements import Sides
    >>> claim = Sides(left=3.0, right=4.0)
    >>> claim.holds, claim.tightness
    (True, 0.75)
    """

    left: float  #: the side claimed to be the smaller
    right: float  #: the side claimed to be the larger

    @property
    def holds(self) -> bool:
        """Whether the claim is true, up to rounding."""
        return bool(self.left <= self.right + 1e-9 * abs(self.right))

    @property
    def tightness(self) -> float:
        """``left / right``, which is 1 when the claim is tight, and more when it fails."""
        if self.right == 0:
            return float("inf") if self.left > 0 else 0.0
        return float(self.left / self.right)


def select_tightest(left: Floats, right: Floats) -> Sides:
    """Return the entry of ``left <= right`` with the largest ratio ``left / right``."""
    ratio = np.divide(left, right, out=np.where(left > 0, np.inf, 0.0), where=right > 0)
    index = ratio.argmax()
    return Sides(float(left.flat[index]), float(right.flat[index]))
