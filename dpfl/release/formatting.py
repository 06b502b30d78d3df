"""Numbers and lists of names, as text for summaries and error messages."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Ints


def format_number(value: float | np.floating) -> str:
    """Four significant digits or all the integer digits, with an exponent only at the extremes."""
    return f"{value:,.0f}" if 1000 <= abs(float(value)) < 1e18 else f"{value:.4g}"


def format_names(indices: Ints, names: Sequence[Any] | None, max_count: int = 8) -> str:
    """The first ``max_count`` of ``indices``, by name if there are ``names``."""
    shown = [str(index) if names is None else repr(names[index]) for index in indices[:max_count]]
    if len(indices) > max_count:
        shown.append(f"and {len(indices) - max_count:,} more")
    # repr escapes the zero-width joiners, which Persian and Indic spellings need.
    return ", ".join(shown).replace(r"\u200c", "\u200c").replace(r"\u200d", "\u200d")
