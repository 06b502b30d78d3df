r"""The sparse form of a model, on which every stage of the solver works.

With :math:`y_s = 1` if site :math:`s` opens, :math:`x_{vs} = 1` if location :math:`v` uses it,
and :math:`z_v = 1` if the location pays a penalty :math:`p_v` instead, the problem is

.. math::

   \min\; \sum_s f_s y_s + \sum_{v,s} c_{vs} x_{vs} + \sum_v p_v z_v
   \quad\text{subject to}\quad z_v + \sum_s x_{vs} \ge 1,\quad 0 \le x_{vs} \le y_s \le 1,

with bounds on :math:`\sum_s y_s`, and with capacities if there are any. A pair that costs as much
as its location's penalty is not stored. Lowering penalties gives a smaller problem, a relaxation.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from .._types import Bools, Floats, Ints


class Pairs(NamedTuple):
    """The pairs of a site and a location, grouped by site as in a CSR matrix."""

    starts: Ints  #: the pairs of site s are those from ``starts[s]`` to ``starts[s + 1]``
    locations: Ints
    costs: Floats

    @classmethod
    def from_table(cls, table: Floats, penalties: Floats) -> Self:
        """The entries of a sites × locations table that are below their location's penalty."""
        is_stored = table < penalties
        starts = np.append(0, np.count_nonzero(is_stored, axis=1).cumsum())
        locations = np.broadcast_to(np.arange(table.shape[1]), table.shape)
        return cls(starts, locations[is_stored], table[is_stored])

    def filter(self, is_kept: Bools) -> "Pairs":
        indices = np.flatnonzero(is_kept)
        starts = np.searchsorted(indices, self.starts)
        return Pairs(starts, self.locations.take(indices), self.costs.take(indices))

    def filter_sites(self, is_kept: Bools) -> "Pairs":
        """The pairs of some sites, in time proportional to their number."""
        sizes = (self.starts[1:] - self.starts[:-1]) * is_kept
        starts = np.zeros_like(self.starts)
        sizes.cumsum(out=starts[1:])
        indices = (self.starts - starts)[:-1].repeat(sizes) + np.arange(starts[-1])
        return Pairs(starts, self.locations.take(indices), self.costs.take(indices))

    def get_site(self, site: int) -> tuple[Ints, Floats]:
        """The locations and costs of one site's pairs."""
        span = slice(self.starts[site], self.starts[site + 1])
        return self.locations[span], self.costs[span]

    def repeat_by_site(self, values: np.ndarray) -> np.ndarray:
        """For each pair, its site's entry of ``values``."""
        return values.repeat(self.starts[1:] - self.starts[:-1])

    def get_sites(self) -> Ints:
        return self.repeat_by_site(np.arange(len(self.starts) - 1))

    def sum_by_site(self, values: Floats) -> Floats:
        """For each site, the sum of ``values`` over its pairs."""
        is_nonempty = self.starts[1:] > self.starts[:-1]
        sums = np.zeros(len(is_nonempty))
        sums[is_nonempty] = np.add.reduceat(values, self.starts[:-1][is_nonempty])
        return sums

    def to_matrix(self, values: Floats, location_count: int) -> csr_array:
        """The sites × locations matrix with these entries. It shares the arrays of indices."""
        shape = len(self.starts) - 1, location_count
        return csr_array((values, self.locations, self.starts), shape=shape)

    def sum_by_group(self, values: Floats, groups: Ints, group_count: int) -> csr_array:
        """The sums of ``values`` by site (rows) and by the group of the location (columns)."""
        location_count = len(groups)
        membership = np.ones(location_count), groups, np.arange(location_count + 1)
        by_location = self.to_matrix(values, location_count)
        return by_location @ csr_array(membership, shape=(location_count, group_count))

    def min_by_location(self, values: Floats, initial: Floats) -> Floats:
        """For each location, the minimum of ``initial`` and of ``values`` over its pairs."""
        minima = initial.copy()
        np.minimum.at(minima, self.locations, values)
        return minima


class Incumbent(NamedTuple):
    """A solution of a :class:`Problem`. Its cost is infinite if it is infeasible."""

    cost: float
    is_open: Bools
    assignment: Ints | None = None  #: only with capacities


@dataclass(frozen=True, eq=False)
class Problem:
    """The problem above. A site that has been ruled out has an infinite cost."""

    pairs: Pairs
    penalties: Floats  #: finite; with capacities, no solution may pay one
    site_costs: Floats
    is_required: Bools  #: whether each site must be open
    min_count: int
    max_count: int
    capacity: Floats | None = None
    weights: Floats | None = None  #: only with capacities

    @cached_property
    def is_optional(self) -> Bools:
        return np.isfinite(self.site_costs) & ~self.is_required

    def get_capacity_and_weights(self) -> tuple[Floats, Floats]:
        assert self.capacity is not None and self.weights is not None
        return self.capacity, self.weights

    def has_valid_sites(self) -> bool:
        """Whether some set has all the required sites, none that is ruled out, and a valid size."""
        is_allowed = np.isfinite(self.site_costs)
        has_valid_size = (
            self.is_required.sum() <= self.max_count and is_allowed.sum() >= self.min_count
        )
        return bool(has_valid_size and is_allowed[self.is_required].all())

    def compute_min_site_cost(self) -> float:
        """The least that a solution pays for its sites."""
        return float(self.site_costs[self.select_sites(self.site_costs)].sum())

    def select_sites(self, prices: Floats) -> Bools:
        """The feasible set of sites of least total ``prices``, whatever the capacities."""
        keys = np.where(self.is_required, -np.inf, prices)
        count = min(max(int(np.count_nonzero(keys < 0)), self.min_count), self.max_count)
        is_open = np.zeros(len(keys), dtype=bool)
        is_open[keys.argpartition(count - 1)[:count]] = True
        return is_open

    def cap_penalties(self, penalties: Floats) -> Self:
        """The relaxation in which no penalty exceeds ``penalties``."""
        penalties = np.minimum(self.penalties, penalties)
        pairs = self.pairs.filter(self.pairs.costs < penalties.take(self.pairs.locations))
        return replace(
            self, pairs=pairs.filter_sites(self.site_costs < np.inf), penalties=penalties
        )

    def restrict_sites(self, is_allowed: Bools) -> Self:
        """The restriction in which only these sites, and the required ones, can open."""
        is_allowed = is_allowed & self.is_optional | self.is_required
        site_costs = np.where(is_allowed, self.site_costs, np.inf)
        pairs = self.pairs
        # A copy is worth its time only if it drops half of the pairs.
        if np.diff(pairs.starts) @ is_allowed < len(pairs.costs) / 2:
            pairs = pairs.filter_sites(is_allowed)
        return replace(self, pairs=pairs, site_costs=site_costs)

    def require_sites(self, is_required: Bools) -> Self:
        """The restriction in which these sites are open too."""
        if not (is_required & self.is_optional).any():
            return self
        problem = replace(self, is_required=self.is_required | is_required)
        if self.capacity is not None:
            return problem
        return problem.cap_penalties(problem.compute_connection_costs(is_required))

    def compute_connection_costs(self, is_open: Bools) -> Floats:
        """Each location's cheapest open site or penalty, whatever the capacities."""
        pairs = self.pairs.filter_sites(is_open)
        return pairs.min_by_location(pairs.costs, self.penalties)

    def evaluate_sites(self, is_open: Bools) -> Incumbent:
        """The solution that opens these sites, whatever the capacities."""
        cost = self.site_costs[is_open].sum() + self.compute_connection_costs(is_open).sum()
        return Incumbent(float(cost), is_open)
