"""Lower bounds by Lagrangian relaxation of the constraints that serve the locations.

Given a multiplier for each location, the problem separates by site. A site's value is its cost
less what the locations would save by using it, and the bound is the sum of the multipliers and of
the values of the best feasible set of sites. The volume algorithm maximises it: a subgradient
method that steps along a moving average of the subgradients.
"""

from typing import NamedTuple

import numpy as np

from .._progress import Timer
from .._types import Bools, Floats
from .problem import Pairs, Problem

_ITERATIONS_PER_ROUND = 30
_ROUNDING_MARGIN = 1e-13  # keeps a bound valid when huge multipliers cancel


class Dual(NamedTuple):
    """The best multipliers so far, and the state of the volume algorithm."""

    bound: float
    multipliers: Floats
    site_values: Floats
    direction: Floats  # the moving average of the subgradients
    opening: Floats  # the moving average of y, which approaches the linear relaxation's solution
    step_size: float = 0.1


def initialize_dual(problem: Problem, is_open: Bools) -> Dual:
    """Multipliers at which each location pays its connection and a share of the open sites."""
    costs = problem.compute_connection_costs(is_open)
    bound = problem.compute_min_site_cost()
    share = float(problem.site_costs[is_open].sum() - bound + 0.2 * costs.sum()) / len(costs)
    multipliers = np.minimum(costs + _spread_amount(problem, share), problem.penalties)
    return Dual(bound, multipliers, problem.site_costs, np.zeros(len(costs)), is_open.astype(float))


def ascend_dual(problem: Problem, dual: Dual, target: float, timer: Timer) -> Dual:
    """Run one round of the volume algorithm, with steps that aim at a bound of ``target``."""
    center = np.minimum(dual.multipliers, np.minimum(problem.penalties, target))
    variable_cost = max(target - problem.compute_min_site_cost(), 1e-12 * target)
    floor = max(center.mean(), 0.1 * variable_cost / len(center))
    scales = center + 2 * _spread_amount(problem, floor)
    # Limiting the multipliers' growth in a round makes most of the pairs irrelevant to it.
    trust_radius = 0.05 + 3 * np.clip((target - dual.bound) / variable_cost, 0, 1)
    problem = problem.cap_penalties(center + trust_radius * scales)
    scales /= scales.max() or 1
    bound, site_values, is_open, subgradient = evaluate_dual(problem, center)
    direction = dual.direction if dual.direction.any() else subgradient
    opening = dual.opening * np.isfinite(problem.site_costs)
    step_size = dual.step_size
    for _ in range(_ITERATIONS_PER_ROUND):
        if bound >= target or timer.is_expired():
            break
        is_free = np.where(direction > 0, center < problem.penalties, center > 0)
        preconditioner = scales * is_free
        step = preconditioner * direction
        length = step_size * (target - bound) / max(step @ direction, 1e-9)
        multipliers = np.minimum(np.maximum(center + length * step, 0), problem.penalties)
        value, values, is_open, subgradient = evaluate_dual(problem, multipliers)
        change = subgradient - direction
        # This weight minimises the norm of the new average.
        weight = -(step @ change) / max(change @ (preconditioner * change), 1e-9)
        weight = min(max(weight, 0.01, min(0.6 * step_size, 0.1)), 0.3)
        direction = direction + weight * change
        opening = opening + weight * (is_open - opening)
        if value > bound:
            bound, center, site_values = value, multipliers, values
            if subgradient @ step >= 0:
                step_size = min(1.2 * step_size, 2)
        else:
            step_size *= 0.97
    return Dual(bound, center, site_values, direction, opening, step_size)


def _spread_amount(problem: Problem, amount: float) -> Floats:
    """``amount`` for each location, or less for one whose costs are all small."""
    if problem.capacity is None:
        return np.minimum(problem.penalties, amount)
    _, weights = problem.get_capacity_and_weights()
    return amount * np.clip(weights / (weights.mean() or 1), 0.01, 1)


def evaluate_dual(problem: Problem, multipliers: Floats) -> tuple[float, Floats, Bools, Floats]:
    """The bound, the sites' values, the best set of sites, and a subgradient."""
    pairs = problem.pairs
    savings = multipliers.take(pairs.locations)
    savings -= pairs.costs
    if problem.capacity is None:
        site_values = problem.site_costs - pairs.sum_by_site(np.maximum(savings, 0, out=savings))
        is_open = problem.select_sites(site_values)
        used = pairs._replace(costs=savings).filter_sites(is_open)
        shares = np.sign(used.costs)
    else:
        saving_pairs = pairs._replace(costs=savings).filter(savings > 0)
        totals, used = _solve_knapsacks(problem, saving_pairs)
        site_values = problem.site_costs - totals
        is_open = problem.select_sites(site_values)
        used = used.filter_sites(is_open)
        shares = used.costs
    subgradient = 1.0 - np.bincount(used.locations, shares, len(multipliers))
    bound = (1 - _ROUNDING_MARGIN) * multipliers.sum() + site_values[is_open].sum()
    return float(bound), site_values, is_open, subgradient


def _solve_knapsacks(problem: Problem, pairs: Pairs) -> tuple[Floats, Pairs]:
    """Each site's greatest saving within its capacity, and the fraction that each pair gets."""
    capacity, weights = problem.get_capacity_and_weights()
    weights = weights.take(pairs.locations)
    rates = pairs.costs / np.maximum(weights, 1e-150)
    sites = pairs.get_sites()
    # Positive floats are ordered like their bit patterns, so one integer sort orders both keys.
    order = np.argsort((sites << 36) - (rates.view(np.int64) >> 27))
    weights, rates = weights.take(order), rates.take(order)
    loads = np.append(0, weights.cumsum())
    spare = pairs.repeat_by_site(capacity + loads[pairs.starts[:-1]]) - loads[:-1]
    shares = np.clip(spare / np.maximum(weights, 1e-150), 0, 1)
    # The total comes from the knapsack's dual, which is valid even if the order is inexact.
    prices = np.zeros(len(capacity))
    np.maximum.at(prices, sites, rates * (shares < 1))
    surplus = np.maximum(pairs.costs.take(order) - weights * prices.take(sites), 0)
    totals = pairs.sum_by_site(surplus) + prices * capacity
    return totals, Pairs(pairs.starts, pairs.locations.take(order), shares)


def compute_flip_costs(problem: Problem, site_values: Floats) -> tuple[Floats, Floats]:
    """How much the bound rises if each site is forced open, and if it is forced closed."""
    is_open = problem.select_sites(site_values)
    max_open_value = float(site_values.max(where=is_open & ~problem.is_required, initial=-np.inf))
    min_closed_value = float(site_values.min(where=~is_open, initial=np.inf))
    if is_open.sum() < problem.max_count:
        max_open_value = max(max_open_value, 0)
    if is_open.sum() > problem.min_count:
        min_closed_value = min(min_closed_value, 0)
    opening_costs = np.where(is_open, 0, site_values) - np.where(is_open, 0, max_open_value)
    closing_costs = np.where(is_open, min_closed_value, 0) - np.where(is_open, site_values, 0)
    return opening_costs, closing_costs


def compute_pair_bounds(problem: Problem, dual: Dual) -> Floats:
    """For each pair, a lower bound on the cost of the solutions that use it."""
    multipliers = np.minimum(dual.multipliers, problem.penalties)
    bound, site_values, _, _ = evaluate_dual(problem, multipliers)
    opening_costs, _ = compute_flip_costs(problem, site_values)
    reduced_costs = np.maximum(problem.pairs.costs - multipliers[problem.pairs.locations], 0)
    return problem.pairs.repeat_by_site(bound + opening_costs) + reduced_costs


def fix_sites(problem: Problem, dual: Dual, cutoff: float) -> Problem:
    """Rule out, or require, each site whose other state would raise the bound over ``cutoff``."""
    opening_costs, closing_costs = compute_flip_costs(problem, dual.site_values)
    is_allowed = dual.bound + opening_costs <= cutoff
    if (problem.is_optional & ~is_allowed).any():
        problem = problem.restrict_sites(is_allowed)
    return problem.require_sites(dual.bound + closing_costs > cutoff)
