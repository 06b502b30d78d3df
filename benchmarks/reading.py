"""CPU time of ``count_records`` against ``pandas.read_csv``: ``python benchmarks/reading.py``.

Each file is synthetic. Every time is the minimum of three runs.
"""

import csv
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from _tables import print_header, print_row
from _timing import time_call

import dpfl

PLACE_COUNT = 5_000
RUN_COUNT = 3


def write_records(
    path: Path, place_table: pd.DataFrame, kind: str, row_count: int
) -> dict[str, Any]:
    """Write about three visits per person, and return the arguments that name the columns."""
    rng = np.random.default_rng(0)
    ids = pd.Series(rng.integers(10**6, 10**6 + row_count // 3, size=row_count))
    place_indices = rng.integers(len(place_table), size=row_count)
    row_places = place_table.iloc[place_indices].reset_index(drop=True)
    dates = pd.date_range("2024-01-01", periods=365).astype(str)[rng.integers(365, size=row_count)]
    visits = pd.DataFrame({"id": "P" + ids.astype(str), "tract": row_places["name"], "date": dates})
    if kind == "integers only":
        visits = visits[["id", "tract"]].assign(id=ids)
    if kind == "coordinates":
        visits = visits.join(
            (row_places[["lat", "lon"]] + rng.normal(0, 0.01, (row_count, 2))).round(5)
        )
    visits.to_csv(
        path, index=False, quoting=csv.QUOTE_ALL if kind == "quoted" else csv.QUOTE_MINIMAL
    )
    return {"lat": "lat", "lon": "lon"} if kind == "coordinates" else {"names": "tract"}


def main() -> None:
    lat, lon = np.random.default_rng(0).uniform(40, 45, (2, PLACE_COUNT))
    names = (36007000100 + np.arange(PLACE_COUNT)).astype(str)
    place_table = pd.DataFrame({"name": names, "lat": lat, "lon": lon})
    places = dpfl.read_instance(place_table, 50, clients=0)
    print_header("File", "Rows", "`count_records` (s)", "÷ `read_csv`", "÷ `read_csv(dtype=str)`")
    cases = [("id, tract, date", row_count) for row_count in (250_000, 1_000_000, 2_000_000)]
    cases += [(kind, 1_000_000) for kind in ("quoted", "integers only", "coordinates")]
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory, "visits.csv")
        for kind, row_count in cases:
            columns = write_records(path, place_table, kind, row_count)
            calls = [
                partial(dpfl.count_records, places, path, person="id", unmatched="drop", **columns),
                partial(pd.read_csv, path),
                partial(pd.read_csv, path, dtype=str),
            ]
            seconds, *baselines = (time_call(call, RUN_COUNT)[0] for call in calls)
            ratios = [f"{seconds / baseline:.1f}" for baseline in baselines]
            print_row(kind, f"{row_count:,}", f"{seconds:.2f}", *ratios)


if __name__ == "__main__":
    main()
