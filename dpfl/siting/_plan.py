"""The result of ``choose_sites``: its statistics, summary and exports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._types import Floats, Ints
from ..metric import Metric
from ..release import Demand
from ..release.formatting import format_names, format_number
from ..release.result import Table, build_frame, describe_privacy, get_privacy_columns
from ..solver import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_MAX_LISTED_SITES = 100


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SitePlan(Table):
    """The result of :func:`~dpfl.choose_sites`. It may be published if its inputs may.

    The exports have a row for each location: ``location``, ``name``, the coordinates,
    ``expected``, ``site``, ``site_name``, ``journey``, ``covered`` and ``gap``, where known, and
    the privacy columns of the estimate. A plan from plain weights has ``weight`` in place of
    ``expected``, and ``differentially_private``, which is false. The GeoJSON also has a feature
    for each row of :meth:`to_site_frame`, and its ``kind`` is ``"location"`` or ``"site"``.

    Attributes
    ----------
    opened : ndarray
        The indices of the sites to build or keep. Every one is paid for, used or not.
    assignment : ndarray
        For every location, the index of its site: the nearest open one, if capacity allows. A
        coverage plan has -1 for a location with no route to an open site.
    journey : ndarray
        For every location, the travel to its site, or ``inf`` if it has none.
    connection_costs : ndarray
        For every location, what one client adds to the cost. This is ``journey``, or in a
        coverage plan 0 if the location is covered and 1 if not.
    costs : ndarray
        The cost of each site, open or not.
    weights : ndarray
        The clients that were planned for at each location.
    gap : float or None
        No plan costs less than ``estimated_cost * (1 - gap)`` *for these weights*. It is 0 only
        for a plan that is proved optimal, and ``None`` after local search, which gives no bound.
        With margins, the bound is over plans that keep the margins assumed before the search.
    margin : ndarray or None
        At each site, the clients by which the true load may exceed ``load``. The two together
        are within the capacity. It is ``None`` if no margins were kept.
    demand : Demand or None
        The estimate behind the plan, unless that was made from plain weights.
    names, site_names : tuple of str or None
        The names of the locations and of the sites, in the order of the indices above.
    """

    opened: Ints
    assignment: Ints
    journey: Floats
    connection_costs: Floats
    costs: Floats
    weights: Floats
    gap: float | None
    demand: Demand | None
    names: tuple[str, ...] | None
    site_names: tuple[str, ...] | None
    site_coordinates: Floats | None
    sites_are_geographic: bool
    nearest_locations: Ints | None = None  # for each site, by travel
    model: Model | None = None  # None after local search
    margin: Floats | None = None
    coverage_radius: float | None = None

    @property
    def metric(self) -> Metric | None:
        return self.demand.metric if self.demand else None

    @property
    def key(self) -> str | None:
        return self.demand.key if self.demand else None

    @property
    def load(self) -> Floats:
        """The estimated number of clients at each site, which is 0 if the site is closed."""
        return self._sum_by_site(np.ones(len(self.weights)))

    @property
    def estimated_cost(self) -> float:
        """The costs of the open sites, plus the connection costs of the estimated clients."""
        return float(self.costs[self.opened].sum() + self.weights @ self.connection_costs)

    @property
    def mean_travel(self) -> float:
        """The mean travel of the estimated clients who have a site, or NaN if there are none."""
        client_count = self.load.sum()
        total_travel = self._sum_by_site(self.journey).sum()
        return float(total_travel / client_count) if client_count else math.nan

    def get_coverage(self, radius: float) -> float:
        """The estimated share of the clients, from 0 to 1, whose travel is at most ``radius``."""
        is_covered = self.journey <= _checks.validate_number(radius, "radius")
        client_count = self.weights.sum()
        return float(self.weights[is_covered].sum() / client_count) if client_count else math.nan

    def to_site_frame(self) -> DataFrame:
        """A pandas frame with a row for each open site.

        The columns are ``site`` (its index), ``name`` and the coordinates if they are known,
        ``existing``, ``load``, ``mean_travel`` and ``longest_travel``. Then come ``covered`` (the
        clients within the coverage radius), ``capacity`` and ``margin`` where they apply, and
        ``gap`` and the privacy columns as in :meth:`to_frame`.
        """
        columns = self._compute_site_statistics() | self._get_constant_columns()
        frame = build_frame(
            columns, "site", self.site_names, self.site_coordinates, self.sites_are_geographic
        )
        return frame.iloc[self.opened].reset_index(drop=True)

    def plot(self, ax: Axes | None = None, **options: Any) -> Any:
        """Map the estimate, the sites and the assignment, with :func:`dpfl.plot.site_map`."""
        from ..plot import site_map

        return site_map(self, ax, **options)

    def _sum_by_site(self, values: np.ndarray) -> Floats:
        """For each site, the sum of ``values`` over its estimated clients."""
        is_assigned = self.assignment >= 0
        terms = self.weights[is_assigned] * values[is_assigned]
        return np.bincount(self.assignment[is_assigned], terms, len(self.costs)).astype(float)

    def _get_summary(self) -> dict[str, str]:
        lines = {"Demand": "plain weights, with no noise added: not differentially private"}
        if self.demand:
            lines = describe_privacy(self.demand)
        lines["Sites"] = f"{len(self.opened):,} of {len(self.costs):,}"
        lines["Open"] = format_names(self.opened, self.site_names, _MAX_LISTED_SITES)
        is_assigned = self.assignment >= 0
        longest_travel = format_number(self.journey[is_assigned].max(initial=0))
        lines["Travel"] = f"mean {format_number(self.mean_travel)}, longest {longest_travel}"
        if not is_assigned.all():
            lines["No route"] = format_names(np.flatnonzero(~is_assigned), self.names)
        lines["Cost"] = f"{format_number(self.estimated_cost)}, estimated"
        if self.coverage_radius is not None:
            share = self.get_coverage(self.coverage_radius)
            lines["Cost"] += ": the sites' costs, plus 1 for each client not covered"
            lines["Coverage"] = f"{share:.1%} within {format_number(self.coverage_radius)}"
        if self.demand and self.model and self.model.capacity is not None:
            lines["Capacity"] = self._describe_margins()
        return lines | {"Gap": self._describe_gap()}

    def _describe_margins(self) -> str:
        if self.margin is None:
            return "no margin: it holds for the estimate, and the true counts may exceed it"
        margins = self.margin[self.opened]
        return (
            f"each site keeps a margin for the estimate's error: {margins.min():,.1f} to "
            f"{margins.max():,.1f} clients"
        )

    def _describe_gap(self) -> str:
        if self.gap is None:
            return "unknown, after local search"
        percentage = "<0.01%" if 0 < self.gap < 1e-4 else f"{self.gap:.2%}"
        return f"{percentage}, for {'the estimate' if self.demand else 'these weights'}"

    def _get_columns(self) -> dict[str, Any]:
        import pandas as pd

        sites = [site if site >= 0 else None for site in self.assignment.tolist()]
        columns: dict[str, Any] = {"expected" if self.demand else "weight": self.weights}
        columns["site"] = pd.array(sites, dtype="Int64") if None in sites else self.assignment
        if self.site_names:
            columns["site_name"] = [None if s is None else self.site_names[s] for s in sites]
        columns["journey"] = self.journey
        if self.coverage_radius is not None:
            columns["covered"] = self.journey <= self.coverage_radius
        return columns | self._get_constant_columns()

    def _get_constant_columns(self) -> dict[str, Any]:
        if self.demand is None:
            return {"gap": self.gap, "differentially_private": False}
        return {"gap": self.gap} | get_privacy_columns(self.demand)

    def _compute_site_statistics(self) -> dict[str, np.ndarray]:
        """Arrays with an entry for every site, open or not."""
        load = self.load
        is_assigned = self.assignment >= 0
        longest_travel = np.full(len(load), np.nan)
        np.fmax.at(longest_travel, self.assignment[is_assigned], self.journey[is_assigned])
        statistics = {
            "existing": self.model.existing if self.model else np.zeros(len(load), dtype=bool),
            "load": load,
            "mean_travel": self._sum_by_site(self.journey) / np.where(load > 0, load, np.nan),
            "longest_travel": longest_travel,
        }
        if self.coverage_radius is not None:
            statistics["covered"] = self._sum_by_site(self.journey <= self.coverage_radius)
        if self.model and self.model.capacity is not None:
            statistics["capacity"] = self.model.capacity
        if self.margin is not None:
            statistics["margin"] = self.margin
        return statistics

    def _get_geojson_layers(self) -> list[DataFrame]:
        return [self.to_frame().assign(kind="location"), self.to_site_frame().assign(kind="site")]
