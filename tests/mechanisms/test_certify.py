import itertools
import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import dpfl
from dpfl import Instance, Metric, certify, choose_sites, estimate_demand
from dpfl.audit import sampling_audit
from dpfl.examples import random_points
from dpfl.mechanisms._curator import Curator
from dpfl.noise import Source

pytestmark = pytest.mark.filterwarnings("error")
INSTANCE = random_points(9, 60, 1.0, rng=0)
DEMAND = estimate_demand(INSTANCE, 0.05, rng=0)
PLAN = choose_sites(DEMAND)

# The plan opens location 0. Each client at location 1 adds τ = 5 to the excess.
TWO_POINT_METRIC = Metric.from_points([[0], [5]])
ONE_SITE_PLAN = choose_sites(
    estimate_demand(Instance(TWO_POINT_METRIC, [99, 0], 1), 9, rng=0), count=1
)


@pytest.fixture
def cached_excess(monkeypatch):
    """Memoize compute_excess_steps, since only the noise differs between runs."""
    from dpfl.siting.excess import compute_excess_steps

    cache = {}

    def get_cached_excess(*arguments):
        key = arguments[-1].tobytes()
        if key not in cache:
            cache[key] = compute_excess_steps(*arguments)
        return cache[key]

    monkeypatch.setattr("dpfl.mechanisms._curator.compute_excess_steps", get_cached_excess)


@pytest.mark.parametrize("count", [None, 3])
@pytest.mark.parametrize("existing", [[], [4]])
@pytest.mark.parametrize("has_separate_sites", [False, True])
def test_noiseless_certificate_bounds_excess_in_plan_model(count, existing, has_separate_sites):
    rng = np.random.default_rng(0)
    travel = rng.random((9, 6)) if has_separate_sites else INSTANCE.metric.matrix()
    costs = rng.uniform(0.5, 2, travel.shape[1])
    plan = choose_sites(DEMAND, travel, costs, count, existing)

    def compute_cost(sites, tau=np.inf):
        distances = travel[:, list(sites)].min(axis=1, initial=tau)
        return costs[list(sites)].sum() + INSTANCE.clients @ distances

    sizes = [count] if count else range(len(costs) + 1)
    subsets = (s for k in sizes for s in itertools.combinations(range(len(costs)), k))
    feasible = [sites for sites in subsets if set(existing) <= set(sites)]
    tau = travel[:, plan.opened].min(axis=1).max()
    certificate = certify(INSTANCE, plan, 1e9, rng=0)
    assert certificate.longest_journey == tau
    assert compute_cost(plan.opened) - certificate.excess <= min(map(compute_cost, feasible))
    # These relaxations are integral, so the only slack is from the penalty and the rounding.
    penalized_optimum = min(compute_cost(sites, tau) for sites in feasible)
    assert certificate.excess == pytest.approx(
        compute_cost(plan.opened) - penalized_optimum, abs=0.03 * tau
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_travel": 0.9},
        {"coverage_radius": 0.3},
        {"coverage_radius": 0.3, "max_travel": 0.9},
    ],
)
def test_bound_and_sensitivity_hold_with_missing_routes_and_coverage(options, monkeypatch):
    monkeypatch.setattr(Source, "discrete_laplace", lambda *_: [0])
    rng = np.random.default_rng(3)
    travel = np.where(rng.random((9, 6)) < 0.3, np.inf, rng.random((9, 6)))
    plan = choose_sites(DEMAND, travel, count=3, **options)
    table = np.where(travel > options.get("max_travel", 1), np.inf, travel)
    if "coverage_radius" in options:
        table = np.where(np.isinf(table) & ("max_travel" in options), np.inf, table > 0.3)
    rows = [table[:, sites].min(axis=1) for sites in itertools.combinations(range(6), 3)]
    feasible = np.array([row for row in rows if np.isfinite(row).all()])

    def compute_bound(clients):  # with no noise and no margin
        return certify(Instance(INSTANCE.metric, clients, 1.0), plan, 1, confidence=0.01, rng=0)

    for clients in INSTANCE.clients, *rng.integers(30, size=(2, 9)):
        certificate = compute_bound(clients)
        excess = clients @ table[:, plan.opened].min(axis=1) - (feasible @ clients).min()
        assert excess <= certificate.excess
    for neighbour in clients + np.eye(9, dtype=int):
        change = abs(compute_bound(neighbour).excess - certificate.excess)
        assert change <= 1.0101 * certificate.longest_journey


def test_only_unseeded_successful_certificate_adds_to_epsilon_spent():
    instance = Instance(TWO_POINT_METRIC, [99, 0], 1)
    demand = estimate_demand(instance, 0.5)
    with pytest.raises(ValueError, match="capacities"):
        certify(instance, choose_sites(demand, capacity=1000), 2)
    assert certify(instance, choose_sites(demand), 4, rng=0).epsilon_spent == 0.5
    assert certify(instance, choose_sites(demand), 0.25).epsilon_spent == 0.75
    new_instance = Instance(TWO_POINT_METRIC, [99, 0], 1)
    totals = [certify(new_instance, choose_sites(demand), 0.25).epsilon_spent for _ in range(2)]
    assert totals == [0.75, 1]


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_coverage_probability_equals_confidence_for_tight_relaxation(confidence, cached_excess):
    instance, run_count = Instance(TWO_POINT_METRIC, [0, 40], 1), 800
    bounds = np.array(
        [certify(instance, ONE_SITE_PLAN, 0.5, confidence, k).excess for k in range(run_count)]
    )
    assert stats.binomtest(int((bounds >= 200).sum()), run_count, confidence).pvalue > 0.01
    assert bounds.std() == pytest.approx(2**0.5 * 5.05 / 0.5, rel=0.1)
    assert bounds / 0.05 == pytest.approx(np.round(bounds / 0.05))  # multiples of the step


@pytest.mark.parametrize("epsilon", [0.01, 0.2, 30, 500])
@pytest.mark.parametrize("confidence", [0.6, 0.95, 0.999])
def test_margin_is_noise_quantile_plus_one_step(epsilon, confidence, monkeypatch):
    epsilons = []
    monkeypatch.setattr(Source, "discrete_laplace", lambda _, e, size: epsilons.append(e) or [0])
    steps = (
        certify(Instance(TWO_POINT_METRIC, [0, 0], 1), ONE_SITE_PLAN, epsilon, confidence).excess
        / 0.05
    )
    assert epsilons == [epsilon / 101]
    assert steps == pytest.approx(stats.dlaplace(epsilon / 101).ppf(confidence) + 1)


@pytest.mark.parametrize("noise", [1, 2, 3, 7])
def test_low_confidence_does_not_reduce_noisy_excess(noise, monkeypatch):
    monkeypatch.setattr(Curator, "measure_excess", lambda *_: noise)
    steps = (
        certify(Instance(TWO_POINT_METRIC, [0, 0], 1), ONE_SITE_PLAN, 1, confidence=0.1).excess
        / 0.05
    )
    assert steps == pytest.approx(noise + 1)


@pytest.mark.parametrize("clients", [[500, 400, 300], [5000, 40, 30]])
def test_bound_is_small_for_plan_with_zero_travel(clients):
    instance = Instance(Metric.from_points([[0], [10], [20]]), clients, 50)
    plan = choose_sites(estimate_demand(instance, 100, rng=0))
    assert not plan.journey.any()
    assert certify(instance, plan, 2, rng=0).excess < 0.1 * plan.estimated_cost


def test_unused_site_adds_at_most_its_cost_to_margin():
    instance = Instance(TWO_POINT_METRIC, [99, 0], 1000)
    plan = choose_sites(estimate_demand(instance, 100, rng=0), count=2)
    assert certify(instance, plan, 0.2, rng=0).longest_journey == pytest.approx(1000 * 0.2 / 2.3)


def test_bound_is_nonnegative():
    assert (
        min(
            certify(Instance(TWO_POINT_METRIC, [0, 0], 1), ONE_SITE_PLAN, 1, 0.1, k).excess
            for k in range(9)
        )
        == 0
    )


def test_audit_detects_only_overspending(cached_excess):
    def run_audit(epsilon):
        def run_mechanism(clients, rng):
            return (
                certify(
                    Instance(TWO_POINT_METRIC, clients, 1), ONE_SITE_PLAN, epsilon, 0.5, rng
                ).excess
                > 102
            )

        return sampling_audit(run_mechanism, [0, 20], [0, 21], 400, rng=0)

    assert run_audit(0.5) <= 0.5 < run_audit(3)


def test_certificate_depends_on_counts_only_through_curator(monkeypatch):
    expected = pickle.dumps(certify(INSTANCE, PLAN, 1, rng=0))
    monkeypatch.setattr(
        "dpfl.mechanisms.certification.create_curator",
        lambda _, *rest: Curator(INSTANCE.clients, *rest),
    )
    other = Instance(INSTANCE.metric, 1000 * INSTANCE.clients[::-1], 1.0)
    assert pickle.dumps(certify(other, PLAN, 1, rng=0)) == expected


@pytest.mark.slow
def test_certifies_local_search_plan():
    large_instance = random_points(1001, 40, 1.0, rng=0)
    plan = choose_sites(estimate_demand(large_instance, 1, rng=0))
    true_excess = (
        len(plan.opened)
        + large_instance.clients @ plan.journey
        - dpfl.optimum(large_instance).total
    )
    assert plan.gap is None
    assert true_excess <= certify(large_instance, plan, 1e9, rng=0).excess < true_excess + 1


def create_path_metric(length):
    return Metric.from_graph(nx.Graph([(0, 1, {"length": 1}), (1, 2, {"length": length})]))


@pytest.mark.parametrize(
    "create_metric",
    [
        create_path_metric,
        lambda x: Metric.from_points([[0], [1], [x]]),
        lambda x: Metric.from_matrix(create_path_metric(x).matrix()),
    ],
)
def test_accepts_equal_instance_and_rejects_different_instance(create_metric):
    plan = choose_sites(estimate_demand(Instance(create_metric(2), [5, 0, 5], 1), 1))
    assert not certify(Instance(create_metric(2), [5, 0, 5], 1), plan, 1).seeded
    for other in (
        Instance(create_metric(3), [5, 0, 5], 1),
        Instance(create_metric(2), [5, 0, 5], 2),
        Instance(create_metric(2), [5, 0, 5], 1, names="abc"),
        INSTANCE,
    ):
        with pytest.raises(ValueError, match="another instance"):
            certify(other, plan, 1)


def test_rejects_unsupported_plans():
    large_instance = random_points(5001, 10, 1.0, rng=0)
    for instance, plan, message in [
        (INSTANCE, choose_sites(DEMAND, capacity=1000), "capacities"),
        (INSTANCE, choose_sites(INSTANCE.clients, INSTANCE.metric.matrix(), 1), "plain weights"),
        (INSTANCE, dpfl.solve(INSTANCE, 1), "type Release"),
        (DEMAND, PLAN, "instance has type Demand"),
        (
            large_instance,
            choose_sites(estimate_demand(large_instance, 1, rng=0)),
            "over 25,000,000 pairs",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            certify(instance, plan, 1)


@pytest.mark.parametrize(
    "options",
    [{"epsilon": 0}, {"epsilon": 1e-14}, {"confidence": 1}, {"confidence": 95}, {"rng": -1}],
)
def test_error_names_invalid_argument(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} is"):
        certify(INSTANCE, PLAN, **{"epsilon": 1} | options)


def test_zero_cost_plan_prints_zero_excess():
    plan = choose_sites(DEMAND, count=1, coverage_radius=10)
    assert "at most 0 more" in repr(certify(INSTANCE, plan, 1, rng=0))
