"""Capacity margins: solving so that capacities are likely to hold for the true counts.

The margins are computed from the published estimate alone, so they are post-processing. They
rest on a normal approximation. How often they hold is measured (docs/quality.md), not proved.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._progress import Timer
from .._types import Bools, Floats, Ints
from ..release import Demand
from ..solver import Model, Solution, solve_model

_OVERLOAD_PROBABILITY = 0.05  # the target, for all the sites of a plan together
_SPLIT_DISPERSION = 0.5  # the variance of a location's part of its pool, over the binomial one
_MARGIN_INCREMENT = 0.01  # as a share of capacity, after a margin proved too small
_CAPACITY_TOLERANCE = 1e-6  # relative; above the solver's


class LoadError(NamedTuple):
    """The true load of a set of locations less its estimate, as sums over those locations."""

    mean: Floats
    variance: Floats


def estimate_load_error(demand: Demand) -> LoadError:
    """Each location's contribution to the error of a load.

    ``demand.expected`` is shrunk towards the average, so it understates a dense region. The
    noisy counts are unbiased and have a known variance, so the error is measured against them.
    """
    epsilon = demand.epsilon
    noise_variance = 2 * np.exp(-epsilon) / np.expm1(-epsilon) ** 2  # discrete Laplace
    pooled = np.minimum(demand.expected, demand.limit)
    share = pooled / np.bincount(demand.pool, pooled)[demand.pool]
    noisy_pooled = share * demand.noisy_pools[demand.pool]
    # An overflow is 0 unless the pool reached the limit. Far below that, it is only noise.
    shortfall = np.where(demand.expected > demand.limit, 0, demand.limit - noisy_pooled)
    overflow_weight = np.exp(-epsilon * shortfall.clip(min=0))
    noisy_count = noisy_pooled + overflow_weight * demand.noisy_overflows
    variance = noise_variance * (share + overflow_weight**2)
    variance += _SPLIT_DISPERSION * pooled * (1 - share)
    return LoadError(noisy_count - demand.expected, variance)


def solve_with_margins(
    model: Model, demand: Demand, travel: Floats, timer: Timer
) -> tuple[Solution, Floats]:
    """A solution in which each site's load plus its margin is within capacity, and the margins.

    A site's margin depends on which locations it serves. The solver is given the margin for the
    locations nearest to the site by ``travel``, and its lower bound is for those margins. A few
    locations are then reassigned, to fit the margins of the solution itself.
    """
    assert model.capacity is not None
    deadline = timer.deadline
    weights, capacity = demand.expected, model.capacity
    error = estimate_load_error(demand)
    quantile = _compute_quantile(model, float(weights.sum()))
    assumed = _compute_initial_margins(travel, capacity, weights, error, quantile)
    while True:
        reduced = model._replace(capacity=capacity - assumed)
        timer.deadline = 0.8 * deadline + 0.2 * time.monotonic()  # leaves time for a retry
        solution = solve_model(reduced, weights, timer)
        loads = SiteLoads(solution, weights, capacity, error, quantile)
        if loads.remove_overloads(model.travel):
            break
        if time.monotonic() >= deadline or (assumed == capacity)[loads.get_excess() > 0].all():
            raise TimeoutError(
                "no plan within the capacities and their margins was found in time: raise "
                "time_limit or capacity"
            )
        increased = np.maximum(assumed, loads.get_margins()) + _MARGIN_INCREMENT * capacity
        assumed = np.where(loads.get_excess() > 0, np.minimum(increased, capacity), assumed)

    loads.move_to_nearer_sites(travel)
    connection_costs = model.travel[np.arange(len(weights)), loads.assignment]
    cost = float(model.costs[solution.opened].sum() + weights @ connection_costs)
    gap = 1 - solution.lower_bound / cost if cost > (1 + 1e-9) * solution.lower_bound else 0.0
    solution = solution._replace(assignment=loads.assignment, cost=cost, gap=gap)
    return solution, loads.get_margins()


class SiteLoads:
    """The assignment of ``solution``, which can be changed, and each site's load and margin.

    Without ``error``, the margins are 0.
    """

    def __init__(
        self,
        solution: Solution,
        weights: Floats,
        capacity: Floats,
        error: LoadError | None = None,
        quantile: float = 0,
    ) -> None:
        self.assignment = solution.assignment.copy()
        self._opened = solution.opened
        self._capacity = capacity
        self._quantile = quantile
        # For each location and for each site: the weight, and the error's mean and variance.
        self._terms = np.zeros((len(weights), 3))
        self._terms[:, 0] = weights
        if error is not None:
            self._terms[:, 1], self._terms[:, 2] = error
        self._totals = np.zeros((len(capacity), 3))
        np.add.at(self._totals, self.assignment, self._terms)

    def get_margins(self) -> Floats:
        """Each site's margin."""
        return self._compute_usage(self._totals) - self._totals[:, 0]

    def get_excess(self) -> Floats:
        """Each site's load plus its margin, less its capacity."""
        return self._compute_usage(self._totals) - (1 + _CAPACITY_TOLERANCE) * self._capacity

    def remove_overloads(self, travel: Floats) -> bool:
        """Reassign locations until no site has an excess. Return whether that succeeded."""
        while (excess := self.get_excess()).max() > 0:
            site = excess.argmax()
            members = np.flatnonzero(self.assignment == site)
            totals, terms = self._totals[site], self._terms[members]
            reduction = self._compute_usage(totals) - self._compute_usage(totals - terms)
            detour = travel[np.ix_(members, self._opened)] - travel[members, site, None]
            is_allowed = self._has_capacity(members) & (reduction > 0)[:, None]
            is_allowed &= np.isfinite(detour) & (self._opened != site)
            if not is_allowed.any():
                return False
            row, column = np.nonzero(is_allowed)
            price = terms[row, 0] * detour[row, column] / np.minimum(reduction[row], excess[site])
            self._move_location(members[row[price.argmin()]], self._opened[column[price.argmin()]])
        return True

    def move_to_nearer_sites(self, travel: Floats) -> None:
        """Move each location to the nearest open site with enough spare capacity."""
        assigned_travel = travel[np.arange(len(travel)), self.assignment]
        is_displaced = travel[:, self._opened].min(axis=1) < assigned_travel
        heaviest_first = np.argsort(-self._terms[:, 0])
        for location in heaviest_first[is_displaced[heaviest_first]].tolist():
            site = self.assignment[location]
            has_capacity = self._has_capacity(location)
            distances = np.where(has_capacity, travel[location, self._opened], np.inf)
            # Removing a location whose noisy count is negative increases its site's usage.
            usage = self._compute_usage(self._totals[site] - self._terms[location])
            if distances.min() < travel[location, site] and usage <= self._capacity[site]:
                self._move_location(location, self._opened[distances.argmin()])

    def _compute_usage(self, totals: Floats) -> Floats:
        """The load plus the margin, from totals along the last axis."""
        load, mean, variance = totals[..., 0], totals[..., 1], totals[..., 2]
        return load + _compute_margin(mean, variance, self._quantile)

    def _has_capacity(self, locations: Ints | int) -> Bools:
        """Whether each open site has capacity for each of ``locations``, taken alone."""
        totals = self._totals[self._opened] + self._terms[locations, None]
        return self._compute_usage(totals) <= self._capacity[self._opened]

    def _move_location(self, location: int, site: int) -> None:
        self._totals[self.assignment[location]] -= self._terms[location]
        self._totals[site] += self._terms[location]
        self.assignment[location] = site


def _compute_margin(mean: Floats, variance: Floats, quantile: float) -> Floats:
    """The margin for an error of this mean and variance: at least one standard deviation.

    The floor is needed because reassignment favours locations whose noise happens to be negative.
    """
    deviation = variance.clip(min=0) ** 0.5
    return np.maximum(mean + quantile * deviation, deviation)


def _compute_quantile(model: Model, total_demand: float) -> float:
    """The standard deviations in a margin, by a union bound over the sites that could be full."""
    assert model.capacity is not None
    capacities = np.sort(model.capacity[model.capacity > 0])[: model.site_count]
    full_count = max(int((capacities.cumsum() <= total_demand).sum()), 1)
    return float(-ndtri(_OVERLOAD_PROBABILITY / full_count))


def _compute_initial_margins(
    travel: Floats, capacity: Floats, weights: Floats, error: LoadError, quantile: float
) -> Floats:
    """The margin that each site needs if it is filled with its nearest locations."""
    margins = np.zeros(len(capacity))
    for site, distances in enumerate(travel.T):
        order = np.argsort(distances)[: np.isfinite(distances).sum()]
        required = _compute_margin(
            error.mean[order].cumsum(), error.variance[order].cumsum(), quantile
        )
        fitting = np.flatnonzero(weights[order].cumsum() + required <= capacity[site])
        if fitting.size:
            margins[site] = required[fitting[-1]]
    return margins.clip(0, capacity)
