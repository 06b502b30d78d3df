"""Chapter 2: the rules of differential privacy, the open-set bound and the exponential mechanism.

A *mechanism* here takes counts to the log-probabilities of its outcomes, as in :mod:`dpfl.audit`.
"""

import itertools
import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax, softmax
from scipy.stats import laplace

from .. import _checks
from .._types import Floats, Ints
from ..audit import compute_losses, exact_audit
from ..costs import cost
from ..distribution import LogProbabilities, post_process
from ..exact import optimum
from ..instance import Instance
from ._sides import Sides, select_tightest

_Mechanism = Callable[[Ints], LogProbabilities]
_MAX_ENUMERATED_LOCATIONS = 14


def laplace_mechanism(
    values: ArrayLike, other: ArrayLike, scales: ArrayLike, output: ArrayLike
) -> Sides:
    """The log-ratio of the densities of ``output`` is at most Σ abs(values − other) / scales."""
    values = _checks.validate_float_array(values, "values", 1)
    other = _checks.validate_float_array(other, "other", 1)
    scales = _checks.validate_float_array(scales, "scales", 1)
    output = _checks.validate_float_array(output, "output", 1)
    _checks.require_all(scales > 0, scales, "scales", "a scale must be positive")
    log_ratio = laplace.logpdf(output, values, scales) - laplace.logpdf(output, other, scales)
    bound = np.abs(values - other) / scales
    return Sides(float(log_ratio.sum()), float(bound.sum()))


def post_processing(
    mechanism: _Mechanism, function: Callable[[Any], Hashable], clients: ArrayLike
) -> Sides:
    """A function of the outcome loses no more privacy than the outcome, around ``clients``."""
    after = exact_audit(lambda counts: post_process(mechanism(counts), function), clients)
    return Sides(after.loss, exact_audit(mechanism, clients).loss)


def composition(first: _Mechanism, second: _Mechanism, clients: ArrayLike) -> Sides:
    """Two independent runs lose at most the sum of their losses, around ``clients``."""

    def run_both(counts: Ints) -> LogProbabilities:
        pairs = itertools.product(first(counts).items(), second(counts).items())
        return {(a, b): log_p + log_q for (a, log_p), (b, log_q) in pairs}

    loss_sum = exact_audit(first, clients).loss + exact_audit(second, clients).loss
    return Sides(exact_audit(run_both, clients).loss, loss_sum)


def group_privacy(
    mechanism: _Mechanism, epsilon: float, clients: ArrayLike, other: ArrayLike
) -> Sides:
    """Between counts that are k clients apart, an ε-DP mechanism's log-ratio is at most kε."""
    counts = _checks.validate_integer_array(clients, "clients")
    other_counts = _checks.validate_integer_array(other, "other", len(counts))
    loss = max(compute_losses(mechanism(counts), mechanism(other_counts)).values())
    client_distance = int(np.abs(counts - other_counts).sum())
    return Sides(loss, _checks.validate_number(epsilon, "epsilon") * client_distance)


def open_set_bound(opening: Callable[[Ints], ArrayLike], n: int, f: float, epsilon: float) -> Sides:
    """An ε-DP mechanism that publishes its open set has ratio at least 1 / (2f + e^ε/(n − 1)).

    The ``n`` locations are all at distance 1, and 0 < f ≤ 1. ``opening(counts)`` gives the
    probability that each location opens; the open set is never empty. The right side is the worst
    ratio over the data sets with a client at location 0 and at most one elsewhere.
    """
    identity = np.eye(_checks.validate_integer(n, "n", 2), dtype=np.int64)
    f = _checks.validate_number(f, "f", above=0, below=math.nextafter(1, 2))
    ratios = []
    for counts in np.maximum(identity, identity[0]):
        p = np.asarray(opening(counts))
        expected_cost = f * p.sum() + counts @ (1 - p)
        ratios.append(expected_cost / (f * counts.sum()))
    bound = 1 / (2 * f + math.exp(_checks.validate_number(epsilon, "epsilon")) / (n - 1))
    return Sides(bound, float(max(ratios)))


def check_exponential_privacy(instance: Instance, epsilon: float) -> Sides:
    """The privacy loss of the exponential mechanism over sets is at most ε, around ``instance``.

    Like the three functions below, it enumerates all 2ⁿ sets Z, and requires 2 ≤ n ≤ 14, f > 0
    and 0 < ε ≤ 1. The score q(Z) truncates each distance at τ = εf / (2 ln n).
    """

    def compute_distribution(counts: Ints) -> LogProbabilities:
        neighbour = Instance(instance.metric, counts, instance.facility_cost)
        return dict(enumerate(log_softmax(_enumerate_sets(neighbour, epsilon).log_weights)))

    return Sides(exact_audit(compute_distribution, instance.clients).loss, epsilon)


def check_exponential_score(instance: Instance, epsilon: float) -> tuple[Sides, Sides, Sides]:
    """min q ≤ opt; the square roots of the weights sum to at most e; and E q ≤ 2·opt + 2τ/ε."""
    sets = _enumerate_sets(instance, epsilon)
    opt = optimum(instance).total
    expected_score = softmax(sets.log_weights) @ sets.scores
    return (
        Sides(float(sets.scores.min()), opt),
        Sides(float(np.exp(sets.log_weights / 2).sum()), math.e),
        Sides(float(expected_score), 2 * opt + 2 * sets.radius / epsilon),
    )


def check_exponential_cost(instance: Instance, epsilon: float) -> Sides:
    """The release made from a set Z costs at most (f/τ)·q(Z), for the worst Z."""
    sets = _enumerate_sets(instance, epsilon)
    bounds = instance.facility_cost / sets.radius * sets.scores
    return select_tightest(_compute_costs(instance, sets), bounds)


def check_exponential_ratio(instance: Instance, epsilon: float) -> Sides:
    """E cost ≤ (4 ln n + 2)/ε · opt, in the super-set model. The expectation is exact.

    >>> from dpfl.statements.privacy import check_exponential_ratio
    >>> metric = dpfl.Metric.from_points([[0], [1], [4], [8], [9]])
    >>> road = dpfl.Instance(metric, clients=[3, 1, 1, 0, 2], facility_cost=5)
    >>> [round(side, 1) for side in check_exponential_ratio(road, epsilon=1)]
    [18.1, 126.6]
    """
    sets = _enumerate_sets(instance, epsilon)
    expected_cost = softmax(sets.log_weights) @ _compute_costs(instance, sets)
    ratio_bound = (4 * math.log(len(instance.metric)) + 2) / epsilon
    return Sides(float(expected_cost), ratio_bound * optimum(instance).total)


class _CandidateSets(NamedTuple):
    """The outcomes of the exponential mechanism. Each array has one row for each set Z."""

    radius: float  # τ
    scores: Floats
    log_weights: Floats
    assignments: Ints


def _enumerate_sets(instance: Instance, epsilon: float) -> _CandidateSets:
    """Compute the score, weight and assignment of every subset of the locations."""
    n = len(instance.metric)
    if not 2 <= n <= _MAX_ENUMERATED_LOCATIONS:
        raise ValueError(
            f"enumeration requires 2 to {_MAX_ENUMERATED_LOCATIONS} locations, but instance has {n}"
        )
    if _checks.validate_number(epsilon, "epsilon", above=0) > 1:
        raise ValueError(f"epsilon is {epsilon}, but the theorem requires epsilon <= 1")
    f = _checks.validate_number(instance.facility_cost, "facility_cost", above=0)
    radius = epsilon * f / (2 * math.log(n))
    is_member = (np.arange(2**n)[:, None] >> np.arange(n)) % 2 == 1
    # Axes: set, location, facility. A facility outside the set is at infinite distance.
    distances = np.where(is_member[:, None, :], instance.metric.matrix(), np.inf)
    to_set = distances.min(axis=2)
    scores = f * is_member.sum(axis=1) + np.minimum(to_set, radius) @ instance.clients
    assignments = np.where(to_set <= radius, distances.argmin(axis=2), np.arange(n))
    return _CandidateSets(radius, scores, -epsilon * scores / radius, assignments)


def _compute_costs(instance: Instance, sets: _CandidateSets) -> Floats:
    return np.array([cost(instance, assignment).total for assignment in sets.assignments])
