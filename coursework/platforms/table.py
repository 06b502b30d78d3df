"""Read CSV files as platforms and spreadsheets save them, and write them without loss."""

import codecs
import csv
import io
import itertools
import json
import re
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

_MAX_TITLE_ROWS = 10


class Row(NamedTuple):
    """One record, padded to the length of the header."""

    line_number: int
    raw_cells: list[str]
    cells: list[str]  #: without surrounding white space


@dataclass
class Table:
    """A file's header and the rows below it."""

    header_row: Row
    rows: list[Row]
    encoding: str
    delimiter: str
    is_quoted: bool  #: whether the file starts with a quoted cell, as Blackboard's do

    @property
    def header(self) -> list[str]:
        return self.header_row.cells

    def find_column(self, *names: str) -> int | None:
        """Return the index of the first of ``names`` in the header, ignoring case."""
        header = [name.casefold() for name in self.header]
        return next((header.index(n.casefold()) for n in names if n.casefold() in header), None)

    def get_cell(self, row: Row, *names: str) -> str:
        """Return the cell of ``row`` in the column that ``find_column`` gives, or else ""."""
        index = self.find_column(*names)
        return "" if index is None else row.cells[index]

    def encode_rows(self, rows: list[list[str]]) -> bytes:
        """Return a file of ``rows`` with this table's encoding, delimiter and quoting."""
        buffer = io.StringIO()
        dialect = csv.unix_dialect if self.is_quoted else csv.excel  # the first quotes every cell
        csv.writer(buffer, dialect, delimiter=self.delimiter, lineterminator="\r\n").writerows(rows)
        return buffer.getvalue().encode(self.encoding, "surrogateescape")


def decode_text(content: bytes, errors: str) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, as the standard library does for a notebook's JSON."""
    return codecs.decode(content, json.detect_encoding(content), errors)


def read_table(path: Path, is_header: Callable[[set[str]], object], expected_columns: str) -> Table:
    """Return the table under the first row whose cells, in lower case, satisfy ``is_header``.

    Bytes that are not Unicode become lone surrogates, and are written back unchanged.
    """
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook: save it as CSV")
    try:
        text = decode_text(content, "surrogateescape")
    except UnicodeError as error:
        raise ValueError(f"{path} is damaged: {error}") from None
    for delimiter in ",;\t|":
        # With the wrong delimiter the quoting is invalid, so only the second pass is strict.
        candidates = itertools.islice(_read_rows(path, text, delimiter, False), _MAX_TITLE_ROWS)
        for index, row in enumerate(candidates):
            if len(row.cells) > 1 and is_header({cell.casefold() for cell in row.cells}):
                header, *rows = list(_read_rows(path, text, delimiter, True))[index:]
                for row in rows:
                    row.raw_cells.extend(padding := [""] * (len(header.cells) - len(row.cells)))
                    row.cells.extend(padding)
                encoding = json.detect_encoding(content)
                return Table(header, rows, encoding, delimiter, text.startswith('"'))
    raise ValueError(f"{path} has no header row with {expected_columns}")


def _read_rows(path: Path, text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, strict=strict)
    line_number = 1
    try:
        for raw_cells in reader:
            if any(cells := [cell.strip() for cell in raw_cells]):
                yield Row(line_number, raw_cells, cells)
            line_number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise ValueError(f"{path}, line {line_number}: check its quotes ({error})") from None


def parse_number(text: str) -> float | None:
    """Return the value of 3, 3.5 or 3,5, or None for other text."""
    match = re.fullmatch(r"'?\+?(\d+[.,]?\d*|[.,]\d+)", text)
    return float(match[1].replace(",", ".")) if match else None


def format_cell(value: str | float) -> str:
    """Format a number, or escape text that a spreadsheet reads as a formula, number or date."""
    if not isinstance(value, str):
        return f"{value:g}"
    is_ambiguous = re.match(r"\s*[=+\-@＝＋－＠]|[\t\r\n]|\d[\d.,:/%eE+ -]*$", value)
    value = re.sub(r"([,;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", value)  # locales split cells there
    return f"'{value}" if is_ambiguous else value


def write_table(path: Path, rows: list[list[str]], delimiter: str = ",") -> None:
    """Write ``rows`` as UTF-8 with the byte order mark that Excel needs."""
    csv.writer(buffer := io.StringIO(), delimiter=delimiter).writerows(rows)
    replace_file(path, buffer.getvalue().encode("utf-8-sig", "backslashreplace"))


def replace_file(path: Path, content: bytes) -> None:
    """Replace a file atomically, keeping a backup of an earlier one that differs."""
    if path.exists():
        if path.read_bytes() == content:
            return
        back_up_file(path)
    partial_path = Path(f"{path}.part")
    partial_path.write_bytes(content)
    partial_path.replace(path)


def back_up_file(path: Path) -> None:
    """Copy ``path`` to the first free name ``path.N.bak``."""
    names = (Path(f"{path}.{i}.bak") for i in itertools.count(1))
    shutil.copy2(path, backup := next(name for name in names if not name.exists()))
    print("The earlier file is kept as", backup)
