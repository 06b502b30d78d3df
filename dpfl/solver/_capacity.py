"""Local search with capacities: assign the locations, relocate the sites, and repeat."""

import numpy as np

from .._progress import Timer
from .._types import Bools, Floats, Ints
from .problem import Incumbent, Problem

_AUCTION_STEPS_PER_SITE = 60
_MIN_GAIN = 1e-9  # as a fraction of the cost that a move replaces


def improve_capacitated(problem: Problem, is_open: Bools, timer: Timer) -> Incumbent:
    """A good solution near ``is_open``. Its cost is infinite if no assignment was found."""
    best = _assign_locations(problem, _add_capacity(problem, is_open), timer)
    while best.assignment is not None and not timer.is_expired():
        is_open = _relocate_sites(problem, best.is_open, best.assignment)
        if np.array_equal(is_open, best.is_open):
            break
        candidate = _assign_locations(problem, is_open, timer)
        if candidate.cost >= best.cost:
            break
        best = candidate
    return best


def evaluate_assignment(problem: Problem, assignment: Ints) -> Incumbent:
    """The cheapest solution with this assignment."""
    is_used = np.bincount(assignment, minlength=len(problem.site_costs)) > 0
    is_open = problem.select_sites(np.where(is_used, -1, problem.site_costs))
    pairs = problem.pairs.filter_sites(is_used)
    connection_cost = pairs.costs[assignment[pairs.locations] == pairs.get_sites()].sum()
    cost = problem.site_costs[is_open].sum() + connection_cost
    return Incumbent(float(cost), is_open, assignment)


def _add_capacity(problem: Problem, is_open: Bools) -> Bools:
    """Open the largest closed sites, in place of the smallest if need be, until demand fits."""
    capacity, weights = problem.get_capacity_and_weights()
    is_open = is_open.copy()
    closed = np.flatnonzero(problem.is_optional & ~is_open)
    for site in closed[np.argsort(-capacity[closed], kind="stable")]:
        if capacity[is_open].sum() >= weights.sum():
            break
        is_open[site] = True
        if is_open.sum() > problem.max_count:
            is_open[np.where(is_open & problem.is_optional, capacity, np.inf).argmin()] = False
    return is_open


def _assign_locations(problem: Problem, is_open: Bools, timer: Timer) -> Incumbent:
    capacity, weights = problem.get_capacity_and_weights()
    sites = np.flatnonzero(is_open)
    table = np.full((len(weights), len(sites)), np.inf)
    for column, site in enumerate(sites.tolist()):
        locations, costs = problem.pairs.get_site(site)
        table[locations, column] = costs
    if np.isinf(table.min(axis=1)).any():
        return Incumbent(np.inf, is_open)
    columns = _run_auction(table, weights, capacity[sites], timer)
    if (np.bincount(columns, weights, len(sites)) > capacity[sites]).any():
        for preferred_columns in columns, None:
            packed = _pack_largest_first(table, weights, capacity[sites], preferred_columns)
            if packed is not None:
                break
        else:
            return Incumbent(np.inf, is_open)
        columns = packed
    while _exchange_locations(table, weights, capacity[sites], columns, timer):
        pass
    return evaluate_assignment(problem, sites[columns])


def _run_auction(table: Floats, weights: Floats, capacity: Floats, timer: Timer) -> Ints:
    """Raise the price of an overloaded site until enough of its locations prefer another.

    Returns each location's column of ``table``. Some sites may still be overloaded.
    """
    columns = table.argmin(axis=1)
    positive_costs = table[(table > 0) & (table < np.inf)]
    typical_cost = np.median(positive_costs) if positive_costs.size else 1
    increment = 1e-4 * typical_cost / (weights.mean() or 1)
    prices = np.zeros(len(capacity))
    for _ in range(_AUCTION_STEPS_PER_SITE * len(capacity)):
        overloads = np.bincount(columns, weights, len(capacity)) - capacity
        column = overloads.argmax()
        if overloads[column] <= 0:
            break
        members = np.flatnonzero((columns == column) & (weights > 0))
        priced_costs = table[members] + weights[members, None] * prices
        current = priced_costs[:, column].copy()
        priced_costs[:, column] = np.inf
        regrets = (priced_costs.min(axis=1) - current) / weights[members]
        order = np.argsort(regrets, kind="stable")
        evicted = order[: np.searchsorted(weights[members[order]].cumsum(), overloads[column]) + 1]
        if np.isinf(regrets[evicted[-1]]) or timer.is_expired():
            break
        columns[members[evicted]] = priced_costs[evicted].argmin(axis=1)
        prices[column] += max(regrets[evicted[-1]], 0) + increment
        increment *= 1 + 0.15 / len(capacity)  # so that the auction terminates
    return columns


def _pack_largest_first(
    table: Floats, weights: Floats, capacity: Floats, preferred_columns: Ints | None
) -> Ints | None:
    """Give each location, heaviest first, its preferred site if it fits, or else the least full."""
    spare = capacity.copy()
    columns = np.empty(len(weights), dtype=int)
    for location in np.argsort(-weights, kind="stable"):
        reachable_spare = np.where(table[location] < np.inf, spare, -1)
        column = reachable_spare.argmax()
        if (
            preferred_columns is not None
            and spare[preferred_columns[location]] >= weights[location]
        ):
            column = preferred_columns[location]
        if reachable_spare[column] < weights[location]:
            return None
        columns[location] = column
        spare[column] -= weights[location]
    return columns


def _exchange_locations(
    table: Floats, weights: Floats, capacity: Floats, columns: Ints, timer: Timer
) -> bool:
    """Move or exchange locations in ``columns``, once each. Return whether the cost fell."""
    spare = capacity - np.bincount(columns, weights, len(capacity))
    costs = table[np.arange(len(columns)), columns]
    initial_cost = costs.sum()
    for location in np.flatnonzero(costs > table.min(axis=1)):
        if timer.is_expired():
            return False
        source, weight = columns[location], weights[location]
        moves = [(location, np.where(spare >= weight, table[location], np.inf).argmin())]
        if spare[moves[0][1]] < weight or table[moves[0]] >= costs[location]:
            fits = (weight - weights <= spare[columns]) & (weights - weight <= spare[source])
            changes = table[location, columns] - costs[location] + table[:, source] - costs
            partner = np.where(fits, changes, np.inf).argmin()
            if not (fits[partner] and changes[partner] < 0):
                continue
            moves = [(location, columns[partner]), (partner, source)]
        for moved, column in moves:
            spare[columns[moved]] += weights[moved]
            spare[column] -= weights[moved]
            columns[moved], costs[moved] = column, table[moved, column]
    return bool(costs.sum() < (1 - _MIN_GAIN) * initial_cost)


def _relocate_sites(problem: Problem, is_open: Bools, assignment: Ints) -> Bools:
    """Replace each open site by the one that serves the same locations at the least cost."""
    capacity, weights = problem.get_capacity_and_weights()
    pairs = problem.pairs
    sites, groups = np.unique(assignment, return_inverse=True)
    costs = pairs.sum_by_group(pairs.costs, groups, len(sites)).toarray()
    route_counts = pairs.sum_by_group(np.ones(len(pairs.costs)), groups, len(sites)).toarray()
    is_feasible = (route_counts == np.bincount(groups)) & (
        capacity[:, None] >= np.bincount(groups, weights)
    )
    costs = np.where(is_feasible, costs + problem.site_costs[:, None], np.inf)
    is_open = is_open.copy()
    for group in np.flatnonzero(problem.is_optional[sites]):
        replacement = np.where(is_open, np.inf, costs[:, group]).argmin()
        if not is_open[replacement] and costs[replacement, group] < costs[sites[group], group]:
            is_open[[sites[group], replacement]] = False, True
    return is_open
