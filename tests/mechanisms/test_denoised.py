import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import dpfl
import dpfl.datasets
from dpfl import Instance, Metric
from dpfl.examples import random_points
from dpfl.mechanisms import METHODS
from dpfl.mechanisms._curator import Curator
from dpfl.mechanisms._denoised import _compute_assignment, _compute_fallback
from dpfl.mechanisms._estimator import _denoise
from dpfl.mechanisms._interface import PublicInputs
from dpfl.mechanisms._posterior import PoissonMixture, infer_crowds
from dpfl.noise import Source

pytestmark = pytest.mark.filterwarnings("error")


def compute_release_cost(instance, epsilon, method="denoised", rng=0, prior=None):
    return dpfl.cost(instance, dpfl.solve(instance, epsilon, method, rng=rng, prior=prior)).total


def compute_oracle_mean(counts, noisy, epsilon):
    """Return the posterior means, with the empirical distribution of counts as the prior."""
    values, prior = np.unique(counts, return_counts=True)
    joint = prior * np.exp(-epsilon * np.abs(noisy[:, None] - values))
    return joint @ values / joint.sum(axis=1)


@pytest.mark.parametrize("epsilon", [0.1, 1])
def test_estimate_error_is_close_to_oracle_error(epsilon):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(0, 1, 3000))
    noisy = counts + Source(1).discrete_laplace(epsilon, 3000)
    oracle = compute_oracle_mean(counts, noisy, epsilon)
    expected = PoissonMixture(noisy, np.ones(3000), epsilon).get_posterior_mean(noisy)
    assert np.mean((expected - counts) ** 2) < 1.1 * np.mean((oracle - counts) ** 2)

    pool, limit = np.arange(3000), np.full(3000, 10)
    answers = Curator(counts, epsilon, Source(1)).count_with_limits(pool, limit, epsilon)
    _, probability = _denoise(*answers, pool, limit, np.ones((1, 3000)), epsilon)
    assert probability.mean() == pytest.approx((counts > 0).mean(), abs=0.2)


def test_posterior_mean_scales_with_pool_size():
    sizes = np.tile([1, 10], 200)
    noisy = np.random.default_rng(0).poisson(2 * sizes) + Source(0).discrete_laplace(0.1, 400)
    expected = PoissonMixture(noisy, sizes, 0.1).get_posterior_mean(noisy)
    assert [expected[::2].mean(), expected[1::2].mean()] == pytest.approx([2, 20], rel=0.2)


@pytest.mark.parametrize("epsilon", [0.05, 0.5])
@pytest.mark.parametrize("share", [0.005, 0.1])
def test_crowd_estimate_error_is_close_to_oracle_error(share, epsilon):
    rng = np.random.default_rng(0)
    true_counts = np.round(16 ** rng.random(8000) / epsilon) * (np.arange(8000) < share * 8000)
    noisy = true_counts.astype(int) + Source(0).discrete_laplace(epsilon, 8000)
    oracle = compute_oracle_mean(true_counts, noisy, epsilon)
    log_odds, crowd_sizes = infer_crowds(noisy, epsilon)
    assert np.mean((expit(log_odds) * crowd_sizes - true_counts) ** 2) < 1.2 * np.mean(
        (oracle - true_counts) ** 2
    )
    assert expit(log_odds).mean() == pytest.approx(share, rel=0.3)


@pytest.mark.parametrize("epsilon", [0.01, 1])
def test_pure_noise_yields_few_false_positives(epsilon):
    noisy = Source(0).discrete_laplace(epsilon, 4000)
    log_odds, crowd_sizes = infer_crowds(noisy, epsilon)
    assert expit(log_odds) @ crowd_sizes < 0.03 * np.maximum(noisy, 0).sum()


@pytest.mark.parametrize("seed", range(20))
def test_assignment_distance_is_at_most_facility_cost(seed):
    rng = np.random.default_rng(seed)
    f, epsilon = 10 ** rng.uniform(-2, 0), 10 ** rng.uniform(-2, 3)
    instance = random_points(100, rng.integers(30), f, rng)
    assignment = dpfl.solve(instance, epsilon, rng=rng).assignment
    assert instance.metric.distance(np.arange(100), assignment).max() <= f


@pytest.mark.parametrize("method", ["denoised", "histogram"])
@pytest.mark.parametrize("epsilon", [1e-6, 1, 1e6])
@pytest.mark.parametrize("f", [0, 1e-100, 1, 1e100])
def test_extreme_input(method, epsilon, f):
    for xy in [[0]], [[2], [2], [2]], [[0], [0], [1], [1e9]]:
        metric = Metric.from_points(xy)
        assert compute_release_cost(Instance(metric, [0] * len(xy), f), epsilon, method) == 0
        crowded = Instance(metric, [10**9] * len(xy), f)  # far above the noise
        assert (
            compute_release_cost(crowded, epsilon, method)
            == (len(np.unique(xy)) if f <= 1 else 1) * f
        )


@pytest.mark.parametrize("method", ["denoised", "histogram"])
def test_huge_epsilon_matches_local_search_cost(method):
    instance = random_points(150, 100, 1, rng=0)
    assert compute_release_cost(instance, 1e6, method) == pytest.approx(
        dpfl.local_search(instance).total
    )


@pytest.mark.parametrize("method", ["denoised", "histogram"])
@pytest.mark.parametrize("epsilon", [0.1, 3])
def test_assignment_is_scale_invariant_with_ties(method, epsilon):
    grid, clients = np.array(list(np.ndindex(12, 12))), np.random.default_rng(0).poisson(1, 144)
    plans = [
        dpfl.solve(Instance(Metric.from_points(u * grid), clients, u * 9), epsilon, method, rng=0)
        for u in (1, 1609.344, 1e-7)
    ]
    assert all(np.array_equal(plan.assignment, plans[0].assignment) for plan in plans)


def test_self_assignment_cascades_through_shared_facility():
    # The centre is empty. Locations 1 and 2 become self-assigned first, and then 3 and 4.
    metric = Metric.from_points([[0, 0], [0.9, 0], [-0.9, 0], [0, 0.3], [0, -0.3]])
    probability = np.array([1e-9, 0.2, 0.2, 0.2, 0.2])
    assert _compute_assignment(metric.space, 1, probability, probability).tolist() == [
        0,
        1,
        2,
        3,
        4,
    ]


def test_counts_far_above_noise_are_self_assigned():
    metric = Metric.from_points(np.random.default_rng(0).random((300, 2)))
    instance = Instance(metric, 40 * (np.arange(300) < 5), 1)
    assert np.median([compute_release_cost(instance, 1, rng=seed) for seed in range(9)]) == 5


def test_single_large_count_among_empty_locations_is_self_assigned():
    metric = Metric.from_points(np.random.default_rng(0).random((900, 2)))
    instance = Instance(metric, 200 * (np.arange(900) == 7), 3)
    assert [compute_release_cost(instance, e, rng=seed) for e in (0.2, 1) for seed in range(3)] == [
        3
    ] * 6


def test_fallback_replaces_expensive_assignment(monkeypatch):
    """The fallback is optimal, and the mocked assignment costs 10,000 f more."""
    instance = Instance(Metric.from_points([[0], [1]]), [10_000, 0], 1)
    monkeypatch.setattr(
        "dpfl.mechanisms._denoised._compute_assignment", lambda *_: np.array([1, 1])
    )
    assert compute_release_cost(instance, 1) == 1
    assert compute_release_cost(instance, 0.001) == 10_001  # the prior odds dominate


def test_solves_without_fallback_if_tree_is_too_deep():
    instance = Instance(Metric.from_points([[0], [1e-110], [1]]), [900, 0, 900], 5)
    with pytest.raises(ValueError, match="too extreme"):
        dpfl.solve(instance, 1, "balanced")
    assert compute_release_cost(instance, 1) == 10


def test_fallback_propagates_budget_error():
    public = PublicInputs(Metric.from_points([[0], [1]]), 5, 1.5, np.random.default_rng(0))
    with pytest.raises(ValueError, match="remaining 1.0"):
        _compute_fallback(public, Curator(np.array([1, 1]), 1, Source(0)), 2)


CITIES = dpfl.datasets.cities(n=100, clients=200, facility_cost=600)
POPULATION = dpfl.datasets.cities(n=100, clients=10**7).clients


def test_accurate_prior_lowers_cost_and_reversed_prior_adds_little():
    no_prior_cost, accurate_prior_cost, reversed_prior_cost = (
        np.mean([compute_release_cost(CITIES, 0.1, rng=seed, prior=prior) for seed in range(24)])
        for prior in (None, POPULATION, POPULATION[::-1])
    )
    assert accurate_prior_cost < 0.97 * no_prior_cost and reversed_prior_cost < 1.07 * no_prior_cost


def test_zero_prior_weight_does_not_exclude_location():
    instance = Instance(CITIES.metric, 500 * (np.arange(100) >= 97), 600)
    assert compute_release_cost(instance, 1, prior=np.arange(100) < 50) == 3 * 600


def test_prior_is_scale_invariant_and_aligned_by_label():
    def get_assignment(prior):
        return dpfl.solve(CITIES, 0.1, rng=1, prior=prior).assignment.tolist()

    labelled_prior = pd.Series(POPULATION, index=CITIES.names)[::-1]
    assert (
        get_assignment(POPULATION)
        == get_assignment(POPULATION * 2.0**400)
        == get_assignment(labelled_prior)
        == get_assignment(labelled_prior.to_dict())
    )
    assert get_assignment(POPULATION) != get_assignment(None) == get_assignment([7] * 100)


@pytest.mark.parametrize(
    "prior", [[1, 2], [0] * 100, [-1] + [1] * 99, [np.nan] * 100, ["a"] * 100, 3, {"Atlantis": 1}]
)
def test_error_names_invalid_prior(prior):
    with pytest.raises(ValueError, match="prior"):
        dpfl.solve(CITIES, 1, prior=prior)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "denoised"])
def test_other_methods_reject_prior(method):
    with pytest.raises(ValueError, match="only 'denoised' can use a prior"):
        dpfl.solve(CITIES, 1, method, prior=POPULATION)


def test_denoised_costs_less_than_histogram_on_sparse_data():
    for instance in random_points(300, 6, 0.02, rng=0), random_points(300, 30, 5, rng=0):
        reference_cost = dpfl.local_search(instance).total
        denoised_ratio, histogram_ratio = (
            np.mean([compute_release_cost(instance, 0.2, method, seed) for seed in range(5)])
            / reference_cost
            for method in ("denoised", "histogram")
        )
        assert denoised_ratio < 1.4 < histogram_ratio


@pytest.mark.parametrize("kind", ["points", "graph"])
def test_denoised_costs_less_than_pruned_on_large_instances(kind):
    graph = nx.grid_2d_graph(50, 50)
    nx.set_edge_attributes(graph, 1, "length")
    metric = Metric.from_graph(graph) if kind == "graph" else Metric.from_points(list(graph))
    instance = Instance(metric, np.random.default_rng(0).poisson(0.5, 2500), 60)
    denoised_cost = compute_release_cost(instance, 0.5)
    assert denoised_cost < compute_release_cost(instance, 0.5, "pruned")
    assert denoised_cost < 1.15 * dpfl.local_search(instance).total


@pytest.mark.parametrize(
    ("kind", "epsilon", "target"),
    [("real", 0.1, 1.09), ("real", 1, 1.02), ("hard", 0.1, 1.5), ("hard", 1, 1.08)],
)
def test_quality_cases(data_dir, kind, epsilon, target):
    assert 1 <= compute_mean_ratio(data_dir / "quality", kind, epsilon) <= target


@pytest.mark.parametrize(
    ("kind", "epsilon", "target"),
    [("towns", 0.1, 1.12), ("register", 1, 1.13), ("crowds", 0.1, 1.25)],
)
def test_wide_cases(data_dir, kind, epsilon, target):
    assert 1 <= compute_mean_ratio(data_dir / "wide", kind, epsilon) <= target


def compute_mean_ratio(directory, kind, epsilon):
    log_ratios = []
    for case in json.loads((directory / "cases.json").read_text()):
        if case["kind"] == kind:
            path = directory / case["file"]
            xy = ("x", "y") if path.read_text().startswith("x,y") else None
            instance = dpfl.read_instance(path, case["facility_cost"], xy=xy)
            log_ratios += [
                np.log(compute_release_cost(instance, epsilon, rng=k) / case["optimum"])
                for k in range(20)
            ]
    return np.exp(np.mean(log_ratios))
