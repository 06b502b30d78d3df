"""Partitioning a large metric into districts, each small enough for a distance matrix."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from .._progress import track_progress
from .._types import Floats, Ints
from .spaces import Graph, Matrix, Points, Space

MAX_TABLE_SIZE = 1000  # a space with at most this many locations is not partitioned
_MAX_DISTRICT_SIZE = 400  # locations, if the space is partitioned


def compute_table(space: Space, f: float) -> Floats:
    """All distances in units of f, rounded so that ties stay ties in any unit of length."""
    distances = np.minimum(space.rows(np.arange(space.n)), 1e30 * f) / f
    return distances.astype(np.float32).astype(float)


def iterate_districts(space: Space, f: float, description: str) -> Iterator[tuple[Ints, Floats]]:
    """Partition the locations into compact districts. Yield each one's indices and distances."""
    parts = [(np.arange(space.n), space)]
    while space.n > MAX_TABLE_SIZE and max(part.n for _, part in parts) > _MAX_DISTRICT_SIZE:
        parts = [
            (members[half], restrict_space(part, half))
            for members, part in parts
            for half in _bisect_space(part)
        ]
    for members, part in track_progress(parts, description):
        yield members, compute_table(part, f)


def _bisect_space(space: Space) -> list[Ints]:
    """Split the locations into halves, along the axis between two distant locations."""
    from_a = space.rows(space.rows(np.array([0])).argmax(axis=1))
    from_b = space.rows(from_a.argmax(axis=1))
    return np.array_split(np.argsort((from_a**2 - from_b**2)[0], kind="stable"), 2)


def restrict_space(space: Space, subset: Ints) -> Space:
    """The subspace on ``subset``.

    In a graph, each other node is contracted into its nearest node of ``subset``. The graph stays
    sparse and connected, but some paths may get longer.
    """
    if isinstance(space, Points):
        return type(space)(space.points[subset])
    if isinstance(space, Matrix):
        return Matrix(space.distances[np.ix_(subset, subset)])
    nearest, distance = space.nearest(subset)
    new_index = np.zeros(space.n, dtype=np.int32)
    new_index[subset] = np.arange(len(subset))
    edges = space.edges.tocoo()
    u, v = edges.coords
    length = edges.data + (distance[u] + distance[v])
    order = np.argsort(length)
    a = new_index[nearest[u[order]]]
    b = new_index[nearest[v[order]]]
    shortest = np.unique(a.astype(np.int64) * len(subset) + b, return_index=True)[1]
    endpoints = a[shortest], b[shortest]
    return Graph(csr_array((length[order][shortest], endpoints), shape=(len(subset),) * 2))


def assign_hubs(
    space: Space, weights: Floats, f: float, tolerance: float, min_fraction: float = 0
) -> Ints:
    """For each location, the index of a nearby hub that represents it.

    The location with the highest connection cost to its hub becomes a hub itself, until that cost
    totals at most ``tolerance * f`` per hub, and at least ``min_fraction`` of the locations are
    hubs.
    """
    hub_of = np.empty(space.n, dtype=np.int64)
    for members, d in iterate_districts(space, f, "Choosing hubs"):
        costs = d * weights[members]
        hubs = [costs.sum(axis=1).argmin()]
        current_costs = costs[hubs[0]]
        min_hub_count = min_fraction * len(d)
        while current_costs.sum() > (tolerance * len(hubs) if len(hubs) >= min_hub_count else 0):
            hubs.append(current_costs.argmax())
            current_costs = np.minimum(current_costs, costs[hubs[-1]])
        hub_of[members] = members[hubs][d[hubs].argmin(axis=0)]
    return hub_of
