"""Local search on a metric of any size: one table if it is small, and districts if it is large."""

from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._types import Floats, Ints
from ..costs import cost
from ..instance import Instance
from ..metric import districts
from ..metric.spaces import Space
from ._moves import find_local_optimum

_HUB_COST_TOLERANCE = 0.03  # the connection cost to a hub that is negligible, in units of f


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan and its cost, from :func:`~dpfl.local_search`. Both are confidential."""

    assignment: Ints  #: for each location, its nearest open facility
    total: float  #: the cost of the plan


def local_search(instance: Instance) -> Plan:
    """Find a good plan, for an instance that is too large for :func:`~dpfl.optimum`.

    Parameters
    ----------
    instance : Instance
        Its true counts are used, so the result is confidential.

    Returns
    -------
    Plan
        Each location's nearest open facility, and the cost in the metric's unit of length.

    Notes
    -----
    Up to 1,000 locations, the search ends when opening, closing or swapping one facility saves
    nothing. Such a plan costs at most three times the optimum (Arya et al.), and usually
    far less. A round of moves takes time O(n²).

    In a larger instance, nearby locations are gathered into hubs, and districts of hubs are
    searched separately. That takes time close to linear in n, and has no guarantee.

    References
    ----------
    V. Arya, N. Garg, R. Khandekar, A. Meyerson, K. Munagala and V. Pandit, "Local search
    heuristics for k-median and facility location problems", SIAM Journal on Computing, 2004.

    Examples
    --------
    >>> import dpfl
    >>> metric = dpfl.Metric.from_points([[0], [1], [9]])
    >>> dpfl.local_search(dpfl.Instance(metric, [2, 3, 1], facility_cost=5))
    Plan(assignment=array([1, 1, 2]), total=12.0)
    """
    space = _checks.validate_type(instance, Instance, "instance").metric.space
    assignment = search_assignment(space, instance.clients.astype(float), instance.facility_cost)
    return Plan(assignment, cost(instance, assignment).total)


# The attribute dpfl.local_search is the function, which hides this module.
local_search.Plan = Plan  # type: ignore[attr-defined]


def search_assignment(space: Space, weights: Floats, f: float) -> Ints:
    """Each location's facility, when the numbers of clients are any non-negative ``weights``."""
    if f == 0 or not weights.any():
        return np.arange(space.n)
    if space.n <= districts.MAX_TABLE_SIZE:
        distances = districts.compute_table(space, f)
        sites = find_local_optimum(distances * weights)
        return sites[distances[sites].argmin(axis=0)]
    assigned_hubs = districts.assign_hubs(space, weights, f, _HUB_COST_TOLERANCE)
    hubs, hub_indices = np.unique(assigned_hubs, return_inverse=True)
    hub_space = districts.restrict_space(space, hubs)
    hub_weights = np.bincount(hub_indices, weights).astype(float)
    if len(hubs) <= max(space.n // 4, districts.MAX_TABLE_SIZE):
        sites = np.unique(search_assignment(hub_space, hub_weights, f))
    else:
        parts = districts.iterate_districts(hub_space, f, "Searching districts")
        sites = np.concatenate(
            [
                members[find_local_optimum(distances * hub_weights[members])]
                for members, distances in parts
                if hub_weights[members].any()
            ]
        )
    assignment, _ = space.nearest(hubs[sites])
    return assignment
