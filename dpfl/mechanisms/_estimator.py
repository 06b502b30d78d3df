"""The denoised estimate of demand: pool the locations, count with noise, and denoise (chapter 8).

:func:`~dpfl.estimate_demand` publishes it, and the default method of :func:`~dpfl.solve` plans
from it.
"""

import numpy as np
from scipy.special import expit, softmax

from .._types import Floats, Ints
from ..metric import districts
from ..metric.spaces import Space
from ..release import Estimate
from ._curator import Curator
from ._interface import PublicInputs
from ._posterior import PoissonMixture, infer_crowds

TOTAL_SHARE = 0.04  # the fraction of ε that the query for the total count uses

_POOL_COST_TOLERANCE = 0.1  # the connection cost within a pool that is negligible, in units of f
_MAX_POOL_COUNT = 2  # the maximum count of an average pool, in noise scales
# A location is a crowd if it exceeds a multiple of its expected count by either threshold.
_BASELINE_MULTIPLE = 2
_CROWD_MIN_COST = 0.2  # connection cost to the hub, in units of f
_CROWD_MIN_COUNT = 4  # in noise scales
_UNIFORM_PRIOR_WEIGHT = 0.1  # the weight of the uniform distribution when mixed with a prior


def compute_estimate(
    public: PublicInputs, curator: Curator, total_epsilon: float, counts_epsilon: float
) -> Estimate:
    """Query the total and then the pools, and estimate each location's count."""
    n = len(public.metric)
    single_pool = np.zeros(n, dtype=np.int64)
    noisy_total = curator.count_pools(single_pool, total_epsilon)[0]
    total = max(noisy_total, 1 / (2 * total_epsilon), 1)  # less than this could be noise alone

    counts_epsilon = min(counts_epsilon, curator.remaining_budget)  # guards against rounding
    hypotheses = _build_hypotheses(n, public.prior)
    weight = hypotheses.max(axis=0)
    pool, limit = build_pools(public.metric.space, public.f, total / n, weight, counts_epsilon)
    pooled, overflow = curator.count_with_limits(pool, limit, counts_epsilon)

    expected, chance = _denoise(pooled, overflow, pool, limit, hypotheses, counts_epsilon)
    return Estimate(expected, chance, pool, limit, pooled, overflow)


def _build_hypotheses(n: int, prior: Floats | None) -> Floats:
    """Candidate distributions of the clients, as rows with mean 1: uniform, then ``prior``."""
    uniform = np.ones(n)
    if prior is None or np.ptp(prior) == 0:
        return np.array([uniform])
    return np.array(
        [uniform, (1 - _UNIFORM_PRIOR_WEIGHT) * prior / prior.mean() + _UNIFORM_PRIOR_WEIGHT]
    )


def build_pools(
    space: Space, f: float, mean_count: float, weight: Floats | float, epsilon: float
) -> tuple[Ints, Ints]:
    """Each location's pool and limit, if the average location has ``mean_count`` clients.

    Were the clients spread evenly, a pool would be too small for their position in it to matter
    much, and would hold few enough of them for the noise to matter. A location's clients count
    in its pool up to its limit, and the rest are its overflow. ``weight`` is each
    location's expected count divided by ``mean_count``, and ε is the budget for the counts.
    """
    location_indices = np.arange(space.n)
    hub_share = epsilon * mean_count / _MAX_POOL_COUNT
    if hub_share < 1 and f > 0:
        hub = districts.assign_hubs(
            space, np.full(space.n, mean_count), f, _POOL_COST_TOLERANCE, hub_share
        )
    else:
        hub = location_indices
    _, pool = np.unique(hub, return_inverse=True)

    hub_distance = space.distance(location_indices, hub) / (f or 1)
    radius = np.bincount(pool, hub_distance) / np.bincount(pool)
    crowd_threshold = 1 / np.maximum(radius[pool] / _CROWD_MIN_COST, epsilon / _CROWD_MIN_COUNT)
    limit = np.minimum(crowd_threshold + _BASELINE_MULTIPLE * mean_count * weight, 2.0**62)
    return pool, np.ceil(limit).astype(np.int64)


def _denoise(
    pooled: Ints, overflow: Ints, pool: Ints, limit: Ints, hypotheses: Floats, epsilon: float
) -> tuple[Floats, Floats]:
    """For each location, the posterior mean of its count, and its occupancy probability."""
    log_odds, crowd_overflow = infer_crowds(overflow, epsilon)
    # Subtract from each pool's count the expected contribution of its crowds.
    crowd_contribution = expit(log_odds) * limit
    residual = pooled - np.bincount(pool, crowd_contribution)
    residual_with_own = residual[pool] + crowd_contribution

    estimates = []
    log_evidence = []
    for weights in hypotheses:
        sizes = np.bincount(pool, weights)
        model = PoissonMixture(residual, sizes, epsilon)
        # A crowd shows in its pool's count as well as in its overflow.
        log_likelihood_crowd = model.get_log_likelihood(residual_with_own - limit, pool)
        log_likelihood_no_crowd = model.get_log_likelihood(residual_with_own, pool)
        crowd_probability = expit(log_odds + log_likelihood_crowd - log_likelihood_no_crowd)

        pool_mean = model.get_posterior_mean(pooled - np.bincount(pool, crowd_probability * limit))
        baseline = pool_mean[pool] * weights / sizes[pool]
        expected = baseline + crowd_probability * (limit + crowd_overflow)
        chance = 1 - (1 - crowd_probability) * np.exp(-baseline)
        estimates.append([expected, chance])
        log_evidence.append(model.get_log_likelihood(residual).sum())

    expected, chance = np.average(estimates, axis=0, weights=softmax(log_evidence))
    chance = np.clip(chance, 1e-12, 1 - 1e-12)
    return np.maximum(expected, chance), chance
