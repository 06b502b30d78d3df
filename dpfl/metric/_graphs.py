"""Converting between NetworkX graphs, edge lists and sparse matrices of edge lengths."""

from __future__ import annotations

import contextlib
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .. import _checks

if TYPE_CHECKING:
    import networkx as nx


def build_edge_matrix(graph: nx.Graph, weight: str, ignore_direction: bool) -> sparse.csr_array:
    """The shortest edge between each pair of nodes of a connected graph, as a symmetric matrix."""
    nodes = list(graph)
    lengths = _get_edge_lengths(graph, weight)
    symmetric: dict[tuple[int, int], float] = {}
    must_be_two_way = graph.is_directed() and not ignore_direction
    for (i, j), length in lengths.items():
        reverse_length = lengths.get((j, i), math.inf)
        if must_be_two_way and not math.isclose(length, reverse_length, rel_tol=1e-6):
            raise ValueError(
                f"edge ({nodes[i]!r}, {nodes[j]!r}) has no reverse edge of the same {weight!r}, "
                "but a metric is symmetric. Pass ignore_direction=True to travel every edge both "
                "ways, or give directed travel times to choose_sites with travel="
            )
        symmetric[i, j] = symmetric[j, i] = min(length, reverse_length)
    endpoints = tuple(np.array(list(symmetric), dtype=np.int32).reshape(-1, 2).T)
    edges = sparse.csr_array((list(symmetric.values()), endpoints), (len(nodes),) * 2, dtype=float)

    component_count, component = sparse.csgraph.connected_components(edges, directed=False)
    if component_count > 1:
        raise ValueError(
            f"the graph is disconnected: it has {component_count} components, and no path joins "
            f"node {nodes[0]!r} to node {nodes[np.argmax(component != component[0])]!r}. To keep "
            "the largest, use graph.subgraph(max(networkx.connected_components("
            "graph.to_undirected()), key=len))"
        )
    return edges


def _get_edge_lengths(graph: nx.Graph, weight: str) -> dict[tuple[int, int], float]:
    """The minimum ``weight`` for each ordered pair of distinct node indices with an edge."""
    index = {node: i for i, node in enumerate(graph)}
    lengths: dict[tuple[int, int], float] = {}
    for u, v, length in graph.edges(data=weight):
        if length is None:
            attributes = sorted({str(key) for *_, edge in graph.edges(data=True) for key in edge})
            raise ValueError(
                f"the {weight!r} of edge ({u!r}, {v!r}) is None: choose with weight= an attribute "
                f"that every edge has. The edges have {', '.join(map(repr, attributes)) or 'none'}"
            )
        if isinstance(length, str):
            with contextlib.suppress(ValueError):
                length = float(length)
        length = _checks.validate_number(length, f"the {weight!r} of edge ({u!r}, {v!r})")
        i, j = index[u], index[v]
        if i != j and length < lengths.get((i, j), math.inf):
            lengths[i, j] = length
    return lengths


def list_edges(edges: sparse.csr_array) -> list[list[float]]:
    """``[i, j, length]`` for each edge of a symmetric matrix, with ``i < j``."""
    entries = edges.tocoo()
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return [[i, j, length] for i, j, length in triples if i < j]


def build_graph(node_count: int, edge_list: list[Any]) -> nx.Graph:
    """The graph whose edges :func:`list_edges` listed."""
    import networkx as nx

    if not 0 < node_count <= len(edge_list) + 1:
        raise ValueError(f"node_count is {node_count}, but the edges cannot connect so many nodes")
    graph = nx.empty_graph(node_count)
    for edge in edge_list:
        match edge:
            case [int(i), int(j), length] if i in graph and j in graph:
                graph.add_edge(i, j, length=length)
            case _:
                raise ValueError("each edge must be [node index, node index, length]")
    return graph
