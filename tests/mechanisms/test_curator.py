from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import dpfl
from dpfl.examples import random_points
from dpfl.mechanisms import METHODS
from dpfl.mechanisms._curator import Curator
from dpfl.noise import Source
from dpfl.solver import Model

INSTANCE = random_points(60, 90, 2.0, rng=0)
TREE = dpfl.frt_embedding(INSTANCE.metric, rng=0)
PLANS = np.arange(60), np.zeros(60, dtype=int)
MODEL = Model(INSTANCE.metric.rows([0, 1]).T, np.ones(2), np.zeros(2, dtype=bool))
QUERIES = {
    "count_pools": lambda curator, epsilon: curator.count_pools(np.arange(60) % 7, epsilon),
    "count_with_limits": lambda curator, epsilon: curator.count_with_limits(
        np.arange(60) % 7, np.full(60, 2), epsilon
    ),
    "select_plan": lambda curator, epsilon: curator.select_plan(
        INSTANCE.metric, 2.0, PLANS, 10, epsilon
    ),
    "measure_excess": lambda curator, epsilon: curator.measure_excess(
        MODEL, np.array([0]), PLANS[1], epsilon
    ),
    "mark_tree": lambda curator, epsilon: curator.mark_tree(TREE, 2.0, epsilon),
}
parametrize_queries = pytest.mark.parametrize("run_query", QUERIES.values(), ids=QUERIES)


def test_queries_cover_all_public_methods():
    methods = {name for name, value in vars(Curator).items() if callable(value)}
    assert {name for name in methods if not name.startswith("_")} == {
        "spend_budget",
        "count_unmatched",
        *QUERIES,
    }


@parametrize_queries
def test_queries_compose_and_rejected_query_spends_nothing(run_query):
    curator = Curator(INSTANCE.clients, 1, Source(0))
    run_query(curator, 0.5)
    run_query(curator, 0.25)
    with pytest.raises(ValueError, match="epsilon = 0.5 exceeds the remaining 0.25"):
        run_query(curator, 0.5)
    run_query(curator, 0.25)
    assert (curator.spent_budget, curator.remaining_budget) == (1, 0)
    with pytest.raises(ValueError, match="remaining 0.0"):
        run_query(curator, 1e-12)


@parametrize_queries
@pytest.mark.parametrize("epsilon", [0, -0.5, np.nan, np.inf])
def test_rejects_nonpositive_or_nonfinite_epsilon(run_query, epsilon):
    curator = Curator(INSTANCE.clients, 1, Source(0))
    with pytest.raises(ValueError, match="epsilon is"):
        run_query(curator, epsilon)
    assert curator.remaining_budget == 1


def test_remaining_budget_is_never_rounded_up():
    for budget, share in np.random.default_rng(0).random((200, 2)):
        curator = Curator(INSTANCE.clients, budget, Source(0))
        QUERIES["count_pools"](curator, share * budget)
        exact = Fraction(budget) - Fraction(share * budget)
        assert curator.remaining_budget <= exact < np.nextafter(curator.remaining_budget, 2)


@pytest.mark.parametrize(
    "budget, spent, expected", [(1, 0.25, 0.75), (1, 1e-20, 1 - 2**-53), (0.5, 1e-20, 0.5 - 2**-54)]
)
def test_remaining_budget_is_largest_float_below_exact_value(budget, spent, expected):
    curator = Curator(INSTANCE.clients, budget, Source(0))
    curator.spend_budget(spent)
    assert curator.remaining_budget == expected


def test_remaining_budget_is_rounded_down_once():
    curator = Curator(INSTANCE.clients, 1, Source(0))
    curator.spend_budget(2**-53 - 2**-70)  # leaves 2**-70 more than the largest float below 1
    assert curator.remaining_budget == 1 - 2**-53


def test_count_sums_each_pool():
    noisy = Curator(np.array([3, 0, 5, 2]), 1e6, Source(0)).count_pools(np.array([1, 0, 1, 2]), 1e6)
    assert noisy.tolist() == [0, 8, 2]


def query_counts_with_limits(clients, pool, limit, epsilon, seed=0):
    curator = Curator(np.array(clients), epsilon, Source(seed))
    return curator.count_with_limits(np.array(pool), np.array(limit), epsilon)


def test_count_with_limits_splits_pooled_and_overflow_counts():
    pooled, overflow = query_counts_with_limits([60, 0, 5, 2], [1, 0, 1, 2], [8, 8, 5, 0], 1e6)
    assert (pooled.tolist(), overflow.tolist()) == ([0, 13, 0], [52, 0, 0, 2])


@pytest.mark.parametrize("seed", range(10))
def test_count_with_limits_has_l1_sensitivity_one(seed):
    clients, pool, limit = np.random.default_rng(seed).integers(4, size=(3, 12))
    before = np.concatenate(query_counts_with_limits(clients, pool, limit, 0.3, seed))
    for added_client in np.eye(12, dtype=int):
        after = np.concatenate(
            query_counts_with_limits(clients + added_client, pool, limit, 0.3, seed)
        )
        assert np.abs(after - before).sum() == 1


@pytest.mark.parametrize("epsilon", [0.094, 1, 3])
def test_pool_and_overflow_noise_is_independent_discrete_laplace(epsilon):
    n, distribution = 20_000, stats.dlaplace(epsilon)
    pooled, overflow = query_counts_with_limits(
        np.tile([5, 1], n), np.arange(2 * n) // 2, [3] * 2 * n, epsilon
    )
    noises = pooled - 4, overflow[::2] - 2, overflow[1::2]
    bin_edges = np.unique(distribution.ppf(np.linspace(0.002, 0.998, 25)))
    expected = n * np.diff(distribution.cdf(bin_edges), prepend=0, append=1)
    for noise in noises:
        assert (
            stats.chisquare(np.bincount(np.searchsorted(bin_edges, noise)), expected).pvalue > 1e-3
        )
    assert np.corrcoef(noises) == pytest.approx(np.eye(3), abs=0.03)


def estimate_second_plan_probability(clients, plans, odds, epsilon, run_count=1500):
    metric, source = dpfl.Metric.from_points([[0], [2], [50]]), Source(0)
    assignments = [
        Curator(np.array(clients), epsilon, source).select_plan(metric, 2.0, plans, odds, epsilon)
        for _ in range(run_count)
    ]
    assert all(
        assignment[2] == 2 for assignment in assignments
    )  # location 2 is always self-assigned
    return np.mean([assignment[0] == plans[1][0] for assignment in assignments])


@pytest.mark.parametrize(
    ("clients", "costs"), [([0, 0, 0], (0, 0)), ([1, 0, 0], (2, 1)), ([4, 1, 9], (6, 3))]
)
def test_exponential_mechanism_matches_expected_distribution(clients, costs):
    """The costs, in units of f, are those of the capped plans."""
    weights = np.exp(-1.5 * np.array(costs) / 2) * [3, 1]
    plans = np.array([1, 1, 1]), np.array([0, 1, 2])
    actual = estimate_second_plan_probability(clients, plans, odds=3, epsilon=1.5)
    assert actual == pytest.approx(weights[1] / weights.sum(), abs=0.035)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("epsilon", [1e-3, 0.1, 0.7, 30])
def test_method_spends_at_most_epsilon(method, epsilon, monkeypatch):
    """Sum each query's epsilon argument, independently of the curator's accounting."""
    epsilons = []

    def create_spy(run_query):
        def record_call(*arguments):
            epsilons.append(Fraction(arguments[-1]))
            return run_query(*arguments)

        return record_call

    for name in QUERIES:
        monkeypatch.setattr(Curator, name, create_spy(getattr(Curator, name)))
    dpfl.solve(INSTANCE, epsilon, method, rng=0)
    assert sum(epsilons) <= epsilon
    assert float(sum(epsilons)) == pytest.approx(0 if method == "everywhere" else epsilon)


@pytest.mark.parametrize("method", METHODS)
def test_release_depends_on_counts_only_through_curator(method, monkeypatch):
    """With the curator's counts fixed, instance.clients does not affect the release."""
    expected = dpfl.solve(INSTANCE, 1, method, rng=0)
    monkeypatch.setattr(
        "dpfl.mechanisms.accounting.Curator", lambda _, *rest: Curator(INSTANCE.clients, *rest)
    )
    for clients in np.zeros(60), 1000 * INSTANCE.clients[::-1]:
        release = dpfl.solve(dpfl.Instance(INSTANCE.metric, clients, 2.0), 1, method, rng=0)
        assert release.facilities.tolist() == expected.facilities.tolist()
        assert release.assignment.tolist() == expected.assignment.tolist()
