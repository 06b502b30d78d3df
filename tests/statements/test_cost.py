"""The constants, the bounds against the optimum, and the counterexamples of chapters 6 and 11."""

import itertools
import math

import numpy as np
import pytest

import dpfl
from dpfl.algorithms import TreePlan
from dpfl.distribution import expected_cost
from dpfl.examples import decoys, random_points, small_tree
from dpfl.marking import cutoff_level, noise_scales
from dpfl.statements import _vertex_terms
from dpfl.statements import cost as st
from dpfl.superset import min_set
from tests.tree_cases import build_star, generate_cases


def build_comb(k, m, epsilon=0.01, lam=1.5):
    """A spine above a crowded leaf; each spine vertex has a lone client and m empty teeth."""
    parents, level = [[-1]], np.array([0])
    for _ in range(k):
        parents.append(np.append(np.full(m + 2, level[0]), level[1:]))
        level = level[-1] + 1 + np.arange(len(parents[-1]))
    f = math.floor(lam**k / epsilon)
    clients = np.zeros(len(level), dtype=int)
    clients[0], clients[1 :: m + 1] = 100 * f, 1
    return dpfl.HST.from_parents(np.concatenate(parents), lam), clients, f, epsilon


def sample_ratios(example, prune, runs):
    costs = st.sample_costs(*example, prune=prune, runs=runs, rng=6)
    return costs.sum(axis=1) / dpfl.tree_optimum(*example[:3]).total


def test_claim_16_for_every_set_and_vertex():
    tree, seen = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2, 2], lam=1.5), set()
    for marks in itertools.product([False, True], repeat=len(tree)):
        marked = np.array(marks)
        for v in np.flatnonzero(~marked):
            assert all(sides.holds for sides in st.claim_16(tree, marked, v))
            before = set(min_set(tree, marked))
            after = set(min_set(tree, marked | (np.arange(len(tree)) == v)))
            assert after - before <= {v}
            assert before - after <= {tree.parents[v], tree.root}
            seen.add((len(after - before), len(before - after)))
    assert seen == {(0, 0), (1, 0), (1, 1)}


def test_claim_16_detects_faulty_min_set(monkeypatch):
    """The fault returns the highest marks, so that marking the root shrinks the result."""
    tree, marked = dpfl.HST.from_parents([-1, 0, 0], lam=1.5), np.array([False, True, True])
    monkeypatch.setattr(st, "min_set", lambda _, marks: [0] if marks[0] else np.flatnonzero(marks))
    assert not st.claim_16(tree, marked, 0)[0].holds


@pytest.mark.parametrize("lam", [1.02, 1.2, 1.5, 1.99])
@pytest.mark.parametrize("n", [1, 1000])
def test_constants_match_their_series(lam, n):
    eta = lam**0.5
    depths = np.arange(1, int(40 / math.log(eta)))
    margins = (eta - 1) / lam * eta**depths  # threshold / scale
    constants = st.compute_constants(n, 1, lam)
    assert constants.route_factor == pytest.approx(2 * (1 + np.sum(lam ** -depths.astype(float))))
    assert constants.missed_mark_factor == pytest.approx(1 + np.sum(1 / (2 * margins)))
    assert 1 / lam < n * np.sum(2 / margins[depths > constants.shallow_depth] ** 2) <= 1
    assert n * np.exp(-margins[depths > constants.horizon_depth]).sum() / 2 <= 1


@pytest.mark.parametrize("name", ["shallow_depth", "horizon_depth"])
def test_deep_marks_holds_and_detects_excess_noise(name, monkeypatch):
    star = build_star(2000)
    depth = getattr(st.compute_constants(2000, 1), name)
    arguments = star, np.zeros(2000, int), 0.99 * 1.5 ** (depth + 1), 1
    options = {"depth": depth} if name == "shallow_depth" else {}
    margin = (1.5**0.5 - 1) / 1.5 * 1.5 ** ((depth + 1) / 2)
    sides = st.deep_marks(*arguments, **options)
    assert sides.holds and sides.left == pytest.approx(1000 * math.exp(-margin), rel=1e-6, abs=0)
    monkeypatch.setattr(_vertex_terms, "noise_scales", lambda *args: 30 * noise_scales(*args))
    assert not st.deep_marks(*arguments, **options).holds


@pytest.mark.parametrize("prune", [False, True])
def test_travel_holds_in_every_run(prune):
    for seed, case in enumerate(generate_cases(100, seed=1)):
        assert st.travel(dpfl.private_algorithm(*case, prune=prune, rng=seed), case[1]).holds


def test_travel_is_nearly_tight_and_detects_wrong_assignment():
    # Two long paths, with one client at the first leaf and a million at the second.
    tree, clients = dpfl.HST.from_parents([-1, 0, *range(19)], lam=1.5), [1, 10**6]
    plans = [dpfl.private_algorithm(tree, clients, 500, 0.1, rng=seed) for seed in range(200)]
    assert 0.95 < max(st.travel(plan, clients).tightness for plan in plans) <= 1
    assert not st.travel(plans[0]._replace(assignment=tree.leaves[::-1]), clients).holds


@pytest.mark.parametrize("prune", [False, True])
def test_theorem_6(prune):
    for case in [*generate_cases(25, seed=2), decoys(100, 50), build_comb(10, 20)]:
        assert st.theorem_6(*case, prune=prune, runs=5, rng=0).holds


@pytest.mark.parametrize("prune, horizon_term", [(False, 1.5**19 / 0.3), (True, 19)])
def test_theorem_6_matches_exact_mean_and_stated_bound(prune, horizon_term):
    """On the small tree opt = 29, ε = 0.3, G = 297.97, C₁C₂ = 95.09 and J = 19."""
    sides = st.theorem_6(*small_tree(), prune, runs=600, rng=0)
    assert sides.left == pytest.approx(expected_cost(*small_tree(), prune=prune), rel=0.04)
    assert sides.right == pytest.approx(29 * (297.97 + horizon_term + 3 + 95.09), rel=1e-4)


def test_bounded_degree():
    for case in generate_cases(25, seed=3):
        assert st.bounded_degree(*case, runs=5, rng=0).holds
    # The small tree has L' = 2 and at most 3 children to a vertex.
    empty_marks = 3 * math.exp(-0.18350) / 2 + 9 * math.exp(-0.22474) / 2
    expected = 29 * (297.97 + (1 + empty_marks) / 0.3)
    assert st.bounded_degree(*small_tree(), runs=1).right == pytest.approx(expected, rel=1e-4)


def open_every_leaf(tree, *_):
    """A faulty algorithm: assign each location to its own leaf."""
    return TreePlan(tree, np.ones(len(tree), dtype=bool), tree.leaves, tree.leaf_of)


@pytest.mark.parametrize("prune", [False, True])
def test_theorem_6_detects_opening_every_leaf(prune, monkeypatch):
    arguments = build_star(20_000, lam=1.9), np.ones(20_000), 1e6, 1, prune
    assert st.theorem_6(*arguments, runs=3, rng=0).holds
    monkeypatch.setattr(st, "private_algorithm", open_every_leaf)
    assert not st.theorem_6(*arguments, runs=1).holds


def test_bounded_degree_detects_opening_every_leaf(monkeypatch):
    binary_tree = dpfl.HST.from_parents((np.arange(2**15 - 1) - 1) // 2, lam=1.9)
    arguments = binary_tree, np.ones(2**14), 1e12, 1
    assert st.bounded_degree(*arguments, runs=3, rng=0).holds
    monkeypatch.setattr(st, "private_algorithm", open_every_leaf)
    assert not st.bounded_degree(*arguments, runs=1).holds


@pytest.mark.parametrize("prune", [False, True])
def test_theorem_7(prune, monkeypatch):
    """The bound holds on two distant clusters, and detects a single shared facility."""
    metric = dpfl.Metric.from_points([[0], [1], [1e9], [1e9 + 1]])
    instance = dpfl.Instance(metric, [3, 1, 2, 5], 10)
    assert st.theorem_7(instance, 0.5, prune=prune, runs=10, rng=0).holds
    monkeypatch.setattr(st, "solve", lambda *_: [0, 0, 0, 0])
    assert not st.theorem_7(instance, 0.5, prune=prune, runs=1).holds


@pytest.mark.parametrize("method, horizon_term", [("paper", 2 * 1.5**19), ("pruned", 19)])
def test_theorem_7_matches_solve_and_stated_bound(method, horizon_term):
    instance, rng = random_points(8, 40, 8.0, rng=0), np.random.default_rng(0)
    sides = st.theorem_7(instance, 0.5, prune=method == "pruned", runs=10, rng=0)
    costs = [
        dpfl.cost(instance, dpfl.solve(instance, 0.5, method, rng=rng)).total for _ in range(10)
    ]
    distortion = 5 / math.log(1.5) * sum(1 / i for i in range(1, 9))
    bound = (179.18 + horizon_term + 3 + 2 * 95.09) * distortion * dpfl.optimum(instance).total
    assert sides == pytest.approx((np.mean(costs), bound), rel=1e-4)


def test_lemma_15_fails_relative_to_base_algorithm():
    case = dpfl.HST.from_parents([-1, 0], lam=1.5), [3], 3, 0.5
    base = dpfl.base_algorithm(*case)
    assert dpfl.tree_cost(base.tree, [3], 3, base.assignment).connection == 0
    assert expected_cost(*case) - 3 == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("f", "m", "runs", "unpruned", "pruned"),
    [
        (100, 50, 60, 17, 2.5),
        (300, 200, 20, 49, 2.7),
        pytest.param(1000, 2000, 4, 160, 1.6, marks=pytest.mark.slow),
    ],
)
def test_decoy_table(f, m, runs, unpruned, pruned):
    example = decoys(f, m)
    assert dpfl.tree_optimum(*example[:3]).total == 6 * f - 5
    assert sample_ratios(example, False, runs).mean() == pytest.approx(unpruned, rel=0.03)
    sample = sample_ratios(example, True, runs)
    # The table's entries are themselves rounded means of a few runs.
    assert abs(sample.mean() - pruned) < 0.3 + 3 * sample.std(ddof=1) / math.sqrt(runs)


def test_decoys_force_the_proved_ratio():
    for f in 30, 100, 300:
        m = math.ceil(2 * math.exp((1.5**0.5 - 1) / 1.5 * math.sqrt(1.5 * f)))
        assert sample_ratios(decoys(f, m), False, 20).mean() > (1 - 1 / math.e) * f / 6


def test_pruned_ratio_grows_on_combs():
    for k in 5, 10, 15:
        m = math.ceil(4 * math.exp((1.5**0.5 - 1) / 1.5 * 1.5 ** (k / 2)))
        example = build_comb(k, m)
        assert cutoff_level(example[2], 0.01, 1.5) == k
        assert dpfl.tree_optimum(*example[:3]).total <= 1.12 * example[2]
        assert sample_ratios(example, True, 20).mean() > 0.8 * k


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: st.compute_constants(0, 1), "n is 0"),
        (lambda: st.compute_constants(5, 0), "epsilon is 0"),
        (lambda: st.compute_constants(5, 1, lam=2), "lam is 2"),
        (lambda: st.sample_costs(*small_tree(), runs=0), "runs is 0"),
    ],
)
def test_invalid_arguments_are_rejected(call, message):
    with pytest.raises(ValueError, match=message):
        call()
