"""How much more than the best a plan can cost, on the true counts. The result is confidential.

Let τ be at least the plan's largest connection cost, U its cost, and L the value of the linear
relaxation in which a client may pay τ instead of being served. One more client raises each of U and
L by between 0 and τ, so U − L has sensitivity τ (chapter 10).

A solver finds L only approximately, and might fail on some counts and not on others, so its output
is not trusted. It suggests a solution and dual variables, both are evaluated in exact integers,
and the search goes on until the two values are within a step of each other.
"""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._progress import Timer
from .._types import Bools, Floats, Ints
from ..solver import Model
from ..solver.problem import Pairs, Problem
from ..solver.relaxation import HIGHS_OPTIONS, SolverError, iterate_relaxation

STEPS = 100  # in τ: the answer is an integer number of them
SENSITIVITY = STEPS + 1  # the answer is at least U − L, and less than two steps more
_TICKS = 10**15  # in τ, and in a whole site: the grid for exact arithmetic
_MAX_CLIENTS = 10**9  # in the program, so that floating point can get within a step
_MAX_COST = 10**6  # of all the sites, in units of τ, for the same reason


def compute_tau(model: Model, assignment: Ints) -> float:
    """The public τ: the plan's largest connection cost, or a lower limit if that is larger."""
    max_travel = float(model.travel[np.arange(len(assignment)), assignment].max())
    return float(max(max_travel, model.min_tau, float(model.costs.sum()) / _MAX_COST, 1e-150))


def compute_excess_steps(model: Model, opened: Ints, assignment: Ints, clients: Ints) -> int:
    """U − L in steps of τ/100, rounded up, and perhaps one more."""
    # A client beyond a location's share of the program is charged the most that it could add.
    counted = np.minimum(clients, _MAX_CLIENTS // len(clients))
    uncounted = int((clients - counted).sum())

    tau = compute_tau(model, assignment)
    occupied = np.flatnonzero(counted)
    travel = np.minimum(model.travel[occupied], tau) / tau
    scaled = model._replace(travel=travel, costs=model.costs / tau)
    # Travel is at most _TICKS, so it fits in 64 bits. Every product and sum is a Python integer.
    exact = model._replace(travel=(travel * _TICKS).astype(np.int64), costs=_to_ticks(scaled.costs))
    weights = counted[occupied].astype(object)
    assigned_travel = exact.travel[np.arange(len(occupied)), assignment[occupied]].astype(object)
    cost = exact.costs[opened].sum() + weights @ assigned_travel

    step = _TICKS // STEPS
    is_open = np.isin(np.arange(len(model.costs)), opened)
    # Whether NumPy would warn depends on the counts.
    with Timer(description="Certifying") as timer, np.errstate(all="ignore"):
        suggestions = _generate_suggestions(scaled, counted[occupied], is_open, timer)
        while True:
            opening, multipliers = next(suggestions)
            lower = _evaluate_dual(exact, weights, _to_ticks(multipliers))
            upper = _evaluate_primal(exact, weights, _to_ticks(opening))
            if upper - lower <= step:
                return _divide_ceiling(cost - lower, step) + STEPS * uncounted


def _generate_suggestions(
    model: Model, clients: Ints, is_open: Bools, timer: Timer
) -> Iterator[tuple[Floats, Floats]]:
    """Estimates of each site's y and a client's dual variable at each location, all from 0 to 1.

    The sequence is infinite. The last solver is a convergent iteration, given ever more steps.
    """
    yield model.select_cheapest(model.costs) * 1.0, np.zeros(len(clients))  # exact for no clients
    penalties = clients.astype(float)
    pairs = Pairs.from_table(model.travel.T * penalties, penalties)
    counts = model.site_count or 0, model.site_count or len(model.costs)
    problem = Problem(pairs, penalties, model.costs, model.existing, *counts)
    iterative = (
        {"solver": "SCS", "eps": 1 / k**4, "max_iters": 1000 * k} for k in itertools.count(10, 10)
    )
    direct: list[dict[str, Any]] = [HIGHS_OPTIONS, {"solver": "CLARABEL"}]
    for options in itertools.chain(direct, iterative):
        with contextlib.suppress(SolverError):  # whether a solver fails depends on the counts
            for opening, duals in iterate_relaxation(problem, is_open, options, timer):
                yield np.nan_to_num(opening).clip(0, 1), np.nan_to_num(duals / clients).clip(0, 1)


def _evaluate_dual(model: Model, clients: np.ndarray, multipliers: np.ndarray) -> int:
    """At most L, by weak duality, for any ``multipliers`` from 0 to τ."""
    site_values = model.costs.copy()
    for client_count, multiplier, travel in zip(clients, multipliers, model.travel, strict=True):
        sites = np.flatnonzero(travel < multiplier)
        site_values[sites] -= client_count * (multiplier - travel[sites]).astype(object)
    return clients @ multipliers + site_values[model.select_cheapest(site_values)].sum()


def _evaluate_primal(model: Model, clients: np.ndarray, opening: np.ndarray) -> int:
    """At least L: the cost of these fractions of sites, once they are made feasible."""
    min_opening = model.existing.astype(object) * _TICKS
    opening = np.maximum(opening, min_opening)
    if model.site_count is not None:
        deficit = model.site_count * _TICKS - opening.sum()
        if deficit > 0:
            opening = opening + _fill_in_order(_TICKS - opening, deficit)
        else:
            opening = opening - _fill_in_order(opening - min_opening, -deficit)
    # A client takes what is open, nearest first, and saves on the penalty for that much.
    is_used = opening > 0
    travel = model.travel[:, is_used]
    nearest_first = np.argsort(travel, axis=1)
    share = _fill_in_order(opening[is_used][nearest_first], _TICKS)
    saving = share * (_TICKS - np.take_along_axis(travel, nearest_first, axis=1)).astype(object)
    total = model.costs @ opening + clients @ (_TICKS**2 - saving.sum(axis=1))
    return _divide_ceiling(total, _TICKS)


def _fill_in_order(limits: np.ndarray, amount: int) -> np.ndarray:
    """Allocate ``amount`` to the entries of each row in order, up to their ``limits``."""
    cumulative = np.minimum(limits.cumsum(axis=-1), np.array(amount, dtype=object))
    return np.diff(cumulative, prepend=0)


def _to_ticks(values: Floats) -> np.ndarray:
    """Rounded down to the grid, as Python's integers, which never overflow."""
    return np.asarray(np.frompyfunc(int, 1, 1)(values * _TICKS))


def _divide_ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
