"""Audits: searches for evidence that a mechanism is less private than it claims (chapter 5).

An audit gives a lower bound on the true ε. It can refute a privacy claim, but cannot prove
one. Its result depends on the counts, so it is confidential.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from . import _checks
from ._types import Floats, Ints, Seed
from .distribution import LogProbabilities


class Finding(NamedTuple):
    """The largest privacy loss that an exact audit found, and where."""

    loss: float  #: the absolute log-ratio of the outcome's two probabilities; it may be infinite
    clients: tuple[int, ...]  #: the counts that were audited
    neighbour: tuple[int, ...]  #: the neighbour with the largest loss
    outcome: Any  #: the outcome that best distinguishes the two


def exact_audit(
    distribution: Callable[[Ints], LogProbabilities], clients: ArrayLike, move: bool = False
) -> Finding:
    """The largest privacy loss between ``clients`` and any neighbour, over all outcomes.

    No event has a larger ratio of probabilities than its worst outcome, so outcomes are enough.

    Parameters
    ----------
    distribution : callable
        Takes an array of counts to a dictionary from each outcome to its log-probability.
        It is called once for ``clients``, and once for each neighbour.
    clients : array_like of int
        The number of clients at each location.
    move : bool
        A neighbour has one client more or fewer. With ``move``, it has one client at another
        location instead.

    Returns
    -------
    Finding
        The loss, with the neighbour and outcome that attain it. With no neighbours the loss is 0.

    Raises
    ------
    ValueError
        If a log-probability is NaN.

    Examples
    --------
    >>> from dpfl.audit import exact_audit
    >>> from dpfl.distribution import superset_distribution
    >>> from dpfl.examples import small_tree
    >>> tree, clients, f, epsilon = small_tree()
    >>> finding = exact_audit(lambda N: superset_distribution(tree, N, f, epsilon), clients)
    >>> round(finding.loss, 4), epsilon
    (0.0833, 0.3)
    """
    counts = _checks.validate_integer_array(clients, "clients")
    original = tuple(counts.tolist())
    p = distribution(counts.copy())
    worst = Finding(0.0, original, original, None)
    for neighbour in _generate_neighbours(counts, move):
        changed = tuple(neighbour.tolist())
        for outcome, loss in compute_losses(p, distribution(neighbour)).items():
            if math.isnan(loss):
                raise ValueError(f"outcome {outcome!r} has log-probability nan near {original}")
            if loss > worst.loss:
                worst = Finding(loss, original, changed, outcome)
    return worst


def compute_losses(p: LogProbabilities, q: LogProbabilities) -> dict[Any, float]:
    """Compute each outcome's absolute log-ratio, which is 0 if both probabilities are 0.

    :meta private:
    """
    pairs = {x: (p.get(x, -math.inf), q.get(x, -math.inf)) for x in p | q}
    return {x: float(abs(a - b)) if a != b else 0.0 for x, (a, b) in pairs.items()}


def _generate_neighbours(counts: Ints, move: bool) -> Iterator[Ints]:
    identity = np.eye(len(counts), dtype=np.int64)
    if move:
        for u in np.flatnonzero(counts):
            yield from np.delete(counts - identity[u] + identity, u, axis=0)
    else:
        yield from counts + identity
        yield from counts - identity[counts > 0]


def sampling_audit(
    mechanism: Callable[[Ints, np.random.Generator], Hashable],
    clients: ArrayLike,
    other: ArrayLike,
    runs: int = 1000,
    alpha: float = 0.01,
    rng: Seed = None,
) -> float:
    """A lower confidence bound on the ε of any mechanism, from running it on two data sets.

    A quarter of the runs choose an event, and the rest bound its two probabilities.

    Parameters
    ----------
    mechanism : callable
        ``mechanism(counts, rng)`` returns one hashable outcome, such as a tuple of facilities,
        or a summary of it: outcomes must recur to be of use.
    clients, other : array_like of int
        The two data sets. If they differ by k clients, their log-ratio is divided by k.
    runs : int
        The number of runs on each data set, at least 4.
    alpha : float
        The probability of a false positive, which the book calls β.
    rng : int or numpy.random.Generator, optional
        A seed for the generator that ``mechanism`` is given.

    Returns
    -------
    float
        At least 0. For an ε-DP mechanism it exceeds ε with probability at most ``alpha``.

    Raises
    ------
    ValueError
        If the data sets are equal, or differ in length.

    Examples
    --------
    Publishing a count without noise is detected.

    >>> from dpfl.audit import sampling_audit
    >>> sampling_audit(lambda N, rng: int(N[0]), [0], [1], rng=0) > 4
    True
    """
    first = _checks.validate_integer_array(clients, "clients")
    second = _checks.validate_integer_array(other, "other", len(first))
    client_distance = int(np.abs(first - second).sum())
    if client_distance == 0:
        raise ValueError(f"clients and other are both {first.tolist()}, but they must differ")
    pilot_runs = _checks.validate_integer(runs, "runs", 4) // 4
    generator = _checks.create_generator(rng)
    alpha = _checks.validate_number(alpha, "alpha", above=0, below=1)

    def count_outcomes(run_count: int) -> list[Counter]:
        return [
            Counter(mechanism(counts.copy(), generator) for _ in range(run_count))
            for counts in (first, second)
        ]

    def compute_ratio_bound(hits_a: ArrayLike, hits_b: ArrayLike, run_count: int) -> Floats:
        low, _ = confidence_interval(hits_a, run_count, alpha)
        _, high = confidence_interval(hits_b, run_count, alpha)
        return low / high

    # The best event is a set of the outcomes that most favour one data set over the other.
    pilot_counts = count_outcomes(pilot_runs)
    candidates = []
    for side in 0, 1:
        favoured = pilot_counts[side]
        opposite = pilot_counts[1 - side]
        odds = {outcome: (opposite[outcome] + 1) / (favoured[outcome] + 1) for outcome in favoured}
        ranked = sorted(odds, key=odds.__getitem__)
        hits = np.cumsum([(favoured[outcome], opposite[outcome]) for outcome in ranked], axis=0)
        ratios = compute_ratio_bound(hits[:, 0], hits[:, 1], pilot_runs)  # of each prefix
        candidates.append((ratios.max(), side, ranked[: ratios.argmax() + 1]))
    _, side, event = max(candidates, key=lambda candidate: candidate[0])

    # Estimate the event's probabilities from independent runs, to avoid selection bias.
    test_runs = runs - pilot_runs
    event_hits = [sum(counts[outcome] for outcome in event) for counts in count_outcomes(test_runs)]
    ratio = float(compute_ratio_bound(event_hits[side], event_hits[1 - side], test_runs))
    return math.log(max(ratio, 1)) / client_distance


def confidence_interval(hits: ArrayLike, runs: int, alpha: float = 0.01) -> tuple[Floats, Floats]:
    """The Clopper–Pearson interval for a probability, from independent trials.

    Parameters
    ----------
    hits : int or array_like of int
        The number of successes, from 0 to ``runs``.
    runs : int
        The number of trials.
    alpha : float
        Each end is wrong with probability at most ``alpha / 2``. To check k probabilities at
        once, divide ``alpha`` by k.

    Returns
    -------
    low, high : ndarray of float
        Of the same shape as ``hits``.

    Examples
    --------
    >>> from dpfl.audit import confidence_interval
    >>> low, high = confidence_interval([0, 50], runs=100, alpha=0.05)
    >>> low.round(3), high.round(3)
    (array([0.   , 0.398]), array([0.036, 0.602]))
    """
    runs = _checks.validate_integer(runs, "runs", 1)
    k = _checks.validate_indices(hits, "hits", runs + 1).astype(float)
    tail = _checks.validate_number(alpha, "alpha", above=0, below=1) / 2
    low = np.where(k > 0, betaincinv(k, runs - k + 1, tail), 0.0)
    high = np.where(k < runs, 1 - betaincinv(runs - k, k + 1, tail), 1.0)
    return low, high
