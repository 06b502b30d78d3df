"""The locations, the sites and the travel between them, from the arguments of ``choose_sites``."""

from typing import Any, NamedTuple

import numpy as np

from .._types import Floats
from ..instance import Instance
from ..metric import Metric
from ..release import Demand
from ..release.formatting import format_names
from ..solver import check_size
from ._alignment import (
    Axis,
    align_amounts,
    align_travel,
    get_names,
    get_shape,
    is_pandas,
    pivot_pairs,
)

_MAX_SAMPLED_LOCATIONS = 200


class Request(NamedTuple):
    """Aligned inputs. Rows follow ``locations``, and columns follow ``sites``."""

    locations: Axis
    sites: Axis
    weights: Floats
    travel: Floats  # a writable copy; inf means no route
    site_metric: Metric | None


def build_request(demand: Any, travel: Any, sites: Any, site_values: dict[str, Any]) -> Request:
    """Align ``demand``, ``travel`` and ``sites``. ``site_values`` may supply the sites' names."""
    site_metric, site_names = _unpack_sites(sites)
    has_names = site_names is not None
    if travel is None and not isinstance(demand, Demand):
        raise ValueError("demand is not from estimate_demand, so give both travel and costs")
    travel = pivot_pairs(travel)
    locations, weights = _unpack_demand(demand, travel)

    if travel is None and sites is None:
        site_metric, site_names = demand.metric, demand.names
    elif site_names is None:
        site_names = _find_site_names(travel, site_values, locations)
    site_count = get_shape(travel)[1] if site_metric is None else len(site_metric)
    if site_names is not None and len(site_names) != site_count:
        raise ValueError(
            f"there are {site_count} sites, but {len(site_names)} labels for them: "
            f"{format_names(np.arange(len(site_names)), site_names)}"
        )
    site_axis = Axis("site", site_count, site_names)
    check_size(locations.size, site_count)

    if travel is None:
        is_same = site_metric is demand.metric
        table = demand.metric.matrix() if is_same else demand.metric.distances_to(site_metric)
        return Request(locations, site_axis, weights, table, site_metric)
    table = align_travel(travel, locations, site_axis)
    request = Request(locations, site_axis, weights, table, site_metric)
    if isinstance(demand, Demand) and site_metric and is_pandas(travel) and not has_names:
        _check_site_order(request, demand.metric, site_metric)
    return request


def _unpack_sites(sites: Any) -> tuple[Metric | None, tuple[str, ...] | None]:
    if isinstance(sites, Instance):
        return sites.metric, sites.names
    if sites is None or isinstance(sites, Metric):
        return sites, None
    raise ValueError(
        f"sites has type {type(sites).__name__}, but it must be a dpfl.Metric, or places from "
        "read_instance(..., clients=0)"
    )


def _unpack_demand(demand: Any, travel: Any) -> tuple[Axis, Floats]:
    """The locations and their weights. Plain weights take names from their labels or travel's."""
    if isinstance(demand, Demand):
        return Axis("location", len(demand.metric), demand.names), demand.expected
    if isinstance(demand, Instance):
        raise ValueError("demand is an Instance, with the true counts: use estimate_demand first")
    if isinstance(demand, str) or not hasattr(demand, "__len__"):
        raise ValueError(
            f"demand has type {type(demand).__name__}, but it must be from estimate_demand or "
            "load_demand, or be a weight for each location"
        )
    names = get_names(demand.index, "demand") if is_pandas(demand) else None
    if names is None and is_pandas(travel):
        names = get_names(travel.index, "travel")
    locations = Axis("location", len(demand if names is None else names), names)
    return locations, align_amounts(demand, locations, "demand")


def _find_site_names(
    travel: Any, site_values: dict[str, Any], locations: Axis
) -> tuple[str, ...] | None:
    """The labels of travel's columns, or else those that all of ``site_values`` agree on.

    If those are the names of the locations, the unlabelled columns are in location order.
    """
    if is_pandas(travel) and (names := get_names(travel.columns, "travel")):
        return names
    orders = {
        argument: get_names(values.index, argument)
        for argument, values in site_values.items()
        if is_pandas(values)
    }
    distinct = set(orders.values()) - {None}
    if locations.names and any(sorted(x or ()) == sorted(locations.names) for x in distinct):
        return locations.names
    if len(distinct) > 1:
        raise ValueError(
            f"{' and '.join(orders)} have different labels, or another order, and the sites have "
            "no names to match them with: label the columns of travel"
        )
    return distinct.pop() if distinct else None


def _check_site_order(request: Request, locations: Metric, sites: Metric) -> None:
    """Raise ValueError if the columns of travel are evidently a permutation of ``sites``.

    A Metric has no names, so it goes by position, whereas ``pivot`` sorts the columns. A column
    of travel should correlate with the straight-line distances to its own site.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    if locations.coordinates is None or sites.coordinates is None or len(locations) < 3:
        return
    if locations.coordinates.shape[1] != sites.coordinates.shape[1]:
        return
    sample = slice(None, None, -(-len(locations) // _MAX_SAMPLED_LOCATIONS))
    travel = request.travel[sample]
    travel = np.minimum(travel, travel.max(initial=0, where=np.isfinite(travel)))
    distances = cdist(locations.coordinates[sample], sites.coordinates)
    correlation = _standardize_columns(travel).T @ _standardize_columns(distances)
    best = correlation[linear_sum_assignment(correlation, maximize=True)]
    misplaced = np.flatnonzero(best - correlation.diagonal() > 0.3)
    min_correlation = 0.8 if len(travel) >= 10 else 0.99  # few rows can correlate by chance
    if misplaced.size and best.mean() > min_correlation:
        raise ValueError(
            f"the columns {format_names(misplaced, request.sites.names)} of travel do not fit the "
            "positions in sites, which has no names to match them with: pass named "
            "places, as in sites=read_instance(table, 0, clients=0, names=...)"
        )


def _standardize_columns(table: Floats) -> Floats:
    centered = table - table.mean(axis=0)
    return centered / np.maximum(np.linalg.norm(centered, axis=0), 1e-300)
