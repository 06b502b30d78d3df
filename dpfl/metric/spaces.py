"""The representations of a metric. :class:`Metric` validates their arguments."""

import heapq
import math
from functools import cached_property

import numpy as np
from scipy import sparse  # it loads csgraph on first use
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import cosdg, sindg

from .._types import Floats, Ints

EARTH_RADIUS_KM = 6371.0088


class Points:
    """Points of a Euclidean space."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.n = len(points)

    def convert_chord(self, chord: Floats) -> Floats:
        """The distance between points that are ``chord`` apart in a straight line."""
        return chord

    def distance(self, i: Ints, j: Ints) -> Floats:
        return self.convert_chord(np.linalg.norm(self.points[i] - self.points[j], axis=-1))

    def rows(self, sources: Ints) -> Floats:
        return self.convert_chord(cdist(self.points[sources], self.points))

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        chord, index = KDTree(self.points[sites]).query(self.points)
        return sites[index], self.convert_chord(chord)


class Globe(Points):
    """Points of the unit sphere. Arcs grow with chords, so a k-d tree still finds the nearest."""

    @classmethod
    def from_lonlat(cls, lonlat: Floats) -> "Globe":
        lon, lat = lonlat.T
        return cls(np.column_stack([cosdg(lat) * cosdg(lon), cosdg(lat) * sindg(lon), sindg(lat)]))

    def convert_chord(self, chord: Floats) -> Floats:
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))


class Matrix:
    """A dense matrix of all the distances."""

    def __init__(self, distances: Floats) -> None:
        self.distances = distances
        self.n = len(distances)

    def distance(self, i: Ints, j: Ints) -> Floats:
        return self.distances[i, j]

    def rows(self, sources: Ints) -> Floats:
        return self.distances[sources]

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        rows = self.distances[sites]
        return sites[rows.argmin(axis=0)], rows.min(axis=0)


class Graph:
    """Shortest paths in a connected graph, held as a symmetric sparse matrix of edge lengths."""

    def __init__(self, edges: sparse.csr_array) -> None:
        self.edges = edges
        self.n = edges.shape[0]

    def __getstate__(self) -> dict[str, object]:
        """Omit the cached neighbours: whether they were needed can depend on the counts."""
        return {"edges": self.edges, "n": self.n}

    @cached_property
    def neighbours(self) -> list[list[tuple[int, float]]]:
        """For each node, its (neighbour, edge length) pairs."""
        pairs = list(zip(self.edges.indices.tolist(), self.edges.data.tolist(), strict=True))
        starts = self.edges.indptr.tolist()
        return [pairs[starts[v] : starts[v + 1]] for v in range(self.n)]

    def distance(self, i: Ints, j: Ints) -> Floats:
        if len(np.unique(i)) > len(np.unique(j)):
            i, j = j, i
        pairs = list(zip(i.ravel().tolist(), j.ravel().tolist(), strict=True))
        targets_by_source: dict[int, set[int]] = {}
        for source, target in pairs:
            targets_by_source.setdefault(source, set()).add(target)
        distances = {v: self._run_dijkstra(v, targets) for v, targets in targets_by_source.items()}
        return np.reshape([distances[source][target] for source, target in pairs], i.shape)

    def _run_dijkstra(self, source: int, targets: set[int]) -> dict[int, float]:
        """The distance to each target. Unlike SciPy's search, it stops at the last one."""
        tentative = {source: 0.0}
        heap = [(0.0, source)]
        target_distances: dict[int, float] = {}
        while len(target_distances) < len(targets):
            distance, v = heapq.heappop(heap)
            if distance > tentative[v]:
                continue
            if v in targets:
                target_distances[v] = distance
            for w, length in self.neighbours[v]:
                if distance + length < tentative.get(w, math.inf):
                    tentative[w] = distance + length
                    heapq.heappush(heap, (distance + length, w))
        return target_distances

    def rows(self, sources: Ints) -> Floats:
        return sparse.csgraph.dijkstra(self.edges, indices=sources)

    def nearest(self, sites: Ints) -> tuple[Ints, Floats]:
        distance, _, site = sparse.csgraph.dijkstra(
            self.edges, indices=sites, min_only=True, return_predecessors=True
        )
        return site.astype(np.int64), distance


Space = Points | Matrix | Graph


def compute_cross_distances(locations: Space, sites: Space) -> Floats:
    """The distance from each point of one space (rows) to each point of another (columns)."""
    if not isinstance(locations, Points) or not isinstance(sites, Points):
        raise ValueError(
            "a graph or a matrix defines no distance to a place outside it: make the "
            "sites locations of the same metric, and use metric.rows(their_indices).T"
        )
    if type(locations) is not type(sites):
        raise ValueError(
            "one metric has latitudes and longitudes and the other has planar coordinates: "
            "make both with from_latlon, or both with from_points"
        )
    if locations.points.shape[1] != sites.points.shape[1]:
        raise ValueError(
            f"a location has {locations.points.shape[1]} coordinates, but a site has "
            f"{sites.points.shape[1]}"
        )
    return locations.convert_chord(cdist(locations.points, sites.points))


def is_same_space(first: Space, second: Space) -> bool:
    """Whether two spaces hold the same locations, in the same order and the same form."""
    match first, second:
        case Points(), Points():
            return type(first) is type(second) and np.array_equal(first.points, second.points)
        case Matrix(), Matrix():
            return np.array_equal(first.distances, second.distances)
        case Graph(), Graph():
            return first.n == second.n and (first.edges != second.edges).nnz == 0
    return False
