"""A problem as a linear or integer program in cvxpy, solved in a worker process."""

import time
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._progress import Timer
from .._types import Floats
from ._worker import call_in_worker
from .problem import Problem

_HIGHS_FEASIBLE = 2  # its primal_solution_status


class Result(NamedTuple):
    """What a solver found. ``opening`` is None if it found no solution."""

    bound: float = -np.inf  # only for an integer program; infinite if the search was completed
    opening: Floats | None = None  # y
    unserved: Floats = np.empty(0)  # z
    shares: Floats = np.empty(0)  # x, only with capacities
    multipliers: Floats = np.empty(0)  # only for a linear program


def solve_integer_program(
    problem: Problem, cutoff: float, tolerance: float, timer: Timer
) -> Result:
    """Find the optimum to within ``tolerance`` if it is below ``cutoff``, with HiGHS.

    If ``cutoff`` is infinite, find any feasible solution.
    """
    unit = np.inf
    options = {"solver": "HIGHS", "mip_feasibility_tolerance": 1e-8, "mip_rel_gap": 0}
    if cutoff < np.inf:
        unit = 1e3 * tolerance  # HiGHS's tolerances are absolute
        problem = replace(problem, penalties=np.minimum(problem.penalties, 2 * cutoff + unit))
        options |= {"mip_abs_gap": 1e-4, "objective_bound": cutoff / unit}
    deadline = time.time() + timer.deadline - time.monotonic()
    return call_in_worker(timer, _solve_program, problem, unit, options, deadline) or Result()


def solve_linear_program(problem: Problem, options: dict[str, Any], timer: Timer) -> Result:
    """Solve the linear relaxation, with cvxpy's ``options``."""
    unit = min(problem.penalties.mean(), 1) or 1
    return call_in_worker(timer, _solve_program, problem, unit, options, None) or Result()


def _solve_program(
    problem: Problem, unit: float, options: dict[str, Any], deadline: float | None
) -> Result:
    """Solve the integer program by ``deadline``, or the linear one if that is None."""
    import cvxpy as cp

    sites = np.flatnonzero(np.isfinite(problem.site_costs))
    try:
        program, x, y, z = _build_program(problem, sites, unit, deadline is not None)
        with warnings.catch_warnings(action="ignore"):
            if deadline is not None:  # HiGHS overruns, and must reply before the worker is killed
                options = options | {"time_limit": max(0.95 * (deadline - time.time()) - 0.5, 0)}
            program.solve(**options)
    except (cp.SolverError, ValueError, MemoryError):
        return Result()
    bound = -np.inf
    if deadline is not None:
        if program.status.startswith("infeasible"):
            return Result(np.inf)
        report: Any = program.solver_stats.extra_stats
        if unit < np.inf:
            bound = np.inf if program.status == "optimal" else unit * report.mip_dual_bound
        if report.primal_solution_status != _HIGHS_FEASIBLE:
            return Result(bound)
    if y.value is None:
        return Result()
    opening = np.bincount(sites, y.value, len(problem.site_costs))
    multipliers = unit * program.constraints[0].dual_value if deadline is None else np.empty(0)
    return Result(bound, opening, z.value, x.value[: len(problem.pairs.costs)], multipliers)


def _build_program(
    problem: Problem, sites: np.ndarray, unit: float, is_integer: bool
) -> tuple[Any, Any, Any, Any]:
    """The program over ``sites``, and x, y and z. Its first constraint serves the locations."""
    import cvxpy as cp

    _, locations, costs = problem.pairs
    pair_sites = np.searchsorted(sites, problem.pairs.get_sites())
    location_count = len(problem.penalties)
    has_capacity = problem.capacity is not None
    columns = np.arange(len(costs))
    if not has_capacity:  # a location's equally costly pairs share one variable
        keys, columns = np.unique(locations + 1j * costs, return_inverse=True)
        locations, costs = keys.real.astype(int), keys.imag

    def to_matrix(values: Any, rows: Any, columns: Any, *shape: int) -> csr_array:
        return csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape=shape)

    # Where y <= 1 is implied, a slack bound makes the multipliers feasible for the textbook dual.
    max_opening = 1.0 if is_integer or problem.min_count else 2.0
    bounds = [problem.is_required[sites].astype(float), np.full(len(sites), max_opening)]
    size = max(len(costs), 1)  # cvxpy has no empty variables
    x = cp.Variable(size, nonneg=True, integer=has_capacity)
    y = cp.Variable(len(sites), bounds=bounds, integer=is_integer)
    z = cp.Variable(location_count, bounds=[0, 0 if has_capacity else np.inf])
    by_location = to_matrix(1.0, locations, np.arange(len(costs)), location_count, size)
    is_served = z + by_location @ x
    constraints = [
        is_served == 1 if has_capacity else is_served >= 1,
        x <= to_matrix(1.0, columns, pair_sites, size, len(sites)) @ y,
    ]
    if problem.min_count:
        constraints += [cp.sum(y) >= problem.min_count, cp.sum(y) <= problem.max_count]
    if problem.capacity is not None and problem.weights is not None:
        # Loads are fractions of the capacity, so that the solver's tolerance is relative.
        loads = problem.weights[locations] / np.maximum(problem.capacity[sites][pair_sites], 1e-150)
        constraints.append(to_matrix(loads, pair_sites, columns, len(sites), size) @ x <= y)
    terms = [(problem.site_costs[sites], y), (costs if costs.size else np.zeros(1), x)]
    if not has_capacity:
        terms.append((problem.penalties, z))
    cost = sum((price / unit) @ variable for price, variable in terms)
    return cp.Problem(cp.Minimize(cost), constraints), x, y, z
