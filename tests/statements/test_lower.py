import itertools
import math

import cvxpy as cp
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from dpfl import HST, Instance, Metric, cost, tree_optimum
from dpfl.examples import star
from dpfl.lower_bound import best_rule, proved_ratio, rule_costs, star_optimum
from dpfl.statements.lower import inequality_4, leaf_charges, theorem_17


def sample_private_rule(m, rng, upward_bias):
    """A random walk that stays within what 1/m-DP allows at each step."""
    p, factor = [rng.random()], math.exp(1 / m)
    for _ in range(m - 1):
        low = max(p[-1] / factor, 1 - (1 - p[-1]) * factor)
        high = min(p[-1] * factor, 1 - (1 - p[-1]) / factor)
        p.append(high - (high - low) * rng.random() ** upward_bias)
    return p


def test_inequality_4():
    rng = np.random.default_rng(0)
    results = [
        inequality_4(sample_private_rule(int(rng.integers(16, 200)), rng, upward_bias))
        for upward_bias in (1, 100)
        for _ in range(100)
    ]
    assert all(sides.holds for sides in results)
    assert max(sides.tightness for sides in results) > 0.9


@pytest.mark.parametrize("m", [4, 25, 100])
def test_inequality_4_is_nearly_tight_and_requires_privacy(m):
    assert 0.97 < inequality_4(best_rule(m).opening).tightness <= 1
    assert not inequality_4(best_rule(m, 2 / m).opening).holds


def test_leaf_charges():
    rng = np.random.default_rng(1)
    for _ in range(20):
        n = int(rng.integers(1, 7))
        metric = star(n, int(rng.integers(1, 30))).metric
        instance = Instance(metric, rng.integers(0, 9, n + 1), 1)
        assert all(leaf_charges(instance, rng.integers(0, n + 1, n + 1)).holds for _ in range(20))
    instance = star(200, 16, rng=2)
    assignment = np.where(instance.clients > 1, np.arange(201), 0)
    assert 0.98 < leaf_charges(instance, assignment).tightness < 1


def solve_optimal_mechanism(metric, n, m):
    """The least average cost, by one linear program over every distribution on super-sets.

    The leaves are the last n locations. Returns the expected cost on each of their counts.
    """
    count_vectors = list(itertools.product([1, (m + 1) // 2, m], repeat=n))
    instances = [Instance(metric, (0,) * (len(metric) - n) + N, 1) for N in count_vectors]
    supersets = [R for R in itertools.product([0, 1], repeat=len(metric)) if any(R)]
    plans = [metric.nearest(np.flatnonzero(R))[0] for R in supersets]
    costs = np.array([[cost(instance, plan).total for plan in plans] for instance in instances])
    distribution = cp.Variable(costs.shape, nonneg=True)
    i, j = np.nonzero(cdist(count_vectors, count_vectors, "cityblock") == m // 2)
    privacy_constraint = distribution[i] <= math.exp((m // 2) / m) * distribution[j]
    expected_costs = cp.sum(cp.multiply(distribution, costs), axis=1)
    weights = np.array([math.sqrt(m) ** N.count(1) * (set(N) <= {1, m}) for N in count_vectors])
    cp.Problem(
        cp.Minimize(weights @ expected_costs),
        [cp.sum(distribution, axis=1) == 1, privacy_constraint],
    ).solve("HIGHS")
    return dict(zip(count_vectors, expected_costs.value, strict=True))


@pytest.mark.parametrize("m", [9, 401])
def test_theorem_17_holds_for_optimal_mechanism(m):
    expected_costs = solve_optimal_mechanism(star(3, m).metric, 3, m)
    assert 0.6 < theorem_17(lambda N: expected_costs[tuple(N)], 3, m).tightness <= 1


@pytest.mark.slow
def test_lower_bound_holds_on_tree():
    n, m = 4, 401
    tree = HST.from_parents([-1] + [0] * n, 1.5)
    expected_costs = solve_optimal_mechanism(
        Metric.from_matrix(tree.distances() / (2 * m**0.5)), n, m
    )
    count_vectors = list(itertools.product([1, m], repeat=n))
    weights = np.array([m ** (N.count(1) / 2) for N in count_vectors])
    optima = [tree_optimum(tree, N, 2 * m**0.5).total / (2 * m**0.5) for N in count_vectors]
    ratio = weights @ [expected_costs[N] for N in count_vectors] / (weights @ optima)
    assert 0.6 * ratio < proved_ratio(m, n) <= ratio


def test_theorem_17_is_nearly_tight_and_requires_privacy():
    n, m = 12, 36
    leaf_costs, _ = rule_costs(best_rule(m).opening)
    assert 0.8 < theorem_17(lambda N: 1 + leaf_costs[N - 1].sum(), n, m).tightness <= 1
    assert not theorem_17(lambda N: star_optimum(N, m), n, m).holds
    with pytest.raises(ValueError, match="n is 40"):
        theorem_17(sum, 40, m)
