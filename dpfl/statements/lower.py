"""Chapter 7: every ε-DP mechanism loses a factor of order 1/√ε. Here ε = 1/m."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Ints
from ..costs import cost
from ..instance import Instance
from ..lower_bound import proved_ratio, rule_costs, star_optimum
from ._sides import Sides

_MAX_LEAVES = 16


def inequality_4(opening: ArrayLike) -> Sides:
    """(2 + (√m − 1)/√e)/(√m + 1) ≤ a two-point rule's average cost, in units of f.

    The average gives one client √m times the weight of m clients. It holds if the rule is ε-DP.

    >>> from dpfl.statements.lower import inequality_4
    >>> inequality_4([0.5, 0.5, 0.5, 0.5]).holds, inequality_4([0, 0, 1, 1]).holds
    (True, False)
    """
    costs, _ = rule_costs(opening)
    sqrt_m = math.sqrt(len(costs))
    average = float(sqrt_m * costs[0] + costs[-1]) / (sqrt_m + 1)
    return Sides(proved_ratio(len(costs)) * 2 / (sqrt_m + 1), average)


def leaf_charges(star: Instance, assignment: ArrayLike) -> Sides:
    """The sum of the leaves' two-point costs ≤ the cost of any solution on a star.

    Location 0 is the centre. An occupied leaf is charged f if it serves itself, and otherwise
    its clients' connection cost to the centre.
    """
    total = cost(star, assignment).total
    leaves = 1 + np.flatnonzero(star.clients[1:])
    connection_costs = star.clients[leaves] * star.metric.distance(0, leaves)
    is_self_assigned = np.asarray(assignment)[leaves] == leaves
    charges = np.where(is_self_assigned, star.facility_cost, connection_costs)
    return Sides(float(charges.sum()), total)


def theorem_17(expected_cost: Callable[[Ints], float], n: int, m: int) -> Sides:
    """The proved ratio ≤ a mechanism's average cost over the average optimum, on the star.

    ``expected_cost`` takes the counts at the ``n`` leaves to the mechanism's expected cost, in
    units of f. The averages are exact, over all 2ⁿ instances, so ``n`` is at most 16. Some
    instance has a ratio at least as large as the right side.
    """
    bound = proved_ratio(m, _checks.validate_integer(n, "n", 1))
    m_probability = 1 / (math.sqrt(m) + 1)  # that a leaf has m clients
    if n > _MAX_LEAVES:
        raise ValueError(f"n is {n}, but to enumerate instances it must be at most {_MAX_LEAVES}")
    mean_cost = mean_optimum = 0.0
    for has_m in itertools.product([False, True], repeat=n):
        weight = m_probability ** sum(has_m) * (1 - m_probability) ** (n - sum(has_m))
        mean_optimum += weight * star_optimum(np.where(has_m, m, 1), m)
        mean_cost += weight * expected_cost(np.where(has_m, m, 1))
    return Sides(bound, float(mean_cost / mean_optimum))
