"""What the private algorithm returns, and with what probability, computed without sampling.

The marks are independent bits, so every quantity here follows from one pass over the tree.
They all depend on the exact counts, so they are confidential.
"""

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._types import Floats
from .costs import tree_cost
from .marking import noise_scales, prepare, shortfalls
from .superset import closest_facility
from .tree import HST

LogProbabilities = dict[Any, float]  #: the natural logarithm of each possible outcome's probability

_MAX_OUTCOMES = 100_000
_MAX_VERTICES = 2_000


def superset_distribution(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
    prune: bool = False,
    noise: float = 1.0,
) -> LogProbabilities:
    """The log-probability of every super-set that :func:`dpfl.private_algorithm` can return.

    The time grows with the number of super-sets, which is exponential in the number of leaves.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon, prune
        As for :func:`dpfl.private_algorithm`.
    noise : float
        Multiplies every noise scale. Below 1 it makes a variant that an audit should detect.

    Returns
    -------
    dict
        From each super-set, as a sorted tuple of vertices, to the logarithm of its probability.

    Raises
    ------
    ValueError
        If the tree has over 100,000 possible super-sets, or over 2,000 vertices.

    Examples
    --------
    >>> import math
    >>> from dpfl.distribution import superset_distribution
    >>> tree = dpfl.HST.from_parents([-1, 0], lam=1.5)
    >>> distribution = superset_distribution(tree, [3], facility_cost=3, epsilon=0.5)
    >>> {superset: math.exp(log_p) for superset, log_p in distribution.items()}
    {(1,): 0.5, (0,): 0.5}
    """
    tree, log_marked, log_unmarked = _compute_log_marks(
        tree, clients, facility_cost, epsilon, noise
    )
    _check_outcome_count(tree, log_unmarked)
    # below[v] is the distribution of the part of R strictly below v, given that v is not pruned.
    below: list[LogProbabilities] = [{(): 0.0} for _ in range(len(tree))]
    for v in np.argsort(tree.levels, kind="stable").tolist():
        parts = below[v]
        log_empty = parts.pop((), -math.inf)
        if prune:  # without a mark at v, the marks below it do not count
            parts = {part: log_p + log_marked[v] for part, log_p in parts.items()}
        parts[(v,)] = log_empty + log_marked[v]
        parts[()] = log_unmarked[v] + (0.0 if prune else log_empty)
        parts = {part: float(log_p) for part, log_p in parts.items() if log_p > -math.inf}
        if v != tree.root:
            below[v] = {}  # to free the memory
            parent = tree.parents[v]  # the parts below its children are independent
            below[parent] = {
                a + b: p + q for a, p in below[parent].items() for b, q in parts.items()
            }
    return {tuple(sorted(superset)): log_p for superset, log_p in parts.items()}


def superset_probabilities(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float, prune: bool = False
) -> Floats:
    """The probability that each vertex is in the super-set. It takes linear time on any tree.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon, prune
        As for :func:`dpfl.private_algorithm`.

    Returns
    -------
    ndarray of float
        One probability for each vertex. Roots that the algorithm adds come last.

    Examples
    --------
    A leaf whose count equals its threshold is marked half the time. Otherwise the root is chosen.

    >>> from dpfl.distribution import superset_probabilities
    >>> superset_probabilities(dpfl.HST.from_parents([-1, 0], lam=1.5), [3], 3, epsilon=0.5)
    array([0.5, 0.5])
    """
    tree, log_marked, log_unmarked = _compute_log_marks(tree, clients, facility_cost, epsilon)
    log_none_below = np.zeros(len(tree))  # no mark that counts lies below the vertex
    for level in range(tree.depth):
        layer = tree.at_level(level)
        log_descendants = 0.0 if prune else log_none_below[layer]
        np.add.at(log_none_below, tree.parents[layer], log_unmarked[layer] + log_descendants)
    if prune:  # the vertex needs its ancestors' marks as well as its own
        for level in reversed(range(tree.depth)):
            layer = tree.at_level(level)
            log_marked[layer] += log_marked[tree.parents[layer]]
    return np.exp(log_marked + log_none_below)


def expected_cost(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float, prune: bool = False
) -> float:
    """The private algorithm's expected cost in the tree metric, summed over all super-sets.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon, prune
        As for :func:`dpfl.private_algorithm`.

    Returns
    -------
    float
        In the unit of the tree's distances.

    Raises
    ------
    ValueError
        If the tree is too large for :func:`superset_distribution`.
    """
    distribution = superset_distribution(tree, clients, facility_cost, epsilon, prune)
    tree = prepare(tree, clients, facility_cost, epsilon).tree
    return math.fsum(
        math.exp(log_p) * tree_cost(tree, clients, facility_cost, closest_facility(tree, R)).total
        for R, log_p in distribution.items()
    )


def post_process(law: LogProbabilities, function: Callable[[Any], Hashable]) -> LogProbabilities:
    """The distribution of a function of a mechanism's outcome.

    Parameters
    ----------
    law : dict
        From each outcome to its log-probability.
    function : callable
        Takes an outcome to any hashable value.

    Returns
    -------
    dict
        From each value to its log-probability.

    Examples
    --------
    >>> import math
    >>> from dpfl.distribution import post_process
    >>> post_process({"a": math.log(0.5), "b": math.log(0.5)}, len)
    {1: 0.0}
    """
    image: LogProbabilities = {}
    for outcome, log_p in law.items():
        value = function(outcome)
        image[value] = float(np.logaddexp(image.get(value, -math.inf), log_p))
    return image


def _compute_log_marks(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float, noise: float = 1.0
) -> tuple[HST, Floats, Floats]:
    """Return the padded tree, and each vertex's log-probabilities of a mark and of no mark."""
    setting = prepare(tree, clients, facility_cost, epsilon)
    tree = setting.tree
    scales = noise_scales(setting.f, setting.cutoff, tree.lam)
    scales *= _checks.validate_number(noise, "noise", above=0)
    noisy_vertices = np.flatnonzero(tree.levels < setting.cutoff)
    required_noise = np.full(len(tree), -np.inf)  # from the cut-off up, a mark is certain
    required_noise[noisy_vertices] = shortfalls(setting, scales, noisy_vertices)
    return tree, compute_log_tail(required_noise), compute_log_tail(-required_noise)


def compute_log_tail(x: Floats) -> Floats:
    """Compute the log-probability that a Laplace variable of scale 1 is at least ``x``.

    :meta private:
    """
    return np.where(x > 0, -x - math.log(2), np.log1p(-np.exp(-np.abs(x)) / 2))


def _check_outcome_count(tree: HST, log_unmarked: Floats) -> None:
    """Raise ValueError if ``tree`` has too many vertices or super-sets to enumerate."""
    log_count = np.zeros(len(tree))
    for level in range(tree.depth):
        layer = tree.at_level(level)
        # A subtree's part of R may also be empty, if its top vertex can be unmarked.
        log_empty_count = np.where(log_unmarked[layer] > -np.inf, 0.0, -np.inf)
        np.add.at(log_count, tree.parents[layer], np.logaddexp(log_count[layer], log_empty_count))
    if log_count[tree.root] > math.log(_MAX_OUTCOMES) or len(tree) > _MAX_VERTICES:
        raise ValueError(
            f"tree has {len(tree):,} vertices and about 10^{log_count[tree.root] / np.log(10):.1f}"
            f" possible super-sets, but the limits are {_MAX_VERTICES:,} and {_MAX_OUTCOMES:,}:"
            " use superset_probabilities or dpfl.audit.sampling_audit"
        )
