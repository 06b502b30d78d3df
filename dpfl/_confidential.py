"""Validating a value for each location, such as its count. No message shows a value."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._checks import MAX_INTEGER, to_float
from ._labels import check_unique_names, match_names
from ._types import Bools, Floats, Ints


def validate_counts(clients: Any, location_count: int, names: Sequence[str] | None = None) -> Ints:
    """A new array with the number of clients at each location."""
    array = align_values(clients, names, location_count, "clients")
    if not (is_valid := is_valid_count(array)).all():
        raise ValueError(
            f"clients[{is_valid.argmin()}] must be an integer, at least 0 and below 2**53: "
            "write 0 if there are none"
        )
    if array.sum() >= MAX_INTEGER:
        raise ValueError("clients must sum to less than 2**53")
    return array.astype(np.int64)


def is_valid_count(values: Floats) -> Bools:
    return (values >= 0) & (values < MAX_INTEGER) & (values == np.floor(values))


def align_values(
    values: Any, names: Sequence[str] | None, location_count: int, parameter: str
) -> Floats:
    """One float for each location, with NaN where an entry of ``values`` is not a number.

    A mapping, or a Series indexed by names, is aligned by name, and an absent name gets 0. A
    sequence, or a Series with row numbers, is in location order.
    """
    advice = f"for location order, pass a list or {parameter}.to_numpy()"
    if _has_ambiguous_index(values, names, location_count):
        raise ValueError(
            f"the index of {parameter} could hold row numbers or names: {advice}; "
            f"to align by name, pass {parameter}.to_dict()"
        )
    if not hasattr(values, "keys") or has_row_numbers(values, location_count):
        array = to_float_array(values)
        if array.shape != (location_count,):
            raise ValueError(
                f"{parameter} must be a flat list with a value for each of the {location_count} "
                "locations, empty ones included"
            )
        return array
    if names is None:
        raise ValueError(f"{parameter} is labelled, but the locations have no names: {advice}")
    indices = match_names(values.keys(), check_unique_names(names))
    if (indices < 0).any():
        raise ValueError(f"{parameter} has a label that is not a location's name: {advice}")
    if len(np.unique(indices)) < len(indices):
        raise ValueError(f"{parameter} has two labels for the same location")
    aligned = np.zeros(location_count)
    aligned[indices] = [to_float(value) for _, value in values.items()]
    return aligned


def _has_ambiguous_index(values: Any, names: Sequence[str] | None, location_count: int) -> bool:
    """Whether ``values`` is a Series whose unnamed integer index could be row numbers or names."""
    if names is None or not hasattr(values, "iloc"):
        return False
    if has_row_numbers(values, location_count):
        indices = match_names(values.index, names)
        return bool((indices >= 0).all() and (np.diff(indices) < 0).any())
    return values.index.name is None and values.index.dtype.kind in "iu"


def has_row_numbers(values: Any, length: int) -> bool:
    """Whether ``values`` is a frame's column with ``length`` rows in their original order.

    pandas gives the names ``count`` and ``size`` to aggregates, whose order is its own.
    """
    if not hasattr(values, "iloc") or values.shape != (length,) or values.name in ("count", "size"):
        return False
    index = values.index
    return index.name is None and index.dtype.kind in "iu" and index.is_monotonic_increasing


def to_float_array(values: Any) -> Floats:
    """A new array of floats, with NaN for each entry that is not a number.

    It neither raises nor warns. Anything but a sequence, such as a set, gives a scalar NaN.
    """
    with contextlib.suppress(TypeError, ValueError):
        if not np.ma.is_masked(values) and (array := np.asarray(values)).dtype.kind in "biuf":
            return array.astype(float)
    if isinstance(values, str) or not (np.iterable(values) and hasattr(values, "__getitem__")):
        return np.array(math.nan)
    return np.array([to_float(value) for value in values], dtype=float)
