import numpy as np
import pytest

import dpfl
from dpfl.examples import random_points

INSTANCE = random_points(60, 400, 2.0, rng=0)


@pytest.mark.parametrize("epsilon, cost_factor", [(0.01, 20), (0.25, 4), (1, 2), (4, 1), (100, 1)])
def test_balanced_equals_pruned_with_scaled_facility_cost(epsilon, cost_factor):
    scaled_instance = dpfl.Instance(
        INSTANCE.metric, INSTANCE.clients, cost_factor * INSTANCE.facility_cost
    )
    for seed in range(3):
        balanced = dpfl.solve(INSTANCE, epsilon, "balanced", rng=seed)
        pruned = dpfl.solve(scaled_instance, epsilon, "pruned", rng=seed)
        assert balanced.assignment.tolist() == pruned.assignment.tolist()
        assert (balanced.method, balanced.epsilon) == ("balanced", epsilon)


def test_smallest_epsilon_releases_every_location():
    assert len(dpfl.solve(INSTANCE, 5e-324, "balanced", rng=0).facilities) == 60


def test_balanced_releases_fewer_facilities_than_pruned_on_uniform_metric():
    n = 400
    star = dpfl.Instance(dpfl.Metric.from_matrix(2 - 2 * np.eye(n)), np.ones(n), 100)
    facility_counts = {
        method: [len(dpfl.solve(star, 0.01, method, rng=seed).facilities) for seed in range(5)]
        for method in ("pruned", "balanced")
    }
    assert min(facility_counts["pruned"]) == n and np.mean(facility_counts["balanced"]) < n / 2
