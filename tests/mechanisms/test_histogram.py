import numpy as np
import opendp.prelude as dp
import pytest
from scipy.stats import chi2_contingency

import dpfl
from dpfl.examples import random_points
from dpfl.noise import Source


@pytest.mark.parametrize("epsilon", [0.01, 0.3, 2.0])
def test_discrete_laplace_matches_opendp(epsilon):
    """OpenDP takes no seed, so the significance level is 1e-9."""
    dp.enable_features("contrib")
    input_space = dp.vector_domain(dp.atom_domain(T=int)), dp.l1_distance(T=int)
    mechanism = dp.m.make_laplace(*input_space, scale=1 / epsilon)
    assert mechanism.map(1) == pytest.approx(epsilon)
    opendp_sample = np.array(mechanism([0] * 20_000))
    bin_edges = np.unique(np.floor(np.linspace(-3, 3, 13) / epsilon)) + 0.5

    def compute_p_value(dpfl_sample):
        table = [
            np.bincount(np.searchsorted(bin_edges, sample))
            for sample in (dpfl_sample, opendp_sample)
        ]
        return chi2_contingency(table).pvalue

    assert compute_p_value(Source(0).discrete_laplace(epsilon, 100_000)) > 1e-9
    assert compute_p_value(Source(0).discrete_laplace(1.25 * epsilon, 100_000)) < 1e-9


def test_histogram_equals_local_search_on_clipped_noisy_counts():
    instance = random_points(60, 100, 2, rng=0)
    noisy = np.maximum(instance.clients + Source(5).discrete_laplace(0.4, 60), 0)
    expected = dpfl.local_search(dpfl.Instance(instance.metric, noisy, 2)).assignment
    assert np.array_equal(dpfl.solve(instance, 0.4, "histogram", rng=5).assignment, expected)
    assert not np.array_equal(dpfl.local_search(instance).assignment, expected)
