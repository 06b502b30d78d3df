"""The traits that hold a lab's state, and their validators, which return plain Python values.

The bounds of ``traitlets.Float`` are not used: they accept NaN, and do not raise ``ValueError``.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import traitlets

from .. import _checks

MAP_EXTENT = 10, 7  # in km, as in drawing/map.js
MAX_SEED = 2**32 - 1


def create_trait(default: Any, validator: Callable[..., Any] | None = None, **limits: float) -> Any:
    """Declare an attribute that is synchronised with the browser.

    ``Lab`` calls ``validator(value, name, **limits)``. An attribute whose valid values depend on
    another attribute has no validator, and is checked by its lab's ``_validate_state``.
    """
    metadata = {"validator": partial(validator, **limits)} if validator else {}
    trait = traitlets.Any(to_tuples(default))
    return trait.tag(sync=True, lab_state=True, from_json=to_tuples, **metadata)


def to_tuples(value: Any, _widget: object = None) -> Any:
    """Convert nested lists to tuples, because traitlets cannot observe a change in place."""
    return tuple(map(to_tuples, value)) if isinstance(value, list | tuple) else value


def validate_number(value: Any, name: str, low: float, high: float) -> float:
    number = _checks.validate_number(value, name)
    if not low <= number <= high:
        raise ValueError(f"{name} is {value}, but it must be from {low} to {high}")
    return number


def validate_integer(value: Any, name: str, low: int, high: int) -> int:
    return int(validate_number(_checks.validate_integer(value, name), name, low, high))


def validate_boolean(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} is {value!r}, but it must be True or False")
    return bool(value)


def validate_clients(values: Any, length: int, location_kind: str, max_count: int) -> list[int]:
    counts = _checks.validate_integer_array(values, "clients")
    if len(counts) != length:
        raise ValueError(
            f"clients has {len(counts)} entries for {length} {location_kind}: "
            "pass both in one call to the constructor or to update()"
        )
    _checks.require_all(counts <= max_count, counts, "clients", f"it must be at most {max_count}")
    return counts.tolist()


def validate_point_indices(values: Any, name: str, point_count: int) -> list[int]:
    indices = _checks.validate_integer_array(values, name).tolist()
    _checks.validate_indices(values, name, point_count)
    if len(set(indices)) < len(indices):
        raise ValueError(f"{name} is {indices}, but it must not repeat an index")
    return indices


def validate_points(values: Any, name: str) -> list[list[float]]:
    xy = _checks.validate_float_array(values, name, 2)
    if xy.shape[1] != 2 or not 2 <= len(xy) <= 10:
        raise ValueError(f"{name} has shape {xy.shape}, but it must contain 2 to 10 pairs (x, y)")
    rule = f"each point must lie between (0, 0) and {MAP_EXTENT}"
    _checks.require_all((xy >= 0) & (xy <= MAP_EXTENT), xy, name, rule)
    distances = np.linalg.norm(xy[:, None] - xy, axis=2) + np.eye(len(xy))
    if distances.min() <= 1 - 1e-9:
        i, j = np.unravel_index(distances.argmin(), distances.shape)
        raise ValueError(f"{name} {i} and {j} are {distances[i, j]:g} apart, but the minimum is 1")
    return xy.tolist()
