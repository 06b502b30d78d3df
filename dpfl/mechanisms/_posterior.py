"""Estimating counts from noisy counts, by empirical Bayes. It never sees a true count.

There are two models, a Poisson mixture for pools and a sparse model for crowds. Privacy does
not depend on either being right.
"""

import numpy as np
from scipy.special import expit, logit, logsumexp, pdtr, softmax

from .._types import Floats, Ints

_LOG_RATE_STEP = 0.2  # the spacing of the grid of log-rates
_PRIOR_SCALES = 0.125, 0.25, 0.5, 1.0  # of the candidate logistic priors on the log-rate
_RATE_PRIOR_EXPONENT = 0.7  # a candidate prior has weight (its median rate) ** this
_OVERFLOW_RANGE = 1, 16  # of a crowd's overflow, in noise scales
_CROWD_PRIOR_EXPONENT = 0.25  # a candidate crowd probability p has weight p ** this


class PoissonMixture:
    """Each pool holds a Poisson number of clients, whose mean is its size times a random rate.

    The prior distribution of the rate is fitted to the noisy counts.

    Parameters
    ----------
    noisy : ndarray
        Each pool's count, with discrete Laplace noise.
    sizes : ndarray
        Each pool's size. Only the ratios matter.
    epsilon : float
        The parameter of the noise.
    """

    def __init__(self, noisy: Floats | Ints, sizes: Floats | Ints, epsilon: float) -> None:
        sizes = sizes / sizes.min()
        max_count = np.ceil(20 / epsilon) + 20  # above this the noise hardly matters
        counts = np.unique(
            np.round([*np.geomspace(1, max_count, 40), *np.linspace(0, max_count, 100)])
        )
        self._epsilon = epsilon
        self._max_count = max_count
        self._bin_edges = (counts[1:] + counts[:-1]) / 2  # one bin around each count
        log_rates = np.arange(-np.log(sizes.sum()) - 3, np.log(max_count) + 1, _LOG_RATE_STEP)

        # Pr[true count | mean], and Pr[noisy count | true count] up to a constant.
        cdf = pdtr(self._bin_edges[:, None], np.exp(log_rates))
        poisson = np.maximum(np.diff(cdf, axis=0, prepend=0, append=1), 1e-100)
        laplace = np.exp(-epsilon * np.abs(counts[:, None] - counts))

        # Tables by noisy count, size and rate. A larger size is a shift to a larger rate.
        shifts, self._size_index = np.unique(
            np.round(np.log(sizes) / _LOG_RATE_STEP), return_inverse=True
        )
        shifted = np.arange(len(log_rates)) + shifts[:, None].astype(int)
        shifted = np.minimum(shifted, len(log_rates) - 1)
        likelihood = (laplace @ poisson)[:, shifted]
        first_moment = ((laplace * counts) @ poisson)[:, shifted]

        histogram = np.zeros(likelihood.shape[:2])
        np.add.at(histogram, self._get_table_index(noisy), 1)
        prior = _fit_prior(likelihood[histogram > 0], histogram[histogram > 0], log_rates)
        marginal = likelihood @ prior
        self._log_marginal = np.log(marginal)
        self._posterior_mean = first_moment @ prior / marginal

    def _get_table_index(
        self, noisy: Floats | Ints, pools: Ints | slice = slice(None)
    ) -> tuple[Ints, Ints]:
        """The row and column in the tables for each of ``pools``, given its ``noisy`` count."""
        return np.searchsorted(self._bin_edges, noisy), self._size_index[pools]

    def get_log_likelihood(self, noisy: Floats | Ints, pools: Ints | slice = slice(None)) -> Floats:
        """For these pools, or all, the log-probability of these noisy counts, plus a constant."""
        below_zero = self._epsilon * np.minimum(noisy, 0)
        return self._log_marginal[self._get_table_index(noisy, pools)] + below_zero

    def get_posterior_mean(self, noisy: Floats | Ints) -> Floats:
        """Each pool's posterior mean, given these noisy counts."""
        return np.where(
            noisy >= self._max_count, noisy, self._posterior_mean[self._get_table_index(noisy)]
        )


def _fit_prior(likelihood: Floats, frequencies: Floats, log_rates: Floats) -> Floats:
    """Average logistic priors for the logarithm of the rate, by how well each explains the data.

    ``likelihood`` has a row for each observation, made ``frequencies`` times,
    and a column for each rate.
    """
    # A center is a rate that gives at least one client in total.
    centers = log_rates[log_rates >= log_rates[0] + 3 - _LOG_RATE_STEP / 2]
    offsets = log_rates[1:] - _LOG_RATE_STEP / 2 - centers[:, None]
    cumulative = np.concatenate([expit(offsets / scale) for scale in _PRIOR_SCALES])
    priors = np.diff(cumulative, prepend=0, append=1)
    log_evidence = frequencies @ np.log(likelihood @ priors.T)
    log_weight = _RATE_PRIOR_EXPONENT * np.tile(centers, len(_PRIOR_SCALES))
    return softmax(log_evidence + log_weight) @ priors


def infer_crowds(overflow: Ints, epsilon: float) -> tuple[Floats, Floats]:
    """For each noisy overflow, the log-odds that the true one is not 0, and its mean if it is not.

    Each location overflows with the same unknown probability, and by an amount whose logarithm is
    uniformly distributed.
    """
    low = max(_OVERFLOW_RANGE[0] / epsilon, 1)
    high = _OVERFLOW_RANGE[1] * (1 / epsilon + 1)
    overflow_grid = np.round(np.geomspace(low, high, 40))
    values, value_index, frequencies = np.unique(overflow, return_inverse=True, return_counts=True)
    clipped = np.clip(values, 0, high)
    remainder = np.maximum(values - high, 0)  # above the grid, so treated as exact

    # The log-likelihood ratio of each amount against 0, and then of any amount against 0.
    log_ratios = epsilon * (clipped[:, None] - np.abs(clipped[:, None] - overflow_grid))
    evidence = logsumexp(log_ratios, axis=1) - np.log(len(overflow_grid)) + epsilon * remainder
    mean_overflow = softmax(log_ratios, axis=1) @ overflow_grid + remainder

    probabilities = np.geomspace(0.1 / len(overflow), 0.5, 30)
    ratio = np.exp(np.minimum(evidence, 50))  # any more would be the same for every probability
    log_likelihoods = frequencies @ np.log1p(probabilities * (ratio[:, None] - 1))
    probability = (
        softmax(log_likelihoods + _CROWD_PRIOR_EXPONENT * np.log(probabilities)) @ probabilities
    )
    log_odds = logit(probability) + evidence
    return log_odds[value_index], mean_overflow[value_index]
