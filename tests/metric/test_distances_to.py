import networkx as nx
import numpy as np
import pytest

from dpfl import Metric

PLANE = Metric.from_points([[0, 0], [3, 4]])
PATH = Metric.from_graph(nx.Graph([(0, 1, {"length": 5})]))


@pytest.mark.parametrize(
    "create_metric", [Metric.from_points, lambda xy: Metric.from_latlon(*xy.T)]
)
def test_distances_to_equals_block_of_combined_matrix(create_metric):
    xy = np.random.default_rng(0).uniform(-80, 80, (9, 2))
    assert create_metric(xy[:6]).distances_to(create_metric(xy[6:])) == pytest.approx(
        create_metric(xy).matrix()[:6, 6:]
    )


@pytest.mark.parametrize(
    "metric, sites, message",
    [
        (PATH, PLANE, r"metric\.rows"),
        (PLANE, Metric.from_matrix([[0]]), r"metric\.rows"),
        (Metric.from_points([[0, 0, 1]]), Metric.from_latlon([0], [0]), "both with from_latlon"),
        (PLANE, Metric.from_points([[1]]), "2 coordinates, but a site has 1"),
        (PLANE, [[0, 0]], "sites has type list"),
    ],
)
def test_incompatible_sites_are_rejected(metric, sites, message):
    with pytest.raises(ValueError, match=message):
        metric.distances_to(sites)
