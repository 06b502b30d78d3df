import itertools
import math

import numpy as np
import pytest

from dpfl import HST
from dpfl.audit import exact_audit
from dpfl.examples import random_hst
from dpfl.marking import mark_probabilities, noise_scales, prepare
from dpfl.statements.noise import lemma_13, noise_budget
from tests.tree_cases import TREE_VECTORS


@pytest.mark.parametrize("case", TREE_VECTORS, ids=lambda case: case["name"])
def test_noise_budget_matches_reference_vectors(case):
    sides = noise_budget(case["facility_cost"], case["epsilon"], case["lam"])
    assert sides.left == pytest.approx(case["epsilon_spent"])


def test_noise_budget():
    rng = np.random.default_rng(0)
    for _ in range(1000):
        f, epsilon, lam = 10 ** rng.uniform(-2, 6), 10 ** rng.uniform(-6, 6), rng.uniform(1.05, 2)
        cutoff = next(level for level in itertools.count() if lam**level >= epsilon * f)
        max_fraction = 1 - lam ** (-cutoff / 2)
        assert (
            max_fraction / lam - 1e-9
            <= noise_budget(f, epsilon, lam).tightness
            <= max_fraction + 1e-9
        )


@pytest.mark.parametrize("lam", [1.1, 1.5, 1.9])
def test_noise_budget_is_nearly_tight_just_above_power_of_lam(lam):
    assert 0.99 < noise_budget(lam**120 * (1 + 1e-9), 1, lam).tightness < 1
    assert noise_budget(lam**120, 1, lam).tightness < 1 / lam


def test_lemma_13():
    rng = np.random.default_rng(1)
    for _ in range(200):
        tree = random_hst(int(rng.integers(0, 5)), rng.uniform(1.1, 1.99), rng=rng)
        clients = rng.integers(0, 10 ** rng.integers(0, 4), len(tree.leaves))
        f, epsilon = 10 ** rng.uniform(-1, 3), 10 ** rng.uniform(-2, 2)
        sides = lemma_13(tree, clients, f, epsilon)
        assert sides.holds
        assert sides.left <= noise_budget(f, epsilon, tree.lam).left * (1 + 1e-7)
    path = HST.from_parents([-1, 0], 1.5)
    assert 0.99 < lemma_13(path, [0], 1.5**30 * 1.001, 1).tightness < 1


@pytest.mark.parametrize("clients", list(itertools.product([0, 2, 3, 9], repeat=2)))
def test_lemma_13_matches_exact_audit_of_marked_sets(clients):
    tree, f, epsilon = HST.from_parents([-1, 0, 0], 1.5), 4, 0.8

    def compute_distribution(counts):
        setting = prepare(tree, counts, f, epsilon)
        p = mark_probabilities(setting, noise_scales(f, setting.cutoff, 1.5))
        patterns = itertools.product(*[(1,) if q == 1 else (0, 1) for q in p])
        return {bits: math.log(np.where(bits, p, 1 - p).prod()) for bits in patterns}

    assert lemma_13(tree, clients, f, epsilon).left == pytest.approx(
        exact_audit(compute_distribution, clients).loss
    )
