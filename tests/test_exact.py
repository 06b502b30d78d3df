import itertools
import json

import cvxpy
import numpy as np
import pytest

import dpfl
from dpfl.exact import lp_relaxation
from dpfl.examples import random_hst, random_points
from dpfl.local_search import Plan


def enumerate_optimum(d, clients, f):
    subsets = (s for k in range(len(d)) for s in itertools.combinations(range(len(d)), k + 1))
    return min(f * len(s) + clients @ d[:, s].min(axis=1) for s in subsets) if clients.any() else 0


@pytest.mark.parametrize("seed", range(25))
def test_optimum_matches_brute_force_and_bounds_the_lp(seed):
    rng = np.random.default_rng(seed)
    instance = random_points(8, int(rng.integers(30)), rng.choice([0, 1e-3, 0.4, 1, 30]), rng)
    d, clients, f = instance.metric.matrix(), instance.clients, instance.facility_cost
    best, lp = dpfl.optimum(instance), lp_relaxation(instance)
    assert best.total == pytest.approx(enumerate_optimum(d, clients, f)) and best.gap == 0
    assert dpfl.cost(instance, best.assignment).total == best.total
    assert dpfl.lp_bound(instance) <= best.total * (1 + 1e-9)
    # The prices are feasible for the dual of the full model, and reach the primal value.
    offers = np.maximum(lp.prices[:, None] - clients[:, None] * d, 0).sum(axis=0)
    assert (offers <= f * (1 + 1e-6)).all() and lp.prices.sum() == pytest.approx(lp.value)


@pytest.mark.parametrize("seed", range(40))
def test_tree_optimum_and_optimum_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    tree = random_hst(int(rng.integers(4)), rng.uniform(1.05, 3), 2, rng)
    clients, f = rng.choice([0, 0, 1, 2, 9], len(tree.leaves)), rng.choice([0, 2, 5, 12, 90])
    instance = dpfl.Instance(dpfl.Metric.from_matrix(tree.distances()), clients, f)
    expected = pytest.approx(enumerate_optimum(tree.distances(), clients, f))
    assert dpfl.tree_optimum(tree, clients, f).total == expected
    assert dpfl.optimum(instance).total == expected


def test_tree_optimum_on_embedded_points_with_repeats():
    rng = np.random.default_rng(0)
    tree = dpfl.frt_embedding(dpfl.Metric.from_points(rng.integers(7, size=(60, 2))), rng=rng)
    clients = rng.integers(3, size=60)
    instance = dpfl.Instance(dpfl.Metric.from_matrix(tree.distances()), clients, 25)
    assert dpfl.tree_optimum(tree, clients, 25).total == pytest.approx(dpfl.optimum(instance).total)


def test_four_cycle_has_integrality_gap():
    """At f = 2, y = 1/3 everywhere costs 4f/3 + 8/3, and the best integral solution costs 6."""
    cycle = dpfl.Metric.from_matrix([np.roll([0, 1, 2, 1], k) for k in range(4)])
    instance = dpfl.Instance(cycle, [1, 1, 1, 1], 2)
    assert dpfl.optimum(instance).total == 6
    assert dpfl.lp_bound(instance) == pytest.approx(16 / 3)


@pytest.mark.parametrize("seed", range(12))
def test_optimum_with_integrality_gap_and_poor_initial_solution(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(1, 2, (12, 12)), k=1)
    instance = dpfl.Instance(dpfl.Metric.from_matrix(upper + upper.T), np.ones(12), 3)
    if seed % 2:
        monkeypatch.setattr("dpfl.exact.local_search", lambda _: Plan(np.arange(12), 36.0))
    expected = enumerate_optimum(upper + upper.T, instance.clients, 3)
    assert dpfl.optimum(instance).total == pytest.approx(expected)


def build_hard_instance():
    """Distances from 1 to 2 at random, on which the relaxation is 1.5% below the optimum."""
    upper = np.triu(np.random.default_rng(0).uniform(1, 2, (30, 30)), k=1)
    return dpfl.Instance(dpfl.Metric.from_matrix(upper + upper.T), np.ones(30), 3)


def test_timeout_before_search_gives_one_facility_lower_bound():
    instance = build_hard_instance()
    result = dpfl.optimum(instance, time_limit=1e-12)
    assert result.total == dpfl.cost(instance, result.assignment).total
    assert result.total * (1 - result.gap) == pytest.approx(instance.facility_cost)


@pytest.mark.parametrize("poll_count", [1, 10, 100, 300])
def test_timeout_during_search_gives_valid_gap(poll_count, monkeypatch):
    instance = build_hard_instance()
    expected = dpfl.optimum(instance).total
    polls = itertools.count()
    monkeypatch.setattr("dpfl.exact.Timer.is_expired", lambda _: next(polls) >= poll_count)
    result = dpfl.optimum(instance, time_limit=1000)
    assert result.total == dpfl.cost(instance, result.assignment).total
    assert result.gap > 0
    assert result.total * (1 - result.gap) <= expected <= result.total * (1 + 1e-12)


@pytest.mark.parametrize("facility_cost", [1e4, 1e9, 1e30])
def test_huge_facility_cost_opens_the_median(facility_cost):
    instance = random_points(40, 200, facility_cost, rng=0)
    median = (instance.clients @ instance.metric.matrix()).argmin()
    result = dpfl.optimum(instance)
    assert (set(result.assignment), result.gap) == ({median}, 0)
    assert dpfl.lp_bound(instance) == pytest.approx(result.total)


@pytest.mark.parametrize("seed", range(4))
def test_column_generation_matches_the_full_linear_program(seed):
    instance = random_points(60, 300, [0.3, 2, 8, 30][seed], rng=seed)
    costs = instance.clients[:, None] * instance.metric.matrix()
    x, y = cvxpy.Variable((60, 60), nonneg=True), cvxpy.Variable((1, 60))
    total = instance.facility_cost * cvxpy.sum(y) + cvxpy.sum(cvxpy.multiply(costs, x))
    constraints = [x.sum(axis=1) >= np.sign(instance.clients), x <= np.ones((60, 1)) @ y]
    expected = cvxpy.Problem(cvxpy.Minimize(total), constraints).solve("HIGHS")
    relaxation = lp_relaxation(instance)
    assert relaxation.value == pytest.approx(expected, rel=1e-8)
    fixed = cvxpy.Problem(cvxpy.Minimize(total), [*constraints, y[0] == relaxation.opening])
    assert fixed.solve("HIGHS") == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("function", [dpfl.optimum, dpfl.lp_bound])
@pytest.mark.parametrize("limit", ["MAX_PAIRS", "_MAX_DISTANCES"])
def test_size_error_names_the_alternative_and_no_statistic(function, limit, monkeypatch):
    monkeypatch.setattr(dpfl.exact, limit, 100)
    metric = random_points(50, 0, 1, rng=0).metric
    messages = set()
    for occupied_count in 20, 21:
        with pytest.raises(ValueError, match="local_search") as error:
            function(dpfl.Instance(metric, (np.arange(50) < occupied_count) * 1, 10))
        messages.add(str(error.value))
    assert len(messages) == 1


@pytest.mark.parametrize(
    "assignment, message",
    [([0, 0], "2 entries"), ([0, 0, 3], r"assignment\[2\] is 3"), ([0, -1, 0], r"\[1\] is -1")],
)
def test_error_names_invalid_assignment(assignment, message):
    with pytest.raises(ValueError, match=message):
        dpfl.cost(random_points(3, 0, 1, rng=0), assignment)


@pytest.mark.parametrize("number", range(1, 11))
def test_published_optima(data_dir, number):
    path = data_dir / "ufllib" / f"{number}11EuclS.txt"
    rows = np.loadtxt(path, skiprows=2)
    instance = dpfl.Instance(dpfl.Metric.from_matrix(rows[:, 2:]), np.ones(len(rows)), rows[0, 1])
    assert dpfl.optimum(instance).total == float(
        path.with_suffix(".txt.opt").read_text().split()[-1]
    )


def test_optima_of_the_quality_cases(data_dir):
    cases = json.loads((data_dir / "quality" / "cases.json").read_text())
    assert cases
    for case in cases:
        path = data_dir / "quality" / case["file"]
        columns = {"xy": ("x", "y")} if path.read_text().startswith("x,y") else {}
        instance = dpfl.read_instance(path, case["facility_cost"], **columns)
        assert dpfl.optimum(instance).total == pytest.approx(case["optimum"], abs=0.006)
