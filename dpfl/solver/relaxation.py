"""The linear relaxation of a problem without capacities, by column generation.

The volume algorithm locates the optimum roughly. A solver then gets only the sites that it used,
with each multiplier confined to an interval around its estimate, which makes the program small.
Sites are added, and intervals widened, until neither restriction binds.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._progress import Timer
from .._types import Bools, Floats
from ._lagrangian import ascend_dual, evaluate_dual, initialize_dual
from ._program import solve_linear_program
from .problem import Problem
from .swaps import improve_sites

HIGHS_OPTIONS = {"solver": "HIGHS", "presolve": "off"}  # presolve only slows these programs
_MAX_ROUNDS = 40
_INITIAL_RADIUS = 0.005  # of a multiplier's interval, relative to its scale
_TOLERANCE = 1e-12


class SolverError(RuntimeError):
    """The linear programming solver returned no solution."""


def iterate_relaxation(
    problem: Problem, is_open: Bools, options: dict[str, Any], timer: Timer
) -> Iterator[tuple[Floats, Floats]]:
    """Yield estimates of y and of the multipliers, starting from the solution ``is_open``.

    The last one is optimal to the solver's tolerance. ``options`` go to cvxpy. Raises SolverError
    if the solver fails. The problem's number of sites must be either fixed or unconstrained.
    """
    best = improve_sites(problem, is_open, timer)
    dual = initialize_dual(problem, best.is_open)
    for _ in range(_MAX_ROUNDS):
        if dual.step_size < 1e-3 or dual.bound >= (1 - 1e-6) * best.cost:
            break
        dual = ascend_dual(problem, dual, (1 + 1e-4) * best.cost, timer)
    yield best.is_open * 1.0, dual.multipliers

    is_included = best.is_open | (dual.opening > 1e-4)
    centers = dual.multipliers
    radii = _INITIAL_RADIUS * (centers + np.minimum(problem.penalties, centers.mean() or 1))
    while True:
        floors = np.maximum(centers - radii, 0)
        core = problem.restrict_sites(is_included).cap_penalties(centers + radii)
        result = solve_linear_program(_shift_multipliers(core, floors), options, timer)
        if result.opening is None:
            raise SolverError(f"{options['solver']} failed to solve the linear relaxation")
        multipliers = floors + result.multipliers
        yield result.opening, multipliers

        site_values = evaluate_dual(problem, multipliers.clip(0, core.penalties))[1]
        is_selected = core.select_sites(np.where(is_included, site_values, np.inf))
        threshold = site_values.max(where=is_selected & core.is_optional, initial=-np.inf)
        is_missing = ~is_included & (site_values < (threshold if problem.min_count else 0))
        inner = core.pairs.filter(core.pairs.costs < floors[core.pairs.locations])
        coverage = np.bincount(inner.locations, inner.repeat_by_site(result.opening), len(floors))
        is_at_limit = (coverage > 1 + _TOLERANCE) | (
            (result.unserved > _TOLERANCE) & (core.penalties < problem.penalties)
        )
        if not (is_missing.any() or is_at_limit.any()):
            return
        is_included |= is_missing
        radii[is_at_limit] *= 4


def _shift_multipliers(problem: Problem, floors: Floats) -> Problem:
    """The relaxation whose multipliers are the excess of the problem's over ``floors``.

    All of a location's pairs below its floor then cost 0, and share one variable.
    """
    pairs = problem.pairs
    costs = pairs.costs - floors[pairs.locations]
    return replace(
        problem,
        pairs=pairs._replace(costs=np.maximum(costs, 0)),
        penalties=problem.penalties - floors,
        site_costs=problem.site_costs + pairs.sum_by_site(np.minimum(costs, 0)),
    )
