"""Answers noisy queries on the confidential counts and tracks the privacy budget.

A method is given the public inputs and a :class:`Curator`, and never an ``Instance``. Whatever it
does with the curator's answers is post-processing. "Privacy rules" in ``docs/package.md`` lists
the other files on which an answer depends.

A query's *sensitivity* Δ is the most that adding or removing one client can change its exact
answer, summed over the entries if there are several.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._types import Bools, Ints
from ..marking import noise_scales, noisy_marks, prepare
from ..metric import Metric
from ..noise import Source
from ..siting.excess import SENSITIVITY, compute_excess_steps
from ..solver import Model
from ..tree import HST

MIN_EPSILON = 1e-13  # exclusive; the noise on a count must fit in 64 bits


class BudgetExceededError(ValueError):
    """A query cost more than remained of the budget."""


class NoisyTotal(NamedTuple):
    """The sum of one query's noisy counts, which estimates the number of clients."""

    value: float
    term_count: int  #: the number of independent noise terms in ``value``
    epsilon: float  #: the parameter of each term


class Curator:
    """Holds the counts, answers queries about them with noise, and stops at a budget of ε.

    Each answer is differentially private with the ε that was spent on it. By composition
    (chapter 2) all the answers together are ε-DP, even if each query is chosen after
    the previous answer. The arguments of a query must not depend on the counts in any other way.

    Parameters
    ----------
    clients : ndarray
        The confidential number of clients at each location.
    epsilon : float
        The whole budget.
    source : Source
        Where the noise comes from.
    unmatched_count : int, optional
        The confidential number of people who are at no location.

    Examples
    --------
    >>> import numpy as np
    >>> from dpfl.mechanisms._curator import Curator
    >>> from dpfl.noise import Source
    >>> curator = Curator(np.array([3, 0, 5]), epsilon=1, source=Source(0))
    >>> total = curator.count_pools(pool=np.array([0, 0, 0]), epsilon=0.25)
    >>> curator.count_pools(pool=np.array([0, 1, 2]), epsilon=1)
    Traceback (most recent call last):
    dpfl.mechanisms._curator.BudgetExceededError: epsilon = 1.0 exceeds the remaining 0.75
    """

    def __init__(
        self, clients: Ints, epsilon: float, source: Source, unmatched_count: int | None = None
    ) -> None:
        self._clients = clients
        self._unmatched_count = unmatched_count
        self.has_unmatched_count = unmatched_count is not None  # public: it follows from "drop"
        self.noisy_totals: list[NoisyTotal] = []
        self._source = source
        self.budget = epsilon
        self.spent_budget = Fraction(0)  # a fraction, so that sums are exact

    @property
    def remaining_budget(self) -> float:
        """The maximum ε of the next query, rounded down."""
        exact = Fraction(self.budget) - self.spent_budget
        nearest = float(exact)
        return nearest if nearest <= exact else math.nextafter(nearest, 0)

    def spend_budget(self, epsilon: float) -> None:
        """Deduct ``epsilon``, or raise ``BudgetExceededError`` and deduct nothing."""
        epsilon = _checks.validate_number(epsilon, "epsilon", above=0)
        if epsilon > self.remaining_budget:
            raise BudgetExceededError(
                f"epsilon = {epsilon} exceeds the remaining {self.remaining_budget}"
            )
        self.spent_budget += Fraction(epsilon)

    def count_pools(self, pool: Ints, epsilon: float) -> Ints:
        """The noisy number of clients in each pool, where location ``v`` is in ``pool[v]``.

        Sensitivity 1: a client is in one pool.
        """
        return self._compute_noisy_sums(self._clients, pool, epsilon)

    def count_with_limits(self, pool: Ints, limit: Ints, epsilon: float) -> tuple[Ints, Ints]:
        """Noisy counts of the pools, and of what overflows each limit.

        Sensitivity 1: a new client adds 1 to its pool or to its overflow, and
        moves nobody else.
        """
        within = np.minimum(self._clients, limit)
        overflow = self._clients - within
        pool_count = pool.max() + 1
        overflow_group = pool_count + np.arange(len(pool))
        parts = np.concatenate([within, overflow])
        group = np.concatenate([pool, overflow_group])
        noisy = self._compute_noisy_sums(parts, group, epsilon)
        return noisy[:pool_count], noisy[pool_count:]

    def _compute_noisy_sums(self, parts: Ints, group: Ints, epsilon: float) -> Ints:
        """The discrete Laplace mechanism, for sums with sensitivity 1."""
        _checks.validate_number(self.budget, "epsilon", above=MIN_EPSILON)
        self.spend_budget(epsilon)
        exact = np.zeros(group.max() + 1, dtype=np.int64)
        np.add.at(exact, group, parts)
        noisy = exact + self._source.discrete_laplace(epsilon, len(exact))
        self.noisy_totals.append(NoisyTotal(noisy.sum(dtype=float), len(noisy), epsilon))
        return noisy

    def count_unmatched(self) -> int:
        """The noisy number of people who are at no location. It can be queried only once.

        Sensitivity 1. It uses the whole ε and spends none of it, by parallel composition: a
        person changes this number or the counts that every other query reads, and never both.
        """
        if self._unmatched_count is None:
            raise BudgetExceededError("there is no unmatched count, or it has already been queried")
        exact, self._unmatched_count = self._unmatched_count, None
        return exact + int(self._source.discrete_laplace(self.budget, 1)[0])

    def select_plan(
        self,
        metric: Metric,
        f: float,
        plans: tuple[Ints, Ints],
        odds: float,
        epsilon: float,
    ) -> Ints:
        """The exponential mechanism on two plans, with prior ``odds`` on the first.

        Sensitivity 2f: a location further than f from its facility is first assigned
        to itself, so one more client adds at most f of connection cost and one facility.
        No cost falls, so the weights exp(-ε·cost / 2f) are ε-DP.
        """
        self.spend_budget(epsilon)
        location_indices = np.arange(len(metric))
        capped = []
        costs = []  # in units of f
        for plan in plans:
            distance = metric.space.distance(location_indices, plan)
            too_far = distance > f
            assignment = np.where(too_far, location_indices, plan)
            connection_cost = np.where(too_far, 0, distance) / f
            opened = np.unique(assignment[self._clients > 0])
            capped.append(assignment)
            costs.append(len(opened) + self._clients @ connection_cost)
        sensitivity = 2
        penalty = epsilon * np.array(costs) / sensitivity + [0, math.log(odds)]
        while True:  # propose a plan, and accept in proportion to its weight
            k = int(self._source.bernoulli(0.5))
            if self._source.bernoulli_exp(penalty[k] - penalty.min()):
                return capped[k]

    def measure_excess(self, model: Model, opened: Ints, assignment: Ints, epsilon: float) -> int:
        """A plan's cost less a lower bound on the optimum, with noise.

        It is counted in steps of τ/100, for the plan's maximum connection cost τ.
        Sensitivity 101: one client changes it by at most τ, and the solver's
        error and the rounding change it by at most one step more.
        """
        self.spend_budget(epsilon)
        steps = compute_excess_steps(model, opened, assignment, self._clients)
        noise = self._source.discrete_laplace(epsilon / SENSITIVITY, 1)
        return steps + int(noise[0])

    def mark_tree(self, tree: HST, f: float, epsilon: float) -> tuple[HST, Bools]:
        """The tree, made deep enough, and Algorithm 2's noisy marks on it.

        Sensitivity 1 at each level: a client is below one vertex there. The levels' scales of
        noise divide the ε (chapter 5).
        """
        self.spend_budget(epsilon)
        setting = prepare(tree, self._clients, f, epsilon)
        scales = noise_scales(setting.f, setting.cutoff, tree.lam)
        return setting.tree, noisy_marks(setting, scales, self._source)
