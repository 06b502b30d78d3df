"""From a model to a sparse problem with the same optimal solutions, and back."""

import numpy as np

from .._progress import Timer
from .._types import Bools, Floats, Ints
from .model import InfeasibleError, Model, Solution, check_feasibility
from .problem import Pairs, Problem
from .search import Search
from .swaps import build_initial_sites

_CAPACITY_TOLERANCE = 1e-12  # relative; covers the rounding errors in a sum of weights


def solve_model(model: Model, weights: Floats, timer: Timer) -> Solution:
    """Minimise the cost of the open sites plus the weighted travel, until ``timer`` expires.

    Raises InfeasibleError if there is no solution, and TimeoutError if none is found in time.
    """
    check_feasibility(model, weights)
    # A location with no weight and every route constrains nothing. One is kept, if all are so.
    is_relevant = (weights > 0) | np.isinf(model.travel).any(axis=1)
    is_relevant[weights.argmax()] = True
    problem, best_sites, site_discount = _build_problem(model, weights, is_relevant)
    is_open = build_initial_sites(problem, best_sites)
    if model.site_count is not None:
        is_open = _cover_locations(model, problem, is_open, timer)
    search = Search(problem, is_open, timer)
    search.run()
    best, bound = search.best, search.get_bound()
    if np.isinf(bound):
        raise InfeasibleError(
            "packing",
            "the total capacity is sufficient, but the locations cannot be packed into the sites "
            "that they can use, since each is assigned to a single site",
        )
    if np.isinf(best.cost):
        raise TimeoutError("no solution within the capacities was found: increase time_limit")

    assignment = _find_nearest_sites(model, best.is_open)
    if best.assignment is not None:
        assignment[is_relevant] = best.assignment
    elif model.site_count is None:
        alternatives = assignment.copy()
        alternatives[is_relevant] = best_sites
        assignment = _replace_penalties(
            model, weights, problem.site_costs, assignment, alternatives
        )
    is_open = best.is_open
    if model.site_count is None:
        is_open = model.existing | (np.bincount(assignment, minlength=len(is_open)) > 0)
    travel = model.travel[np.arange(len(weights)), assignment]
    cost = float(model.costs[is_open].sum() + weights @ travel)
    excess = best.cost - bound
    if excess and site_discount:
        # A discounted site costs over twice all the rest, so the bound also bounds their number.
        site_cost = problem.site_costs[problem.is_optional].min()
        min_new_count = np.ceil(bound / site_cost - 0.5)
        excess += site_discount * max(int((is_open & ~model.existing).sum() - min_new_count), 0)
    excess = min(excess, cost)
    gap = excess / cost if excess else 0.0
    return Solution(np.flatnonzero(is_open), assignment, cost, cost - excess, gap)


def _build_problem(
    model: Model, weights: Floats, is_relevant: Bools
) -> tuple[Problem, Ints, float]:
    """The problem, each location's best site, and what was taken off the cost of each new site.

    Whatever every solution pays is left out, so that a huge constant cannot hide the rest.
    """
    can_open = model.existing | (model.site_count != model.existing.sum())
    table = model.travel[is_relevant].T.copy()
    weights = weights[is_relevant]
    table[~can_open] = np.inf
    if model.capacity is not None:
        table[weights > model.capacity[:, None]] = np.inf
    table -= table.min(axis=0)
    has_route = table < np.inf
    np.multiply(table, weights, out=table, where=has_route)
    max_costs = table.max(axis=0, where=has_route, initial=0)

    shared_cost = 0.0 if model.existing.all() else float(model.costs[~model.existing].min())
    site_costs = np.where(model.existing, 0, model.costs - shared_cost)
    site_discount = 0.0
    if model.site_count is None:
        # Once a site costs more than all the rest, a higher cost changes no comparison.
        limit = 2 * float(max_costs.sum() + site_costs.sum()) or shared_cost
        site_costs[~model.existing] += min(shared_cost, limit)
        site_discount = max(shared_cost - limit, 0)

    prohibitive_cost = 2 * (max_costs.sum() + site_costs.sum()) + 1
    penalties = np.full(len(weights), prohibitive_cost)
    min_count, max_count = model.site_count or 1, model.site_count or len(site_costs)
    best_costs, best_sites = _find_best_sites(table, site_costs)
    capacity = None
    if model.capacity is None:
        # No location pays more than its costliest site, an existing site, or opening its best one.
        penalties = np.where(has_route[can_open].all(axis=0), max_costs, penalties)
        penalties = np.minimum(penalties, table[model.existing].min(axis=0, initial=np.inf))
        if model.site_count is None:
            penalties = np.minimum(penalties, best_costs)
    else:
        capacity = np.minimum(model.capacity, weights.sum()) * (1 + _CAPACITY_TOLERANCE)
        largest_first = np.lexsort((-capacity, ~model.existing))
        too_few_count = np.searchsorted(capacity[largest_first].cumsum(), weights.sum())
        min_count = min(max(min_count, int(too_few_count) + 1), max_count)
    pairs = Pairs.from_table(table, penalties)
    problem = Problem(
        pairs, penalties, site_costs, model.existing, min_count, max_count, capacity, weights
    )
    return problem, best_sites, site_discount


def _find_best_sites(table: Floats, site_costs: Floats) -> tuple[Floats, Ints]:
    """Each location's least cost of opening a site and connecting to it, and that site."""
    totals = np.add(table.T, site_costs, order="C")
    return totals.min(axis=1), totals.argmin(axis=1)


def _cover_locations(model: Model, problem: Problem, is_open: Bools, timer: Timer) -> Bools:
    """``site_count`` sites with a route from every location: ``is_open``, if they have."""
    if (model.travel[:, is_open] < np.inf).any(axis=1).all():
        return is_open
    has_route = np.inf > model.travel.T
    ones = np.ones(len(model.travel))
    coverage = Problem(
        Pairs.from_table(np.where(has_route, 0.0, 1.0), ones),
        ones,
        np.zeros(len(is_open)),
        model.existing,
        problem.min_count,
        problem.max_count,
    )
    search = Search(coverage, is_open, timer)
    search.run(stop_bound=1e-3)
    if search.best.cost == 0:
        return search.best.is_open
    if search.get_bound() <= 1e-3:
        raise TimeoutError(
            f"no set of {model.site_count} sites with a route from every location was found: "
            "increase time_limit or count"
        )
    raise InfeasibleError(
        "cover",
        f"no set of {model.site_count} sites has a route from every location, and the best one "
        "found leaves some without a route",
        np.flatnonzero(~has_route[search.best.is_open].any(axis=0)),
    )


def _find_nearest_sites(model: Model, is_open: Bools) -> Ints:
    sites = np.flatnonzero(is_open)
    return sites[model.travel[:, sites].argmin(axis=1)]


def _replace_penalties(
    model: Model, weights: Floats, site_costs: Floats, assignment: Ints, best_sites: Ints
) -> Ints:
    """Open the best site of each location that paid, as its penalty, the cost of doing so."""
    locations = np.arange(len(assignment))
    detours = model.travel[locations, assignment] - model.travel[locations, best_sites]
    with np.errstate(invalid="ignore"):  # 0 × inf is NaN, which fails the test as it should
        is_served = weights * detours <= site_costs[best_sites]
    is_open = model.existing.copy()
    is_open[np.where(is_served, assignment, best_sites)] = True
    return _find_nearest_sites(model, is_open)
