"""The statistic behind a certificate: its value, its sensitivity, and its distrust of solvers."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from dpfl.siting import excess
from dpfl.siting.excess import SENSITIVITY, compute_excess_steps, compute_tau
from dpfl.solver import Model, relaxation
from dpfl.solver._program import Result

pytestmark = pytest.mark.filterwarnings("error")
OPTIONS = [(None, []), (None, [1]), (2, []), (2, [1])]


def build_case(seed, count, existing, n=3, m=4):
    """A non-metric table, and a random plan."""
    rng = np.random.default_rng(seed)
    model = Model(rng.random((n, m)), rng.random(m), np.isin(range(m), existing), count)
    opened = np.array([1, 2])
    return model, opened, rng.choice(opened, n)


def compute_expected_steps(model, opened, assignment, clients):
    """U − L in steps, from a dense program with every pair and every location."""
    n, m = model.travel.shape
    assigned_travel = model.travel[range(n), assignment]
    tau = assigned_travel.max()
    cost = np.r_[model.costs, (clients[:, None] * model.travel).ravel(), clients * tau]
    only_if_open = np.c_[-np.tile(np.eye(m), (n, 1)), np.eye(n * m), np.zeros((n * m, n))]
    equal = np.c_[np.zeros((n, m)), np.kron(np.eye(n), np.ones(m)), np.eye(n)]
    totals = np.ones(n)
    if model.site_count:
        equal = np.vstack([equal, np.arange(len(cost)) < m])
        totals = np.append(totals, model.site_count)
    bounds = [(int(is_existing), 1) for is_existing in model.existing] + [(0, 1)] * (n * m + n)
    relaxed = linprog(cost, only_if_open, np.zeros(n * m), equal, totals, bounds).fun
    return 100 * (model.costs[opened].sum() + clients @ assigned_travel - relaxed) / tau


def assert_steps_in_range(plan, clients):
    steps = compute_excess_steps(*plan, clients)
    assert -1e-4 <= steps - compute_expected_steps(*plan, clients) < 2
    return steps


@pytest.mark.parametrize("count, existing", OPTIONS)
@pytest.mark.parametrize("seed", range(2))
def test_value_and_sensitivity_on_all_small_neighbours(seed, count, existing):
    plan = build_case(seed, count, existing)
    steps = [assert_steps_in_range(plan, np.array(clients)) for clients in np.ndindex(3, 3, 3)]
    for axis in range(3):
        assert np.abs(np.diff(np.reshape(steps, (3, 3, 3)), axis=axis)).max() <= SENSITIVITY


def test_sensitivity_is_tight_and_requires_the_penalty():
    """A client at the far location adds τ to U alone. One at the costly site would add 1000 to
    an LP without the penalty, if only one site may open."""
    far = Model(np.array([[0.0, 5], [5, 0]]), np.zeros(2), np.zeros(2, bool), 1)
    plan = far, np.array([0]), np.array([0, 0])
    assert [compute_excess_steps(*plan, np.array([0, k])) for k in range(3)] == [0, 100, 200]
    costly = Model(np.array([[1.0, 0], [1, 1000]]), np.zeros(2), np.zeros(2, bool), 1)
    plan = costly, np.array([0]), np.array([0, 0])
    assert [compute_excess_steps(*plan, np.array([5000, k])) for k in range(2)] == [500_000] * 2


@pytest.mark.parametrize("count, existing", OPTIONS)
@pytest.mark.parametrize("max_clients", [4, 10**7])
def test_larger_tables_whose_relaxation_is_fractional(count, existing, max_clients):
    model, *plan = build_case(5, count, existing, 25, 12)
    clients = np.random.default_rng(0).integers(max_clients, size=25)
    assert_steps_in_range(
        (model._replace(costs=model.costs * min(max_clients, 1e4)), *plan), clients
    )


def test_counts_too_large_for_floating_point_keep_the_sensitivity():
    plan = build_case(0, 2, [])
    for first in 10**9 // 3 - 1, 10**9 // 3, 2**52:
        before, after = (
            compute_excess_steps(*plan, np.array([first + k, 7, 2**50])) for k in (0, 1)
        )
        assert abs(after - before) <= SENSITIVITY
        assert before >= compute_expected_steps(*plan, np.array([first, 7, 2**50]))


def test_tau_is_positive_without_connection_costs():
    model = Model(1 - np.eye(2), np.array([3.0, 3.0]), np.zeros(2, bool))
    both = np.arange(2)
    steps = compute_excess_steps(model, both, both, np.array([1, 0]))
    assert steps * compute_tau(model, both) / 100 == pytest.approx(6, rel=1e-4)


@pytest.mark.parametrize("count, existing", OPTIONS)
def test_incorrect_suggestions_are_rejected(count, existing, monkeypatch):
    generate_original, rng = excess._generate_suggestions, np.random.default_rng(0)

    def generate_incorrect(*arguments):
        corners = itertools.product([0.0, 1.0], repeat=7)
        for suggestion in [*map(np.array, corners), *rng.random((50, 7))]:
            yield suggestion[:4], suggestion[4:]
        yield from generate_original(*arguments)

    monkeypatch.setattr(excess, "_generate_suggestions", generate_incorrect)
    for seed in range(4):
        assert_steps_in_range(build_case(seed, count, existing), np.array([3, 1, 2]))


@pytest.mark.parametrize("count, existing", OPTIONS)
def test_any_suggestion_brackets_the_relaxation(count, existing):
    model, opened, assignment = plan = build_case(3, count, existing, 6, 5)
    clients, tau = np.arange(1, 7), compute_tau(model, assignment)
    cost = model.costs[opened].sum() + clients @ model.travel[range(6), assignment]
    relaxed = cost / tau - compute_expected_steps(*plan, clients) / 100
    ticks = excess._to_ticks
    exact = model._replace(
        travel=ticks(np.minimum(model.travel / tau, 1)), costs=ticks(model.costs / tau)
    )
    for suggestion in (
        np.random.default_rng(0).random((200, 11)) ** np.arange(1, 201)[:, None] ** 0.5
    ):
        lower = excess._evaluate_dual(exact, clients.astype(object), ticks(suggestion[:6]))
        upper = excess._evaluate_primal(exact, clients.astype(object), ticks(1 - suggestion[6:]))
        sparse_upper = excess._evaluate_primal(exact, clients.astype(object), ticks(suggestion[6:]))
        assert type(lower) is type(upper) is int
        assert lower / 1e15 - 1e-9 <= relaxed <= min(upper, sparse_upper) / 1e15 + 1e-9


@pytest.mark.parametrize("failing_solvers", [["HIGHS"], ["HIGHS", "CLARABEL"]])
@pytest.mark.parametrize("count, existing", OPTIONS)
def test_failing_solver_is_replaced_without_output(
    count, existing, failing_solvers, monkeypatch, capfd
):
    solve, solvers = relaxation.solve_linear_program, []

    def solve_or_fail(problem, options, timer):
        solvers.append(options["solver"])
        return Result() if options["solver"] in failing_solvers else solve(problem, options, timer)

    monkeypatch.setattr(relaxation, "solve_linear_program", solve_or_fail)
    monkeypatch.setattr(relaxation, "_MAX_ROUNDS", 0)
    assert_steps_in_range(build_case(5, count, existing, 25, 12), np.arange(25) % 4)
    assert solvers[: len(failing_solvers)] == failing_solvers and solvers[-1] not in failing_solvers
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("count, existing", OPTIONS)
def test_missing_route_is_equivalent_to_travel_above_tau(count, existing):
    model, opened, assignment = build_case(1, count, existing, 8, 6)
    is_missing = np.random.default_rng(0).random((8, 6)) < 0.5
    is_missing[range(8), assignment] = False
    clients = np.arange(8)
    finite = model._replace(travel=np.where(is_missing, 50, model.travel))
    missing = model._replace(travel=np.where(is_missing, np.inf, model.travel))
    expected = assert_steps_in_range((finite, opened, assignment), clients)
    assert compute_excess_steps(missing, opened, assignment, clients) == expected
