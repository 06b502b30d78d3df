"""Reading the public list of places. A column is declared, or has a conventional header."""

import itertools
import numbers
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._confidential import has_row_numbers, is_valid_count
from .._labels import AXIS_HEADERS, format_label, match_names, normalize_label
from .._types import Floats
from ..instance import Instance
from ..metric import Metric
from . import _tables
from ._geometry import build_layer_metric
from ._text import find_column, parse_numbers, validate_text_options

if TYPE_CHECKING:
    from pandas import DataFrame

_PERSON_HEADER_PATTERN = re.compile(r"(patient|person|client|customer|case)[ _.-]?(id|no|number)")
_TOTAL_PATTERN = re.compile(
    r"(\b|_)(sub|grand)?total[es]?(\b|_)"  # anywhere in a cell
    r"|^\W*(all( (?!saints)\w+s)?|overall|sum|summe|(ins)?gesamt|totaal)\W*(\(.*)?$",
    re.IGNORECASE,
)
_EXPECTED_AXES = (
    "exactly one pair of coordinates: lat and lon, x and y, or the columns that you declare with "
    "latlon= or xy=. For a table of distances, use Metric.from_matrix"
)


def read_instance(
    path: "str | os.PathLike[str] | DataFrame",
    facility_cost: float,
    clients: str | ArrayLike | Mapping[Any, int] | None = None,
    *,
    names: str | None = None,
    latlon: tuple[str, str] | None = None,
    xy: tuple[str, str] | None = None,
    weight: str | None = None,
    ignore_direction: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a public list of places, in the order given.

    Pass ``clients=0``, and then put the records on the places with :func:`count_records`.
    :ref:`your-data` has examples. The list can be:

    - **A delimited text file or a pandas frame,** with ``lat`` and ``lon`` (distances are
      great-circle kilometres), or ``x`` and ``y`` (straight lines, in their unit).
    - **A GeoPandas frame** of points, or a ``.geojson``, ``.json``, ``.gpkg``, ``.shp`` or ``.fgb``
      file: kilometres if its CRS is geographic, and the CRS's unit if it is projected.
    - **A** ``.graphml`` **file,** as OSMnx saves it: shortest paths, with node ids as names.

    For a table of distances, use :meth:`Metric.from_matrix`.

    .. warning::
       The places, their names and their order are treated as public. A file that lists only
       the places with clients reveals those places, whatever the noise, and one sorted by
       count reveals the ranking.

    Parameters
    ----------
    path : str, os.PathLike or DataFrame
        The list of places.
    facility_cost : float
        In the unit of distance given above.
    clients : 0, str, array_like or mapping, optional
        0 reads only the places. Otherwise precomputed counts, in which one person must change one
        count by 1: their column's header, a list in row order, or a mapping by name. The default
        is the column ``clients``.
    names : str, optional
        The column of public names, by which records find their place. The default is the column
        ``name``, if there is one. Names stay text, so 007 keeps its zeros.
    latlon, xy : pair of str, optional
        The columns of coordinates, if they have other headers or could be of either kind.
    weight : str, optional
        The edge attribute that gives lengths in GraphML. The default is ``"length"``.
    ignore_direction : bool
        Whether one-way streets in GraphML can be travelled both ways.
    decimal : {".", ","}, optional
        The decimal mark, if the numbers can be read with either.
    encoding : str, optional
        The encoding of a text file, if it is not UTF-8.

    Returns
    -------
    Instance
        Coordinates in degrees are converted to WGS84.

    Raises
    ------
    ValueError
        If the input is invalid or ambiguous. The message names the argument to pass, and never
        shows a count.

    Examples
    --------
    >>> import pandas as pd
    >>> towns = pd.DataFrame({"town": ["Ash", "Elm"], "lat": [50.0, 50.1], "lon": [-1.0, -1.0]})
    >>> places = dpfl.read_instance(towns, facility_cost=500, clients=0, names="town")
    >>> places.names, round(float(places.metric.distance(0, 1)), 1)
    (('Ash', 'Elm'), 11.1)
    """
    _checks.validate_number(facility_cost, "facility_cost")
    codec = validate_text_options(decimal, encoding)
    declared = {kind: pair for kind, pair in (("latlon", latlon), ("xy", xy)) if pair is not None}
    if len(declared) > 1 or not all(np.shape(pair) == (2,) for pair in declared.values()):
        raise ValueError("pass either latlon or xy, as the headers of two columns")
    if hasattr(clients, "iloc") and has_row_numbers(clients, len(clients)):  # type: ignore[arg-type]
        raise ValueError(
            "clients is a Series whose rows may not be those of the places: pass its header, "
            "clients.to_numpy() for row order, or a mapping by name"
        )

    metric, separator = None, ","
    file = Path(path).expanduser() if isinstance(path, str | os.PathLike) else None
    suffix = file.suffix.lower() if file else None
    if suffix != ".graphml" and (weight is not None or ignore_direction):
        raise ValueError("weight and ignore_direction are for a .graphml file only")
    if file is None:
        frame = _validate_frame(path)
    elif suffix == ".graphml":
        if declared:
            raise ValueError("latlon and xy are not for GraphML, whose edges give the distances")
        frame, metric = _tables.read_graph(file, weight or "length", ignore_direction)
        names = names or "node"
    elif suffix in _tables.LAYER_SUFFIXES:
        frame = _tables.read_layer(file)
    else:
        frame, separator = _tables.read_delimited(
            file, codec, lambda cells: bool(_find_axes(cells, declared)), _EXPECTED_AXES
        )
    if metric is None and not declared and hasattr(frame, "set_crs"):
        metric = build_layer_metric(frame.geometry)
    headers = list(map(str, frame.columns))
    for header in filter(_PERSON_HEADER_PATTERN.fullmatch, map(normalize_label, headers)):
        raise ValueError(
            f"the column {header!r} identifies people, but the places are published: read a "
            "public list of places, and pass this table to count_records"
        )

    if clients is None and match_names(["clients"], headers)[0] < 0:
        raise ValueError(f"pass clients=0 for places only, or the column of counts, from {headers}")
    if names is None and "name" in map(normalize_label, headers):
        names = "name"
    labels, name_header = None, None
    if names is not None:
        name_index = find_column(headers, names, "names")
        labels = [format_label(cell).strip() for cell in frame.iloc[:, name_index]]
        name_header = headers[name_index].strip()

    kind: str | None = None
    indices: list[int] = []
    if metric is None:
        if len(candidates := _find_axes(headers, declared)) != 1:
            raise ValueError(f"the columns are {headers}, but expected {_EXPECTED_AXES}")
        kind, indices = candidates[0]
    has_count_column = clients is None or isinstance(clients, str)
    if has_count_column:
        indices.append(find_column(headers, clients or "clients", "clients"))
        _check_no_total_row(frame.drop(columns=frame.columns[indices]))
    if len(set(indices)) < len(indices):
        raise ValueError("the coordinates and the counts must be different columns")
    values = _parse_columns(frame.iloc[:, indices], kind, decimal, separator)
    if kind == "xy" and not declared and normalize_label(headers[indices[0]]) == "x":
        _check_not_degrees(values[:2])
    if kind == "latlon":
        metric = Metric.from_latlon(values[0], values[1])
    elif metric is None:
        metric = Metric.from_points(np.ascontiguousarray(values[:2].T))

    is_places_only = isinstance(clients, numbers.Integral) and clients == 0
    counts: Any = np.zeros(len(metric)) if is_places_only else clients
    instance = Instance(metric, values[-1] if has_count_column else counts, facility_cost, labels)
    instance.name_header = name_header
    instance.has_counts = not is_places_only
    return instance


def _validate_frame(frame: Any) -> Any:
    """``frame``, with a named index as ordinary columns."""
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        raise ValueError(
            f"path has type {type(frame).__name__}, but it must be a path or a pandas frame. "
            "For arrays or a NetworkX graph, see Metric and Instance"
        )
    is_aggregate = _find_axes(list(map(str, frame.index.names)), {}) or (
        frame.shape[1] == 3 and frame.columns[-1] in ("count", "size")
    )
    if is_aggregate:
        raise ValueError(
            "the frame has the form of records grouped by their coordinates, which would be "
            "published: read a public list of places, and pass the records to count_records"
        )
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    return frame.reset_index(levels) if levels else frame


def _find_axes(headers: list[str], declared: Mapping[str, Any]) -> list[tuple[str, list[int]]]:
    """The kind and the column indices of each pair of coordinates that ``headers`` could hold."""
    normal_forms = list(map(normalize_label, headers))
    candidates = []
    for kind, axes in (declared or AXIS_HEADERS).items():
        spellings = [[normalize_label(str(header))] for header in axes] if declared else axes
        indices = [[k for k, form in enumerate(normal_forms) if form in axis] for axis in spellings]
        candidates += [(kind, list(pair)) for pair in itertools.product(*indices)]
    return candidates


def _check_no_total_row(frame: Any) -> None:
    """Raise ``ValueError`` for a row that is labelled as a total, which counts every client twice.

    Only labels are read: comparing a count with the sum of the others would reveal them.
    """
    for header, column in frame.items():
        cells = column.tolist()
        is_total = [isinstance(cell, str) and _TOTAL_PATTERN.search(cell) for cell in cells]
        if any(is_total) and not all(is_total):
            raise ValueError(
                f"the column {header!r} marks a row of totals: remove that row or, if it is a "
                "place, pass the counts as a list"
            )


def _parse_columns(frame: Any, kind: str | None, decimal: str | None, separator: str) -> Floats:
    """Parse two columns of coordinates, unless ``kind`` is None, and then any column of counts.

    The result has a row for each column. One decimal mark must fit all the cells.
    """
    columns = [column.to_numpy() for _, column in frame.items()]
    is_count = np.arange(len(columns)) >= (2 if kind else 0)
    has_comma = any("," in cell for column in columns for cell in column if isinstance(cell, str))
    marks = decimal or (".," if has_comma or separator != "," else ".")
    parsed = np.empty((len(marks), len(columns), len(frame)))
    for m, k in np.ndindex(parsed.shape[:2]):
        parsed[m, k] = parse_numbers(columns[k], marks[m], kind == "xy" or bool(is_count[k]))
    is_valid = np.where(is_count[:, None], is_valid_count(parsed), np.isfinite(parsed))
    best_mark = is_valid.sum(axis=(1, 2)).argmax()
    for row, k in np.argwhere(~is_valid[best_mark].T):
        rule = "an integer, at least 0" if is_count[k] else "a number, with one decimal mark"
        position = f"line {frame.index[row]}" if frame.index.name == "line" else f"row {row}"
        raise ValueError(f"{position}: the cell in column {frame.columns[k]!r} must be {rule}")
    if is_valid.all() and not np.array_equal(parsed[0], parsed[-1]):
        raise ValueError("numbers such as 1,234 or 1.234 are ambiguous: pass decimal='.' or ','")
    return parsed[best_mark]


def _check_not_degrees(axes: Floats) -> None:
    """Raise ``ValueError`` if the two rows of ``axes`` could be longitudes and latitudes."""
    smaller, larger = np.sort(np.abs(axes).max(axis=1, initial=0))
    if smaller <= 90 and larger <= 360 and (axes % 1).any():
        raise ValueError(
            "x and y could be degrees or planar coordinates: pass latlon=('y', 'x') for degrees, "
            "or xy=('x', 'y') for straight-line distances"
        )
