"""Validating public arguments. Each ``ValueError`` names the parameter and its value."""

import contextlib
import math
import numbers
import os
import reprlib
import warnings
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._types import Floats, Ints

MAX_MAGNITUDE = 1e150  # squares and products of accepted numbers stay finite
MAX_INTEGER = 2**53  # smaller integers are exact in floating point


def require_all(is_valid: ArrayLike, values: np.ndarray, name: str, requirement: str) -> None:
    """Raise ``ValueError`` for the first entry of ``values`` at which ``is_valid`` is false."""
    if not np.all(is_valid):
        index = np.unravel_index(np.argmin(is_valid), values.shape)
        subscript = f"[{', '.join(map(str, index))}]" if index else ""
        raise ValueError(f"{name}{subscript} is {values.item(index)!r}, but {requirement}")


def validate_float_array(values: ArrayLike, name: str, ndim: int) -> Floats:
    """A new array of finite floats with ``ndim`` axes."""
    if np.ma.is_masked(values):
        values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if array.ndim != ndim:
        shape = "a flat list" if ndim == 1 else "a table"
        raise ValueError(f"{name} must be {shape} of numbers, but has shape {array.shape}")
    if array.dtype.kind in "biuf":
        floats = array.astype(float)
    else:
        array = np.array(values, dtype=object)
        floats = np.reshape([to_float(value) for value in array.flat], array.shape)
    requirement = f"it must be a finite number, of magnitude at most {MAX_MAGNITUDE:g}"
    require_all(np.abs(floats) <= MAX_MAGNITUDE, array, name, requirement)
    return floats


def validate_integer_array(
    values: ArrayLike, name: str, length: int | None = None, minimum: int = 0
) -> Ints:
    """A new flat array of integers, with one entry per location if ``length`` is given."""
    array = validate_float_array(values, name, 1)
    if length is not None and len(array) != length:
        raise ValueError(f"{name} has {len(array)} entries, but there are {length} locations")
    is_valid = (array == np.floor(array)) & (array >= minimum) & (array < MAX_INTEGER)
    requirement = f"it must be an integer, at least {minimum} and below 2**53"
    require_all(is_valid, np.asarray(values), name, requirement)
    return array.astype(np.int64)


def to_float(value: Any) -> float:
    """A number as a float, and anything else as NaN."""
    if type(value) is float:  # the common case; isinstance on an ABC is slow
        return value
    if isinstance(value, numbers.Real | Decimal):
        with contextlib.suppress(OverflowError, ValueError):
            return float(value)
    return math.nan


def validate_indices(values: ArrayLike, name: str, size: int) -> Ints:
    """An array, of any shape, of indices below ``size``."""
    array = np.asarray(values)
    if array.dtype.kind == "b":
        raise ValueError(f"{name} must hold indices, not True and False: use np.flatnonzero")
    if array.dtype.kind not in "iu":
        array = validate_integer_array(array.ravel(), name).reshape(array.shape)
    require_all((array >= 0) & (array < size), array, name, f"it must be from 0 to {size - 1}")
    return array


def validate_assignment(values: ArrayLike, location_count: int, site_count: int) -> Ints:
    """A site index below ``site_count`` for each of ``location_count`` locations."""
    return validate_indices(
        validate_integer_array(values, "assignment", location_count), "assignment", site_count
    )


def validate_number(
    value: Any, name: str, above: float | None = None, below: float = MAX_MAGNITUDE
) -> float:
    """A float less than ``below``, and greater than ``above`` or, by default, at least 0."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise ValueError(f"{name} is {reprlib.repr(value)}, but it must be a number")
    x = to_float(value)
    if not (x >= 0 if above is None else x > above) or not x < below:
        lower = "at least 0" if above is None else f"greater than {above:g}"
        raise ValueError(f"{name} is {value}, but it must be {lower} and less than {below:g}")
    return x


def validate_integer(value: Any, name: str, minimum: int = 0) -> int:
    """One integer, at least ``minimum``."""
    if not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise ValueError(f"{name} is {value!r}, but it must be an integer of at least {minimum}")
    return int(value)


def validate_type[T](value: T, expected_type: type, name: str) -> T:
    """The value itself, if it is an instance of ``expected_type``."""
    if not isinstance(value, expected_type):
        raise ValueError(
            f"{name} has type {type(value).__name__}, "
            f"but it must be a dpfl.{expected_type.__name__}"
        )
    return value


def create_generator(rng: Any) -> np.random.Generator:
    """A NumPy generator from a seed, a generator or ``None``."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng is {rng!r}, but it must be a non-negative integer, a NumPy generator or None"
        ) from None


def make_read_only(array: np.ndarray) -> np.ndarray:
    """The same array, made read-only so that a checked value stays valid."""
    array.flags.writeable = False
    return array


def warn(message: str) -> None:
    """Emit a warning that is attributed to the first stack frame outside ``dpfl``."""
    warnings.warn(message, skip_file_prefixes=(os.path.dirname(__file__) + os.sep,))
