import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpfl
from dpfl.mechanisms import METHODS
from dpfl.mechanisms._curator import Curator, NoisyTotal
from dpfl.mechanisms.accounting import compute_margin
from dpfl.noise import Source

TOWNS = pd.DataFrame({"name": ["Ash", "Elm", "Fir"], "x": [0, 50, 99], "y": 0})
PLACES = dpfl.read_instance(TOWNS, 20, clients=0)


def create_instance(matched_count, unmatched_count):
    counts_by_name = {"Ash": matched_count, "?": unmatched_count}
    return dpfl.count_records(PLACES, names=counts_by_name, person=None, unmatched="drop")


def test_epsilon_spent_sums_only_unseeded_releases():
    instance = create_instance(100, 0)
    demand = dpfl.estimate_demand(instance, 0.5)
    assert dpfl.solve(instance, 4, rng=0).epsilon_spent == 0.5
    with pytest.raises(ValueError, match="prior"):
        dpfl.estimate_demand(instance, 8, prior=[0, 0, 0])
    assert dpfl.solve(instance, 0.25, "pruned").epsilon_spent == 0.75
    assert dpfl.certify(instance, dpfl.choose_sites(demand), 0.25).epsilon_spent == 1
    assert (demand.epsilon_spent, instance.epsilon_spent) == (0.5, 1)


@pytest.mark.parametrize("mechanism", [dpfl.solve, dpfl.estimate_demand])
def test_rejects_missing_counts_and_confidential_prior(mechanism):
    with pytest.raises(ValueError, match="clients=0"):
        mechanism(PLACES, 1)
    instance = create_instance(100, 0)
    counts = instance.clients
    priors = [counts, counts.copy(), 1 + counts, counts / counts.sum(), counts.astype(float)]
    for prior in [*priors, np.sqrt(counts), counts > 0, pd.Series(counts, copy=False)]:
        with pytest.raises(ValueError, match="confidential"):
            mechanism(instance, 1, prior=prior)


def test_accepts_prior_from_another_instance_or_release():
    instance = create_instance(100, 0)
    demand = dpfl.estimate_demand(instance, 1, prior=create_instance(100, 0).clients)
    assert dpfl.estimate_demand(instance, 1, prior=demand.expected).epsilon_spent == 2
    assert type(instance.clients.sum()) is np.int64 and repr(instance.clients).startswith("array(")


def test_unmatched_count_has_discrete_laplace_noise_and_is_released_once():
    source, distribution = Source(0), stats.dlaplace(0.5)
    curators = [Curator(np.array([3]), 0.5, source, 40) for _ in range(2000)]
    noise = np.array([curator.count_unmatched() for curator in curators]) - 40
    bin_edges = np.arange(-5, 5)
    expected = len(noise) * np.diff(distribution.cdf(bin_edges), prepend=0, append=1)
    assert stats.chisquare(np.bincount(np.searchsorted(bin_edges, noise)), expected).pvalue > 1e-3
    with pytest.raises(ValueError, match="already"):
        curators[0].count_unmatched()


def test_unmatched_count_does_not_affect_estimate():
    baseline = dpfl.estimate_demand(dpfl.Instance(PLACES.metric, [100, 0, 0], 20), 1, rng=0)
    first, second = (dpfl.estimate_demand(create_instance(100, k), 1, rng=0) for k in (0, 30))
    assert baseline.expected.tolist() == first.expected.tolist() == second.expected.tolist()
    assert baseline.noisy_unmatched_count is None
    assert second.noisy_unmatched_count - first.noisy_unmatched_count == 30


@pytest.mark.parametrize("method", METHODS)
def test_rejects_significant_unmatched_majority(method):
    with pytest.raises(ValueError, match="most people"):
        dpfl.solve(create_instance(200, 1000), 1, method, rng=0)
    release = dpfl.solve(create_instance(1000, 1000), 1, method, rng=0)
    assert release.noisy_unmatched_count == pytest.approx(1000, abs=10)


def test_unmatched_majority_error_spends_epsilon():
    instance = create_instance(0, 100)
    with pytest.raises(ValueError, match="most people"):
        dpfl.estimate_demand(instance, 1)
    assert instance.epsilon_spent == 1


@pytest.mark.parametrize("term_count, epsilon", [(1, 0.04), (6, 0.96), (40, 0.5)])
def test_margin_bounds_exact_tail_probability(term_count, epsilon):
    support = np.arange(-int(30 / epsilon), int(30 / epsilon) + 1)
    pmf = stats.dlaplace(1).pmf(support)
    for _ in range(term_count):
        pmf = np.convolve(pmf, stats.dlaplace(epsilon).pmf(support))
    values = np.arange(len(pmf)) - len(pmf) // 2
    margin = compute_margin(NoisyTotal(0, term_count, epsilon), 1)
    assert pmf[values > margin].sum() < 1e-6 < pmf[values > 0.7 * margin].sum()
