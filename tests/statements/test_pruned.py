"""Chapter 6: each inequality holds, matches a value computed by hand, and detects a fault."""

import math

import numpy as np
import pytest

import dpfl
from dpfl.algorithms import TreePlan
from dpfl.distribution import expected_cost
from dpfl.examples import decoys, random_hst, random_points, small_tree
from dpfl.marking import noise_scales, prepare
from dpfl.statements import _vertex_terms, cost, pruned
from dpfl.statements._vertex_terms import compute_climbing_costs
from dpfl.superset import closest_facility, min_set, prune_marks
from tests.tree_cases import build_star

# The chapter's example: f = 10, epsilon = 0.5 and L' = 4.
TREE = dpfl.HST.from_parents(
    [-1, 0, 0, 0, 1, 1, 2, 3, 3, 4, 4, 5, 6, 7, 8, 9, 9, 10, 11, 11, 12, 13, 14], lam=1.5
)
CLIENTS = np.array([12, 1, 1, 1, 0, 8, 2, 0])
MARKED = np.isin(np.arange(23), [0, 1, 2, 3, 4, 8, 9, 12, 15, 19])
REFERENCE = [15, 20]
C = (math.sqrt(1.5) - 1) / 1.5


def build_plan(tree, marked):
    superset = min_set(tree, marked)
    return TreePlan(tree, marked, superset, closest_facility(tree, superset))


def generate_cases_with_reference(count, seed):
    """Yield an input whose tree reaches its cut-off, and a reference solution at any vertices."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        tree = random_hst(int(rng.integers(1, 6)), rng.uniform(1.05, 1.95), 3, rng)
        n = len(tree.leaves)
        clients = rng.geometric(rng.choice([0.03, 0.5, 1]), n) * (rng.random(n) < rng.random())
        f, epsilon = 10 ** rng.uniform(-0.5, 1.7), 10 ** rng.uniform(-1.5, 0.7)
        tree = prepare(tree, clients, f, epsilon).tree
        sites = tree.leaves if rng.random() < 0.5 else np.arange(len(tree))
        yield (tree, clients, f, epsilon), rng.choice(sites, math.ceil(len(sites) ** rng.random()))


def scale_noise(monkeypatch, compute_factors):
    """Inject a fault: multiply the scale at each depth j by compute_factors(j)."""
    monkeypatch.setattr(
        _vertex_terms,
        "noise_scales",
        lambda f, cutoff, lam: (
            noise_scales(f, cutoff, lam) * compute_factors(cutoff - np.arange(cutoff))
        ),
    )


def test_chapter_example_matches_hand_computation():
    plan = build_plan(TREE, prune_marks(TREE, MARKED))
    assert plan.superset.tolist() == [2, 8, 15]
    assert dpfl.tree_cost(TREE, CLIENTS, 10, plan.assignment).total == 98.5
    assert dpfl.tree_cost(TREE, CLIENTS, 10, build_plan(TREE, MARKED).assignment).total == 71
    assert pruned.check_reference_solution(TREE, CLIENTS, REFERENCE) == ((2, 2), (24.5, 49))
    assert cost.travel(plan, CLIENTS) == (68.5, 6 * 27.25)
    assert pruned.check_facility_charges(plan, CLIENTS, cutoff=4, depth=4) == (3, 7)
    assert pruned.check_facility_charges(plan, CLIENTS, cutoff=4, depth=2) == (3, 6)


def test_deterministic_steps_hold_and_are_tight_for_arbitrary_marks():
    rng, tightness = np.random.default_rng(0), []
    for case, reference in generate_cases_with_reference(150, seed=1):
        tree, _, _, cutoff = prepare(*case)
        marked = (tree.levels >= cutoff) | (rng.random(len(tree)) < rng.uniform(0.3, 1))
        plan = build_plan(tree, prune_marks(tree, marked))
        steps = [
            *pruned.check_reference_solution(tree, case[1], reference),
            pruned.check_single_exit(plan),
            pruned.check_single_exit(build_plan(tree, marked)),
            pruned.check_facility_charges(plan, case[1], cutoff, int(rng.integers(cutoff + 1))),
        ]
        tightness.append([sides.tightness for sides in steps])
    assert np.max(tightness, axis=0) == pytest.approx(1)


def test_reference_solution_check_detects_edge_lengths_off_by_one_level(monkeypatch):
    star, clients = build_star(5), np.ones(5)
    assert pruned.check_reference_solution(star, clients, [0])[1] == (5, 5)
    monkeypatch.setattr(
        pruned, "compute_climbing_costs", lambda *args: 1.5 * compute_climbing_costs(*args)
    )
    assert not pruned.check_reference_solution(star, clients, [0])[1].holds


def test_reference_solution_check_detects_covering_too_many_vertices(monkeypatch):
    tree, aggregate = build_star(5), dpfl.HST.aggregate_subtrees

    def cover_every_vertex(self, values, combine):
        return np.ones_like(values) if values.dtype == bool else aggregate(self, values, combine)

    monkeypatch.setattr(dpfl.HST, "aggregate_subtrees", cover_every_vertex)
    assert not pruned.check_reference_solution(tree, np.ones(5), [1])[0].holds


def test_single_exit_check_detects_inconsistent_ties():
    plan = build_plan(build_star(4), np.array([True, False, False, True, True]))
    assert pruned.check_single_exit(plan) == (1, 1)
    # Leaves 1 and 2 are equally near 3 and 4, and both routes pass through the root.
    assert pruned.check_single_exit(plan._replace(assignment=np.array([3, 4, 3, 4]))) == (2, 1)


def test_facility_charges_check_detects_missing_pruning():
    example = decoys(100, 200)
    for prune in False, True:
        plan = dpfl.private_algorithm(*example, prune=prune, rng=0)
        assert pruned.check_facility_charges(plan, example.clients, 12, 12).holds == prune


def test_mark_probability_bounds_hold():
    for case, reference in generate_cases_with_reference(150, seed=2):
        assert all(sides.holds for sides in pruned.check_mark_probabilities(*case).values())
        assert pruned.check_rent_or_buy(*case, reference).holds


@pytest.mark.parametrize("lam", [1.05, 1.5, 1.99])
@pytest.mark.parametrize("epsilon", [0.01, 1, 5])
def test_mark_probability_bound_for_one_client_has_known_tightness(lam, epsilon):
    """With t = cη^j, the quotient is about t²·exp(-t)/4, whose maximum is exp(-2)."""
    f = lam ** math.ceil(math.log(1e9, lam)) / epsilon * (1 - 1e-9)
    sides = pruned.check_mark_probabilities(build_star(1, lam), [1], f, epsilon)["occupied"]
    assert sides.tightness == pytest.approx(math.exp(-2), rel=0.12)


def test_mark_probability_bounds_match_closed_form():
    """One leaf of depth 1, with 30 clients, f = 3 and noise scale 3/(cη)."""
    scale = 3 / (C * math.sqrt(1.5))
    bounds = pruned.check_mark_probabilities(build_star(1), [30], 3, 0.5)
    miss_probability = math.exp(-27 / scale) / 2
    assert bounds["rent"] == pytest.approx((30 * miss_probability, 3 + scale / 2))
    assert bounds["any"] == pytest.approx((1 - miss_probability, 10 + 2 / (C**2 * 1.5)))
    assert bounds["occupied"] == pytest.approx((1 - miss_probability, 10 * (1 + 4 / C**2)))


def test_mark_probability_check_detects_noise_proportional_to_threshold(monkeypatch):
    cases = {"any": [1], "occupied": [1], "rent": [10**7]}
    for fault in False, True:
        if fault:
            scale_noise(monkeypatch, lambda depths: 1.5 ** (depths / 2))
        for name, clients in cases.items():
            bounds = pruned.check_mark_probabilities(build_star(1), clients, 1e6, 1)
            assert bounds[name].holds != fault


def test_rent_or_buy_matches_simulated_payments():
    counts = TREE.subtree_counts(CLIENTS)
    climbing_costs, depths = counts * 1.5**TREE.levels, 4 - TREE.levels
    noise = np.random.default_rng(0).laplace(0, 10 / (C * 1.5 ** (depths / 2)), (20_000, 23))
    marked = (depths == 0) | (climbing_costs + noise >= 10)
    payments = np.where(marked, 10, climbing_costs)[:, counts > 0].sum(axis=1)
    sides = pruned.check_rent_or_buy(TREE, CLIENTS, 10, 0.5, REFERENCE)
    assert sides.left == pytest.approx(payments.mean(), rel=0.01)
    assert sides.right == pytest.approx((1 + 1 / (2 * C)) * 5 * 20 + (2 + 4 / C**2) * 49)


def test_rent_or_buy_check_detects_noise_proportional_to_threshold(monkeypatch):
    arguments = build_star(2000), np.ones(2000), 1e6, 1, [0]
    assert pruned.check_rent_or_buy(*arguments).holds
    scale_noise(monkeypatch, lambda depths: 1.5 ** (depths / 2))
    assert not pruned.check_rent_or_buy(*arguments).holds


def test_checks_do_not_depend_on_unit_of_length():
    tightness = []
    for unit in 1, 0.01:
        tree = dpfl.HST(TREE.parents, TREE.levels, TREE.lam, unit, TREE.leaf_of)
        arguments = tree, CLIENTS, 10 * unit, 0.5
        steps = [
            *pruned.check_reference_solution(tree, CLIENTS, REFERENCE),
            *pruned.check_mark_probabilities(*arguments).values(),
            pruned.check_rent_or_buy(*arguments, REFERENCE),
            *pruned.main_on_tree(*arguments, REFERENCE, runs=3, rng=0),
        ]
        tightness.append([sides.tightness for sides in steps])
    assert tightness[0] == pytest.approx(tightness[1])


@pytest.mark.parametrize("markup", [1, 7])
def test_main_on_tree(markup):
    for case, reference in generate_cases_with_reference(20, seed=3):
        assert all(sides.holds for sides in pruned.main_on_tree(*case, reference, markup, 4, 0))


def test_main_on_tree_matches_exact_mean_and_stated_bounds():
    tree, clients, f, _ = small_tree()
    facility, connection = pruned.main_on_tree(tree, clients, f, 0.15, [9, 14], 2, runs=800, rng=0)
    expected = expected_cost(tree, clients, 2 * f, 0.15, prune=True)  # with the markup
    assert 2 * facility.left + connection.left == pytest.approx(expected, rel=0.03)
    # J = 18, G = 1 + 89.09/ε, C₁ = 6, C₂ = 15.85, F = 12 and D = 32.
    assert facility.right == pytest.approx(21 * 12 + (1 + 89.091 / 0.15) * 16, rel=1e-4)
    assert connection.right == pytest.approx(6 * (32 + 15.848 * 24), rel=1e-4)


def test_main_on_tree_detects_missing_pruning(monkeypatch):
    example = decoys(1000, 400)
    arguments = *example, [example.tree.root]
    assert pruned.main_on_tree(*arguments, runs=1, rng=0)[0].holds
    monkeypatch.setattr(
        pruned, "sample_costs", lambda *args: cost.sample_costs(*args[:4], False, *args[5:])
    )
    assert not pruned.main_on_tree(*arguments, runs=1, rng=0)[0].holds


def test_main_on_tree_detects_ignored_counts(monkeypatch):
    arguments = build_star(2), [10**4, 10**4], 10, 1, [1, 2]
    assert pruned.main_on_tree(*arguments, runs=20, rng=0)[1].holds
    monkeypatch.setattr(
        cost,
        "private_algorithm",
        lambda tree, _, *rest: dpfl.private_algorithm(tree, [0, 0], *rest),
    )
    assert not pruned.main_on_tree(*arguments, runs=20, rng=0)[1].holds


@pytest.mark.parametrize("markup", [1, 8])  # √(K/ε) is 8
def test_main_on_metric(markup, monkeypatch):
    """The bound holds on two distant clusters, and detects two faulty assignments."""
    points = np.append(np.arange(600), 1e12 + np.arange(600))[:, None]
    instance = dpfl.Instance(dpfl.Metric.from_points(points), np.ones(1200), 1e9)
    reference = np.repeat([0, 600], 600)
    arguments = instance, 1, reference, markup, 1.9
    assert pruned.main_on_metric(*arguments, runs=3, rng=0).holds
    for faulty in np.arange(1200), reference[::-1]:  # open everywhere; use the other cluster
        monkeypatch.setattr(cost, "solve", lambda *_, assignment=faulty: assignment)
        assert not pruned.main_on_metric(*arguments, runs=1).holds


def test_main_on_metric_matches_balanced_method_and_stated_bound():
    instance = random_points(8, 40, 2.0, rng=0)
    assignment = dpfl.optimum(instance).assignment
    sides = pruned.main_on_metric(instance, 0.25, assignment, markup=4, runs=5, rng=0)
    rng = np.random.default_rng(0)
    costs = [
        dpfl.cost(instance, dpfl.solve(instance, 0.25, "balanced", rng=rng)).total for _ in range(5)
    ]
    assert sides.left == pytest.approx(np.mean(costs))
    optimum = dpfl.cost(instance, assignment)
    distortion = 5 / math.log(1.5) * sum(1 / i for i in range(1, 9))
    facility_term = (21 + 12 * 15.848 * 4) * optimum.facility
    connection_term = ((1 + 89.091 / 0.25) / 4 + 12) * distortion * optimum.connection
    assert sides.right == pytest.approx(facility_term + connection_term, rel=1e-4)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: pruned.main_on_tree(*small_tree(), [9], markup=0), "markup is 0"),
        (lambda: pruned.main_on_tree(*small_tree(), []), "benchmark is empty"),
        (lambda: pruned.check_rent_or_buy(*small_tree(), [17]), r"reference\[0\] is 17"),
        (lambda: pruned.check_mark_probabilities(TREE, CLIENTS, 0, 1), "facility_cost is 0"),
        (lambda: pruned.main_on_metric(random_points(2, 2, 1), 1, [0, 0], runs=0), "runs is 0"),
    ],
)
def test_invalid_arguments_are_rejected(call, message):
    with pytest.raises(ValueError, match=message):
        call()
