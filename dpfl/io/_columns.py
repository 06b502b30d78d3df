"""Interpreting columns of confidential records, cell by cell.

Every error here depends on the places, the headers and the column types, and never on a cell.
"""

import contextlib
import re
from collections.abc import Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._labels import AXIS_HEADERS, format_label, match_names, normalize_label
from .._types import Floats, Ints
from ..metric import Metric
from ._geometry import convert_points
from ._text import parse_numbers

# Text that pandas.read_csv turns into a missing value, even with dtype=str.
_PANDAS_NA_PATTERN = re.compile(
    r"#N/A( N/A)?|#NA|-?1\.#(IND|QNAN)|-?(NaN|nan)|<NA>|N/A|n/a|NA|NULL|null|None"
)
_PLACEHOLDER_IDS = {"", "-", ".", "?", "\\n", "#n/a", "n/a", "na", "nan", "none", "null", "unknown"}
_ROUNDED_ID_PATTERN = re.compile(r"\d[.,]\d+E\+\d\d")  # such as 1.23457E+11
_READ_AS_TEXT = "pass the file's path to count_records, which reads it as text"


def validate_column(column: Any, parameter: str) -> Any:
    """``column`` as an array or a Series, with one cell for each record."""
    is_flat = np.iterable(column) and len(getattr(column, "shape", [0])) == 1
    if not is_flat or isinstance(column, str | bytes | Mapping | Set) or hasattr(column, "ngroups"):
        raise ValueError(
            f"{parameter} must be a column with a cell for each record. To give a header "
            "instead, pass the path or frame of the records as the second argument"
        )
    if hasattr(column, "iloc"):
        is_categorical = hasattr(column.dtype, "categories")
        return column.astype(object) if is_categorical else column
    return column if type(column) is np.ndarray else np.fromiter(column, dtype=object)


def _factorize(column: Any) -> tuple[Ints, list[str]]:
    """Each cell's index among the distinct cells, and the text of those."""
    import pandas as pd

    if column.dtype.kind not in "iuf":
        column = np.asarray(column, dtype=object)
        if pd.api.types.infer_dtype(column, skipna=False) != "string":
            column = np.fromiter(map(format_label, column), dtype=object)
        if "".join(column).isprintable():
            codes, texts = pd.factorize(column)
            return codes, texts.tolist()
        # pandas compares C strings, which end at a NUL.
        indices = {text: index for index, text in enumerate(dict.fromkeys(column))}
        return np.array([indices[text] for text in column]), list(indices)
    codes, numbers = pd.factorize(column, use_na_sentinel=False)
    return codes, list(map(format_label, getattr(numbers, "array", numbers)))


def parse_names(column: Any, names: Sequence[str], drop: bool) -> Ints:
    """The index of each record's place, or -1."""
    is_series = hasattr(column, "iloc")
    if is_series and column.name in ("count", "proportion"):
        raise ValueError("names must hold records: for a value_counts(), pass names.to_dict()")
    if is_series and drop and (name := next(filter(_PANDAS_NA_PATTERN.fullmatch, names), None)):
        raise ValueError(f"pandas reads the name {name!r} as a missing value: {_READ_AS_TEXT}")
    if column.dtype.kind in "iuf":
        _check_names_representable(names, column.dtype.type)
    codes, labels = _factorize(column)
    return match_names(labels, names)[codes]


def _check_names_representable(names: Sequence[str], number_type: type) -> None:
    """Raise ``ValueError`` unless each name that converts to ``number_type`` still matches."""
    numbers = {}
    for index, name in enumerate(names):
        with contextlib.suppress(ValueError, OverflowError), np.errstate(over="ignore"):
            numbers[index] = number_type(name)
    for index, match in zip(numbers, match_names(numbers.values(), names), strict=True):
        if match != index:
            raise ValueError(
                f"names is a column of numbers, which cannot represent the name {names[index]!r} "
                f"distinctly: {_READ_AS_TEXT}"
            )


def parse_people(column: Any) -> Ints:
    """A code for each record's person, or -1 if the id is blank, a placeholder or corrupt.

    Ids are compared as text, without surrounding white space.
    """
    if column.dtype.kind == "f":
        raise ValueError(
            "person is a column of floats, in which ids such as 12.1 and 12.10 are merged: "
            f"{_READ_AS_TEXT}, or read it with dtype=str"
        )
    codes, ids = _factorize(column)
    if (stripped_ids := list(map(str.strip, ids))) != ids:
        stripped_codes, ids = _factorize(np.array(stripped_ids, dtype=object))
        codes = stripped_codes[codes]
    is_valid = ~np.fromiter(map(_PLACEHOLDER_IDS.__contains__, map(str.lower, ids)), bool)
    if _is_corrupt("".join(ids)):  # otherwise no id is, which saves a pass over them
        is_valid &= ~np.fromiter(map(_is_corrupt, ids), bool)
    return np.where(is_valid[codes], codes, -1)


def _is_corrupt(text: str) -> bool:
    """Whether ``text`` has an unreadable character, or a number that a spreadsheet rounded."""
    is_rounded = "E+" in text and bool(_ROUNDED_ID_PATTERN.search(text))
    return is_rounded or "\ufffd" in text or '"' in text or not text.isprintable()


def split_points(xy: Any, dimension: int) -> list[Any]:
    """The columns of a frame, an array or an iterable of rows. A row of another length is blank."""
    if hasattr(xy, "columns"):
        return [column for _, column in xy.items()]
    if isinstance(xy, np.ndarray) and xy.ndim == 2:
        return list(xy.T)
    rows = [
        list(row) if isinstance(row, list | tuple | np.ndarray) else []
        for row in validate_column(xy, "xy")
    ]
    return [[row[k] if len(row) == dimension else None for row in rows] for k in range(dimension)]


def parse_points(columns: Mapping[str, Any], metric: Metric, decimal: str | None) -> Floats:
    """A row like those of ``metric.coordinates`` for each record, with NaN where unreadable."""
    if "geometry" in columns:
        return convert_points(columns["geometry"], metric)
    if metric.geographic != ("lat" in columns):
        expected = "lat and lon" if metric.geographic else "xy"
        raise ValueError(f"the places are given by {expected}, so the records must be too")
    if metric.geographic and metric.crs:
        raise ValueError(
            f"the places were given in {metric.crs}, so the datum of lat and lon is ambiguous: "
            "pass xy=geopandas.GeoSeries.from_xy(lon, lat, crs=...)"
        )
    axes = [_parse_axis(column, decimal, not metric.geographic) for column in columns.values()]
    return np.column_stack(axes)


def check_axis_headers(arguments: Mapping[str, Any]) -> None:
    """Raise ``ValueError`` if a column's header names another axis than it is passed as."""
    (lat, lon), (x, y) = AXIS_HEADERS["latlon"], AXIS_HEADERS["xy"]
    conflicts = {"lat": lon, "lon": lat, "xy[0]": y + lat + lon, "xy[1]": x + lat + lon}
    for parameter, column in arguments.items():
        header = column if isinstance(column, str) else getattr(column, "name", "")
        if normalize_label(str(header)) in conflicts.get(parameter, ()):
            raise ValueError(
                f"{parameter} is the column {header!r}: pass degrees as lat= and lon=, and planar "
                "coordinates as xy=, with x first"
            )


def _parse_axis(column: Any, decimal: str | None, allow_grouping: bool) -> Floats:
    """Without ``decimal``, either mark is accepted, but a cell such as 1,234 is unreadable."""
    values = parse_numbers(column, decimal or ".", allow_grouping)
    if decimal is None and column.dtype.kind not in "iuf":
        has_comma = np.array([isinstance(cell, str) and "," in cell for cell in column], bool)
        with_point = values[has_comma]
        with_comma = parse_numbers(column[has_comma], ",", allow_grouping)
        is_ambiguous = np.isfinite(with_point) & np.isfinite(with_comma)
        values[has_comma] = np.where(is_ambiguous, np.nan, np.fmax(with_point, with_comma))
    return values
