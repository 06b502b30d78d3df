import numpy as np
import pytest
from scipy import stats

import dpfl
from dpfl.marking import cutoff_level, mark_probabilities, noise_scales, prepare
from tests.tree_cases import TREE_VECTORS

parametrize_vectors = pytest.mark.parametrize("case", TREE_VECTORS, ids=lambda case: case["name"])


def build_arguments(case):
    tree = dpfl.HST.from_parents(case["parents"], case["lam"])
    return tree, case["clients"], case["facility_cost"], case["epsilon"]


@parametrize_vectors
def test_algorithm_steps_match_reference_vectors(case):
    setting = prepare(*build_arguments(case))
    scales = noise_scales(setting.f, setting.cutoff, case["lam"])
    assert setting.cutoff == case["cutoff_level"]
    assert scales == pytest.approx(case["noise_scale_by_level"])
    assert (1 / scales).sum() == pytest.approx(case["epsilon_spent"])
    assert mark_probabilities(setting, scales) == pytest.approx(case["p_marked"], rel=1e-9)
    assert dpfl.base_algorithm(*build_arguments(case)).superset.tolist() == case["base_superset"]
    assert dpfl.tree_optimum(*build_arguments(case)[:3]).total == pytest.approx(
        case["optimum_on_leaves"]
    )


@parametrize_vectors
@pytest.mark.parametrize("prune", [False, True])
def test_sampled_frequencies_agree_with_the_probabilities(case, prune):
    run_count, rng, arguments = 600, np.random.default_rng(0), build_arguments(case)
    plans = [dpfl.private_algorithm(*arguments, prune=prune, rng=rng) for _ in range(run_count)]
    member_counts = np.bincount(
        np.concatenate([p.superset for p in plans]), minlength=len(arguments[0])
    )
    checks = [(member_counts, case["p_in_pruned_superset" if prune else "p_in_superset"])]
    if not prune:
        checks.append((sum(p.marked.astype(int) for p in plans), case["p_marked"]))
    for hit_counts, probability in checks:
        low, high = stats.binom.interval(1 - 1e-6, run_count, probability)
        assert ((low <= hit_counts) & (hit_counts <= high)).all()


@pytest.mark.parametrize("lam", [1.01, 1.1, 1.2, 1.5, 1.9])
def test_cutoff_at_exact_powers(lam):
    for level in range(60):
        assert cutoff_level(lam**level, 1, lam) == level
        assert cutoff_level(np.nextafter(lam**level, np.inf), 1, lam) == level + 1


def test_shallow_tree_is_padded_to_cutoff():
    tree = dpfl.HST.from_parents([-1, 0, 0], 1.5)
    plan = dpfl.base_algorithm(tree, [1, 0], facility_cost=5, epsilon=1)
    assert plan.tree.depth == 4  # 1.5**3 < 5 <= 1.5**4
    assert plan.superset.tolist() == [5] and plan.assignment.tolist() == [5, 5]


@pytest.mark.parametrize("algorithm", [dpfl.base_algorithm, dpfl.private_algorithm])
@pytest.mark.parametrize(
    "lam, clients, f, epsilon, message",
    [
        (2, [1, 1], 1, 1, "lam is 2.*less than 2"),
        (1.5, [1], 1, 1, "each of the 2 locations"),
        (1.5, [1, 1], -1, 1, "facility_cost is -1"),
        (1.5, [1, 1], 1, 0, "epsilon is 0"),
        (1.5, [1, 1], 1, np.nan, "epsilon is nan"),
    ],
)
def test_invalid_arguments_are_rejected(algorithm, lam, clients, f, epsilon, message):
    with pytest.raises(ValueError, match=message):
        algorithm(dpfl.HST.from_parents([-1, 0, 0], lam), clients, f, epsilon)
