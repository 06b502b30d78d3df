"""The interface that all methods share: their inputs and their result."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints
from ..metric import Metric
from ..superset import closest_facility
from ..tree import HST
from ._curator import Curator

DEFAULT_LAM = 1.5


class PublicInputs(NamedTuple):
    """All that a method may know without spending any of the budget."""

    metric: Metric
    f: float  #: the facility cost
    lam: float  #: the base λ, for the methods that draw a tree
    rng: np.random.Generator  #: for choices that may be published, and never for noise
    prior: Floats | None = None  #: an estimate of each location's share of the clients, up to scale


class Proposal(NamedTuple):
    """A method's result. The super-set is the union of ``assignment`` and ``superset_members``."""

    assignment: Ints  #: each location's facility
    superset_members: Ints = np.empty(0, dtype=np.int64)

    @classmethod
    def from_tree(cls, tree: HST, superset: Ints) -> "Proposal":
        """Assign each location to the representative of its nearest vertex in ``superset``."""
        representatives = tree.representatives()
        closest = closest_facility(tree, superset)
        return cls(representatives[closest], representatives[superset])


Method = Callable[[PublicInputs, Curator, float], Proposal]  # the last is the ε that it may spend
