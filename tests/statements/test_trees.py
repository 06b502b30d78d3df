import itertools
import math

import networkx as nx
import numpy as np
import pytest

from dpfl import HST, Instance, Metric, base_algorithm, frt_embedding, private_algorithm
from dpfl.examples import random_hst, random_points
from dpfl.statements.trees import (
    domination,
    fact_4,
    frt_stretch,
    move_to_leaf,
    stretch_bound,
    theorem_5_optimum,
    theorem_5_plan,
)


def build_line_metric(positions):
    return Metric.from_points(np.array(positions, dtype=float)[:, None])


def generate_metrics(rng):
    """Yield uniform, irregular and multi-scale metrics, some with coincident locations."""
    yield Metric.from_points(rng.random((15, 2)))
    yield Metric.from_points(rng.integers(0, 3, (12, 2)))
    yield build_line_metric(np.arange(20))
    yield build_line_metric(2.0 ** np.arange(7))
    yield Metric.from_matrix(1 - np.eye(8))
    cycle = nx.cycle_graph(12)
    nx.set_edge_attributes(cycle, 1, "length")
    yield Metric.from_graph(cycle)


def compute_expected_tree_distance(d, lam, x, y):
    """E d_T(x, y) from the definition: every order, and the integral over the shift by pieces."""
    min_distance, heights = d[d > 0].min(), np.append(0, np.cumsum(lam ** np.arange(20.0)))
    steps = np.log(min_distance * heights[1:, None] / d[d > 0]) / math.log(lam)
    shifts = np.unique(np.append(np.clip(steps, 0, 1), [0, 1]))
    orders = np.array(list(itertools.permutations(range(len(d)))))
    total = 0.0
    for a, b in itertools.pairwise(shifts):
        radii = min_distance * lam ** -((a + b) / 2) * heights[:, None, None]
        split = (d[x][orders] <= radii).argmax(axis=2) != (d[y][orders] <= radii).argmax(axis=2)
        meeting_level = len(heights) - split[::-1].argmax(axis=0)
        total += (
            2 * heights[meeting_level].mean() * min_distance * (lam**-a - lam**-b) / math.log(lam)
        )
    return total


def test_fact_4():
    rng = np.random.default_rng(0)
    for _ in range(40):
        tree = random_hst(int(rng.integers(1, 6)), rng.uniform(1.05, 4), rng=rng)
        v = u = int(rng.integers(1, len(tree)))
        length = 0
        while u != tree.root:
            length, u = length + tree.lam ** int(tree.levels[u]), tree.parents[u]
            lower, upper = fact_4(tree, u, v)
            assert lower.holds and upper.holds
            assert lower.right == upper.left == pytest.approx(length)


def test_fact_4_is_tight_at_child_and_nearly_tight_at_distant_leaf():
    path = HST.from_parents(np.arange(-1, 20), 1.5)
    assert fact_4(path, 0, 1)[0].tightness == pytest.approx(1)
    assert 0.999 < fact_4(path, 0, 20)[1].tightness < 1


@pytest.mark.parametrize(("u", "v"), [(1, 1), (1, 0), (1, 2), (0, 7), (-1, 1)])
def test_fact_4_requires_descendant(u, v):
    with pytest.raises(ValueError, match="[uv] is -?[0-9]"):
        fact_4(HST.from_parents([-1, 0, 0], 1.5), u, v)


@pytest.mark.parametrize("lam", [1.1, 1.5, 1.9, 4])
def test_domination(lam):
    rng = np.random.default_rng(1)
    for metric in generate_metrics(rng):
        assert all(domination(metric, frt_embedding(metric, lam, rng)).holds for _ in range(10))


def test_domination_is_nearly_tight_on_a_line_and_fails_for_a_short_tree():
    metric = build_line_metric(np.arange(30))
    assert max(domination(metric, frt_embedding(metric, 1.5, s)).tightness for s in range(20)) > 0.9
    assert domination(build_line_metric([0, 3]), HST.from_parents([-1, 0, 0], 1.5)) == (3, 2)
    with pytest.raises(ValueError, match="tree has 2 locations, but there are 30"):
        domination(metric, HST.from_parents([-1, 0, 0], 1.5))


@pytest.mark.parametrize("lam", [1.1, 1.5, 4])
def test_frt_stretch(lam):
    rng = np.random.default_rng(2)
    assert all(frt_stretch(metric, lam, runs=60, rng=rng).holds for metric in generate_metrics(rng))


def test_frt_stretch_of_two_locations_has_a_closed_form_near_the_bound():
    lam = 20
    sides = frt_stretch(build_line_metric([0, 7]), lam, runs=1500, rng=3)
    assert sides.left == pytest.approx(7 * 2 * (lam + 1) * (1 - 1 / lam) / math.log(lam), rel=0.08)
    assert sides.right == pytest.approx(7 * 3 * (lam + 1) / math.log(lam))
    assert sides.tightness > 0.58


def test_embedding_mean_distance_matches_exact_expectation():
    metric, rng = build_line_metric([0, 1, -2.5, 6]), np.random.default_rng(4)
    draws = [frt_embedding(metric, 1.5, rng).distances()[0, 1] for _ in range(1500)]
    standard_error = np.std(draws) / math.sqrt(len(draws))
    assert (
        abs(np.mean(draws) - compute_expected_tree_distance(metric.matrix(), 1.5, 0, 1))
        < 4 * standard_error
    )


@pytest.mark.parametrize(("lam", "min_tightness"), [(1.5, 0.3), (4, 0.5), (50, 0.7)])
def test_exact_stretch_is_bounded_with_cutting_centre_at_every_scale(lam, min_tightness):
    """Sampling would miss these cuts, which are rare and expensive."""
    distant_points = -0.9 * np.cumsum(lam ** np.arange(20.0))[[3, 6, 9] if lam < 2 else [1, 2, 3]]
    d = build_line_metric([0, 1, *distant_points]).matrix()
    assert min_tightness < compute_expected_tree_distance(d, lam, 0, 1) / stretch_bound(5, lam) <= 1


def test_move_to_leaf():
    rng = np.random.default_rng(5)
    for _ in range(20):
        tree = random_hst(int(rng.integers(0, 4)), rng.uniform(1.05, 4), rng=rng)
        children = np.bincount(tree.parents + 1, minlength=len(tree) + 1)[1:]
        for v in range(len(tree)):
            sides = move_to_leaf(tree, v)
            assert sides.holds
            assert (sides.tightness == pytest.approx(1)) == (children[v] > 1)


def test_theorem_5_plan():
    rng = np.random.default_rng(6)
    for metric in list(generate_metrics(rng)) * 8:
        clients, f = rng.integers(0, 6, len(metric)), 10 ** rng.uniform(-1, 2)
        tree, epsilon = frt_embedding(metric, rng.uniform(1.1, 2), rng), 10 ** rng.uniform(-1, 1)
        for plan in (
            base_algorithm(tree, clients, f, epsilon),
            private_algorithm(tree, clients, f, epsilon, rng=rng),
        ):
            assert theorem_5_plan(Instance(metric, clients, f), plan.tree, plan.assignment).holds


def test_theorem_5_plan_is_tight_when_the_facility_moves_away_from_the_clients():
    instance = Instance(build_line_metric([0, 2]), [0, 5], 3)
    assert theorem_5_plan(instance, HST.from_parents([-1, 0, 0], 1.5), [0, 0]) == (13, 13)


def test_theorem_5_optimum():
    rng = np.random.default_rng(7)
    for f in 0, 0.1, 1, 10:
        instance = random_points(12, 30, f, rng)
        assert theorem_5_optimum(instance, runs=20, rng=rng).holds


def test_theorem_5_optimum_is_tight_up_to_harmonic_number_on_uniform_metric():
    n, lam = 60, 4
    instance = Instance(Metric.from_matrix(1 - np.eye(n)), np.ones(n), facility_cost=10)
    harmonic = sum(1 / k for k in range(1, n + 1))
    assert 0.55 < harmonic * theorem_5_optimum(instance, lam, runs=60, rng=8).tightness < 1
