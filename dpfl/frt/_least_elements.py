"""Least-element lists: the part of the distance matrix that the FRT embedding needs.

Read the centres in their random order, and note each one that is nearer to location ``v`` than
all before it. Whatever the radius, the first centre within it is one of these *least elements*.
The k-th centre is one with probability at most 1/k, so ``v`` has about ln n of them.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._progress import track_progress
from .._types import Floats, Ints
from ..metric import spaces

_BRUTE_FORCE_COUNT = 128  # the first centres are compared with every point, without a k-d tree
_CHUNK_SIZE = 2**13  # points handled at once, so that they stay in the processor's cache


class Batch(NamedTuple):
    """Least elements: a location, the centre's index in the order, and their distance."""

    location: Ints
    rank: Ints
    distance: Floats


def find_least_elements(space: spaces.Space, order: Ints) -> list[Batch]:
    """Find each location's least elements. Extra pairs may occur, and do not affect the tree."""
    if isinstance(space, spaces.Points):
        return list(_search_points(space, order))
    if isinstance(space, spaces.Graph):
        return [_search_graph(space, order)]
    rows = space.rows(order)
    rank, location = _find_prefix_minima(rows)
    return [Batch(location, rank, rows[rank, location])]


def _find_prefix_minima(rows: Floats) -> tuple[Ints, Ints]:
    """Find the row and column of each entry that is less than all above it."""
    is_least = np.empty(rows.shape, dtype=bool)
    column_minimum = np.full(rows.shape[1], np.inf)
    for k, row in enumerate(rows):
        is_least[k] = row < column_minimum
        np.minimum(column_minimum, row, out=column_minimum)
    return np.divmod(np.flatnonzero(is_least), rows.shape[1])


def _search_points(space: spaces.Points, order: Ints) -> Iterator[Batch]:
    """Search blocks of centres that grow about fourfold, each with a k-d tree.

    A block has three times as many centres as came before it, so on average at most three
    are nearer to a point than all earlier ones, and a query for eight usually finds them all.
    """
    # Queries are several times faster when consecutive points are close together.
    location = KDTree(space.points, leafsize=64, balanced_tree=False).indices.astype(np.int32)
    points = space.points[location]
    min_distance = np.empty(space.n)  # Euclidean, from each point to the nearest centre so far

    def build_batch(rows: Ints, rank: Ints, euclidean: Floats) -> Batch:
        return Batch(location[rows], rank.astype(np.int32), space.convert_chord(euclidean))

    for start in range(0, space.n, _CHUNK_SIZE):
        chunk = slice(start, start + _CHUNK_SIZE)
        squared = cdist(space.points[order[:_BRUTE_FORCE_COUNT]], points[chunk], "sqeuclidean")
        rank, row = _find_prefix_minima(squared)
        yield build_batch(start + row, rank, np.sqrt(squared[rank, row]))
        min_distance[chunk] = np.sqrt(squared.min(axis=0))

    block_count = max(round(math.log(space.n / _BRUTE_FORCE_COUNT, 4)), 1)
    block_bounds = np.geomspace(min(_BRUTE_FORCE_COUNT, space.n), space.n, block_count + 1).round()
    rank_of = np.argsort(order)[location]
    for low, high in track_progress(list(itertools.pairwise(block_bounds)), "Embedding"):
        # A duplicate of an earlier centre has min_distance 0, and is never a least element.
        centres = np.flatnonzero((rank_of >= low) & (rank_of < high) & (min_distance > 0))
        if len(centres) == 0:
            continue
        block = KDTree(points[centres], leafsize=16, balanced_tree=False)
        ranks = rank_of[centres]
        pending = np.flatnonzero(min_distance > 0)
        for rows in np.split(pending, range(_CHUNK_SIZE, len(pending), _CHUNK_SIZE)):
            k = 8
            while len(rows):
                euclidean, indices = block.query(points[rows], k)
                is_least = euclidean < min_distance[rows, None]
                needs_retry = is_least[:, -1].copy()  # all k are nearer: retry with a larger k
                is_least[needs_retry] = False
                hit_ranks = ranks.take(indices, mode="clip")  # a block may have fewer than k
                # A least element has no earlier centre that is nearer.
                is_least &= hit_ranks == np.minimum.accumulate(hit_ranks, axis=1)
                row, column = np.nonzero(is_least)
                yield build_batch(rows[row], hit_ranks[row, column], euclidean[row, column])
                min_distance[rows[is_least[:, 0]]] = euclidean[is_least[:, 0], 0]
                rows = rows[needs_retry]
                k *= 3


def _search_graph(space: spaces.Graph, order: Ints) -> Batch:
    """Run Dijkstra's algorithm from each centre, only where it is a least element."""
    neighbours = space.neighbours
    min_distance = [math.inf] * space.n  # to the nearest centre so far
    location, rank, distance = [], [], []
    for i, centre in enumerate(track_progress(order.tolist(), "Embedding")):
        if min_distance[centre] == 0:
            continue
        min_distance[centre] = 0.0
        heap = [(0.0, centre)]
        while heap:
            d, v = heapq.heappop(heap)
            if d > min_distance[v]:
                continue
            location.append(v)
            rank.append(i)
            distance.append(d)
            for w, length in neighbours[v]:
                if d + length < min_distance[w]:
                    min_distance[w] = d + length
                    heapq.heappush(heap, (d + length, w))
    return Batch(np.array(location), np.array(rank, dtype=np.int32), np.array(distance))
