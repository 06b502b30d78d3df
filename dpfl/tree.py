"""Hierarchically well-separated trees (chapter 3)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import require_all
from ._confidential import validate_counts
from ._types import Floats, Ints

if TYPE_CHECKING:
    import networkx as nx

_MAX_LEVELS = 30_000  # levels are stored in 16 bits


class HST:
    """A λ-HST: a rooted tree with all leaves at level 0, whose edges grow by λ at each level.

    The edge above level ``l`` has length ``unit * lam**l``. Make one with :meth:`from_parents` or
    :func:`dpfl.frt_embedding`. ``len(tree)`` counts its vertices, which are numbered from 0.

    Attributes
    ----------
    parents : ndarray
        The parent of each vertex, and -1 for the root.
    levels : ndarray
        The level of each vertex.
    lam : float
        λ, the factor by which edges grow from one level to the next.
    unit : float
        The length of a leaf edge in the metric's unit. The paper takes it to be 1.
    root : int
        The index of the root.
    depth : int
        The level of the root.
    leaves : ndarray
        The vertices of level 0.
    leaf_of : ndarray
        The leaf of each location. Locations at distance 0 share one.

    References
    ----------
    Esencayi, Gaboardi, Li and Wang (2019), Definition 3.

    Examples
    --------
    >>> tree = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5)
    >>> tree.distances()
    array([[0., 2., 5.],
           [2., 0., 5.],
           [5., 5., 0.]])
    """

    def __init__(self, parents: Ints, levels: Ints, lam: float, unit: float, leaf_of: Ints) -> None:
        self.parents = _checks.make_read_only(parents)
        self.levels = _checks.make_read_only(levels)
        self.lam = lam
        self.unit = unit
        self.leaf_of = _checks.make_read_only(leaf_of)
        self.root = int(levels.argmax())
        self.depth = int(levels[self.root])
        self.layers = _index_levels(levels, self.depth)
        self.leaves = _checks.make_read_only(self.at_level(0))

    @classmethod
    def from_parents(cls, parents: ArrayLike, lam: float) -> HST:
        """Build a tree from the parent of each vertex.

        Parameters
        ----------
        parents : array_like of int
            The parent of each vertex, and -1 for the root.
        lam : float
            The base λ > 1.

        Returns
        -------
        HST
            Its leaf edges have length 1. Its locations are its leaves, in increasing order.

        Raises
        ------
        ValueError
            Unless there is one root, no cycle, and the same depth at every leaf.
        """
        lam = _checks.validate_number(lam, "lam", above=1)
        parents = _checks.validate_integer_array(parents, "parents", minimum=-1)
        require_all(
            parents < len(parents), parents, "parents", f"the last vertex is {len(parents) - 1}"
        )
        root_distances = _count_edges_to_root(parents)
        depth = int(root_distances.max())
        child_counts = np.bincount(parents[parents >= 0], minlength=len(parents))
        leaves = np.flatnonzero(child_counts == 0)
        shallowest = leaves[root_distances[leaves].argmin()]
        if root_distances[shallowest] != depth:
            raise ValueError(
                f"leaf {shallowest} is {root_distances[shallowest]} edges below the root and leaf "
                f"{root_distances.argmax()} is {depth}, but all leaves must be at the same depth"
            )
        check_depth(depth, lam)
        levels = (depth - root_distances).astype(np.int16)
        return cls(parents, levels, lam, unit=1.0, leaf_of=leaves)

    def __len__(self) -> int:
        return len(self.parents)

    def __repr__(self) -> str:
        return f"<{self.lam:g}-HST of depth {self.depth} with {len(self.leaves):,} leaves>"

    def at_level(self, level: int) -> Ints:
        """The vertices of one level, in increasing order."""
        layer = self.layers[int(_checks.validate_indices(level, "level", self.depth + 1))]
        return np.arange(layer.start, layer.stop) if isinstance(layer, slice) else layer.copy()

    def heights(self) -> Floats:
        """The distance from a vertex of each level down to any of its leaves.

        Returns
        -------
        ndarray of float, shape (depth + 1,)
            Entry ℓ is ``unit`` × (1 + λ + … + λ^(ℓ−1)), and entry 0 is 0.
        """
        return self.unit * np.append(0, np.cumsum(self.lam ** np.arange(self.depth)))

    def subtree_counts(self, clients: ArrayLike) -> Ints:
        """The number of clients :math:`N_v` below each vertex. It takes linear time.

        Parameters
        ----------
        clients : array_like of int
            The number of clients at each location.

        Returns
        -------
        ndarray of int
            A count for each vertex, which is confidential. One client adds 1 to one count on
            each level, so each level has sensitivity 1.

        Examples
        --------
        >>> dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5).subtree_counts([3, 1, 2])
        array([6, 4, 2, 3, 1, 2])
        """
        counts = np.zeros(len(self), dtype=np.int64)
        np.add.at(counts, self.leaf_of, validate_counts(clients, len(self.leaf_of)))
        return self.aggregate_subtrees(counts, np.add)

    def representatives(self) -> Ints:
        """The location that represents each vertex when a solution is mapped to the metric.

        Returns
        -------
        ndarray of int
            For each vertex, the first location below it. It does not depend on the clients.
        """
        first_location = np.full(len(self), len(self.leaf_of), dtype=np.int32)
        np.minimum.at(first_location, self.leaf_of, np.arange(len(self.leaf_of), dtype=np.int32))
        return self.aggregate_subtrees(first_location, np.minimum)

    def aggregate_subtrees(self, values: np.ndarray, combine: np.ufunc) -> np.ndarray:
        """Combine, in place, each vertex's value with those of all its descendants.

        :meta private:
        """
        for layer in self.layers[:-1]:
            combine.at(values, self.parents[layer], values[layer].copy())
        return values

    def distance(self, u: ArrayLike, v: ArrayLike) -> Floats:
        """The length of the path between two vertices, which need not be leaves.

        Parameters
        ----------
        u, v : int or array_like of int
            Vertices. Arrays are broadcast against each other.

        Returns
        -------
        ndarray of float
            The distances, entry by entry, in the metric's unit.
        """
        u = _checks.validate_indices(u, "u", len(self))
        v = _checks.validate_indices(v, "v", len(self))
        a, b = (end.flatten().astype(np.int64) for end in np.broadcast_arrays(u, v))
        height = self.heights()
        end_heights = height[self.levels[a]] + height[self.levels[b]]
        pending = np.flatnonzero(a != b)
        while len(pending):  # move the lower endpoint, or both, up to their common ancestor
            level_difference = self.levels[a[pending]] - self.levels[b[pending]]
            a_indices = pending[level_difference <= 0]
            b_indices = pending[level_difference >= 0]
            a[a_indices] = self.parents[a[a_indices]]
            b[b_indices] = self.parents[b[b_indices]]
            pending = pending[a[pending] != b[pending]]
        length = 2 * height[self.levels[a]] - end_heights
        return length.reshape(np.broadcast(u, v).shape)

    def distances(self) -> Floats:
        """The tree distance between every two locations. It takes time O(n²) a level.

        Returns
        -------
        ndarray of float, shape (n, n)
            In the metric's unit, and indexed by location, not by vertex.
        """
        vertex = self.leaf_of
        meeting_level = np.zeros((len(vertex), len(vertex)), dtype=np.int16)
        for _ in range(self.depth):
            meeting_level += vertex[:, None] != vertex
            vertex = self.parents[vertex]
        return 2 * self.heights()[meeting_level]

    def to_networkx(self) -> nx.DiGraph:
        """Convert the tree to a NetworkX graph, with edges from parent to child.

        Returns
        -------
        networkx.DiGraph
            Node ``v`` is vertex ``v``, and has the attribute ``level``. Each edge has the
            attribute ``length``, in the metric's unit.

        Examples
        --------
        >>> graph = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5).to_networkx()
        >>> list(graph.successors(1)), graph.nodes[1], graph.edges[0, 1]
        ([3, 4], {'level': 1}, {'length': 1.5})
        """
        import networkx as nx

        graph = nx.DiGraph()
        levels = self.levels.tolist()
        graph.add_nodes_from((vertex, {"level": level}) for vertex, level in enumerate(levels))
        for vertex, parent in enumerate(self.parents.tolist()):
            if vertex != self.root:
                graph.add_edge(parent, vertex, length=self.unit * self.lam ** levels[vertex])
        return graph

    def padded(self, depth: int) -> HST:
        """Add a path of new roots until the tree has at least ``depth`` levels above its leaves.

        Parameters
        ----------
        depth : int
            The least level that the root must have.

        Returns
        -------
        HST
            A new tree with the added roots numbered last, or this one if it is deep enough.
        """
        if depth <= self.depth:
            return self
        check_depth(depth, self.lam)
        added = np.arange(depth - self.depth, dtype=np.int32)
        parents = np.append(self.parents, len(self) + added + 1)
        parents[self.root] = len(self)
        parents[-1] = -1
        levels = np.append(self.levels, (self.depth + 1 + added).astype(np.int16))
        return HST(parents, levels, self.lam, self.unit, self.leaf_of)


def _count_edges_to_root(parents: Ints) -> Ints:
    """Count the edges between each vertex and the root, by pointer doubling."""
    roots = np.flatnonzero(parents == -1)
    if len(roots) != 1:
        raise ValueError(f"parents must contain one -1, for the root, but has -1 at {roots}")
    ancestor = np.where(parents < 0, roots[0], parents)
    edge_counts = (parents >= 0).astype(np.int64)  # from each vertex to its `ancestor`
    for _ in range(len(parents).bit_length()):
        if (ancestor == roots[0]).all():
            break
        edge_counts += edge_counts[ancestor]
        ancestor = ancestor[ancestor]
    require_all(
        ancestor == roots[0], parents, "parents", "that is on a path to a cycle, not the root"
    )
    return edge_counts


def _index_levels(levels: Ints, depth: int) -> list[slice | Ints]:
    """Build an index of each level's vertices: a slice if all levels are contiguous."""
    starts = np.append(0, np.flatnonzero(levels[1:] != levels[:-1]) + 1)
    if len(starts) == depth + 1:
        stops = np.append(starts[1:], len(levels))
        return [slice(starts[run], stops[run]) for run in np.argsort(levels[starts])]
    by_level = np.argsort(levels, kind="stable")
    return list(np.split(by_level, np.cumsum(np.bincount(levels))[:-1]))


def check_depth(depth: int, lam: float) -> None:
    """Raise ValueError if the levels or the edge lengths would overflow at ``depth``."""
    if depth > _MAX_LEVELS:
        raise ValueError(
            f"lam is {lam} and the tree would have {depth:,} levels, but the limit is "
            f"{_MAX_LEVELS:,}: use a larger lam"
        )
    if depth * np.log10(lam) > 300:
        raise ValueError(f"lam is {lam}, and at depth {depth:,} the edge lengths overflow")
