"""The two-point instance and the star of the lower bound (chapter 7). Costs are in units of f.

A *rule* lists, for 1 to m clients at the point *a*, the probability that *a* opens. Otherwise
each client is assigned to a free facility at distance 1/√m.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._types import Floats

_MAX_CLIENTS = 5_000  # the solver's time grows about quadratically


class BestRule(NamedTuple):
    """An ε-DP rule whose approximation ratio is as small as possible."""

    opening: Floats  #: the probability that *a* opens, for 1 to m clients
    ratio: float  #: its largest ratio of expected cost to optimum


def best_rule(m: int, epsilon: float | None = None) -> BestRule:
    """The ε-DP rule with the least approximation ratio on two points, by linear programming.

    The constraints hold to the solver's tolerance: the result is for study, not for releases.

    Parameters
    ----------
    m : int
        The largest count, from 1 to 5,000. The time grows about quadratically with it.
    epsilon : float, optional
        The privacy budget. By default it is 1/m.

    Returns
    -------
    BestRule
        Of the rules with the least worst case, one with the least sum of ratios.

    Examples
    --------
    >>> from dpfl.lower_bound import best_rule
    >>> round(best_rule(16).ratio, 4)
    1.9382
    """
    import cvxpy as cp

    m = _checks.validate_integer(m, "m", 1)
    if m > _MAX_CLIENTS:
        raise ValueError(f"m is {m}, but it must be at most {_MAX_CLIENTS:,}")
    epsilon = 1 / m if epsilon is None else _checks.validate_number(epsilon, "epsilon", above=0)

    p = cp.Variable(m, bounds=[0, 1])
    max_ratio = cp.Variable()
    connection_costs = np.arange(1, m + 1) / math.sqrt(m)
    ratios = (p + cp.multiply(1 - p, connection_costs)) / np.minimum(1, connection_costs)
    constraints = [ratios <= max_ratio]
    min_factor = math.exp(-epsilon)  # the least ratio of probabilities between neighbours
    if m > 1:
        for q in p, 1 - p:  # both outcomes, in both directions
            constraints += [min_factor * q[1:] <= q[:-1], min_factor * q[:-1] <= q[1:]]
    ratio = cp.Problem(cp.Minimize(max_ratio), constraints).solve(solver="HIGHS")

    # Of the rules with that worst case, take one with the least sum of ratios.
    constraints.append(max_ratio <= ratio + 1e-9)
    cp.Problem(cp.Minimize(cp.sum(ratios)), constraints).solve(solver="HIGHS")
    return BestRule(np.clip(np.asarray(p.value), 0, 1), float(ratio))


def rule_costs(opening: ArrayLike) -> tuple[Floats, Floats]:
    """A rule's expected cost, and the optimum, for each number of clients from 1 to m.

    Parameters
    ----------
    opening : array_like of float, shape (m,)
        The probability that *a* opens, for 1 to m clients.

    Returns
    -------
    expected, optimum : ndarray of float, shape (m,)
        In units of f.

    Examples
    --------
    >>> from dpfl.lower_bound import rule_costs
    >>> rule_costs([0, 0, 1, 0.5])
    (array([0.5, 1. , 1. , 1.5]), array([0.5, 1. , 1. , 1. ]))
    """
    p = _checks.validate_float_array(opening, "opening", 1)
    if len(p) == 0:
        raise ValueError("opening is empty, but it must contain a probability for 1 to m clients")
    _checks.require_all((p >= 0) & (p <= 1), p, "opening", "it must be from 0 to 1")
    connection_costs = np.arange(1, len(p) + 1) / math.sqrt(len(p))
    return p + (1 - p) * connection_costs, np.minimum(1, connection_costs)


def star_optimum(clients: ArrayLike, m: int) -> float:
    """The optimum on a star of radius 1/√m whose centre has no clients. It takes linear time.

    Parameters
    ----------
    clients : array_like of int
        The number of clients at each leaf. The centre is left out.
    m : int
        Sets the radius.

    Returns
    -------
    float
        In units of f.

    Examples
    --------
    >>> from dpfl.lower_bound import star_optimum
    >>> star_optimum([1, 1, 1, 1, 1, 16], m=16)
    3.25
    """
    sqrt_m = math.sqrt(_checks.validate_integer(m, "m", 1))
    connection_costs = _checks.validate_integer_array(clients, "clients") / sqrt_m
    if not connection_costs.any():
        return 0.0
    with_centre = 1 + np.minimum(1, connection_costs).sum()
    leaf_costs = np.minimum(1, 2 * connection_costs)  # without the centre, some leaf must open
    return float(min(with_centre, leaf_costs.sum() + 1 - leaf_costs.max()))


def proved_ratio(m: int, n: int | None = None) -> float:
    """The lower bound on the approximation ratio of every ε-DP mechanism, for ε ≤ 1/m.

    Parameters
    ----------
    m : int
        The largest count at a leaf.
    n : int, optional
        The number of leaves of the star. Leave it out for the two-point instance.

    Returns
    -------
    float
        1 + (√m − 1)/(2√e) on two points, and 2n/(2n + √m + 1) of that on the star.

    References
    ----------
    Esencayi, Gaboardi, Li and Wang (2019), Theorem 17, has the order of growth. Chapter 7 proves
    these constants.

    Examples
    --------
    >>> from dpfl.lower_bound import proved_ratio
    >>> round(proved_ratio(16), 4)
    1.9098
    """
    sqrt_m = math.sqrt(_checks.validate_integer(m, "m", 1))
    ratio = 1 + (sqrt_m - 1) / (2 * math.sqrt(math.e))
    if n is None:
        return ratio
    return 2 * _checks.validate_integer(n, "n", 1) / (2 * n + sqrt_m + 1) * ratio
