"""From confidential records to counts on a public list of places.

Each row is mapped to a person and a place by a public rule that reads that row alone. Each person
is then counted once. ``chapters/your-data.md`` proves that the result has sensitivity 1.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._confidential import is_valid_count, to_float_array
from .._labels import check_unique_names, match_names
from .._types import Ints
from ..instance import Instance
from . import _columns
from ._geometry import find_nearest
from ._rows import read_columns
from ._text import find_column, validate_text_options

if TYPE_CHECKING:
    from pandas import DataFrame

_CAUSES = {
    "malformed": "a line has more or fewer cells than the header (as with row names, a trailing "
    "separator or omitted empty cells), a misplaced quotation mark, or a line break inside a cell",
    "person": "a record's id is blank, a placeholder such as NA, rounded by a spreadsheet (E+), "
    "or has unreadable characters (pass encoding= if the file is not UTF-8)",
    "names": "a record's name is blank or matches no place (one place is {first_name!r}): check "
    "that names= is the same key for places and records, and pass encoding= if a file is not UTF-8",
    "coordinates": "a record's coordinates are unreadable, or beyond max_distance from the "
    "nearest place: check their order and coordinate system, or pass max_distance= or decimal=",
}


class UnmatchedRecordsError(ValueError):
    """Some records cannot be counted. The message gives the causes, and no record or position."""

    def __init__(self, message: str, rows: dict[str, Ints] | None = None) -> None:
        super().__init__(message)
        self.rows = rows  #: confidential: for each cause, line numbers or row positions


def count_records(
    locations: Instance,
    records: "str | os.PathLike[str] | DataFrame | None" = None,
    *,
    person: str | Iterable[Any] | None,
    names: str | Iterable[Any] | Mapping[Any, int] | None = None,
    lat: str | Iterable[Any] | None = None,
    lon: str | Iterable[Any] | None = None,
    xy: Any = None,
    max_distance: float | None = None,
    unmatched: str = "raise",
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Count confidential records onto a public list of places.

    Adding or removing all of one person's rows changes the counts, with the number of unmatched
    people, by at most 1 in total. :ref:`your-data` has the rules and the proof.

    Parameters
    ----------
    locations : Instance
        The public places, as from ``read_instance(path, facility_cost, clients=0)``. Its own
        counts are ignored.
    records : str, os.PathLike or DataFrame, optional
        A delimited text file with one record on each line, or a frame. The columns below are then
        given by their headers. Without ``records``, pass the columns themselves. Prefer the path:
        for a frame, the guarantee does not cover the program that parsed it.
    person : str, column or None
        Each record's person. A person counts once, at the place with most of their records, or
        the first listed of the places that tie. Ids are compared as text. ``None`` states that each
        row is a different person.
    names : str, column or mapping, optional
        Each record's place. It matches one of ``locations.names`` exactly, or else apart from
        case, spaces and padding zeros. A mapping gives the number of people for each name.
    lat, lon : str or column, optional
        Or each record's position in degrees (WGS84). It goes to the nearest place in a straight
        line, also on a street graph.
    xy : pair of str, frame, array_like or GeoSeries, optional
        Or its planar coordinates, with x first. GeoPandas points are converted to the places' CRS,
        so they also serve for places in degrees.
    max_distance : float, optional
        How far a record may be from its place: in kilometres for degrees, and otherwise in the
        coordinates' unit. The default is twice the distance from that place to its third nearest
        neighbour, and at least the mean spacing of the places.
    unmatched : {"raise", "drop"}
        What to do with a row that has no place or no readable id. Whether ``"raise"`` raises
        depends on the records, so only their holder may see it. With ``"drop"``, each release
        reports a noisy count of the people who have an id but no place. It raises only if there
        are rows and every one is malformed or has no id.
    decimal : {".", ","}, optional
        The decimal mark, for planar coordinates such as 1,234. Otherwise each cell shows its own.
    encoding : str, optional
        The file's encoding, if it is not UTF-8.

    Returns
    -------
    Instance
        The same places and facility cost, with the new counts, which are confidential.

    Raises
    ------
    ValueError
        If an argument is invalid or ambiguous, or as ``unmatched`` says. No message shows a
        record. In the second case the error's attribute ``rows`` maps each cause to the line
        numbers in the file, or to the row positions.

    Examples
    --------
    >>> import pandas as pd
    >>> towns = pd.DataFrame({"name": ["Ash", "Elm"], "lat": [50.0, 50.1], "lon": [-1.0, -1.0]})
    >>> places = dpfl.read_instance(towns, facility_cost=20, clients=0)
    >>> visits = pd.DataFrame({"id": ["a", "a", "b", "c"], "town": ["Elm", "ELM", "Ash", "?"]})
    >>> dpfl.count_records(places, visits, names="town", person="id", unmatched="drop").clients
    array([1, 1])
    """
    metric = _checks.validate_type(locations, Instance, "locations").metric
    if sum(value is not None for value in (lat, xy, names)) != 1 or (lat is None) != (lon is None):
        raise ValueError("locate the records in exactly one way: pass lat and lon, or xy, or names")
    if not isinstance(unmatched, str) or unmatched not in ("raise", "drop"):
        raise ValueError(f"unmatched is {unmatched!r}, but it must be 'raise' or 'drop'")
    if names is not None and max_distance is not None:
        raise ValueError("max_distance is for records with coordinates, not names")
    if names is None and metric.coordinates is None:
        raise ValueError("the places have no coordinates: pass names= to match the records by name")
    if max_distance is not None and _checks.to_float(max_distance) != np.inf:
        max_distance = _checks.validate_number(max_distance, "max_distance")
    codec = validate_text_options(decimal, encoding)
    drop = unmatched == "drop"
    if isinstance(names, Mapping):
        if person is not None or records is not None:
            raise ValueError("names is a mapping of counts, so person and records must be None")
        return _count_mapping(locations, names, drop)

    arguments = {"person": person, "names": names, "lon": lon, "lat": lat}
    arguments |= _split_xy(xy, records, metric.coordinates)
    arguments = {key: value for key, value in arguments.items() if value is not None}
    _columns.check_axis_headers(arguments)
    columns, row_numbers, malformed = _load_columns(records, arguments, codec)

    person_codes: Ints = np.arange(len(row_numbers))
    if person is not None:
        person_codes = _columns.parse_people(columns.pop("person"))
    if names is None:
        points = _columns.parse_points(columns, metric, decimal)
        indices = find_nearest(metric, points, max_distance)
    else:
        indices = _columns.parse_names(columns["names"], check_unique_names(locations.names), drop)

    skipped = {"malformed": malformed, "person": row_numbers[person_codes < 0]}
    if not drop:
        place_cause = "coordinates" if names is None else "names"
        _raise_unmatched(locations, skipped | {place_cause: row_numbers[indices < 0]}, drop)
    elif (person_codes < 0).all():  # no release could tell these records from an empty file
        _raise_unmatched(locations, skipped, drop)
    counts, unmatched_count = _count_people(person_codes, indices, len(metric))
    skipped_row_count = sum(map(len, skipped.values()))
    return _create_instance(locations, counts, drop, unmatched_count, skipped_row_count)


def _split_xy(xy: Any, records: Any, coordinates: Any) -> dict[str, Any]:
    """``xy`` as one argument for each axis, or as one column of GeoPandas points."""
    if xy is None:
        return {}
    if hasattr(xy, "geometry") and hasattr(xy, "crs"):
        return {"geometry": xy.geometry}
    if isinstance(xy, str) and hasattr(records, "crs"):
        return {"geometry": xy}
    if records is None:
        xy = _columns.split_points(xy, coordinates.shape[1])
    elif not isinstance(xy, tuple | list):
        raise ValueError("xy must be the headers of the coordinates, such as ('x', 'y')")
    return {f"xy[{k}]": axis for k, axis in enumerate(xy)}


def _load_columns(
    records: Any, arguments: dict[str, Any], encoding: str
) -> tuple[dict[str, Any], Ints, Ints]:
    """The column for each argument, the number of each row, and those of the malformed rows."""
    if records is not None:
        for parameter, header in arguments.items():
            if not isinstance(header, str):
                raise ValueError(f"records is given, so {parameter} must be a column's header")
        if isinstance(records, str | os.PathLike):
            return read_columns(Path(records).expanduser(), arguments, encoding)
        if not hasattr(records, "columns") or not hasattr(records, "iloc"):
            raise ValueError("records must be a path or a pandas frame")
        arguments = {
            parameter: records.iloc[:, find_column(records.columns, header, parameter)]
            for parameter, header in arguments.items()
        }
    columns = {key: _columns.validate_column(column, key) for key, column in arguments.items()}
    row_counts = {len(column) for column in columns.values()}
    indexes = [column.index for column in columns.values() if hasattr(column, "iloc")]
    if len(row_counts) > 1 or not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError(f"{' and '.join(columns)} must be columns of the same table")
    return columns, np.arange(row_counts.pop()), np.arange(0)


def _count_people(person_codes: Ints, place_indices: Ints, place_count: int) -> tuple[Ints, int]:
    """The number of people at each place, and the number who have an id but no place.

    A row with no id could belong to anyone, so it enters neither number.
    """
    is_usable = (person_codes >= 0) & (place_indices >= 0)
    pairs, row_counts = np.unique(
        person_codes[is_usable] * place_count + place_indices[is_usable], return_counts=True
    )
    pair_people, pair_places = np.divmod(pairs, place_count)
    # Each person's pairs are adjacent. The best has most rows, and then the lowest place index.
    starts = np.flatnonzero(np.diff(pair_people, prepend=-1))
    best_scores = np.minimum.reduceat(pair_places - row_counts * place_count, starts)
    counts = np.bincount(best_scores % place_count, minlength=place_count)
    person_count = np.count_nonzero(np.bincount(person_codes[person_codes >= 0]))
    return counts, int(person_count) - len(starts)


def _count_mapping(locations: Instance, mapping: Mapping[Any, int], drop: bool) -> Instance:
    """Sum precomputed counts by name."""
    indices = match_names(mapping, check_unique_names(locations.names))
    values = to_float_array(list(mapping.values()))
    if values.ndim != 1 or not is_valid_count(values).all():
        raise ValueError("names is a mapping, so each value must be an integer, at least 0")
    if not drop:
        _raise_unmatched(locations, {"names": np.flatnonzero(indices < 0)}, drop)
    sums = np.bincount(indices + 1, values, minlength=len(locations.metric) + 1)
    return _create_instance(locations, sums[1:], drop, int(sums[0]), 0)


def _raise_unmatched(locations: Instance, rows: dict[str, Ints], drop: bool) -> None:
    """Raise ``UnmatchedRecordsError`` if any cause has rows."""
    if rows := {cause: numbers for cause, numbers in rows.items() if len(numbers)}:
        advice = "No row is usable" if drop else "Pass unmatched='drop' to omit them"
        first_name = locations.names[0] if locations.names else None
        causes = "; ".join(_CAUSES[cause].format(first_name=first_name) for cause in rows)
        raise UnmatchedRecordsError(
            f"{causes}. Records are confidential, so none is shown: this error's attribute rows "
            f"locates them. {advice}",
            rows,
        )


def _create_instance(
    locations: Instance, counts: Any, drop: bool, unmatched_count: int, skipped_row_count: int
) -> Instance:
    instance = Instance(locations.metric, counts, locations.facility_cost, locations.names)
    instance.name_header = locations.name_header
    if drop:
        instance.unmatched_count = unmatched_count
        instance.skipped_row_count = skipped_row_count
    return instance
