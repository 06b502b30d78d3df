import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dpfl import Instance, Metric
from dpfl.metric import spaces


def test_great_circle_distances_match_closed_forms():
    metric = Metric.from_latlon([0, 90, 0, 0, 0, 90], [0, 0, 179.5, -179.5, 180, 77])
    degree = 6371.0088 * math.pi / 180
    assert metric.distance([0, 2, 0], [1, 3, 4]) == pytest.approx(degree * np.array([90, 1, 180]))
    assert metric.distance(1, 5) == 0


def build_grid_graph(seed):
    rng = np.random.default_rng(seed)
    graph = nx.grid_2d_graph(5, 6)
    for u, v in graph.edges:
        graph.edges[u, v]["length"] = float(rng.integers(0, 9))
    return graph


def test_graph_distances_match_networkx_with_zero_length_edges():
    graph = build_grid_graph(0)
    assert (
        Metric.from_graph(graph).matrix() == nx.floyd_warshall_numpy(graph, weight="length")
    ).all()


def test_multidigraph_with_self_loops_and_text_lengths():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from([(v, {"x": "10.5", "y": str(i)}) for i, v in enumerate("cab")])
    for u, v, length in [("a", "b", "7"), ("a", "b", "2.5"), ("c", "b", "1"), ("c", "c", "4")]:
        graph.add_edge(u, v, length=length)
    metric = Metric.from_graph(graph, ignore_direction=True)
    assert metric.matrix().tolist() == [[0, 3.5, 1], [3.5, 0, 2.5], [1, 2.5, 0]]
    assert metric.geographic and metric.coordinates[2].tolist() == [10.5, 2]


@pytest.mark.parametrize("kind", ["points", "latlon", "matrix", "graph"])
def test_distance_and_nearest_agree_with_the_matrix(kind):
    rng = np.random.default_rng(1)
    xy = rng.uniform(-80, 80, (30, 2))
    metric = {
        "points": Metric.from_points(xy),
        "latlon": Metric.from_latlon(*xy.T),
        "matrix": Metric.from_matrix(np.abs(xy[:, None] - xy).sum(axis=2)),
        "graph": Metric.from_graph(build_grid_graph(1)),
    }[kind]
    d, (i, j) = metric.matrix(), rng.integers(30, size=(2, 50))
    assert metric.distance(i, j) == pytest.approx(d[i, j])
    site, distance = metric.nearest([3, 17, 22])
    assert distance == pytest.approx(d[[3, 17, 22]].min(axis=0))
    assert d[np.arange(30), site] == pytest.approx(distance)


TWO_POINTS = Metric.from_points([[0, 0], [1, 1]])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Metric.from_points([[0, 0], [1, np.nan]]), r"xy\[1, 1\] is nan"),
        (lambda: Metric.from_points([[0, 0], [1]]), "different lengths"),
        (lambda: Metric.from_points([[0, "x"]]), r"xy\[0, 1\] is 'x'"),
        (lambda: Metric.from_points([1, 2]), r"shape \(2,\)"),
        (lambda: Metric.from_points(np.empty((0, 2))), "0 locations"),
        (lambda: Metric.from_latlon([0, 91], [0, 0]), r"lat\[1\] is 91"),
        (lambda: Metric.from_latlon([0], [500]), r"lon\[0\] is 500"),
        (lambda: Metric.from_latlon([0], [0, 1]), "lat has 1 entries, but lon has 2"),
        (lambda: Metric.from_matrix([[0, 1, 2], [1, 0, 2]]), r"\(2, 3\).*square"),
        (lambda: Metric.from_matrix([[0, 1], [2, 0]]), r"\[0, 1\] is 1.0.*symmetric"),
        (lambda: Metric.from_matrix([[0, -1], [-1, 0]]), r"\[0, 1\] is -1"),
        (lambda: Metric.from_matrix([[0, np.inf], [np.inf, 0]]), r"\[0, 1\] is inf"),
        (lambda: Metric.from_matrix([[0, 1], [1, 3]]), r"\[1, 1\] is 3"),
        (lambda: Metric.from_graph(nx.empty_graph("ab")), "disconnected.*'a'.*'b'"),
        (lambda: Metric.from_graph(nx.path_graph(2)), r"'length' of edge \(0, 1\) is None"),
        (lambda: Metric.from_graph(nx.Graph([(0, 1, {"length": -2})])), r"\(0, 1\) is -2"),
        (lambda: Metric.from_graph(nx.Graph()), "0 locations"),
        (lambda: Metric.from_matrix([[0, np.nan], [1, 0]]), r"\[0, 1\] is nan.*nan_to_num"),
        (lambda: Metric.from_matrix([[2, 1], [1, 0]]), r"\[0, 0\] is 2.0.*numpy.eye"),
        (lambda: TWO_POINTS.distance(0, -1), "j is -1"),
        (lambda: Instance(TWO_POINTS, [1, 0.5], 1), r"clients\[1\] must be"),
        (lambda: Instance(TWO_POINTS, [-1, 0], 1), r"clients\[0\] must be"),
        (lambda: Instance(TWO_POINTS, [1, None], 1), r"clients\[1\] must be"),
        (
            lambda: Instance(TWO_POINTS, np.ma.array([1, 2], mask=[0, 1]), 1),
            r"clients\[1\] must be",
        ),
        (lambda: Instance(TWO_POINTS, [1, 10**400], 1), r"clients\[1\] must be"),
        (lambda: Instance(TWO_POINTS, [1, 1], 10**400), "facility_cost is 1000"),
        (lambda: Instance(TWO_POINTS, [1], 1), "each of the 2 locations"),
        (lambda: Instance(TWO_POINTS, [1, 1], -3), "facility_cost is -3"),
        (lambda: Instance(TWO_POINTS, [1, 1], np.inf), "facility_cost is inf"),
        (lambda: Instance(np.eye(2), [1, 1], 1), "must be a dpfl.Metric"),
    ],
)
def test_invalid_input_error_names_parameter(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_constructors_copy_input_arrays():
    xy, clients = np.array([[0.0, 0], [3, 4]]), np.array([1, 2])
    instance = Instance(Metric.from_points(xy), clients, 1)
    xy[1], clients[0] = 0, -5
    assert instance.metric.distance(0, 1) == 5 and instance.clients[0] == 1


def test_directed_graph_requires_equal_reverse_edges():
    graph = nx.DiGraph([(0, 1, {"length": 3}), (1, 0, {"length": 3})])
    assert Metric.from_graph(graph).distance(1, 0) == 3
    graph[1][0]["length"] = 40
    with pytest.raises(ValueError, match="ignore_direction"):
        Metric.from_graph(graph)


def test_labelled_matrix_is_aligned_by_label():
    frame = pd.DataFrame([[0, 1, 2], [1, 0, 3], [2, 3, 0]], index=[*"abc"], columns=[*"abc"])
    assert Metric.from_matrix(frame[[*"cab"]]).matrix().tolist() == frame.to_numpy().tolist()


@pytest.mark.parametrize(
    "metric",
    [
        Metric.from_points([[0.1], [7]]),
        Metric.from_latlon([50.1, -3], [359, 0.7]),
        Metric.from_matrix([[0, 0.1], [0.1, 0]], [[1, 2], [3, 4]], geographic=True),
        Metric.from_graph(nx.Graph([(0, 1, {"length": 0}), (1, 2, {"length": 0.3})], crs="local")),
        Metric.from_graph(nx.empty_graph(1)),
    ],
)
def test_metric_round_trips_through_json(metric):
    data = json.loads(json.dumps(metric.to_dict()))
    rebuilt = Metric.from_dict(data)
    assert spaces.is_same_space(rebuilt.space, metric.space) and rebuilt.to_dict() == data
    assert rebuilt.matrix().tolist() == metric.matrix().tolist()
    for field in "kind", "geographic", "coordinates", "crs":
        with pytest.raises(ValueError):
            Metric.from_dict(data | {field: 3})
