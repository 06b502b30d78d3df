"""The solver's input, output and errors. Locations and sites are identified by index."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._types import Bools, Floats, Ints

MAX_PAIRS = 25_000_000  # locations × sites

type Constraint = Literal[
    "site_count", "route", "cover", "total_capacity", "location_capacity", "packing"
]


class Model(NamedTuple):
    """The constraints and costs of a facility location problem. All of them are public."""

    travel: Floats  #: locations × sites, at least 0; ``inf`` means that there is no route
    costs: Floats  #: of each site, finite and at least 0
    existing: Bools  #: whether each site must be open
    site_count: int | None = None  #: the exact number of open sites, existing ones included
    capacity: Floats | None = None  #: of each site; a location is assigned to a single site
    min_tau: float = 0  #: a lower limit on a certificate's τ, which the solver ignores

    def select_cheapest(self, prices: np.ndarray) -> Bools:
        """The set of least total ``prices`` that satisfies ``existing`` and ``site_count``."""
        if self.site_count is None:
            return self.existing | (prices < 0)
        others = np.flatnonzero(~self.existing)
        by_price = others[np.argsort(prices[others], kind="stable")]
        is_open = self.existing.copy()
        is_open[by_price[: self.site_count - self.existing.sum()]] = True
        return is_open


class Solution(NamedTuple):
    """A feasible solution, and a lower bound on the cost of every other."""

    opened: Ints  #: the indices of the open sites, in increasing order
    assignment: Ints  #: each location's site; without capacities, the nearest open one
    cost: float  #: of the open sites, plus the weighted travel
    lower_bound: float
    gap: float  #: ``1 - lower_bound / cost``; exactly 0 only if the solution is proved optimal


class InfeasibleError(ValueError):
    """No solution satisfies ``constraint``. The message shows no weight.

    ``locations`` has the indices of the locations at fault, if there are particular ones.
    """

    def __init__(self, constraint: Constraint, message: str, locations: ArrayLike = ()) -> None:
        super().__init__(message)
        self.constraint = constraint
        self.locations = np.asarray(locations, dtype=int)


def check_size(location_count: int, site_count: int) -> None:
    """Raise ValueError if a travel table of this shape exceeds ``MAX_PAIRS``."""
    if location_count * site_count > MAX_PAIRS:
        raise ValueError(
            f"{location_count:,} locations and {site_count:,} sites make over {MAX_PAIRS:,} "
            "pairs, the solver's limit: use fewer candidate sites, or larger areas as locations"
        )


def check_feasibility(model: Model, weights: Floats) -> None:
    """Raise InfeasibleError for each cause of infeasibility that needs no search."""
    existing_count = model.existing.sum()
    if model.site_count is not None and not existing_count <= model.site_count <= len(model.costs):
        raise InfeasibleError(
            "site_count",
            f"count is {model.site_count}, but there are {len(model.costs)} sites, "
            f"of which {existing_count} must stay open",
        )
    can_open = model.existing | (model.site_count != existing_count)
    is_usable = np.isfinite(model.travel) & can_open
    if (unserved := np.flatnonzero(~is_usable.any(axis=1))).size:
        raise InfeasibleError("route", "travel has no route to a site that can open", unserved)
    if model.capacity is None:
        return
    total_capacity = model.capacity[model.select_cheapest(-model.capacity)].sum()
    if total_capacity < (1 - 1e-12) * weights.sum():
        raise InfeasibleError(
            "total_capacity",
            f"the total capacity of the sites that can open ({total_capacity:,.6g}) is less than "
            "the total demand",
        )
    is_usable &= weights[:, None] <= model.capacity
    if (oversized := np.flatnonzero(~is_usable.any(axis=1))).size:
        raise InfeasibleError(
            "location_capacity",
            "a location is assigned to a single site, and its demand exceeds the capacity of "
            "every site that it can use",
            oversized,
        )
