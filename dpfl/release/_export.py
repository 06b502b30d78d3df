"""Writing a frame as CSV or GeoJSON, and replacing a file atomically."""

from __future__ import annotations

import contextlib
import csv
import itertools
import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from pandas import DataFrame

# Text that a spreadsheet would evaluate. A signed number, such as the id -12, is not a formula.
_FORMULA_PATTERN = re.compile(r"(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@＝＋－＠]|[\t\r\n])")


def write_csv(path: str | os.PathLike[str], frame: DataFrame) -> None:
    """Write ``frame`` with a header row, and with formulas escaped."""
    escaped = frame.rename(columns=_escape_formula)
    for header, column in escaped.select_dtypes(exclude=["number", "bool"]).items():
        escaped[header] = column.map(_escape_formula)
    with replace_atomically(path, "utf-8-sig") as file:
        escaped.to_csv(file, index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")


def write_geojson(path: str | os.PathLike[str], layers: list[DataFrame]) -> None:
    """Write a feature for each row of each of ``layers``, at its ``lon`` and ``lat`` if any."""
    # Encoding one feature at a time is twice as fast as holding them all.
    features = itertools.chain.from_iterable(map(_build_features, layers))
    with replace_atomically(path, "utf-8") as file:
        file.write('{"type": "FeatureCollection", "features": [\n')
        file.write(",\n".join(map(json.JSONEncoder(ensure_ascii=False).encode, features)))
        file.write("\n]}\n")


def _build_features(frame: DataFrame) -> Iterator[dict[str, Any]]:
    headers = frame.columns.tolist()
    # JSON has no NaN or infinity.
    rows = frame.replace(math.inf, math.nan).to_numpy(dtype=object, na_value=None)
    for row in rows.tolist():
        properties = dict(zip(headers, row, strict=True))
        geometry = None
        if "lon" in properties:
            lon, lat = properties.pop("lon"), properties.pop("lat")
            geometry = {"type": "Point", "coordinates": [lon - 360 if lon > 180 else lon, lat]}
        yield {"type": "Feature", "geometry": geometry, "properties": properties}


def _escape_formula(value: Any) -> Any:
    return "'" + value if isinstance(value, str) and _FORMULA_PATTERN.match(value) else value


@contextlib.contextmanager
def replace_atomically(path: str | os.PathLike[str], encoding: str) -> Iterator[TextIO]:
    """Open a temporary file, which replaces ``path`` only once it is complete and on disk."""
    target = Path(path).expanduser().resolve()
    if not target.parent.is_dir() or (target.exists() and not target.is_file()):
        raise ValueError(f"path is {str(path)!r}, but it must name a file in an existing directory")
    # Not by tempfile, whose owner-only permissions would stay with the file.
    temporary_path = target.with_name(f".dpfl-{secrets.token_hex(8)}.tmp")
    try:
        with temporary_path.open("x", encoding=encoding, newline="") as file:
            if target.exists():
                shutil.copymode(target, temporary_path)
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary_path.replace(target)
    finally:
        temporary_path.unlink(missing_ok=True)
