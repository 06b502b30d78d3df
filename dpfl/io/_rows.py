"""Reading a confidential delimited file so that no line can change how another is read.

One line is one row. The header line alone decides the separator and the number of cells. A
malformed line is removed before pandas sees it, because an unclosed quotation mark would consume
the lines below it, and an extra separator would shift another cell into the column of ids.
"""

import io
import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._labels import match_names
from .._types import Bools, Ints
from ._text import MAX_HEADER_LINE, find_header


def read_columns(
    path: Path, headers: Mapping[str, str], encoding: str
) -> tuple[dict[str, Any], Ints, Ints]:
    """Read the columns that ``headers`` names, as text.

    Returns the columns under the keys of ``headers``, the line number of each of their rows, and
    the line numbers of the malformed lines. An undecodable byte or a NUL becomes U+FFFD.
    """
    import pandas as pd

    text = path.read_text(encoding, errors="replace").removeprefix("\ufeff") + "\n"
    header = find_header(text, lambda cells: -1 not in match_names(headers.values(), cells))
    if header is None:
        raise ValueError(
            f"{path} has no header with exactly one of each column in {dict(headers)}, within "
            f"{MAX_HEADER_LINE} lines. If it is delimited text but not UTF-8, pass encoding="
        )
    header_line, *lines = text.replace("\0", "\ufffd").split("\n")[header.line_index :]
    indices = match_names(headers.values(), header.cells).tolist()
    all_indices = range(len(header.cells))

    # A line that has no content, or repeats the header, is not a record.
    filler = rf'(?:[ \t"{header.separator}]*|{re.escape(header_line)})$'
    row = _build_row_pattern(header.separator, [index in indices for index in all_indices])
    is_kept = np.fromiter(map(re.compile(f"(?!{filler}){row}").match, lines), bool)
    malformed = [k for k in np.flatnonzero(~is_kept) if not re.match(filler, lines[k])]
    if malformed:
        _reject_enclosed_rows(lines, re.compile(row, re.MULTILINE), is_kept)

    kept_lines = [header.separator.join(map(str, all_indices)), *itertools.compress(lines, is_kept)]
    frame = pd.read_csv(
        io.BytesIO("\n".join(kept_lines).encode(errors="replace")),
        sep=header.separator,
        usecols=set(indices),
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
    )
    columns = {key: frame[str(k)].to_numpy() for key, k in zip(headers, indices, strict=True)}
    line_numbers = header.line_index + 2 + np.arange(len(lines))
    return columns, line_numbers[is_kept], line_numbers[malformed]


def _build_row_pattern(separator: str, is_declared: list[bool]) -> str:
    """A row as RFC 4180 defines it, with line breaks allowed only in the undeclared columns."""
    declared_cell = rf'(?:(?:"[^"\n]*+")++|[^"\n{separator}]*+)'
    other_cell = rf'(?:(?:"[^"]*+")++|[^"\n{separator}]*+)'
    cells = [declared_cell if declared else other_cell for declared in is_declared]
    return re.escape(separator).join(cells) + "$"


def _reject_enclosed_rows(lines: list[str], row_pattern: re.Pattern[str], is_kept: Bools) -> None:
    """Raise ``ValueError`` if a line inside a valid row's quoted note would be counted as a row.

    It could be part of one person's note, or another person's record between two unpaired quotes.
    """
    text = "\n".join(lines)
    offsets = np.cumsum([0, *(len(line) + 1 for line in lines)])
    for index in np.flatnonzero(~is_kept):
        row = row_pattern.match(text, offsets[index])
        if row and is_kept[index : index + row[0].count("\n") + 1].any():
            raise ValueError(
                "a quoted cell spans several lines, and one of them has the form of a record: "
                "export the records again without the column that holds line breaks"
            )
