"""An HST drawn by level."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Bools, Floats, Ints
from ..tree import HST
from . import _style
from ._style import COLOURS, MARKERS, TEXT_COLOUR

_Texts = Mapping[int, object] | Sequence[object] | np.ndarray
_BADGE_FILL = "#D9ECF8"  # a tint of the clients' colour


def tree_positions(tree: HST) -> Floats:
    """Where :func:`tree` draws each vertex: row ``v`` is its x and its level.

    Leaves are at x = 0, 1, 2, …, siblings in order of index, and a parent is midway between its
    outer children.

    >>> from dpfl import plot
    >>> plot.tree_positions(dpfl.HST.from_parents([-1, 0, 0], lam=1.5))
    array([[0.5, 1. ],
           [0. , 0. ],
           [1. , 0. ]])
    """
    ancestors = [_checks.validate_type(tree, HST, "tree").leaves]
    for _ in range(tree.depth):
        ancestors.append(tree.parents[ancestors[-1]])
    left = np.full(len(tree), np.inf)
    right = np.full(len(tree), -np.inf)
    in_order = tree.leaves[np.lexsort(ancestors)]
    left[in_order] = right[in_order] = np.arange(len(in_order))
    for layer in map(tree.at_level, range(tree.depth)):
        x = (left[layer] + right[layer]) / 2
        np.minimum.at(left, tree.parents[layer], x)
        np.maximum.at(right, tree.parents[layer], x)
    return np.column_stack([(left + right) / 2, tree.levels])


def tree(
    tree: HST,
    clients: ArrayLike | None = None,
    marked: ArrayLike | None = None,
    superset: ArrayLike | None = None,
    opened: ArrayLike | None = None,
    labels: bool | _Texts | None = None,
    ax: Axes | None = None,
    *,
    assignment: ArrayLike | None = None,
    cutoff: int | None = None,
    notes: bool | _Texts | None = None,
    weights: bool = True,
    legend: bool = True,
) -> Axes:
    """Draw an HST by level.

    It is **confidential** if it shows ``clients``, ``opened`` or the base algorithm's marks.

    Parameters
    ----------
    tree : HST
        To draw an algorithm's result, pass the result's own tree, which may have added roots.
    clients : array_like, optional
        The clients at each location. Their sums :math:`N_v` are in badges beside the vertices.
    marked, superset, opened : array_like, optional
        Vertex indices, or True or False for each vertex. A marked vertex is a filled hexagon, a
        member of the super-set has a square frame, and an opened one is a diamond.
    labels : bool, sequence or mapping, optional
        The text inside the vertices: by default their names, such as :math:`v_5`, if those fit.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    assignment : array_like, optional
        The vertex each location uses. Draws the routes of ``clients``, or without them of every
        location. With ``clients`` it also gives the default for ``opened``.
    cutoff : int, optional
        L′. The levels from it upwards are shaded, above a dotted line.
    notes : bool, sequence or mapping, optional
        Text to write beside the vertices instead of :math:`N_v`, or False for none. By default
        a dense tree has counts at its leaves only, or none; True asks for all.
    weights : bool
        Whether to write the edge lengths down the right-hand side.
    legend : bool
        Turn it off in panels, and call :func:`legend` on their figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    xy = tree_positions(tree)
    counts = None if clients is None else tree.subtree_counts(clients)
    routes = None if assignment is None else _get_route_endpoints(tree, assignment, clients)
    if opened is None and routes is not None and clients is not None:
        opened = routes[:, 1]
    is_marked = _build_vertex_mask(tree, marked, "marked")
    is_open = _build_vertex_mask(tree, opened, "opened")
    is_member = _build_vertex_mask(tree, superset, "superset")
    top = max(tree.depth, 0 if cutoff is None else _checks.validate_integer(cutoff, "cutoff"))

    ax = ax or _style.create_axes(min(1.5 + 0.7 * top, 5.2))
    width, height = _style.get_size_in_points(ax)
    level_spacing = height / (top + 1)  # in points
    leaf_spacing = min(width / (len(tree.leaves) + 0.4), level_spacing)
    size = float(np.clip(0.64 * leaf_spacing, 2.5, 22))  # of a vertex's marker
    _draw_axis(ax, tree, top, cutoff, level_spacing, size, weights)
    children = np.flatnonzero(tree.parents >= 0)
    edges = xy[np.column_stack([children, tree.parents[children]])]
    ax.add_collection(LineCollection(list(edges), color="#999999", lw=min(1.2, size / 8), zorder=1))
    _draw_vertices(ax, xy, size, is_marked, is_member, is_open)
    if routes is not None:
        _draw_routes(ax, tree, xy, routes, size)

    if labels is None:
        labels = size >= 4 * len(str(len(tree) - 1)) + 7
    _draw_labels(ax, tree, xy, labels, size, is_open)
    use_default_notes = notes is None
    if use_default_notes and counts is not None:
        shown = np.arange(len(tree)) if leaf_spacing >= 16 else tree.leaves
        max_note_width = 5 * len(str(counts[tree.leaves].max())) + 4  # points
        notes = {int(v): counts[v] for v in shown} if leaf_spacing >= max_note_width else {}
    if counts is not None and (notes is True or (use_default_notes and notes)):
        style: dict[str, Any] = {"marker": "s", "mfc": _BADGE_FILL, "mec": COLOURS["client"]}
        ax.plot([], [], ls="", ms=9, mew=0.6, label="clients below", **style)
    note_texts = _build_vertex_texts(tree, False if notes is None else notes, counts, "notes")
    _draw_notes(ax, tree, xy, note_texts, counts, size, is_member | is_open)
    if legend and ax.get_legend_handles_labels()[1]:
        _style.legend(ax)
    return ax


def _build_vertex_mask(tree: HST, vertices: ArrayLike | None, name: str) -> Bools:
    if isinstance(vertices, set | frozenset):
        vertices = list(vertices)
    array = np.asarray([] if vertices is None else vertices)
    if array.dtype != bool:
        return np.isin(np.arange(len(tree)), _checks.validate_indices(array, name, len(tree)))
    if array.shape != (len(tree),):
        raise ValueError(f"{name} has {array.size} booleans, but the tree has {len(tree)} vertices")
    return array


def _build_vertex_texts(tree: HST, texts: bool | _Texts, default: Any, name: str) -> dict[int, str]:
    if isinstance(texts, bool):
        return dict(enumerate(map(str, default))) if texts and default is not None else {}
    if isinstance(texts, Mapping):
        _checks.validate_indices(list(texts), name, len(tree))
        return {v: str(text) for v, text in texts.items()}
    if len(texts) != len(tree):
        raise ValueError(f"{name} has {len(texts)} entries, but the tree has {len(tree)} vertices")
    return dict(enumerate(map(str, texts)))


def _get_route_endpoints(tree: HST, assignment: ArrayLike, clients: ArrayLike | None) -> Ints:
    """Return the leaf and facility of each occupied location, or of all if ``clients`` is None."""
    facilities = _checks.validate_assignment(assignment, len(tree.leaf_of), len(tree))
    pairs = np.column_stack([tree.leaf_of, facilities])
    return pairs if clients is None else pairs[np.asarray(clients) > 0]


def _draw_axis(
    ax: Axes, tree: HST, top: int, cutoff: int | None, spacing: float, size: float, weights: bool
) -> None:
    """Draw the levels, ``spacing`` points apart, the cut-off and the edge lengths."""
    margin = 0.8 + 0.015 * len(tree.leaves)
    ax.set_xlim(-margin, len(tree.leaves) - 1 + margin)
    ax.set_ylim(-(0.7 * size + 18) / spacing, top + max((0.7 * size + 8) / spacing, 0.3))
    step = int(np.ceil(12 / spacing))
    levels = range((cutoff or 0) % step, top + 1, step)
    ax.set_yticks(levels, [f"$L'$ = {k}" if k == cutoff else str(k) for k in levels])
    ax.set(xticks=[], ylabel="level")
    ax.tick_params(axis="y", length=0)
    ax.spines[:].set_visible(False)
    if cutoff is not None:
        ax.axhspan(cutoff - 0.4, ax.get_ylim()[1], color="#F3F1EA", lw=0, zorder=0)
        ax.axhline(cutoff - 0.4, **_style.style("threshold", lw=1.1, zorder=0.5, gid="cutoff"))
    if weights and tree.depth:
        style: dict[str, Any] = {"va": "center", "color": COLOURS["bound"], "size": 10}
        style |= {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
        lengths = {k: f"{tree.unit * tree.lam**k:.3g}" for k in range(0, tree.depth, step)}
        for k, text in lengths.items():
            ax.annotate(text, (1, k + 0.5), (4, 0), **style)
        title_offset = 10 + 6 * max(map(len, lengths.values()))
        ax.annotate("edge length", (1, tree.depth / 2), (title_offset, 0), rotation=90, **style)


def _draw_vertices(
    ax: Axes, xy: Floats, size: float, marked: Bools, superset: Bools, opened: Bools
) -> None:
    layers = [  # vertices, label, marker, relative size, fill, outline, relative outline width
        (~marked & ~opened, "_vertex", "o", 0.95, "white", "#777777", 1),
        (marked & ~opened, "marked", MARKERS["marked"], 1.15, COLOURS["marked"], TEXT_COLOUR, 1),
        (superset, "super-set", MARKERS["superset"], 1.4, "white", COLOURS["superset"], 1.9),
        (opened, "opened", MARKERS["opened"], 0.92, COLOURS["opened"], TEXT_COLOUR, 0.8),
    ]
    for mask, label, marker, scale, fill, outline, width in layers:
        if mask.any():
            style: dict[str, Any] = {"ls": "", "marker": marker, "mfc": fill, "mec": outline}
            ax.plot([], [], ms=8 * scale**0.5, mew=width, label=label, **style)
            style |= {"ms": size * scale, "mew": width * min(1, size / 11), "gid": label}
            ax.plot(*xy[mask].T, zorder=3 if mask is superset else 4, clip_on=False, **style)


def _draw_routes(ax: Axes, tree: HST, xy: Floats, routes: Ints, size: float) -> None:
    """Highlight the edges on any route, with an arrow for each direction used."""
    graph = tree.to_networkx().to_undirected()
    edges = {edge for u, v in routes.tolist() for edge in pairwise(nx.shortest_path(graph, u, v))}
    if not edges:
        return
    segments = xy[np.array(sorted(edges))]
    colour = COLOURS["client"]
    width = max(size / 9, 1)
    lines = LineCollection(list(segments), color=colour, lw=width, zorder=2, gid="routes")
    ax.add_collection(lines)
    ax.plot([], [], color=colour, lw=2, marker=">", ms=5, label="route")
    directions = segments[:, 1] - segments[:, 0]
    is_bidirectional = np.array([(v, u) in edges for u, v in sorted(edges)])
    positions = segments[:, 0] + directions * np.where(is_bidirectional, 0.64, 0.5)[:, None]
    arrow_style = {"headwidth": 4, "headlength": 4.5, "headaxislength": 3.8, "width": width / 72}
    style: dict[str, Any] = {"angles": "xy", "pivot": "mid", "units": "inches", **arrow_style}
    style |= {"scale_units": "inches", "scale": 72 / (4.5 * width), "color": colour, "zorder": 2}
    ax.quiver(*positions.T, *(directions / np.linalg.norm(directions, axis=1)[:, None]).T, **style)


def _draw_labels(
    ax: Axes, tree: HST, xy: Floats, labels: bool | _Texts, size: float, opened: Bools
) -> None:
    """Draw labels inside the vertices. Only the default labels are parsed as mathtext."""
    names = (f"$v_{{{v}}}$" for v in range(len(tree)))
    is_default = labels is True
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "parse_math": is_default}
    style["size"] = float(np.clip(0.58 * size, 7, 11 if is_default else 10))
    for v, text in _build_vertex_texts(tree, labels, names, "labels").items():
        y_offset = 0.1 * size if is_default else 0  # compensates for the subscript
        _draw_text(
            ax, xy[v], text, (0, y_offset), color="white" if opened[v] else TEXT_COLOUR, **style
        )


def _draw_notes(
    ax: Axes,
    tree: HST,
    xy: Floats,
    notes: dict[int, str],
    counts: Ints | None,
    size: float,
    has_large_marker: Bools,
) -> None:
    """Draw notes under a leaf, and beside any other vertex on the side away from its parent.

    A note that gives the vertex's count is drawn in a badge.
    """
    for v, text in notes.items():
        colour = COLOURS["bound" if text == "0" else "client"]
        style: dict[str, Any] = {"size": float(np.clip(1.35 * size, 7, 10.5)), "color": colour}
        style["va"] = "center_baseline"
        if counts is not None and text == str(counts[v]):
            fill = "white" if text == "0" else _BADGE_FILL
            style["bbox"] = {"boxstyle": "round,pad=0.2", "fc": fill, "ec": colour, "lw": 0.6}
            style["color"] = TEXT_COLOUR
        if tree.levels[v] == 0:
            _draw_text(ax, xy[v], text, (0, -0.7 * size - 9), ha="center", **style)
        else:
            side = -1 if v != tree.root and xy[tree.parents[v], 0] > xy[v, 0] else 1
            offset = side * (size * (0.7 if has_large_marker[v] else 0.5) + 5), 0.3 * size
            _draw_text(ax, xy[v], text, offset, ha="left" if side > 0 else "right", **style)


def _draw_text(ax: Axes, xy: Floats, text: str, offset: tuple[float, float], **style: Any) -> None:
    transform = offset_copy(ax.transData, ax.get_figure(root=True), *offset, units="points")
    style.setdefault("parse_math", False)
    ax.text(xy[0], xy[1], text, transform=transform, zorder=5, in_layout=False, **style)
