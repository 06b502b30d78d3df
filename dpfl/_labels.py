"""Matching labels to the public names of the locations, and headers to coordinates."""

import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from ._types import Ints

# Conventional headers, in normal form.
AXIS_HEADERS = {
    "latlon": (("lat", "latitude"), ("lon", "lng", "long", "longitude")),
    "xy": (("x", "easting"), ("y", "northing")),
}

# A decimal number. The lookahead excludes 1,234, whose comma may separate thousands.
_NUMBER_PATTERN = re.compile(r"([+-]?)(?![1-9]\d{0,2},\d{3}$)(?=[.,]?\d)(\d*)(?:[.,](\d*))?")


def format_label(label: Any) -> str:
    """A label as text. A missing value is empty, and the float 7.0 is ``"7"``."""
    if isinstance(label, str):
        return label
    is_nan = isinstance(label, numbers.Real | Decimal) and label != label
    if is_nan or type(label).__name__ in ("NoneType", "NAType", "NaTType", "MaskedConstant"):
        return ""
    if isinstance(label, float | np.floating):
        return np.format_float_positional(label, trim="-")
    return str(label)


def normalize_label(text: str) -> str:
    """The normal form: case-folded, with single spaces, and a number without padding zeros."""
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if number := _NUMBER_PATTERN.fullmatch(text):
        sign, integer, fraction = number.groups("")
        digits = f"{integer.lstrip('0') or '0'}.{fraction.rstrip('0')}".rstrip(".")
        return f"-{digits}" if sign == "-" and digits != "0" else digits
    return text


def match_names(labels: Iterable[Any], names: Sequence[str]) -> Ints:
    """The index in ``names`` of each label, or -1 if it is blank, unknown or ambiguous.

    A label matches by exact text, or else by a normal form that only one name has. The result
    for one label does not depend on the other labels.
    """
    by_text = _index_unique(names)
    texts = list(map(format_label, labels))
    if inexact := set(texts) - by_text.keys():
        by_normal_form = _index_unique(map(normalize_label, names))
        by_text |= {text: by_normal_form.get(normalize_label(text), -1) for text in inexact}
    return np.array([by_text[text] for text in texts], dtype=np.int64)


def _index_unique(keys: Iterable[str]) -> dict[str, int]:
    """The index of each key, or -1 for a key that is repeated or empty."""
    indices = {"": -1}
    for index, key in enumerate(keys):
        indices[key] = -1 if key in indices else index
    return indices


def check_unique_names(names: Sequence[str] | None) -> Sequence[str]:
    """Return ``names`` if they can serve as a key, and otherwise raise ``ValueError``."""
    if names is None:
        raise ValueError(
            "the locations have no names to match: declare their key with names= in "
            "read_instance or Instance"
        )
    name, occurrence_count = Counter(names).most_common(1)[0]
    if occurrence_count > 1:
        raise ValueError(
            f"{occurrence_count} locations have the name {name!r}, so the names are not a key: "
            "declare a column of unique values with names= in read_instance"
        )
    return names
