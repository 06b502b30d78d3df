import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import laplace

from dpfl import HST, private_algorithm, tree_cost
from dpfl.audit import confidence_interval
from dpfl.distribution import (
    expected_cost,
    post_process,
    superset_distribution,
    superset_probabilities,
)
from dpfl.examples import decoys, random_hst, small_tree
from tests.tree_cases import THREE_LEAF_TREE, TREE_VECTORS

parametrize_prune = pytest.mark.parametrize("prune", [False, True])


def enumerate_distribution(tree, clients, f, epsilon, prune):
    """Every pattern of marks, from the pseudocode and SciPy's Laplace distribution."""
    lam, eta = tree.lam, math.sqrt(tree.lam)
    cutoff = next(level for level in itertools.count() if lam**level >= epsilon * f)
    tree = tree.padded(cutoff)
    ancestors = [set() for _ in range(len(tree))]
    for v in np.argsort(-tree.levels)[1:]:
        ancestors[v] = ancestors[tree.parents[v]] | {int(tree.parents[v])}
    levels = tree.levels.astype(float)
    scales = f * lam / (eta - 1) / eta ** (cutoff + levels)
    p = laplace.sf(f / lam**levels, tree.subtree_counts(clients), scales)
    p[levels >= cutoff] = 1
    distribution = Counter()
    for bits in itertools.product(*[(True,) if q == 1 else (True, False) for q in p]):
        marked = set(np.flatnonzero(bits).tolist())
        marked = {v for v in marked if not prune or ancestors[v] <= marked}
        superset = marked - set().union(*(ancestors[v] for v in marked))
        distribution[tuple(sorted(superset))] += np.where(bits, p, 1 - p).prod()
    return distribution


@parametrize_prune
@pytest.mark.parametrize("seed", range(12))
def test_distribution_matches_brute_force(seed, prune):
    rng = np.random.default_rng(seed)
    tree = random_hst(2, rng.uniform(1.3, 1.95), 2, rng)
    example = tree, rng.integers(0, 6, len(tree.leaves)), rng.uniform(1, 8), rng.uniform(0.1, 1)
    distribution = superset_distribution(*example, prune)
    expected = enumerate_distribution(*example, prune)
    assert {R: math.exp(log_p) for R, log_p in distribution.items()} == pytest.approx(
        expected, rel=1e-9
    )


@parametrize_prune
@pytest.mark.parametrize("case", TREE_VECTORS, ids=lambda case: case["name"])
def test_membership_matches_reference_vectors(case, prune):
    tree = HST.from_parents(case["parents"], case["lam"])
    p = superset_probabilities(tree, case["clients"], case["facility_cost"], case["epsilon"], prune)
    expected = case["p_in_pruned_superset" if prune else "p_in_superset"]
    assert p == pytest.approx(expected, rel=1e-6, abs=1e-14)


@parametrize_prune
def test_membership_is_the_marginal_of_the_distribution(prune):
    marginal = np.zeros(17)
    for superset, log_p in superset_distribution(*small_tree(), prune).items():
        marginal[list(superset)] += math.exp(log_p)
    assert superset_probabilities(*small_tree(), prune) == pytest.approx(marginal)


@parametrize_prune
def test_rare_outcome_probabilities_do_not_underflow(prune):
    distribution = superset_distribution(THREE_LEAF_TREE, [10**6, 0, 0], 9, 0.25, prune)
    assert (
        distribution.keys()
        == superset_distribution(THREE_LEAF_TREE, [0, 0, 0], 9, 0.25, prune).keys()
    )
    assert -math.inf < min(distribution.values()) < -10_000
    assert logsumexp(list(distribution.values())) == pytest.approx(0, abs=1e-12)


@parametrize_prune
def test_private_algorithm_samples_match_exact_distribution(prune):
    # Subtrees at the cut-off level are independent, so one run on many copies is many runs.
    copies, clients, f, epsilon = 40_000, [7, 0, 2], 1.1, 2.0
    starts = 1 + len(THREE_LEAF_TREE) * np.arange(copies)[:, None]
    forest = HST.from_parents(
        np.append(-1, np.where(THREE_LEAF_TREE.parents < 0, 0, THREE_LEAF_TREE.parents + starts)),
        THREE_LEAF_TREE.lam,
    )
    plan = private_algorithm(forest, np.tile(clients, copies), f, epsilon, prune, rng=1)
    is_member = np.isin(np.arange(1, len(forest)), plan.superset).reshape(copies, -1)
    hit_counts = np.bincount(
        is_member @ 2 ** np.arange(len(THREE_LEAF_TREE)), minlength=2 ** len(THREE_LEAF_TREE)
    )

    def matches_sample(noise):
        exact = np.zeros(len(hit_counts))
        for R, log_p in superset_distribution(
            THREE_LEAF_TREE, clients, f, epsilon, prune, noise
        ).items():
            exact[sum(2**v for v in R)] = math.exp(log_p)
        low, high = confidence_interval(hit_counts, copies, 1e-6 / len(hit_counts))
        return np.all((low <= exact) & (exact <= high))

    assert matches_sample(noise=1)
    assert not matches_sample(noise=0.8) and not matches_sample(noise=1.25)


@parametrize_prune
def test_expected_cost_matches_simulation(prune):
    clients, f, rng = [9, 1, 2], 4.0, np.random.default_rng(2)
    plans = (private_algorithm(THREE_LEAF_TREE, clients, f, 1.0, prune, rng) for _ in range(1500))
    costs = [tree_cost(plan.tree, clients, f, plan.assignment).total for plan in plans]
    standard_error = np.std(costs) / math.sqrt(len(costs))
    assert (
        abs(np.mean(costs) - expected_cost(THREE_LEAF_TREE, clients, f, 1.0, prune))
        < 4 * standard_error
    )
    assert (
        abs(np.mean(costs) - expected_cost(THREE_LEAF_TREE, clients, f, 1.0, not prune))
        > 4 * standard_error
    )


def test_expected_cost_matches_closed_form():
    # The count is at the threshold, so half the time the three clients connect to the root.
    assert expected_cost(HST.from_parents([-1, 0], 1.5), [3], 3, 0.5) == pytest.approx(3 + 3 / 2)
    assert expected_cost(THREE_LEAF_TREE, [0, 0, 0], 3, 0.5) == 0


def test_post_processing_adds_rare_probabilities():
    image = post_process({1: -5000.0, 3: -5000.0, 2: 0.0}, lambda k: k % 2)
    assert image == pytest.approx({1: -5000 + math.log(2), 0: 0.0})


def test_large_tree_is_rejected_but_has_membership_probabilities():
    example = decoys(10, 10)
    with pytest.raises(ValueError, match=r"about 10\^33.1 possible super-sets.*sampling_audit"):
        superset_distribution(*example)
    assert superset_probabilities(*example).shape == (121 + 4,)
    with pytest.raises(ValueError, match="noise is 0"):
        superset_distribution(*small_tree(), noise=0)
