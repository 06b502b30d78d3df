"""The stored form of a Demand. "The file's format" in chapters/siting-models.md specifies it.

Every later release must read every version of this format: tests/release/data has sample files.
"""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._types import Ints
from ..metric import Metric
from ._export import replace_atomically

_FORMAT = "dpfl-demand"
_VERSION = 1
_FIELD_TYPES: dict[str, tuple[type, ...]] = {
    "epsilon": (int, float),
    "epsilon_spent": (int, float),
    "seeded": (bool,),
    "noisy_unmatched_count": (int, type(None)),
    "facility_cost": (int, float),
    "key": (str, type(None)),
    "names": (list, type(None)),
    "expected": (list,),
    "chance": (list,),
    "pool": (list,),
    "limit": (list,),
    "noisy_pools": (list,),
    "noisy_overflows": (list,),
    "metric": (dict,),
}


def write_fields(path: str | os.PathLike[str], fields: dict[str, Any]) -> None:
    """Write the fields of a Demand."""
    content: dict[str, Any] = {"format": _FORMAT, "version": _VERSION}
    for name in _FIELD_TYPES:
        value = fields[name]
        content[name] = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    content["metric"] = fields["metric"].to_dict()
    content["sha256"] = _compute_checksum(content)
    with replace_atomically(path, "utf-8") as file:
        file.write(json.dumps(content, ensure_ascii=False, allow_nan=False))


def read_fields(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read and validate the fields of a Demand."""
    try:
        content = json.loads(Path(path).expanduser().read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{path} is damaged, or is not a file from Demand.save: invalid JSON ({error})"
        ) from None
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise ValueError(f'{path} is not a file from Demand.save: "format" is not "{_FORMAT}"')
    version = content.get("version")
    if type(version) is int and version > _VERSION:
        raise ValueError(
            f"{path} has format version {version}, which is newer than this dpfl can read "
            f"(version {_VERSION}): upgrade dpfl"
        )
    try:
        _validate_structure(content)
        return _decode_fields(content)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{path} is damaged: {error}") from None


def _compute_checksum(content: dict[str, Any]) -> str:
    """A digest that does not depend on whitespace, key order, or whether 1.0 is written as 1."""
    normalized = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(normalized, sort_keys=True).encode()).hexdigest()


def _validate_structure(content: dict[str, Any]) -> None:
    """Check the version, the type of each field, and the checksum."""
    if content.get("version") != _VERSION:
        raise ValueError(f"version is {content.get('version')!r}, but it must be {_VERSION}")
    for name, types in _FIELD_TYPES.items():
        if name not in content:
            raise ValueError(f"the field {name!r} is missing")
        if type(content[name]) not in types:
            raise ValueError(f"the field {name!r} cannot have type {type(content[name]).__name__}")
    checked = {name: value for name, value in content.items() if name != "sha256"}
    if content.get("sha256") != _compute_checksum(checked):
        raise ValueError("sha256 does not match the content, which changed after it was saved")


def _decode_fields(content: dict[str, Any]) -> dict[str, Any]:
    """Convert the fields to the types of a Demand, and check that they are consistent."""
    fields = {name: content[name] for name in _FIELD_TYPES}
    fields["metric"] = Metric.from_dict(content["metric"])
    fields["epsilon"] = _checks.validate_number(content["epsilon"], "epsilon", above=0)
    for name in "epsilon_spent", "facility_cost":
        fields[name] = _checks.validate_number(content[name], name)
    for name in "expected", "chance":
        values = fields[name] = _checks.validate_float_array(content[name], name, 1)
        _checks.require_all(values > 0, values, name, "it must be positive")
    for name in "pool", "limit", "noisy_pools", "noisy_overflows":
        fields[name] = _decode_integers(content[name], name)
    _checks.validate_indices(fields["pool"], "pool", len(fields["noisy_pools"]))
    if content["names"] is not None:
        if not all(isinstance(name, str) for name in content["names"]):
            raise ValueError("names must hold strings")
        fields["names"] = tuple(content["names"])

    location_count = len(fields["metric"])
    for name in "names", "expected", "chance", "pool", "limit", "noisy_overflows":
        if fields[name] is not None and len(fields[name]) != location_count:
            raise ValueError(
                f"{name} has {len(fields[name])} entries, but there are {location_count} locations"
            )
    return fields


def _decode_integers(values: list[Any], name: str) -> Ints:
    if not all(type(value) is int for value in values):
        raise ValueError(f"{name} must hold integers")
    return np.array(values, dtype=np.int64)
