import itertools

import networkx as nx
import numpy as np
import pytest

import dpfl
from dpfl import Instance, Metric, local_search
from dpfl.examples import random_points
from dpfl.metric import districts


def compute_cost(instance, sites):
    travel = instance.metric.matrix()[list(sites)].min(axis=0) @ instance.clients
    return instance.facility_cost * len(sites) + travel


@pytest.mark.parametrize("seed", range(20))
def test_result_is_local_optimum(seed):
    rng = np.random.default_rng(seed)
    instance = random_points(25, rng.integers(1, 200), 10 ** rng.uniform(-1.5, 1), rng)
    plan = local_search(instance)
    sites = set(plan.assignment.tolist())
    assert plan.total == pytest.approx(compute_cost(instance, sites))
    for closed_site, opened_site in itertools.product([None, *sites], [None, *range(25)]):
        if neighbour := ((sites - {closed_site}) | {opened_site}) - {None}:
            assert compute_cost(instance, neighbour) >= plan.total * (1 - 1e-6)


@pytest.mark.parametrize("f", [0.05, 0.5, 5])
def test_cost_is_close_to_exact_optimum(f):
    instance = random_points(100, 300, f, rng=1)
    assert 1 - 1e-9 <= local_search(instance).total / dpfl.optimum(instance).total <= 1.02


def test_cost_is_close_to_published_optima(data_dir):
    ratios = []
    for path in sorted((data_dir / "ufllib").glob("*.txt")):
        metric = Metric.from_matrix(np.loadtxt(path, skiprows=2)[:, 2:])
        optimal_cost = float(path.with_suffix(".txt.opt").read_text().split()[-1])
        ratios.append(local_search(Instance(metric, np.ones(100), 3000)).total / optimal_cost)
    assert len(ratios) == 10
    assert 1 <= min(ratios) <= max(ratios) <= 1.02


def create_line_metric(kind, n):
    """Return n collinear locations at unit spacing, in the representation ``kind``."""
    x = np.arange(n, dtype=float)
    if kind == "points":
        return Metric.from_points(x[:, None])
    if kind == "globe":
        return Metric.from_latlon(0 * x, np.degrees(x / 6371.0088))
    if kind == "matrix":
        return Metric.from_matrix(np.abs(x[:, None] - x))
    return Metric.from_graph(nx.Graph((i, i + 1, {"length": 1}) for i in range(n - 1)))


@pytest.mark.parametrize("kind", ["points", "globe", "matrix", "graph"])
@pytest.mark.parametrize("f", [0.5, 20, 10_000])
def test_large_line_cost_is_close_to_closed_form(kind, f):
    n = 1500  # k facilities split the line evenly, and a segment of m locations costs ⌊m²/4⌋
    optimal_cost = min(
        k * f + n % k * ((n // k + 1) ** 2 // 4) + (k - n % k) * ((n // k) ** 2 // 4)
        for k in range(1, n + 1)
    )
    assert (
        1 - 1e-9
        <= local_search(Instance(create_line_metric(kind, n), np.ones(n), f)).total / optimal_cost
        <= 1.06
    )


def test_large_instance_opens_only_occupied_location():
    clients = np.zeros(3000)
    clients[1234] = 50
    assert local_search(Instance(create_line_metric("points", 3000), clients, 7)).total == 7


def test_restricted_graph_is_connected_and_dominates_distances():
    rng = np.random.default_rng(0)
    graph = nx.grid_2d_graph(12, 12)
    nx.set_edge_attributes(graph, {edge: rng.integers(4) for edge in graph.edges}, "length")
    metric, kept_indices = Metric.from_graph(graph), rng.permutation(144)[:90]
    merged = districts.restrict_space(metric.space, kept_indices).rows(np.arange(90))
    assert np.isfinite(merged).all()
    assert (merged >= metric.matrix()[np.ix_(kept_indices, kept_indices)]).all()


@pytest.mark.parametrize("n", [1, 5, 1200])
@pytest.mark.parametrize(("clients", "f", "total"), [(0, 3, 0), (2, 0, 0), (2, 3, 3)])
def test_coincident_locations(n, clients, f, total):
    instance = Instance(Metric.from_points(np.zeros((n, 2))), np.full(n, clients), f)
    assert local_search(instance).total == total


def test_rejects_non_instance():
    with pytest.raises(ValueError, match="instance has type list"):
        local_search([1, 2])


def test_result_has_documented_type():
    instance = dpfl.Instance(dpfl.Metric.from_points([[0]]), [1], 1)
    assert type(dpfl.local_search(instance)) is dpfl.local_search.Plan
