"""Maps of plans and of releases."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .. import _checks, datasets
from .._types import Ints
from ..instance import Instance
from ..release import Release
from ..siting import SitePlan
from . import _style
from ._canvas import Canvas
from ._style import COLOURS, TEXT_COLOUR


def plan(
    instance: Instance,
    assignment: ArrayLike | None = None,
    facilities: ArrayLike | None = None,
    ax: Axes | None = None,
    streets: ArrayLike | None = None,
    *,
    unit: str | None = None,
    names: bool = True,
    legend: bool = True,
) -> Axes:
    """Map an instance and a plan for it. **Confidential**: it shows the clients and what opens.

    The area of a disc grows in proportion to the clients there. Of more than two coordinates,
    the first two are drawn.

    Parameters
    ----------
    instance : Instance
    assignment : array_like, optional
        The facility of each location. Those that serve a client are drawn as opened.
    facilities : array_like, optional
        The super-set. Members that do not open are drawn hollow.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    streets : array_like, optional
        Line segments for the background, of shape (segments, 2 endpoints, 2 coordinates).
    unit : str, optional
        The unit of the coordinates, for the axis labels.
    names : bool
        Whether to name the opened facilities, if there are at most 40. A name that does not
        fit is omitted.
    legend : bool
        Turn it off in panels, and call :func:`legend` on their figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    assignment, superset = _validate_plan(instance, assignment, facilities)
    canvas = Canvas(instance.metric, ax, unit)
    canvas.draw_streets(streets)
    opened = _draw_plan(canvas, instance, assignment, superset, "location", "client")
    canvas.draw_names(instance.names if names else None, canvas.xy, opened)
    return _finish_figure(canvas, legend)


def soho(
    instance: Instance | None = None,
    assignment: ArrayLike | None = None,
    facilities: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    pumps: bool = True,
    whole: bool = False,
    legend: bool = True,
) -> Axes:
    """Draw :func:`plan` on the streets of Snow's map. **Confidential**, as that is.

    Connections are drawn straight, although their cost is the walk along the streets.

    Parameters
    ----------
    instance : Instance, optional
        By default, :func:`dpfl.datasets.soho`.
    assignment, facilities, ax, legend
        As for :func:`plan`.
    pumps : bool
        Whether to show the water pumps.
    whole : bool
        Show all the streets, and not only those around the addresses.

    Returns
    -------
    matplotlib.axes.Axes
    """
    instance = datasets.soho() if instance is None else instance
    assignment, superset = _validate_plan(instance, assignment, facilities)
    streets = datasets.soho_streets()
    pump_xy = datasets.soho_pumps()
    canvas = Canvas(instance.metric, ax, None, np.vstack([*streets, pump_xy]) if whole else None)
    canvas.ax.set(xlabel="east (m)", ylabel="north (m)")
    canvas.draw_streets(streets)
    _draw_plan(canvas, instance, assignment, superset, "address", "death")
    if pumps:
        visible = pump_xy[[canvas.ax.viewLim.contains(x, y) for x, y in pump_xy]]
        canvas.draw_markers(visible, "pump", "pump", c=TEXT_COLOUR, clip_on=False, in_layout=False)
    return _finish_figure(canvas, legend)


def release_map(
    release: Release,
    ax: Axes | None = None,
    *,
    streets: ArrayLike | None = None,
    unit: str | None = None,
    names: bool = True,
    legend: bool = True,
) -> Axes:
    """Map what a release holds: the locations, the super-set and the assignment.

    It reads nothing else, so the picture may be published if the release may.

    Parameters
    ----------
    release : Release
    ax, streets, unit, legend
        As for :func:`plan`.
    names : bool
        Whether to name the members of the super-set, if there are at most 40.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    ValueError
        If the metric has no coordinates.
    """
    canvas = Canvas(_checks.validate_type(release, Release, "release").metric, ax, unit)
    canvas.draw_streets(streets)
    canvas.draw_markers(canvas.xy, "location", "location")
    canvas.draw_links(np.arange(len(canvas.xy)), release.assignment, "assignment", "#B5B5B5")
    canvas.draw_markers(canvas.xy[release.facilities], "superset", "super-set", mfc="white")
    canvas.draw_names(release.names if names else None, canvas.xy, release.facilities)
    return _finish_figure(canvas, legend)


def site_map(
    plan: SitePlan,
    ax: Axes | None = None,
    *,
    streets: ArrayLike | None = None,
    unit: str | None = None,
    names: bool = True,
    legend: bool = True,
) -> Axes:
    """Map what :func:`~dpfl.choose_sites` returned. The picture may be published if the plan may.

    The area of a disc is in proportion to the estimated clients. A site that is known only as a
    column of ``travel`` is drawn at its nearest location.

    Parameters
    ----------
    plan : SitePlan
    ax, streets, unit, legend
        As for :func:`plan`.
    names : bool
        Whether to name the open sites, if there are at most 40.

    Returns
    -------
    matplotlib.axes.Axes
    """
    metric = _checks.validate_type(plan, SitePlan, "plan").metric
    if metric is None or metric.coordinates is None:
        raise ValueError("a map needs a plan from estimate_demand, on a metric with coordinates")
    if plan.site_coordinates is not None:
        if plan.sites_are_geographic != metric.geographic:
            raise ValueError("a map needs the same kind of coordinates for sites and locations")
        site_coordinates = plan.site_coordinates
        suffix = ""
    else:
        site_coordinates = metric.coordinates[plan.nearest_locations]
        suffix = " (nearest location)"
    canvas = Canvas(metric, ax, unit, site_coordinates)
    location_xy, site_xy = np.split(canvas.xy, [len(metric)])
    canvas.draw_streets(streets)

    served = np.flatnonzero(plan.assignment >= 0)
    canvas.draw_links(served, len(metric) + plan.assignment[served], "assignment", "#B5B5B5")
    area = canvas.symbol_scale**2 * min(150 / plan.weights.max(), 4000 / plan.weights.sum())
    disc_style: dict[str, Any] = {"color": COLOURS["client"], "alpha": 0.7}
    x, y = location_xy.T
    canvas.ax.scatter(x, y, area * plan.weights, lw=0, zorder=3, gid="demand", **disc_style)
    canvas.ax.plot([], [], "o", mew=0, label="estimated clients", **disc_style)

    closed = []
    if site_coordinates is not metric.coordinates:
        closed = np.setdiff1d(np.arange(len(plan.costs)), plan.opened).tolist()
    existing = np.flatnonzero(plan.model.existing if plan.model else [])
    new = np.setdiff1d(plan.opened, existing)
    canvas.draw_markers(site_xy[closed], "superset", "site not chosen")
    canvas.draw_markers(site_xy[existing], "opened", f"existing site{suffix}", color=TEXT_COLOUR)
    canvas.draw_markers(site_xy[new], "opened", f"new site{suffix}")
    canvas.draw_names(plan.site_names if names else None, site_xy, plan.opened, obstacles=closed)
    return _finish_figure(canvas, legend)


def _validate_plan(
    instance: Instance, assignment: ArrayLike | None, facilities: ArrayLike | None
) -> tuple[Ints | None, Ints]:
    n = len(_checks.validate_type(instance, Instance, "instance").metric)
    superset = _checks.validate_indices([] if facilities is None else facilities, "facilities", n)
    return None if assignment is None else _checks.validate_assignment(assignment, n, n), superset


def _draw_plan(
    canvas: Canvas,
    instance: Instance,
    assignment: Ints | None,
    superset: Ints,
    location_noun: str,
    client_noun: str,
) -> Ints:
    """Draw the locations, clients and facilities, and return the opened locations."""
    occupied = np.flatnonzero(instance.clients)
    empty_xy = canvas.xy[np.flatnonzero(instance.clients == 0)]
    empty_label = f"{location_noun}, no {client_noun}"
    canvas.draw_markers(empty_xy, "location", empty_label, ms=4 if len(occupied) else 7.5)
    if len(occupied):
        _draw_clients(canvas, occupied, instance.clients[occupied], client_noun)
    opened = occupied[:0]
    if assignment is not None:
        opened = np.unique(assignment[occupied])
        canvas.draw_links(occupied, assignment[occupied], "connection", COLOURS["client"])
        canvas.draw_markers(canvas.xy[opened], "opened", "opened facility")
    unused_label = "super-set" if assignment is None else "in super-set, unused"
    canvas.draw_markers(canvas.xy[np.setdiff1d(superset, opened)], "superset", unused_label)
    return opened


def _draw_clients(canvas: Canvas, locations: Ints, counts: Ints, client_noun: str) -> None:
    """Draw discs in decreasing order of count. The legend has the minimum and the maximum."""
    max_count = int(counts.max())
    # Areas are in square points. The minimum exceeds the marker of an empty location.
    area_per_client = min(230 / max_count, 40, 5000 / counts.sum())
    min_area = max(13 * min(1, (400 / len(counts)) ** 0.6), 6)
    order = np.argsort(-counts, kind="stable")
    x, y = canvas.xy[locations[order]].T
    areas = canvas.symbol_scale**2 * np.maximum(area_per_client * counts[order], min_area)
    colour = COLOURS["client"]
    canvas.ax.scatter(x, y, areas, colour, alpha=0.75, ec="white", lw=0.4, zorder=3, gid="clients")
    for count, area in {int(counts.min()): areas[-1], max_count: areas[0]}.items():
        label = f"{count:,} {client_noun}{'s' * (count != 1)}"
        canvas.ax.plot([], [], "o", ms=area**0.5, color=colour, mew=0, alpha=0.75, label=label)


def _finish_figure(canvas: Canvas, legend: bool) -> Axes:
    if legend:
        _style.legend(canvas.ax)
    return canvas.ax
