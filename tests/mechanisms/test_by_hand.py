"""Unit tests of each step of the mechanisms, on inputs with closed-form results."""

from types import SimpleNamespace

import numpy as np
import pytest

import dpfl
from dpfl import Instance, Metric
from dpfl.mechanisms._curator import Curator
from dpfl.mechanisms._denoised import _compute_assignment
from dpfl.mechanisms._estimator import _build_hypotheses, _denoise, build_pools, compute_estimate
from dpfl.mechanisms._interface import PublicInputs
from dpfl.mechanisms._posterior import PoissonMixture, _fit_prior, infer_crowds
from dpfl.noise import Source

pytestmark = pytest.mark.filterwarnings("error")
LINE_METRIC = Metric.from_points([[0], [2], [50]])
PAIRS_SPACE = Metric.from_points([[0], [0.02], [5], [5.02]]).space


@pytest.mark.parametrize(
    "clients, f, costs",
    [
        ([0, 0, 0], 2, (0, 0)),
        ([1, 0, 0], 2, (2, 1)),
        ([4, 1, 9], 2, (6, 3)),
        ([1, 0, 0], 8, (1.25, 1)),
    ],
)
def test_exponential_mechanism_acceptance_probabilities(clients, f, costs):
    """A proposed plan is accepted with probability exp(-x). The costs are in units of f."""
    plans, exponents = (np.array([1, 1, 1]), np.array([0, 1, 2])), []
    for k in 0, 1:
        source = SimpleNamespace(
            bernoulli=lambda _, k=k: k, bernoulli_exp=lambda x: exponents.append(x) or True
        )
        curator = Curator(np.array(clients), 1.5, source)
        assert curator.select_plan(LINE_METRIC, f, plans, 3, 1.5)[2] == 2  # self-assigned
    weights = np.exp(-1.5 * np.array(costs) / 2) * [3, 1]
    assert np.exp(-np.array(exponents)) == pytest.approx(weights / weights.max())


def test_noisy_counts_have_integer_dtype():
    """A float could round away the low digits of the noise."""
    assert Curator(np.array([3]), 1, Source(0)).count_pools(np.array([0]), 1).dtype == np.int64


def test_results_record_their_parameters():
    instance = Instance(LINE_METRIC, [5, 0, 2], 3, names="abc")
    demand = dpfl.estimate_demand(instance, 0.5)
    assert dpfl.solve(instance, 1).names == demand.names == ("a", "b", "c")
    certificate = dpfl.certify(instance, dpfl.choose_sites(demand), 0.25, confidence=0.9, rng=0)
    assert (demand.epsilon, certificate.epsilon, certificate.confidence) == (0.5, 0.25, 0.9)
    assert certificate.seeded is True


def test_errors_name_the_public_parameter():
    instance = Instance(LINE_METRIC, [5, 0, 2], 3)
    plan = dpfl.choose_sites(dpfl.estimate_demand(instance, 1, rng=0))
    for call, message in [
        (lambda: dpfl.solve(LINE_METRIC, 1), "^instance has type Metric"),
        (lambda: dpfl.estimate_demand(LINE_METRIC, 1), "^instance has type Metric"),
        (lambda: dpfl.certify(LINE_METRIC, plan, 1), "^instance has type Metric"),
        (lambda: dpfl.solve(instance, 0, "everywhere"), "^epsilon is 0"),
        (lambda: dpfl.estimate_demand(instance, 0), "^epsilon is 0, .*1e-13"),
        (lambda: dpfl.certify(instance, plan, 5e-13), "^epsilon is 5e-13"),
        (lambda: dpfl.certify(instance, plan, 1, confidence=0), "^confidence is 0"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("likely_index, unlikely_index", [(0, 1), (1, 0)])
@pytest.mark.parametrize(
    "count_if_occupied, is_reassigned", [(1, True), (9.5, True), (10.5, False)]
)
def test_unlikely_location_is_self_assigned_above_break_even_count(
    count_if_occupied, is_reassigned, likely_index, unlikely_index
):
    """The distance is 0.098 f, so the connection cost exceeds f from about 10.2 clients."""
    probability = np.full(2, 0.999)
    probability[unlikely_index] = 0.01
    expected = np.full(2, 50.0)
    expected[unlikely_index] = 0.01 * count_if_occupied
    assignment = _compute_assignment(
        Metric.from_points([[0], [0.098]]).space, 1, expected, probability
    )
    assert (assignment[likely_index], assignment[unlikely_index]) == (
        likely_index,
        likely_index if is_reassigned else unlikely_index,
    )


def test_prior_keeps_proportions_with_non_interned_method_name(monkeypatch):
    priors = []
    monkeypatch.setattr(
        "dpfl.mechanisms._estimator._build_hypotheses",
        lambda n, p: priors.append(p) or _build_hypotheses(n, p),
    )
    dpfl.solve(Instance(LINE_METRIC, [5, 0, 2], 3), 1, "DENOISED".lower(), rng=0, prior=[2, 8, 0])
    assert priors[0] / priors[0].sum() == pytest.approx([0.2, 0.8, 0])


def test_hypotheses_have_unit_mean_and_uniform_component():
    expected = [[1, 1, 1], [0.1, 1, 1.9]]
    assert _build_hypotheses(3, np.array([0, 0.5, 1])) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    "noisy_total, total_epsilon, expected_total", [(90, 0.1, 90), (-7, 0.1, 5), (0, 4, 1)], ids=str
)
def test_pools_use_clamped_noisy_total(noisy_total, total_epsilon, expected_total, monkeypatch):
    arguments = []
    monkeypatch.setattr(Curator, "count_pools", lambda *_: [noisy_total])
    monkeypatch.setattr(
        "dpfl.mechanisms._estimator.build_pools", lambda *a: arguments.extend(a) or build_pools(*a)
    )
    public = PublicInputs(LINE_METRIC, 3, 1.5, None, prior=np.array([0, 0.5, 1]))
    compute_estimate(public, Curator(np.array([5, 0, 2]), 1, Source(0)), total_epsilon, 1)
    assert arguments[2] == pytest.approx(expected_total / 3)
    assert arguments[3] == pytest.approx([1, 1, 1.9])  # the maximum of the two hypotheses


@pytest.mark.parametrize(
    "f, mean_count, epsilon, pool_count, crowd_size",
    [
        (0.5, 0.3, 0.01, 2, 10),  # mean distance to a hub is f/50: ten clients cost f/5
        (0.5, 0.3, 0.8, 2, 5),  # four noise scales (5) are fewer than ten clients
        (0.5, 70.3, 0.001, 4, 4000),  # the connection cost within a pair is too high
        (50, 0.3, 0.8, 1, 4),  # one pool, since the mean distance is only f/20
        (500, 0.6, 1, 2, 4),  # a pool of four would exceed two noise scales
        (50, 1.2, 2, 4, 2),  # a pool of two would exceed two noise scales
        (0, 0.3, 0.8, 4, 5),  # zero facility cost
    ],
)
def test_pools_and_limits(f, mean_count, epsilon, pool_count, crowd_size):
    weight = np.array([1, 1, 1, 3])
    pool, limit = build_pools(PAIRS_SPACE, f, mean_count, weight, epsilon)
    assert sorted(np.bincount(pool)) == [4 // pool_count] * pool_count
    assert limit.dtype == np.int64
    assert limit.tolist() == np.ceil(crowd_size + 2 * mean_count * weight).tolist()


def test_limit_does_not_overflow_for_huge_total():
    assert build_pools(PAIRS_SPACE, 1, 1e30, 1, 1)[1].min() > 2**53


@pytest.mark.parametrize("follows_prior", [False, True])
def test_pool_count_is_split_by_most_likely_hypothesis(follows_prior):
    hypotheses = _build_hypotheses(200, np.tile([0.0, 1, 4, 9], 50))
    rate = 10 * hypotheses[int(follows_prior)]
    pool = np.arange(200) // 2
    pooled = np.bincount(pool, rate).round()
    expected, _ = _denoise(pooled, np.zeros(200), pool, np.full(200, 99), hypotheses, 1)
    assert expected == pytest.approx(rate, rel=0.1)  # the pools' counts were rounded


def test_overflow_is_counted_once_and_only_if_consistent_with_pool():
    """Locations 0 and 2 have equal overflow, but only pool 0 reaches the limit of 30."""
    pool, limit = np.arange(200) // 2, np.full(200, 30)
    pooled, overflow = np.full(100, 4), np.zeros(200)
    pooled[0] += 30
    overflow[[0, 2]] = 8
    expected, _ = _denoise(pooled, overflow, pool, limit, np.ones((1, 200)), 1)
    assert expected[0] == pytest.approx(2 + 30 + 8, abs=1)
    assert expected[1:] == pytest.approx(2, abs=0.2)


def test_crowds_do_not_bias_other_locations():
    def estimate_counts(is_crowd):
        pooled = 30 * is_crowd + 20 * (np.arange(200) == 199)
        hypotheses = np.ones((1, 200))
        return _denoise(pooled, 200 * is_crowd, np.arange(200), np.full(200, 30), hypotheses, 0.1)[
            0
        ]

    is_crowd = np.arange(200) < 100
    assert estimate_counts(is_crowd)[100:199] == pytest.approx(
        estimate_counts(0 * is_crowd)[100:199], abs=1
    )


def test_occupancy_probability_is_strictly_between_zero_and_one():
    """_compute_assignment evaluates log(1 - probability) and divides by probability."""
    hypotheses = np.array([[1, 1e-30]])
    _, probability = _denoise(
        np.array([500]), np.array([500, -500]), [0, 0], np.ones(2), hypotheses, 50
    )
    assert 0 < probability.min() <= probability.max() < 1


@pytest.mark.parametrize("mean", [3, 300, 1900, 50_000])
def test_posterior_mean_is_unbiased_and_invariant_to_size_unit(mean):
    noisy = np.random.default_rng(0).poisson(mean, 4000) + Source(0).discrete_laplace(0.01, 4000)
    expected = PoissonMixture(noisy, np.ones(4000), 0.01).get_posterior_mean(noisy)
    assert expected.mean() == pytest.approx(mean, rel=0.03, abs=5)
    assert expected == pytest.approx(
        PoissonMixture(noisy, np.full(4000, 7), 0.01).get_posterior_mean(noisy)
    )


def test_empty_pool_likelihood_equals_noise_likelihood():
    model = PoissonMixture(np.zeros(500), np.ones(500), 0.5)
    noisy = np.arange(-2, 3)
    actual = model.get_log_likelihood(noisy, np.zeros(5, dtype=int))
    assert actual - actual[2] == pytest.approx(-0.5 * np.abs(noisy), abs=0.05)


def test_posterior_mean_is_proportional_to_size_under_high_noise():
    noisy = np.full(400, 5)
    small, large = PoissonMixture(noisy, np.tile([2, 3], 200), 0.01).get_posterior_mean(noisy)[:2]
    assert large / small == pytest.approx(1.5, rel=0.15)


def test_counts_above_table_range_have_likelihood_of_empty_pools():
    """In either case the model can assign probability 1 to the observed count."""
    empty, huge = np.zeros(500), np.full(500, 10**6)
    log_likelihoods = [
        PoissonMixture(noisy, np.ones(500), 1).get_log_likelihood(noisy)[0]
        for noisy in (empty, huge)
    ]
    assert log_likelihoods[1] == pytest.approx(log_likelihoods[0], abs=0.1)


@pytest.mark.parametrize("peak", [20, 30, 49])
def test_fitted_prior_is_normalized_with_mode_at_likelihood_peak(peak):
    log_rates = np.arange(-4, 6, 0.2)
    likelihood = np.exp(-np.abs(np.arange(50) - peak))[None, :]
    prior = _fit_prior(likelihood, np.array([100]), log_rates)
    assert (prior.sum(), prior.argmax()) == (pytest.approx(1), peak)


def test_prior_fit_weights_observations_by_multiplicity(monkeypatch):
    multiplicities = []
    monkeypatch.setattr(
        "dpfl.mechanisms._posterior._fit_prior",
        lambda *a: multiplicities.extend(a[1]) or _fit_prior(*a),
    )
    PoissonMixture(np.array([0, 7, 0, 0]), np.ones(4), 1)
    assert multiplicities == [3, 1]


def test_inferred_crowd_size_matches_large_overflow():
    log_odds, crowd_sizes = infer_crowds(np.array([0, 40, 400, 40_000]), 1)
    assert (np.diff(log_odds) > 0).all()
    assert crowd_sizes[1:] == pytest.approx([40, 400, 40_000], abs=3)
