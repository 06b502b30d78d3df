import itertools

import numpy as np
import pytest

from dpfl import HST, base_algorithm, frt_embedding, tree_cost
from dpfl.examples import random_hst, random_points, small_tree
from dpfl.statements.base import (
    claim_9,
    claim_10,
    leavers,
    lemma_11,
    lemma_12,
    open_count,
    theorem_base,
)
from dpfl.superset import closest_facility
from tests.tree_cases import TREE_VECTORS, build_star


def build_forest(groups, level, lam):
    """Under one root, a vertex of ``level`` for each group, with a path down for each member."""
    parents = [-1]
    for size in groups:
        parents.append(0)
        top = len(parents) - 1
        for _ in range(size):
            parents += [top, *range(len(parents), len(parents) + level - 1)]
    return HST.from_parents(parents, lam)


def generate_examples(seed, low=1.02, high=1.99):
    """Sparse and dense inputs, some too shallow for the cut-off, and FRT trees with a unit."""
    rng = np.random.default_rng(seed)
    for i in range(150):
        lam = rng.uniform(low, high)
        if i % 5:
            tree = random_hst(int(rng.integers(0, 7)), lam, int(rng.integers(2, 4)), rng)
        else:
            tree = frt_embedding(random_points(12, 0, 1, rng).metric, max(lam, 1.1), rng)
        n = len(tree.leaf_of)
        clients = (10 ** rng.uniform(0, 2, n)).astype(int) * (rng.random(n) < rng.random())
        f = tree.unit * 10 ** rng.uniform(-0.5, 2.5) * (i % 31 > 0)
        yield tree, clients, f, 10 ** rng.uniform(-2, 1)


def build_claim_10_example(lam, level, single_count=1, empty_count=1):
    """One cut-off vertex has a leaf with f clients and leaves with one; the others are empty."""
    f = int(2 * lam**level) + 1
    tree = build_forest([1 + single_count] + [1] * empty_count, level, lam)
    return tree, [f] + [1] * single_count + [0] * empty_count, f, 0.999 * lam**level / f


def get_ancestors(tree, v):
    return [] if v == -1 else [v, *get_ancestors(tree, tree.parents[v])]


def test_small_tree_matches_hand_computation():
    example = small_tree()
    assert claim_9(*example[:3]) == (6 + 1 + 6 + 1.5 + 2.25, 29)
    assert claim_10(*example) == (3, 3)
    assert open_count(*example) == (3, 5)
    assert lemma_11(*example) == pytest.approx((18, 29 / 0.3))
    assert lemma_12(*example) == (13.5, 6 * 29)
    assert theorem_base(*example) == pytest.approx((31.5, (1 / 0.3 + 6) * 29))


def test_leavers():
    rng = np.random.default_rng(0)
    for _ in range(60):
        tree = random_hst(int(rng.integers(0, 5)), rng.uniform(1.05, 2), rng=rng)
        superset = rng.choice(len(tree), rng.integers(1, 9))
        assert leavers(tree, closest_facility(tree, superset)).holds
        arbitrary_assignment = rng.choice(superset, len(tree.leaves))
        outside = [set() for _ in range(len(tree))]
        for leaf, used in zip(tree.leaves, arbitrary_assignment, strict=True):
            for v in set(get_ancestors(tree, leaf)) - set(get_ancestors(tree, used)):
                outside[v].add(used)
        assert leavers(tree, arbitrary_assignment).left == max(map(len, outside))


def test_leavers_fails_with_inconsistent_tie_breaking():
    tree, clients, f, epsilon = build_claim_10_example(1.2, 3, single_count=5, empty_count=5)
    plan = base_algorithm(tree, clients, f, epsilon)
    inconsistent = plan.assignment.copy()
    inconsistent[1:6] = plan.assignment[6:]
    costs = [tree_cost(tree, clients, f, used) for used in (plan.assignment, inconsistent)]
    assert costs[0].connection == pytest.approx(costs[1].connection)
    assert [len(cost.opened) for cost in costs] == [2, 6]
    assert (leavers(tree, plan.assignment), leavers(tree, inconsistent)) == ((1, 1), (5, 1))
    with pytest.raises(ValueError, match=r"assignment\[0\] is 99"):
        leavers(build_star(2), [99, 0])


def test_claim_9():
    for tree, clients, f, _ in generate_examples(1):
        assert claim_9(tree, clients, f).holds
        assert claim_9(tree.padded(tree.depth + 12), clients, f).holds
    assert claim_9(build_star(5), [9] * 5, 9).tightness == 1


def test_claim_9_finds_maximum_weight_antichain():
    rng = np.random.default_rng(2)
    for _ in range(20):
        tree = random_hst(2, rng.uniform(1.1, 3), 2, rng).padded(4)
        clients, f = rng.integers(0, 5, len(tree.leaves)), rng.uniform(1, 12)
        b = np.minimum(f, tree.subtree_counts(clients) * tree.lam**tree.levels)
        sums = [
            b[list(antichain)].sum()
            for size in range(5)
            for antichain in itertools.combinations(range(len(tree)), size)
            if not any(u in get_ancestors(tree, v) for u, v in itertools.permutations(antichain, 2))
        ]
        assert claim_9(tree, clients, f).left == pytest.approx(max(sums))


def test_claim_10():
    assert all(claim_10(*example).holds for example in generate_examples(3, low=1.5))
    assert all(claim_10(*build_claim_10_example(1.5, level)).holds for level in range(1, 30))


@pytest.mark.parametrize(("lam", "level"), [(1.2, 3), (1.4, 5), (1.49, 10), (1.499, 16)])
def test_claim_10_fails_below_three_halves(lam, level):
    assert claim_10(*build_claim_10_example(lam, level)) == (2, 1)
    assert claim_10(*build_claim_10_example(lam, level - 1)).holds


def test_claim_10_fails_on_reference_vector():
    case = next(case for case in TREE_VECTORS if case["name"] == "claim-10")
    tree = HST.from_parents(case["parents"], case["lam"])
    assert not claim_10(tree, case["clients"], case["facility_cost"], case["epsilon"]).holds


def test_open_count():
    assert all(open_count(*example).holds for example in generate_examples(4, high=1.5))
    assert open_count(*build_claim_10_example(1.2, 3, single_count=5, empty_count=5)) == (2, 2)


def test_lemma_11():
    assert all(lemma_11(*example).holds for example in generate_examples(5))
    assert lemma_11(build_star(5), [9] * 5, 9, 2).tightness == 1
    assert lemma_11(build_star(2000), np.ones(2000), 16, 1 / 16).tightness == pytest.approx(
        0.5, rel=0.01
    )


def test_lemma_12():
    assert all(lemma_12(*example).holds for example in generate_examples(6))


@pytest.mark.parametrize("lam", [1.3, 1.5, 1.9])
def test_lemma_12_is_nearly_tight_for_counts_just_below_threshold(lam):
    f = 200 * lam**15
    example = build_forest([101], 16, lam), [int(f) + 1] + [199] * 100, f, 1
    assert 0.96 < lemma_12(*example).tightness < 1
    assert 0.7 < theorem_base(*example).tightness < 1


def test_theorem_base():
    adversarial = [build_claim_10_example(lam, 12, 4, 4) for lam in (1.05, 1.2, 1.49, 1.5)]
    assert all(theorem_base(*example).holds for example in [*generate_examples(7), *adversarial])


@pytest.mark.parametrize("f", [8, 32, 128])
def test_base_ratio_on_star_approaches_half_of_inverse_epsilon(f):
    k = 100 * f
    sides = theorem_base(build_star(k), np.ones(k), f, 1 / f)
    assert sides == pytest.approx((k * f, (f + 6) * (f + 2 * (k - 1))))
