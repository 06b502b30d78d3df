"""Putting the arguments of ``choose_sites`` in the order of the locations and of the sites.

An argument with labels is matched by name. One without goes by position.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _checks
from .._labels import format_label, match_names
from .._types import Bools, Floats, Ints
from ..release.formatting import format_names
from ..solver import check_size

if TYPE_CHECKING:
    from pandas import DataFrame, Index, Series


class Axis(NamedTuple):
    """The locations or the sites."""

    noun: str  # "location" or "site"
    size: int
    names: tuple[str, ...] | None


def is_pandas(values: Any) -> bool:
    """Whether ``values`` is a Series or a DataFrame. It does not import pandas."""
    return hasattr(values, "iloc")


def get_names(index: Index | None, argument: str) -> tuple[str, ...] | None:
    """The labels of ``index`` as names, or None if they only number the entries."""
    if index is None or _is_numbering(index):
        return None
    if not index.is_unique:
        repeated = format_names(np.flatnonzero(index.duplicated()), index.tolist())
        raise ValueError(f"{argument} has repeated labels: {repeated}")
    if index.dtype.kind in "iu" and _is_numbering(index.sort_values()):
        raise ValueError(
            f"{argument} has the row numbers as labels, but in another order, which is ambiguous: "
            "use .sort_index() to go by number, or .to_numpy() to go by position"
        )
    return tuple(map(format_label, index))


def find_order(index: Index | None, axis: Axis, argument: str) -> Ints | slice:
    """For each entry of ``axis``, the position of its label in ``index``."""
    if index is None:
        return slice(None)
    if axis.names is None:
        if get_names(index, argument) is not None:
            raise ValueError(
                f"{argument} has the labels {_format_labels(index)}, but the {axis.noun}s have no "
                "names to match them with: give names= to read_instance or Instance"
            )
        return slice(None)

    matches = match_names(index.tolist(), axis.names)
    match_counts = np.bincount(matches[matches >= 0], minlength=axis.size)
    is_complete = len(index) == axis.size and (match_counts == 1).all()
    if not is_complete:
        could_be_positions = index.name is None or (matches < 0).all()
        if could_be_positions and _is_numbering(index) and len(index) == axis.size:
            return slice(None)
        raise ValueError(_describe_mismatch(index, axis, argument, matches, match_counts))
    if _is_numbering(index) and index.name is None and (np.diff(matches) < 0).any():
        raise ValueError(
            f"{argument} has the labels {_format_labels(index)}, which could be positions or "
            f"names of {axis.noun}s: convert them to text for names, or pass .to_numpy()"
        )
    return np.argsort(matches)


def _is_numbering(index: Index) -> bool:
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def _format_labels(index: Index) -> str:
    return format_names(np.arange(len(index)), index.tolist())


def _describe_mismatch(
    index: Index, axis: Axis, argument: str, matches: Ints, match_counts: Ints
) -> str:
    faults = [
        ("missing", match_counts == 0, axis.names),
        ("given more than once", match_counts > 1, axis.names),
        ("unknown or ambiguous", matches < 0, index.tolist()),
    ]
    details = "; ".join(
        f"{fault}: {format_names(np.flatnonzero(is_faulty), labels)}"
        for fault, is_faulty, labels in faults
        if is_faulty.any()
    )
    return f"{argument} must have one label for each {axis.noun}, and no others ({details})"


def convert_mapping(values: Any) -> Any:
    """A mapping as a Series, and anything else unchanged."""
    if not isinstance(values, Mapping):
        return values
    import pandas as pd

    series = pd.Series(dict(values))
    return series.rename_axis("name") if series.index.nlevels == 1 else series


def pivot_pairs(travel: Any) -> Any:
    """A Series indexed by (location, site) as a frame, and any other table unchanged."""
    if not is_pandas(travel):
        return travel
    if travel.ndim == 2 and travel.index.nlevels == 2 and travel.shape[1] == 1:
        travel = travel.iloc[:, 0]
    if [axis.nlevels for axis in travel.axes] == [2]:
        return _unstack_pairs(travel)
    if [axis.nlevels for axis in travel.axes] != [1, 1] or _has_text_column(travel):
        raise ValueError(
            "travel must be a frame of numbers with the locations as its index and the sites as "
            "its columns, or a Series indexed by (location, site): move labels to the index, with "
            "set_index(location) or, for a row per pair, set_index([location, site])"
        )
    return travel


def _unstack_pairs(pairs: Series) -> DataFrame:
    index = pairs.index.remove_unused_levels()
    check_size(*index.levshape)
    if not index.is_unique:
        repeated = _format_labels(index[index.duplicated()])
        raise ValueError(f"travel has repeated (location, site) pairs: {repeated}")
    table = pairs.set_axis(index).unstack()
    # Every label of a pair is meant as a label, even if they happen to be 0, 1, 2...
    return table.rename_axis(index="location", columns="site")


def _has_text_column(travel: DataFrame) -> bool:
    from pandas.api.types import infer_dtype

    columns = travel.select_dtypes(exclude="number").items()
    return any(infer_dtype(column) == "string" for _, column in columns)


def get_shape(travel: Any) -> tuple[int, int]:
    """The number of rows and columns of ``travel``, found without converting it."""
    try:
        shape = travel.shape if hasattr(travel, "shape") else (len(travel), len(travel[0]))
        row_count, column_count = shape
    except (TypeError, IndexError, ValueError):
        raise ValueError(
            "travel must be a table, with a row for each location and a column for each site"
        ) from None
    return row_count, column_count


def align_travel(travel: Any, locations: Axis, sites: Axis) -> Floats:
    """A new array of shape (locations, sites), with ``inf`` where there is no route."""
    if is_pandas(travel):
        rows = find_order(travel.index, locations, "travel")
        columns = find_order(travel.columns, sites, "travel")
        travel = travel.iloc[rows, columns]
    if get_shape(travel) != (locations.size, sites.size) or 0 in get_shape(travel):
        raise ValueError(
            f"travel has shape {get_shape(travel)}, but it needs a row for each of the "
            f"{locations.size} locations and a column for each of the {sites.size} sites, and at "
            "least one of each"
        )
    table = _convert_table(travel)
    table[np.isnan(table)] = np.inf
    is_valid = (table >= 0) & ((table <= _checks.MAX_MAGNITUDE) | np.isinf(table))
    if not is_valid.all():
        row, column = np.argwhere(~is_valid)[:1].T
        raise ValueError(
            f"travel from location {format_names(row, locations.names)} to site "
            f"{format_names(column, sites.names)} is {table[row, column].item():g}, but it must "
            f"be from 0 to {_checks.MAX_MAGNITUDE:g}, or NaN or inf for no route"
        )
    return table


def _convert_table(travel: Any) -> Floats:
    """A new float array, with NaN for each missing entry."""
    try:
        if is_pandas(travel):
            if any(dtype.kind == "O" for dtype in travel.dtypes):  # it may hold pd.NA
                travel = travel.astype("Float64")
            travel = travel.to_numpy(dtype=float, na_value=np.nan)
        elif np.ma.isMaskedArray(travel):
            travel = travel.astype(float).filled(np.nan)
        table = np.array(travel, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"travel must be a table of numbers ({error})") from None
    if table.ndim != 2:
        raise ValueError(f"travel must be a table of numbers, but has shape {table.shape}")
    return table


def align_amounts(values: Any, axis: Axis, argument: str) -> Floats:
    """A number of at least 0 for each entry of ``axis``, from one for all or one for each."""
    is_scalar = not np.iterable(values)
    if is_scalar:
        return _checks.make_read_only(np.full(axis.size, _checks.validate_number(values, argument)))
    order = find_order(values.index if is_pandas(values) else None, axis, argument)
    array = _checks.validate_float_array(values, argument, 1)
    _checks.require_all(array >= 0, array, argument, "it cannot be negative")
    if len(array) != axis.size:
        raise ValueError(f"{argument} has {len(array)} entries for {axis.size} {axis.noun}s")
    return _checks.make_read_only(array[order])


def align_existing(existing: Any, sites: Axis) -> Bools:
    """Whether each site exists, from a list of names, a list of indices, or a boolean mask."""
    if existing is None:
        existing = []
    entries = [existing] if isinstance(existing, str) or not np.iterable(existing) else [*existing]
    if entries and all(isinstance(entry, bool | np.bool_) for entry in entries):
        return _checks.make_read_only(align_amounts(existing, sites, "existing") > 0)
    indices = _find_sites(entries, sites)
    if len(np.unique(indices)) < len(indices):
        raise ValueError("existing repeats a site: for a column of 0s and 1s, use .astype(bool)")
    return _checks.make_read_only(np.isin(np.arange(sites.size), indices))


def _find_sites(entries: list[Any], sites: Axis) -> Ints:
    """The index of each of ``entries``, which are all names or all indices."""
    has_text = any(isinstance(entry, str) for entry in entries)
    if sites.names is None or not entries:
        if has_text:
            raise ValueError(
                f"existing is {entries}, but the sites have no names: pass indices, or name the "
                "sites by the columns of travel or by sites=read_instance(...)"
            )
        return _checks.validate_indices(entries, "existing", sites.size)

    matches = match_names(entries, sites.names)
    are_indices = not has_text and all(entry in range(sites.size) for entry in entries)
    if (matches >= 0).all():
        if are_indices and set(entries) != set(matches.tolist()):
            raise ValueError(
                f"existing is ambiguous: as indices it means the sites named "
                f"{format_names(np.array(entries, dtype=int), sites.names)}, and as names "
                f"{format_names(matches, sites.names)}. Pass the names as text"
            )
        return matches
    if not are_indices:
        unknown = format_names(np.flatnonzero(matches < 0), entries)
        raise ValueError(
            f"existing has {unknown}, but each entry must be the name of exactly one site, or "
            f"each an index from 0 to {sites.size - 1}"
        )
    return np.array(entries, dtype=int)
