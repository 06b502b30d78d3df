"""Chapter 1: lower bounds on the cost of a solution."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from ..costs import cost
from ..exact import optimum
from ..instance import Instance
from ._sides import Sides


def travel_limit(instance: Instance) -> Sides:
    """In an optimal solution, the connection cost of each location is at most f."""
    locations = np.arange(len(instance.metric))
    distances = instance.metric.distance(locations, optimum(instance).assignment)
    return Sides(float((instance.clients * distances).max()), instance.facility_cost)


def weak_duality(instance: Instance, prices: ArrayLike, assignment: ArrayLike) -> Sides:
    """Dual variables that are dual feasible add up to at most the cost of any solution.

    ``prices`` holds the dual variable α_v of each location. If they offer some site more than f,
    they are not dual feasible, and raise ``ValueError``.
    """
    duals = _checks.validate_float_array(prices, "prices", 1)
    if len(duals) != len(instance.metric):
        raise ValueError(
            f"prices has {len(duals)} entries, but there are {len(instance.metric)} locations"
        )
    connection_costs = instance.clients[:, None] * instance.metric.matrix()
    offers = np.maximum(duals[:, None] - connection_costs, 0).sum(axis=0)
    f = instance.facility_cost
    _checks.require_all(offers <= f * (1 + 1e-6), offers, "offers", f"facility_cost is only {f}")
    # An empty location uses no facility, so it has no share of the cost to pay.
    return Sides(float(duals[instance.clients > 0].sum()), cost(instance, assignment).total)
