"""Finding the header line and its columns, and parsing numbers, for both places and records."""

import contextlib
import csv
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _checks, _confidential
from .._labels import match_names
from .._types import Floats

MAX_HEADER_LINE = 50
_SEPARATORS = "\t,;|"
_DIGIT_GROUP_SEPARATORS = " '\u2019\xa0\u202f"


class Header(NamedTuple):
    """The header line of a delimited file."""

    line_index: int
    separator: str
    cells: list[str]


def find_header(text: str, is_header: Callable[[list[str]], bool]) -> Header | None:
    """The first line that ``is_header`` accepts, under the separator that gives most cells.

    No line below it affects the result.
    """
    for line_index, line in zip(range(MAX_HEADER_LINE), re.finditer(".*\n", text), strict=False):
        if len(line[0]) < csv.field_size_limit():
            splits = [
                Header(line_index, separator, next(csv.reader([line[0]], delimiter=separator)))
                for separator in _SEPARATORS
            ]
            if accepted := [header for header in splits if is_header(header.cells)]:
                return max(accepted, key=lambda header: len(header.cells))
    return None


def find_column(headers: Sequence[Any], header: Any, parameter: str) -> int:
    """The index of the one column called ``header``, which was passed as ``parameter``."""
    if not isinstance(header, str):
        raise ValueError(f"{parameter} has type {type(header).__name__}, but must be a header")
    (index,) = match_names([header], list(map(str, headers)))
    if index < 0:
        raise ValueError(
            f"{parameter} is {header!r}, but the table has no such column, or more than one"
        )
    return int(index)


def validate_text_options(decimal: Any, encoding: Any) -> str:
    """Validate both options, and return the name of the codec."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal is {decimal!r}, but it must be '.' or ','")
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f"encoding is {encoding!r}, which is not a text encoding") from None
    return encoding or "utf-8"


def parse_numbers(cells: Any, decimal: str, allow_grouping: bool) -> Floats:
    """Each cell as a float, or NaN, given the decimal mark.

    With ``allow_grouping``, the other mark, a space or an apostrophe may separate thousands.
    """
    other_mark = "," if decimal == "." else "."
    grouping = f"[{other_mark}{_DIGIT_GROUP_SEPARATORS}]"
    grouped_pattern = re.compile(rf"[+-]?[1-9]\d{{0,2}}({grouping}\d{{3}})+([{decimal}]\d*)?")

    def parse_cell(cell: Any) -> float:
        if not isinstance(cell, str):
            return math.nan if isinstance(cell, bool) else _checks.to_float(cell)
        cell = cell.strip().replace("\N{MINUS SIGN}", "-")
        if allow_grouping and grouped_pattern.fullmatch(cell):
            cell = re.sub(grouping, "", cell)
        if other_mark in cell or "_" in cell:
            return math.nan
        try:
            return float(cell.replace(decimal, "."))
        except ValueError:
            return math.nan

    if isinstance(dtype := getattr(cells, "dtype", None), np.dtype) and dtype.kind in "iuf":
        return _confidential.to_float_array(cells)
    with contextlib.suppress(TypeError, ValueError):  # a fast path with the same result
        if decimal == "." and "_" not in "".join(cells):
            return np.array(list(map(float, cells)))
    return np.array([parse_cell(cell) for cell in cells], dtype=float)
