"""``choose_sites``: from a request to the solver's model, and from its solution to a plan."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import make_read_only
from .._labels import match_names
from .._progress import Timer
from .._types import Floats, Ints
from ..instance import Instance
from ..local_search import search_assignment
from ..metric import Metric
from ..release import Demand
from ..release.formatting import format_names, format_number
from ..solver import InfeasibleError, Model, Solution, solve_model
from ._alignment import align_amounts, align_existing, convert_mapping
from ._margins import SiteLoads, solve_with_margins
from ._plan import SitePlan
from ._request import Request, build_request

_MAX_EXACT_LOCATIONS = 1000  # when no option is given
_MIN_SENTINEL = 9999
_SENTINEL_RATIO = 100  # of a sentinel to the next largest travel

type _Amounts = ArrayLike | Mapping[Any, float]


def choose_sites(
    demand: Demand | _Amounts,
    travel: _Amounts | None = None,
    costs: _Amounts | None = None,
    count: int | None = None,
    existing: ArrayLike | None = None,
    capacity: _Amounts | None = None,
    *,
    sites: Metric | Instance | None = None,
    max_travel: float | None = None,
    coverage_radius: float | None = None,
    capacity_margin: bool = True,
    time_limit: float | None = 60,
) -> SitePlan:
    """Choose the sites that minimise their costs plus the travel of the estimated clients.

    This is post-processing. It spends no budget, so try as many models as you like on one
    estimate. The options may be combined in any way, and must all be **public**.
    :ref:`siting-models` shows each of them at work.

    Parameters
    ----------
    demand : Demand, array_like, Series or mapping
        From :func:`~dpfl.estimate_demand` or :func:`~dpfl.load_demand`. Or a plain weight for each
        location, with ``travel``: the plan is then as confidential as those weights are.
    travel : array_like, DataFrame or Series, optional
        One client's connection cost from each location (rows) to each site (columns), in any
        unit; or a Series indexed by (location, site). NaN, ``inf`` or an absent pair means that
        there is no route. So does a sentinel: a largest entry of 9,999 or more that is over 100
        times the next largest. By default, the distances of the estimate's metric.
    costs : float, array_like, Series or mapping, optional
        The cost of a site, or of each one, in the unit of ``travel``. By default the facility
        cost: that of ``sites`` if it is positive, or else the estimate's. With ``travel``
        or ``coverage_radius`` the unit differs, so ``costs`` is required, unless you give
        ``count``. It is then 0.
    count : int, optional
        Open exactly so many sites, the existing ones included.
    existing : array_like, optional
        The sites that stay open: their names, their indices, or a boolean for each site. They
        are paid for like the others.
    capacity : float, array_like, Series or mapping, optional
        The most clients at a site, or at each one. A location goes whole to one site.
    sites : Metric or Instance, optional
        The candidate sites: named places from :func:`~dpfl.read_instance`, or a metric, which
        goes by position. By default they are the columns of ``travel``, or else the locations.
    max_travel : float, optional
        Assign no location, even an empty one, to a site further than this.
    coverage_radius : float, optional
        Maximise the clients within this travel of their site, in place of minimising travel. A
        client who is not covered costs 1, which is then the unit of ``costs``. A location may be
        left with no route to an open site, unless you give ``max_travel`` or ``capacity``.
    capacity_margin : bool
        Keep part of each capacity free for the estimate's error, so that in about 19 plans of 20
        no *true* load exceeds its capacity. That rate is measured, and not proved. Plain weights
        get no margin.
    time_limit : float or None
        Seconds of search, after which the best plan so far is returned, with its gap and a warning.

    Returns
    -------
    ~dpfl.siting.SitePlan
        The sites, each location's site, the estimated cost, and the gap.

    Raises
    ------
    ValueError
        If an argument is not valid, a label is missing, extra or ambiguous, no plan meets the
        request, or there are over 25 million pairs of a location and a site. The message names
        the cause.
    TimeoutError
        If time runs out before any plan is found that meets the capacities and routes.

    Notes
    -----
    An argument with labels is matched with the names of the locations or sites, in any order.
    Arrays, lists, and pandas' default labels 0, 1, 2... go by position.

    With no options and over 1,000 locations, :func:`~dpfl.local_search` plans instead, in time
    close to linear and with no bound on the gap. Give ``costs`` to have the solver take such a map.

    Examples
    --------
    >>> travel = [[1, 4, 9], [3, 2, 7], [8, 5, 1]]
    >>> plan = dpfl.choose_sites([10, 1, 5], travel, costs=0, count=2)
    >>> plan.opened, plan.assignment, plan.estimated_cost
    (array([0, 2]), array([0, 0, 2]), 18.0)
    """
    timer = Timer(time_limit)
    halfway_time = (time.monotonic() + timer.deadline) / 2
    estimate = demand if isinstance(demand, Demand) else None
    options = travel, costs, count, existing, capacity, sites, max_travel, coverage_radius
    is_large = estimate is not None and len(estimate.metric) > _MAX_EXACT_LOCATIONS
    if estimate and is_large and all(option is None for option in options):
        return _plan_by_local_search(estimate)

    demand, travel, costs, capacity = map(convert_mapping, (demand, travel, costs, capacity))
    request = build_request(demand, travel, sites, {"costs": costs, "capacity": capacity})
    nearest_locations = request.travel.argmin(axis=0)
    if costs is None:
        is_metric_unit = travel is None and coverage_radius is None
        costs = _get_default_cost(estimate if is_metric_unit else None, sites, count)
    route_rule = ""  # for error messages
    if max_travel is not None:
        max_travel = _checks.validate_number(max_travel, "max_travel")
        request.travel[request.travel > max_travel] = np.inf
        route_rule = f"max_travel={max_travel:g}"
    elif travel is not None and (sentinel := _remove_sentinel(request.travel)):
        route_rule = f"a travel of {sentinel:g} meaning no route"
    model = Model(
        make_read_only(request.travel),
        align_amounts(costs, request.sites, "costs"),
        align_existing(convert_mapping(existing), request.sites),
        _validate_count(count),
        None if capacity is None else align_amounts(capacity, request.sites, "capacity"),
    )
    if coverage_radius is not None:
        coverage_radius = _checks.validate_number(coverage_radius, "coverage_radius")
        needs_route = max_travel is not None or capacity is not None
        model = _convert_to_coverage(model, coverage_radius, needs_route)

    margin_source = estimate if capacity_margin and capacity is not None else None
    try:
        with timer:
            solution, margin = _solve_request(model, request, margin_source, timer)
    except InfeasibleError as error:
        message = _describe_infeasibility(error, request, route_rule, estimate, margin_source)
        raise ValueError(message) from None
    # Margins can leave a gap that more time would not close.
    if solution.gap > 0 and (margin is None or time.monotonic() > halfway_time):
        _checks.warn(
            f"the search stopped with a gap of {100 * solution.gap:.2g}%: raise time_limit"
        )

    rows = np.arange(request.locations.size)
    journey = request.travel[rows, solution.assignment]
    coordinates, geographic = _find_site_coordinates(request, estimate, nearest_locations)
    return SitePlan(
        opened=solution.opened,
        assignment=np.where(np.isfinite(journey), solution.assignment, -1),
        journey=journey,
        connection_costs=model.travel[rows, solution.assignment],
        costs=model.costs,
        weights=request.weights,
        gap=float(solution.gap),
        demand=estimate,
        names=request.locations.names,
        site_names=request.sites.names,
        site_coordinates=coordinates,
        sites_are_geographic=geographic,
        nearest_locations=nearest_locations,
        model=model,
        margin=margin,
        coverage_radius=coverage_radius,
    )


def _plan_by_local_search(demand: Demand) -> SitePlan:
    metric = demand.metric
    opened = np.unique(search_assignment(metric.space, demand.expected, demand.facility_cost))
    assignment, journey = metric.nearest(opened)
    return SitePlan(
        opened=opened,
        assignment=assignment,
        journey=journey,
        connection_costs=journey,
        costs=np.full(len(metric), demand.facility_cost),
        weights=demand.expected,
        gap=None,
        demand=demand,
        names=demand.names,
        site_names=demand.names,
        site_coordinates=metric.coordinates,
        sites_are_geographic=metric.geographic,
    )


def _remove_sentinel(travel: Floats) -> float | None:
    """If the largest entry is a sentinel for no route, replace it with ``inf`` and return it.

    A row that has no smaller entry is kept, since a constant cannot change the plan.
    """
    largest = float(travel.max(initial=0, where=np.isfinite(travel)))
    second_largest = travel.max(initial=0, where=travel < largest)
    if largest < _MIN_SENTINEL or not 0 < _SENTINEL_RATIO * second_largest < largest:
        return None
    travel[(travel == largest) & (travel.min(axis=1, keepdims=True) < largest)] = np.inf
    return largest


def _get_default_cost(demand: Demand | None, sites: Any, count: int | None) -> float:
    """The facility cost of ``sites`` or ``demand``. ``demand`` is None if its unit differs."""
    if demand is not None:
        if isinstance(sites, Instance) and sites.facility_cost > 0:
            return sites.facility_cost
        return demand.facility_cost
    if count is None:
        raise ValueError(
            "costs is required with travel or coverage_radius, unless count is given: pass the "
            "cost of a site in the unit of travel, or for coverage in clients"
        )
    return 0.0  # with a fixed count, an equal cost for every site cannot change the plan


def _validate_count(count: Any) -> int | None:
    if isinstance(count, bool):
        raise ValueError(f"count is {count}, but it must be a number of sites")
    return None if count is None else _checks.validate_integer(count, "count", minimum=1)


def _convert_to_coverage(model: Model, radius: float, needs_route: bool) -> Model:
    """The model in which a client costs 0 within ``radius``, and 1 beyond it."""
    table = (model.travel > radius).astype(float)
    if needs_route:
        table[np.isinf(model.travel)] = np.inf
    return model._replace(travel=make_read_only(table))


def _solve_request(
    model: Model, request: Request, margin_source: Demand | None, timer: Timer
) -> tuple[Solution, Floats | None]:
    """The solution, and the capacity margins for the error of ``margin_source`` if it is given."""
    if margin_source is not None:
        return solve_with_margins(model, margin_source, request.travel, timer)
    solution = solve_model(model, request.weights, timer)
    # Break ties by travel: a coverage model has many, and the solver ignores negligible weights.
    if model.capacity is None:
        assignment = solution.opened[request.travel[:, solution.opened].argmin(axis=1)]
    else:
        loads = SiteLoads(solution, request.weights, model.capacity)
        loads.move_to_nearer_sites(request.travel)
        assignment = loads.assignment
    return solution._replace(assignment=assignment), None


def _describe_infeasibility(
    error: InfeasibleError,
    request: Request,
    route_rule: str,
    demand: Demand | None,
    margin_source: Demand | None,
) -> str:
    """The solver's reason, with names and a remedy. It shows no plain weight."""
    message = str(error)
    if error.constraint == "total_capacity" and demand is not None:
        message += f" ({format_number(demand.expected.sum())})"
    if route_rule and error.constraint not in ("site_count", "total_capacity"):
        message += f", with {route_rule}"
    if error.locations.size:
        message += f". Locations: {format_names(error.locations, request.locations.names)}"
    if error.constraint in ("location_capacity", "packing"):
        message += (
            '. Raise capacity, use smaller areas, or see "Split demand" on the page "Siting '
            'models" to share a location between sites'
        )
    if margin_source and error.constraint in ("total_capacity", "location_capacity", "packing"):
        message += (
            ". Each capacity is counted less a margin for the estimate's error: with "
            "capacity_margin=False it would hold for the estimate only"
        )
    return message


def _find_site_coordinates(
    request: Request, demand: Demand | None, nearest_locations: Ints
) -> tuple[Floats | None, bool]:
    """The sites' coordinates if they are known, and whether they are geographic."""
    if request.site_metric is not None:
        return request.site_metric.coordinates, request.site_metric.geographic
    if not (demand and demand.names and request.sites.names) or demand.metric.coordinates is None:
        return None, False
    # Sites that have the names of their nearest locations are those locations.
    if np.array_equal(match_names(request.sites.names, demand.names), nearest_locations):
        return demand.metric.coordinates[nearest_locations], demand.metric.geographic
    return None, False
