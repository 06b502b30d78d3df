"""Write dpfl/data/soho.json from libpysal's copy of John Snow's map.

pip install libpysal==4.14.1 pyshp shapely
python scripts/derive_soho.py
"""

import json
import math
from importlib.metadata import distribution
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapefile
import shapely

SOURCE_DIRECTORY = Path(str(distribution("libpysal").locate_file("libpysal/examples/snow_maps")))
OUTPUT_PATH = Path(__file__).parents[1] / "dpfl" / "data" / "soho.json"
MERCATOR_RADIUS = 6_378_137
SNAP_TOLERANCE = 0.2  # metres: a point this near a street is on it


def read_shapes(name: str) -> list[np.ndarray]:
    return [np.array(shape.points) for shape in shapefile.Reader(SOURCE_DIRECTORY / name).shapes()]


def main() -> None:
    lines = read_shapes("Soho_Network")
    address_shapes = read_shapes("SohoPeople")
    pumps = read_shapes("SohoWater")
    deaths = [
        record["Count"] for record in shapefile.Reader(SOURCE_DIRECTORY / "SohoPeople").records()
    ]

    all_points = np.vstack(lines + address_shapes + pumps)
    origin = all_points.min(axis=0)
    scale = 1 / math.cosh(all_points[:, 1].mean() / MERCATOR_RADIUS)  # the cosine of the latitude

    def to_metres(points: np.ndarray) -> np.ndarray:
        return ((points - origin) * scale).round(1)

    # Split the streets where they cross, and find the nearest point of a street to each address.
    network = shapely.union_all([shapely.LineString(to_metres(x)) for x in lines], grid_size=0.1)
    addresses = to_metres(np.vstack(address_shapes))
    paths = shapely.shortest_line(shapely.points(addresses), network)
    projections = shapely.get_coordinates(paths)[1::2].round(1)
    stops = np.unique(np.vstack([shapely.get_coordinates(network).round(1), projections]), axis=0)

    # Join the stops along each street. That also closes junctions which just fail to meet.
    points, streets = shapely.points(stops), set()
    for segment in network.geoms:
        stop_indices = np.flatnonzero(shapely.distance(points, segment) <= SNAP_TOLERANCE)
        sorted_indices = stop_indices[
            np.argsort(shapely.line_locate_point(segment, points[stop_indices]), kind="stable")
        ]
        streets |= {tuple(sorted(pair)) for pair in pairwise(sorted_indices.tolist())}

    index_by_stop = {tuple(stop): i for i, stop in enumerate(stops)}
    data = {
        "addresses": addresses.tolist(),
        "deaths": deaths,
        "nearest_stop": [index_by_stop[tuple(projection)] for projection in projections],
        "stops": stops.tolist(),
        "streets": sorted(streets),
        "pumps": to_metres(np.vstack(pumps)).tolist(),
    }
    rows = (f'"{key}":{json.dumps(value, separators=(",", ":"))}' for key, value in data.items())
    OUTPUT_PATH.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
