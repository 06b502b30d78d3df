"""Map axes for a metric's locations, with methods that draw markers, lines and names."""

import math
from collections.abc import Sequence
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats, Ints
from ..metric import Metric
from ._style import FIGURE_WIDTH, TEXT_COLOUR, create_axes, get_size_in_points, style

_RASTER_LIMIT = 5000  # a layer with more elements is rasterized, even in a PDF
_MAX_LABEL_COUNT = 40
# A label's offset from its location, in points, and its alignment, in order of preference.
_LABEL_OFFSETS = (7, 0, "left"), (-7, 0, "right"), (0, 11, "center"), (0, -11, "center")
# For each kind of marker, the count above which it shrinks, and its style.
_MARKER_STYLES: dict[str, tuple[int, dict[str, Any]]] = {
    "location": (100, style("location", ms=7.5, mew=0, zorder=2)),
    "superset": (30, style("superset", ms=8, mew=1.6, mfc="none", zorder=4)),
    "opened": (25, style("opened", ms=7.5, mew=0.9, mec="white", zorder=5)),
    "pump": (20, {"marker": "^", "ms": 8.5, "mew": 0.7, "mec": "white", "zorder": 6}),
}


class Canvas:
    """Labelled axes, equal in scale, that show all the locations and any ``extra_points``.

    ``xy`` has a row for each location, and then one for each extra point.
    """

    def __init__(
        self, metric: Metric, ax: Axes | None, unit: str | None, extra_points: Floats | None = None
    ) -> None:
        self.xy = _project_points(metric, extra_points)
        self.geographic = metric.geographic
        low, high = self.xy.min(axis=0), self.xy.max(axis=0)
        centre = (low + high) / 2
        # A degree of longitude shrinks with the cosine of the latitude.
        cosine = math.cos(math.radians(centre[1])) if self.geographic else 1
        axis_scale = np.array([max(cosine, 0.1), 1])
        span = (high - low) * axis_scale
        span = np.maximum(span, span.max() / 4) + 0.1 * span.max() if span.any() else np.ones(2)
        aspect_ratio = float(span[1] / span[0])
        self.ax = ax = ax or create_axes(min(5.8, 1.5 + (FIGURE_WIDTH - 0.8) * aspect_ratio))
        low, high = centre - span / axis_scale / 2, centre + span / axis_scale / 2
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1 / axis_scale[0])
        zoom = float((np.array(get_size_in_points(ax)) / span).min())
        self._points_per_unit = zoom * axis_scale
        # Markers and lines shrink in axes whose longer side is under 320 points.
        self.symbol_scale = min(max(zoom * float(span.max()) / 320, 0.55), 1)
        for axis, length in zip((ax.xaxis, ax.yaxis), zoom * span, strict=True):
            tick_count = int(length / 38)
            axis.set_major_locator(MaxNLocator(min(max(tick_count, 3), 7), steps=[1, 2, 5]))
        if self.geographic:
            ax.set(xlabel="longitude (° east)", ylabel="latitude (° north)")
            ax.xaxis.set_major_formatter(FuncFormatter(_format_longitude))
        else:
            suffix = f" ({unit})" if unit else ""
            ax.set_xlabel("x" + suffix, parse_math=False)
            ax.set_ylabel("y" + suffix, parse_math=False)

    def draw_markers(self, xy: Floats, kind: str, label: str, **overrides: Any) -> None:
        """Draw markers of one ``kind``, which shrink as their count grows, and a legend entry."""
        if len(xy):
            full_size_count, options = _MARKER_STYLES[kind]
            options = options | overrides | {"linestyle": ""}
            self.ax.plot([], [], label=label, **options)
            factor = self.symbol_scale * max(min(1, (full_size_count / len(xy)) ** 0.3), 0.2)
            options |= {"ms": options["ms"] * factor, "mew": options["mew"] * factor}
            self.ax.plot(*xy.T, gid=label, rasterized=len(xy) > _RASTER_LIMIT, **options)

    def draw_streets(self, streets: ArrayLike | None) -> None:
        if streets is None:
            return
        segments = _checks.validate_float_array(streets, "streets", 3)
        if segments.shape[1:] != (2, 2):
            raise ValueError(f"streets has shape {segments.shape}, but it must be (n, 2, 2)")
        width = 2.4 * self.symbol_scale
        self._draw_segments(
            segments, "streets", color="#E2E0DA", lw=width, capstyle="round", zorder=1
        )

    def draw_links(self, sources: Ints, targets: Ints, label: str, colour: str) -> None:
        """Join ``sources`` to ``targets``. On a globe, a line spans at most 180° of longitude."""
        segments = self.xy[np.column_stack([sources, targets])[sources != targets]]
        if self.geographic:
            revolutions = (segments[:, 1, 0] - segments[:, 0, 0]) / 360
            shift = 360 * revolutions.round()
            segments[:, 1, 0] -= shift
            wrapped = segments[shift != 0] + shift[shift != 0, None, None] * [1, 0]
            segments = np.concatenate([segments, wrapped])
        if len(segments):
            width = max(0.9 * self.symbol_scale * min(1, (300 / len(segments)) ** 0.3), 0.15)
            self._draw_segments(segments, label, color=colour, lw=width, alpha=0.55, zorder=1.5)
            self.ax.plot([], [], color=colour, lw=1, alpha=0.7, label=label)

    def draw_names(
        self, names: Sequence[str] | None, xy: Floats, indices: Ints, obstacles: Sequence[int] = ()
    ) -> None:
        """Label ``xy[i]`` with ``names[i]`` as plain text, for each i of up to 40 ``indices``.

        A label overlaps as few of the points ``xy[obstacles]`` as possible. It is omitted if it
        would overlap another label or leave the axes.
        """
        if not names or len(indices) > _MAX_LABEL_COUNT:
            return
        text_style: dict[str, Any] = {"va": "center", "size": 9, "color": TEXT_COLOUR, "zorder": 9}
        text_style |= {"textcoords": "offset points", "parse_math": False, "in_layout": False}
        text_style["path_effects"] = [withStroke(linewidth=2.5, foreground="white")]
        lower_left, upper_right = self.ax.viewLim.get_points()
        frame = Bbox(np.array([[0, 0], (upper_right - lower_left) * self._points_per_unit]))
        positions = (xy - lower_left) * self._points_per_unit
        occupied_boxes = [Bbox.from_bounds(x - 3, y - 3, 6, 6) for x, y in positions[indices]]
        for i in indices:
            text, families = _prepare_label(names[i], i)
            x, y = positions[i]
            width = sum(9 if east_asian_width(character) in "WF" else 5.4 for character in text)
            candidates = []
            for dx, dy, align in _LABEL_OFFSETS:
                left = x + dx + (np.sign(dx) - 1) * width / 2
                box = Bbox.from_bounds(left, y + dy - 5, width, 10)
                inside = all(frame.contains(*corner) for corner in box.get_points())
                if inside and not box.count_overlaps(occupied_boxes):
                    covered_count = box.padded(3).count_contains(positions[list(obstacles)])
                    candidates.append((covered_count, box, (dx, dy), align))
            if candidates:
                _, box, offset, align = min(candidates, key=lambda candidate: candidate[0])
                occupied_boxes.append(box)
                self.ax.annotate(text, xy[i], offset, ha=align, family=families, **text_style)

    def _draw_segments(self, segments: Floats, gid: str, **options: Any) -> None:
        """Draw line segments, 1,000 per path, which is much faster than one path each."""
        separated = np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1)
        paths = [separated[i : i + 1000].reshape(-1, 2) for i in range(0, len(separated), 1000)]
        lines = LineCollection(paths, gid=gid, rasterized=len(segments) > _RASTER_LIMIT, **options)
        self.ax.add_collection(lines, autolim=False)


def _prepare_label(name: str, index: int) -> tuple[str, list[str]]:
    """Return the text for ``name``, and font families that together have all its characters."""
    text = " ".join(name.split())
    families = list(FontProperties().get_family())
    missing = _find_missing_characters(set(text), families)
    installed = {font.name for font in fontManager.ttflist if "Last Resort" not in font.name}
    for family in sorted(installed) if missing else []:
        if (remaining := _find_missing_characters(missing, [family])) != missing:
            families.append(family)
            missing = remaining
    if missing:
        _checks.warn(
            f"no installed font has the characters of {name!r}, so the map shows its index, "
            f"#{index}: install a font for that script, such as Noto Sans"
        )
        return f"#{index}", families
    return text, families


def _find_missing_characters(characters: set[str], families: list[str]) -> set[str]:
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in families]
    return {c for c in characters if not any(font.get_char_index(ord(c)) for font in fonts)}


def _project_points(metric: Metric, extra_points: Floats | None) -> Floats:
    """Return x and y for each location and extra point. Longitudes wrap at their widest gap."""
    points = metric.coordinates
    if points is None:
        raise ValueError(
            "the metric has no coordinates, so it cannot be drawn as a map: pass them, as in "
            "Metric.from_matrix(distances, coordinates=xy), or give a graph's nodes x and y"
        )
    if extra_points is not None:
        points = np.vstack([points, extra_points])
    xy = np.zeros((len(points), 2))
    xy[:, : points.shape[1]] = points[:, :2]
    if metric.geographic:
        lon = (xy[:, 0] + 180) % 360 - 180
        ordered = np.sort(lon)
        west = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
        xy[:, 0] = np.where(lon < west, lon + 360, lon)
    return xy


def _format_longitude(degrees: float, _position: int) -> str:
    return f"{round(180 - (180 - degrees) % 360, 8):.10g}".replace("-", "−")
