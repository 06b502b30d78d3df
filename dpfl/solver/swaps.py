"""Local search without capacities: open, close or swap one site while that lowers the cost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._progress import Timer
from .._types import Bools, Floats, Ints
from .problem import Incumbent, Problem

_MIN_GAIN = 1e-12  # as a fraction of the cost, so that rounding errors cannot cause a cycle
_PAIR_RADIUS = 1.3  # a pass keeps the pairs within this multiple of the second cheapest


class _State(NamedTuple):
    """What is needed to evaluate any move from one set of open sites."""

    cost: float
    owners: Ints  # each location's cheapest open site; arbitrary if it pays its penalty
    first: Floats  # the cost of that site
    second: Floats  # the cost of the next
    closing_costs: Floats  # the change in cost if a site closes; infinite if it cannot


def build_initial_sites(problem: Problem, best_sites: Ints) -> Bools:
    """Repeatedly open the entry of ``best_sites`` for the location with the highest cost."""
    is_open = problem.is_required.copy()
    costs = problem.compute_connection_costs(is_open)
    for count in range(is_open.sum(), problem.max_count):
        is_candidate = ~is_open[best_sites]
        if count >= problem.min_count:
            is_candidate &= costs >= problem.site_costs[best_sites]
        if not is_candidate.any():
            break
        site = best_sites[np.where(is_candidate, costs, -1).argmax()]
        is_open[site] = True
        locations, site_costs = problem.pairs.get_site(site)
        costs[locations] = np.minimum(costs[locations], site_costs)
    return problem.select_sites(np.where(is_open, -1, problem.site_costs))


def improve_sites(problem: Problem, is_open: Bools, timer: Timer) -> Incumbent:
    """A local optimum, or the solution reached when the timer expires.

    Each pass evaluates all the moves at once, and then applies those that still lower the cost.
    """
    is_open = is_open.copy()
    state = _compute_state(problem, is_open)
    while not timer.is_expired():
        pairs = problem.pairs
        is_near = pairs.costs <= (_PAIR_RADIUS * state.second).take(pairs.locations)
        nearby = replace(problem, pairs=pairs.filter(is_near))
        initial_cost = state.cost
        min_gain = _MIN_GAIN * state.cost
        while is_open.sum() > problem.min_count and state.closing_costs.min() < -min_gain:
            is_open[state.closing_costs.argmin()] = False
            state = _compute_state(nearby, is_open)
            if timer.is_expired():
                break
        for site in _find_candidates(nearby, is_open, state, min_gain):
            if timer.is_expired():
                break
            if _try_opening(nearby, is_open, state, site, min_gain):
                state = _compute_state(nearby, is_open)
        state = _compute_state(problem, is_open)
        if state.cost >= initial_cost:
            break
    return Incumbent(state.cost, is_open)


def _compute_state(problem: Problem, is_open: Bools) -> _State:
    pairs = problem.pairs.filter_sites(is_open)
    first = pairs.min_by_location(pairs.costs, problem.penalties)
    cost = float(problem.site_costs[is_open].sum() + first.sum())
    sites = pairs.get_sites()
    owners = np.zeros(len(first), dtype=int)
    is_cheapest = pairs.costs == first.take(pairs.locations)
    owners[pairs.locations[is_cheapest]] = sites[is_cheapest]
    other_costs = np.where(sites == owners.take(pairs.locations), np.inf, pairs.costs)
    # No improving move pays more than the whole cost, and the limit prevents cancellation errors.
    second = pairs.min_by_location(other_costs, np.minimum(problem.penalties, 2 * cost))
    closing_costs = np.bincount(owners, second - first, len(is_open)) - problem.site_costs
    closing_costs[~is_open | problem.is_required] = np.inf
    return _State(cost, owners, first, second, closing_costs)


def _split_savings(state: _State, locations: Ints, costs: Floats) -> tuple[Floats, Floats]:
    """What each pair saves if its site opens, and what more if the location's owner closes."""
    first = state.first.take(locations)
    recovered = state.second.take(locations) - np.maximum(costs, first)
    return np.maximum(first - costs, 0), np.maximum(recovered, 0)


def _find_candidates(problem: Problem, is_open: Bools, state: _State, min_gain: float) -> Ints:
    """The sites whose opening, alone or in a swap, lowers the cost. The best is first."""
    pairs = problem.pairs
    saved, recovered = _split_savings(state, pairs.locations, pairs.costs)
    by_owner = pairs.sum_by_group(recovered, state.owners, len(is_open)).tocoo()
    closing_costs = np.full(len(is_open), state.closing_costs.min())
    np.minimum.at(closing_costs, by_owner.row, state.closing_costs[by_owner.col] - by_owner.data)
    if is_open.sum() < problem.max_count:
        closing_costs = np.minimum(closing_costs, 0)
    gains = pairs.sum_by_site(saved) - problem.site_costs - closing_costs
    candidates = np.flatnonzero(~is_open & (gains > min_gain))
    return candidates[np.argsort(-gains[candidates], kind="stable")]


def _try_opening(
    problem: Problem, is_open: Bools, state: _State, site: int, min_gain: float
) -> bool:
    """Open ``site`` in ``is_open``, alone or in the best swap, if that lowers the cost."""
    locations, costs = problem.pairs.get_site(site)
    saved, recovered = _split_savings(state, locations, costs)
    changes = state.closing_costs - np.bincount(state.owners[locations], recovered, len(is_open))
    closed_site = changes.argmin()
    is_swap = changes[closed_site] < 0 or np.count_nonzero(is_open) == problem.max_count
    gain = saved.sum() - problem.site_costs[site] - (changes[closed_site] if is_swap else 0)
    if gain <= min_gain:
        return False
    is_open[closed_site] &= not is_swap
    is_open[site] = True
    return True
