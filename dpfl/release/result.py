"""The base classes of results: a summary to print, and a frame of the locations to export."""

from __future__ import annotations

import html
import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._types import Floats
from ..metric import Metric
from . import _export

if TYPE_CHECKING:
    from pandas import DataFrame


def describe_privacy(result: Any) -> dict[str, str]:
    """The summary lines that state the guarantee of a Release, Demand or Certificate."""
    lines = {
        "Budget": f"ε = {result.epsilon:g}, for adding or removing one client",
        "Spent": f"ε = {result.epsilon_spent:g} so far, in all unseeded releases from the instance",
        "Noise": "seeded: not private against whoever knows the seed"
        if result.seeded
        else "from the operating system's secure source",
    }
    unmatched_count = getattr(result, "noisy_unmatched_count", None)
    if unmatched_count is not None:
        lines["Unmatched"] = f"{unmatched_count:,} people left out (a noisy count)"
    return lines


def get_privacy_columns(result: Any) -> dict[str, Any]:
    """The export columns that state the guarantee of a Release or Demand."""
    columns = {
        "epsilon": float(result.epsilon),
        "epsilon_spent": float(result.epsilon_spent),
        "seeded": bool(result.seeded),
    }
    if result.noisy_unmatched_count is not None:
        columns["noisy_unmatched_count"] = int(result.noisy_unmatched_count)
    return columns


def build_frame(
    columns: dict[str, Any],
    index_header: str,
    names: tuple[str, ...] | None,
    coordinates: Floats | None,
    is_geographic: bool,
) -> DataFrame:
    """A row for each location or site: its index, name and coordinates, and then ``columns``.

    The axes are ``lon`` and ``lat``, ``x`` and ``y``, or ``x1``, ``x2`` and so on.
    """
    import pandas as pd

    identifiers: dict[str, Any] = {"name": names} if names else {}
    if coordinates is not None:
        axes = [f"x{axis + 1}" for axis in range(coordinates.shape[1])]
        if len(axes) == 2:
            axes = ["lon", "lat"] if is_geographic else ["x", "y"]
        identifiers.update(zip(axes, coordinates.T, strict=True))
    return pd.DataFrame(identifiers | columns).reset_index(names=index_header)


class Summary(ABC):
    """A result that shows itself as a few labelled lines."""

    @abstractmethod
    def _get_summary(self) -> dict[str, str]: ...

    def __repr__(self) -> str:
        """ASCII apart from the names, so that a console with a legacy encoding can print it."""
        summary = self._get_summary()
        for label in summary.keys() & {"Budget", "Spent"}:
            summary[label] = summary[label].replace("ε", "epsilon")
        lines = (f"\n  {label:<10} {text}" for label, text in summary.items())
        return type(self).__name__ + "".join(lines)

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = "".join(
            f'<tr><th scope="row" {left}>{label}</th><td {left}>{html.escape(text)}</td></tr>'
            for label, text in self._get_summary().items()
        )
        # The two classes stop MathJax from reading a name with dollar signs as a formula.
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


class Table(Summary):
    """A result with a row for each location. Its arrays are read-only."""

    if TYPE_CHECKING:

        @property
        def metric(self) -> Metric | None: ...
        @property
        def names(self) -> tuple[str, ...] | None: ...
        @property
        def key(self) -> str | None: ...

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                _checks.make_read_only(value)

    @abstractmethod
    def _get_columns(self) -> dict[str, Any]:
        """The result's own columns: each is an array by location, or one value for every row."""

    def _get_geojson_layers(self) -> list[DataFrame]:
        return [self.to_frame()]

    def to_frame(self) -> DataFrame:
        """A pandas frame with the columns of :meth:`to_csv`, and the names untouched."""
        coordinates = self.metric.coordinates if self.metric else None
        is_geographic = bool(self.metric and self.metric.geographic)
        frame = build_frame(self._get_columns(), "location", self.names, coordinates, is_geographic)
        if self.names and self.key and self.key not in frame:
            frame[self.key] = frame["name"]
        return frame

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each location, in UTF-8 with a byte order mark for spreadsheets.

        The names are under ``name``, and again under the header of the places' key, for joins.
        Only a name that a spreadsheet would run as a formula is changed: it gets a leading
        apostrophe. If writing fails, a file already at ``path`` is left as it was.
        """
        _export.write_csv(path, self.to_frame())

    def to_geojson(self, path: str | os.PathLike[str]) -> None:
        """Write a point for each location, with the columns of :meth:`to_csv` as properties.

        GeoJSON places points by longitude and latitude, so the metric must have those.
        """
        if self.metric is None or not self.metric.geographic:
            raise ValueError(
                "GeoJSON needs longitudes and latitudes, but these locations have none: use "
                "to_csv, or give them to Metric.from_matrix with geographic=True"
            )
        _export.write_geojson(path, self._get_geojson_layers())
