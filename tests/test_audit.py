import math

import numpy as np
import pytest
from scipy.stats import binomtest

import dpfl
from dpfl import HST, Instance, Metric, base_algorithm, frt_embedding, tree_cost
from dpfl.audit import confidence_interval, exact_audit, sampling_audit
from dpfl.distribution import post_process, superset_distribution
from dpfl.examples import random_hst, small_tree
from dpfl.mechanisms import METHODS, solve
from dpfl.statements.noise import lemma_13, noise_budget
from dpfl.superset import closest_facility
from tests.tree_cases import THREE_LEAF_TREE


def compute_privacy_loss(tree, clients, f, epsilon, move=False, **variant):
    return exact_audit(
        lambda N: superset_distribution(tree, N, f, epsilon, **variant), clients, move
    ).loss


@pytest.mark.parametrize(
    ("clients", "move", "neighbours"),
    [
        ([0, 0], False, {(1, 0), (0, 1)}),
        ([0, 0], True, set()),
        ([2, 0], False, {(3, 0), (2, 1), (1, 0)}),
        ([1, 0, 2], True, {(0, 1, 2), (0, 0, 3), (2, 0, 1), (1, 1, 1)}),
    ],
)
def test_exact_audit_visits_every_neighbour(clients, move, neighbours):
    visited = set()
    exact_audit(lambda N: visited.add(tuple(N)) or {"same": 0.0}, clients, move)
    assert visited == neighbours | {tuple(clients)}


def test_finding_has_worst_outcome_in_either_direction():
    def compute_distribution(N):
        p = [0.5, 0.4, 0.1][N[0]]
        return {"yes": math.log(p), "no": math.log(1 - p), "never": -math.inf}

    assert exact_audit(compute_distribution, [1]) == (pytest.approx(math.log(4)), (1,), (2,), "yes")


@pytest.mark.parametrize("prune", [False, True])
def test_private_algorithm_loss_is_below_epsilon(prune):
    rng = np.random.default_rng(0)
    for _ in range(25):
        tree = random_hst(int(rng.integers(1, 4)), rng.uniform(1.2, 1.95), 2, rng)
        f, epsilon = rng.uniform(1, 30), 10 ** rng.uniform(-1, 0.5)
        spent = noise_budget(f, epsilon, tree.lam).left
        for clients in np.zeros(len(tree.leaves)), rng.integers(0, f, len(tree.leaves)):
            marks_loss = lemma_13(tree, clients, f, epsilon).left
            assert (
                compute_privacy_loss(tree, clients, f, epsilon, prune=prune)
                <= marks_loss + 1e-9
                < epsilon
            )
            assert (
                compute_privacy_loss(tree, clients, f, epsilon, move=True, prune=prune)
                <= 2 * spent + 1e-9
            )


@pytest.mark.parametrize(("clients", "prune"), [([10**6, 0, 0], False), ([0, 0, 0], True)])
def test_privacy_loss_attains_noise_budget(clients, prune):
    assert compute_privacy_loss(THREE_LEAF_TREE, clients, 9, 0.25, prune=prune) == pytest.approx(
        1 / 18
    )


def test_moving_a_client_can_cost_more_than_epsilon():
    two_paths = HST.from_parents([-1, 0, 0, *range(1, 23)], 1.5)
    assert compute_privacy_loss(two_paths, [1, 87], 87, 1, prune=True) < 1
    assert 1 < compute_privacy_loss(two_paths, [1, 87], 87, 1, move=True, prune=True) < 2


def test_audit_detects_halved_noise_only_if_loss_exceeds_epsilon():
    tree, clients, f, _ = small_tree()
    assert (
        compute_privacy_loss(tree, clients, f, 1.0)
        < 1
        < compute_privacy_loss(tree, clients, f, 1.0, noise=0.5)
    )
    assert compute_privacy_loss(tree, clients, f, 0.3, noise=0.5) < 0.3


def test_exact_audit_detects_published_open_set():
    def compute_open_set_distribution(N):
        return post_process(
            superset_distribution(THREE_LEAF_TREE, N, 9, 0.25),
            lambda R: tuple(
                tree_cost(THREE_LEAF_TREE, N, 9, closest_facility(THREE_LEAF_TREE, R)).opened
            ),
        )

    assert exact_audit(compute_open_set_distribution, [0, 0, 0]).loss == math.inf
    assert exact_audit(compute_open_set_distribution, [5, 5, 0]).loss == math.inf
    # No neighbour of these counts has an empty location.
    assert exact_audit(compute_open_set_distribution, [5, 5, 5]).loss < 0.25


def test_base_algorithm_has_infinite_privacy_loss():
    def compute_base_distribution(N):
        return {tuple(base_algorithm(THREE_LEAF_TREE, N, 9, 0.25).superset): 0.0}

    assert exact_audit(compute_base_distribution, [8, 0, 0]).loss == math.inf


@pytest.mark.parametrize(("occupied_only", "is_private"), [(True, False), (False, True)])
def test_exact_audit_detects_tree_built_on_occupied_locations(occupied_only, is_private):
    xy = np.array([[0.0], [1.0], [3.0]])

    def compute_distribution(N):
        locations = np.flatnonzero(N) if occupied_only else np.arange(3)
        tree = frt_embedding(Metric.from_points(xy[locations]), rng=0)
        representatives = locations[tree.padded(20).representatives()]
        supersets = superset_distribution(tree, N[locations], 4, 1)
        return post_process(supersets, lambda R: frozenset(representatives[list(R)].tolist()))

    loss = exact_audit(compute_distribution, [2, 2, 0]).loss
    assert 0 < loss < 1 if is_private else loss == math.inf


def test_intervals_match_scipy():
    for runs in 1, 7, 500:
        for hits in {0, 1, runs // 2, runs}:
            expected = binomtest(hits, runs).proportion_ci(0.98)
            assert confidence_interval(hits, runs, 0.02) == pytest.approx(tuple(expected))


def sample_randomised_response(N, rng):
    """Exactly 1-DP, with each of its two answers split into ten outcomes."""
    return rng.random() < 1 / (1 + math.exp(2 * N[0] - 1)), int(10 * rng.random())


def test_sampling_audit_is_sound_and_tight():
    bounds = [
        sampling_audit(sample_randomised_response, [0], [1], 300, 0.1, seed) for seed in range(100)
    ]
    assert np.mean(np.array(bounds) > 1) <= 0.1
    assert 0.8 < sampling_audit(sample_randomised_response, [0], [1], 20_000, rng=0) <= 1


def test_sampling_audit_has_no_false_positive_on_rare_outcomes():
    assert sampling_audit(lambda N, rng: int(rng.integers(2000)), [0], [1], 4000, rng=0) == 0


@pytest.mark.parametrize(("clients", "other"), [([0], [4]), ([4], [0])])
def test_sampling_audit_reports_loss_per_client(clients, other):
    def sample_rare_event(N, rng):
        return rng.random() < 0.02 * math.exp(N[0] / 2)

    assert 0.35 < sampling_audit(sample_rare_event, clients, other, 10_000, rng=0) <= 0.5


TWO_POINT_METRIC = Metric.from_points([[0], [1]])


def audit_solve(method, epsilon, runs):
    """With f = 8, the second location has a facility in the optimum at 9 clients, and not at 5."""

    def run_mechanism(N, rng):
        release = solve(Instance(TWO_POINT_METRIC, N, 8), epsilon, method, rng=rng)
        return tuple(release.facilities), tuple(release.assignment)

    return sampling_audit(run_mechanism, [40, 5], [40, 9], runs, rng=0)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_passes_the_sampling_audit(method):
    assert audit_solve(method, 0.3, runs=400) <= 0.3


@pytest.mark.parametrize("method", [method for method in METHODS if method != "everywhere"])
def test_sampling_audit_detects_excess_epsilon_for_every_method(method):
    assert audit_solve(method, 1000, runs=100) > 0.3


@pytest.mark.parametrize("method", METHODS)
def test_no_method_leaks_presence_of_single_client(method):
    def run_mechanism(N, rng):
        return tuple(solve(Instance(TWO_POINT_METRIC, N, 8), 0.3, method, rng=rng).assignment)

    assert sampling_audit(run_mechanism, [0, 0], [0, 1], 100, rng=0) <= 0.3


def test_sampling_audit_detects_published_open_set():
    def release_open_set(N, rng):
        instance = Instance(TWO_POINT_METRIC, N, 8)
        release = solve(instance, 0.3, "paper", rng=rng)
        return tuple(dpfl.cost(instance, release.assignment).opened)

    assert sampling_audit(release_open_set, [40, 0], [40, 1], 200, rng=0) > 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exact_audit(lambda N: {0: 0.0}, [1, -1]), r"clients\[1\] is -1"),
        (lambda: exact_audit(lambda N: {0: math.nan}, [1]), "log-probability nan"),
        (lambda: sampling_audit(sample_randomised_response, [1], [1]), "must differ"),
        (lambda: sampling_audit(sample_randomised_response, [1], [1, 0]), "other has 2 entries"),
        (lambda: sampling_audit(sample_randomised_response, [1], [0], runs=2), "runs is 2"),
        (lambda: sampling_audit(sample_randomised_response, [1], [0], alpha=1), "alpha is 1"),
        (lambda: confidence_interval([3, 11], 10), r"hits\[1\] is 11"),
    ],
)
def test_invalid_arguments_are_rejected(call, message):
    with pytest.raises(ValueError, match=message):
        call()
