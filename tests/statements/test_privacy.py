import itertools
import math

import numpy as np
import pytest
from scipy.special import log_softmax

from dpfl import Instance, Metric
from dpfl.statements import privacy


def build_random_mechanism(rng, epsilon):
    """An ε-DP choice among five outcomes: one client moves each log-weight by at most ε/2."""
    start, slope = rng.normal(size=5), rng.uniform(-1, 1, (5, 3)) * epsilon / 2
    return lambda counts: dict(enumerate(log_softmax(start + slope @ counts)))


def compute_rare_event_distribution(counts):
    """A rare outcome that each client makes e times rarer: it uses all of ε = 1."""
    log_p = -5.0 - counts.sum()
    return {"rare": log_p, "common": np.log1p(-np.exp(log_p))}


@pytest.mark.parametrize("seed", range(30))
def test_privacy_properties_hold_for_random_mechanisms(seed):
    rng = np.random.default_rng(seed)
    first = build_random_mechanism(rng, 1)
    second = build_random_mechanism(rng, 2)
    clients, other = rng.integers(4, size=(2, 3))
    assert privacy.post_processing(first, lambda x: x % 2, clients).holds
    assert privacy.composition(first, second, clients).holds
    assert privacy.group_privacy(first, 1, clients, other).holds
    assert privacy.laplace_mechanism(
        clients, other, rng.uniform(0.1, 5, 3), rng.normal(size=3)
    ).holds


def test_privacy_properties_are_tight():
    for sides in (
        privacy.post_processing(compute_rare_event_distribution, str.upper, [1]),
        privacy.composition(compute_rare_event_distribution, compute_rare_event_distribution, [1]),
        privacy.group_privacy(compute_rare_event_distribution, 1, [1], [4]),
        privacy.laplace_mechanism([3, 0], [4, 2], [2, 5], [-1, -1]),
    ):
        assert sides.tightness == pytest.approx(1)
    assert not privacy.group_privacy(compute_rare_event_distribution, 0.9, [1], [4]).holds


def build_independent_opening(p, epsilon):
    """Open location 0, and others with probability p, or p·e^ε if occupied."""
    return lambda counts: np.append(1, p * np.exp(epsilon * (counts[1:] > 0)))


def test_open_set_bound():
    rng = np.random.default_rng(0)
    for _ in range(200):
        n, f, epsilon = int(rng.integers(2, 60)), 10 ** rng.uniform(-3, 0), rng.uniform(0.01, 4)
        p = rng.random() ** 3 / (1 + np.exp(epsilon))
        assert privacy.open_set_bound(build_independent_opening(p, epsilon), n, f, epsilon).holds
    assert privacy.open_set_bound(build_independent_opening(0, 1), 2500, 1 / 50, 1).tightness > 0.95
    assert not privacy.open_set_bound(lambda counts: counts > 0, 100, 0.1, 1).holds  # not private


def build_line_instance(positions, clients, facility_cost):
    return Instance(Metric.from_points(np.array(positions)[:, None]), clients, facility_cost)


def check_all_inequalities(instance, epsilon):
    minimum, root_sum, score = privacy.check_exponential_score(instance, epsilon)
    return {
        "privacy": privacy.check_exponential_privacy(instance, epsilon),
        "minimum": minimum,
        "root_sum": root_sum,
        "score": score,
        "cost": privacy.check_exponential_cost(instance, epsilon),
        "ratio": privacy.check_exponential_ratio(instance, epsilon),
    }


@pytest.mark.parametrize("seed", range(25))
def test_exponential_inequalities_hold_on_random_instances(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 8))
    points = rng.integers(3, size=(n, 2)) * 10 ** rng.uniform(-2, 1, (n, 1))  # some coincide
    clients = rng.integers(3, size=n) * rng.choice([1, 5, 1000], n)
    instance = Instance(Metric.from_points(points), clients, 10 ** rng.uniform(-1, 2))
    results = check_all_inequalities(instance, epsilon=rng.choice([0.01, 0.3, 1]))
    assert [name for name, sides in results.items() if not sides.holds] == []


def test_exponential_ratio_matches_direct_enumeration():
    positions, clients, f, epsilon = [0, 1, 4, 8, 9], [3, 1, 1, 0, 2], 5, 0.9
    radius = epsilon * f / (2 * math.log(5))
    weights, costs = [], []
    for size in range(6):
        for candidate in itertools.combinations(positions, size):
            score, connection_cost, opened = f * size, 0, set()
            for x, count in zip(positions, clients, strict=True):
                distance, site = min([(abs(x - s), s) for s in candidate] + [(radius, x)])
                score += count * distance
                connection_cost += count * abs(x - site)
                opened |= {site} if count else set()
            weights.append(math.exp(-epsilon * score / radius))
            costs.append(f * len(opened) + connection_cost)
    sides = privacy.check_exponential_ratio(build_line_instance(positions, clients, f), epsilon)
    assert sides.left == pytest.approx(np.average(costs, weights=weights))
    assert sides.right == pytest.approx((4 * math.log(5) + 2) / epsilon * 15)


def rescore_sets(sets, scores):
    """Replace the scores, and recompute the weights for epsilon = 1."""
    return sets._replace(scores=scores, log_weights=-scores / sets.radius)


def get_membership(instance):
    n = len(instance.metric)
    return (np.arange(2**n)[:, None] >> np.arange(n)) % 2


def omit_truncation(sets, instance):
    is_member = get_membership(instance)
    distances = np.where(is_member[:, None], instance.metric.matrix(), 1000).min(axis=2)
    scores = instance.facility_cost * is_member.sum(axis=1) + distances @ instance.clients
    return rescore_sets(sets, scores)


def double_facility_term(sets, instance):
    sizes = get_membership(instance).sum(axis=1)
    return rescore_sets(sets, sets.scores + instance.facility_cost * sizes)


def omit_logarithm(sets, instance):
    return sets._replace(log_weights=-sets.scores / instance.facility_cost)


def sample_uniformly(sets, instance):
    return sets._replace(log_weights=np.zeros(len(sets.scores)))


def omit_self_assignment(sets, instance):
    distances = np.where(get_membership(instance)[:, None], instance.metric.matrix(), np.inf)
    return sets._replace(assignments=distances.argmin(axis=2))


DISTANT_PAIR = build_line_instance([0, 100], [1, 1], 1)
SINGLE_CLIENT = build_line_instance(np.arange(8), [1] + [0] * 7, 1)
SINGLE_SITE = build_line_instance(np.arange(8), [50] + [0] * 7, 1)


@pytest.mark.parametrize(
    ("inequality", "fault", "instance"),
    [
        ("privacy", omit_truncation, DISTANT_PAIR),
        ("minimum", double_facility_term, SINGLE_SITE),
        ("root_sum", omit_logarithm, SINGLE_CLIENT),
        ("score", sample_uniformly, SINGLE_CLIENT),
        ("cost", omit_self_assignment, DISTANT_PAIR),
        ("ratio", omit_self_assignment, DISTANT_PAIR),
    ],
)
def test_each_exponential_inequality_detects_a_fault(monkeypatch, inequality, fault, instance):
    assert check_all_inequalities(instance, epsilon=1)[inequality].holds
    enumerate_sets = privacy._enumerate_sets
    monkeypatch.setattr(
        privacy, "_enumerate_sets", lambda case, epsilon: fault(enumerate_sets(case, epsilon), case)
    )
    assert not check_all_inequalities(instance, epsilon=1)[inequality].holds


@pytest.mark.parametrize(
    ("location_count", "facility_cost", "epsilon", "message"),
    [
        (1, 1, 1, "instance has 1"),
        (15, 1, 1, "instance has 15"),
        (3, 0, 1, "facility_cost"),
        (3, 1, 1.5, "epsilon is 1.5"),
        (3, 1, 0, "epsilon"),
    ],
)
def test_exponential_statements_reject_invalid_arguments(
    location_count, facility_cost, epsilon, message
):
    instance = build_line_instance(range(location_count), [1] * location_count, facility_cost)
    with pytest.raises(ValueError, match=message):
        privacy.check_exponential_ratio(instance, epsilon)
