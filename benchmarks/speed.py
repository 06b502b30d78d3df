"""Time the public functions: ``python benchmarks/speed.py [--only PART]``. It prints Markdown."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from _tables import print_header, print_row
from _timing import call_in_new_process, get_peak_gigabytes, time_call
from matplotlib.figure import Figure
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

import dpfl
import dpfl.plot

type Calls = dict[str, Callable[[], object]]

METHODS = "paper", "pruned", "denoised", "estimate and plan"


def generate_city(size: int, is_clustered: bool = False) -> tuple[dpfl.Instance, np.ndarray]:
    """A 50 km square with one client a location on average, and its points in the unit square.

    A clustered city is on the globe, and has 50 Gaussian towns whose widths span a factor of 30.
    """
    rng = np.random.default_rng(0)
    xy = rng.random((size, 2))
    metric = dpfl.Metric.from_points(50 * xy)
    if is_clustered:
        towns, widths = rng.integers(50, size=size), np.geomspace(0.001, 0.03, 50)
        xy = xy[towns] + widths[towns, None] * rng.normal(size=(size, 2))
        metric = dpfl.Metric.from_latlon(51 + 0.45 * xy[:, 1], 0.7 * xy[:, 0])
    return dpfl.Instance(metric, rng.poisson(1, size), facility_cost=100), xy


def generate_streets(size: int) -> nx.Graph:
    """A grid of about ``size`` crossings with uneven blocks, less a fifth of its streets."""
    rng = np.random.default_rng(0)
    graph = nx.grid_2d_graph(*[round(size**0.5)] * 2)
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() < 0.2])
    graph = graph.subgraph(max(nx.connected_components(graph), key=len)).copy()
    nx.set_edge_attributes(graph, {edge: rng.uniform(30, 200) for edge in graph.edges}, "length")
    return graph


def run_method(instance: dpfl.Instance, method: str) -> Any:
    if method == "estimate and plan":
        return dpfl.choose_sites(dpfl.estimate_demand(instance, 1))
    return dpfl.solve(instance, 1, method)


def draw_figure(draw: Callable[..., object]) -> None:
    figure = Figure()
    draw(ax=figure.subplots())
    figure.savefig(BytesIO(), format="png")


def build_map_calls(size: int, directory: Path) -> Calls:
    """The functions whose work should be close to linear in the number of locations."""
    instance, xy = generate_city(size, is_clustered=True)
    metric, clients = instance.metric, instance.clients
    lat, lon = 51 + 0.45 * xy[:, 1], 0.7 * xy[:, 0]
    names = np.array([f"area {index}" for index in range(size)])
    table = pd.DataFrame({"name": names, "lat": lat, "lon": lon, "clients": clients})
    table.to_csv(directory / "places.csv", index=False)
    visits = table.sample(10 * size, replace=True, random_state=0).assign(id=range(10 * size))
    visits.to_csv(directory / "visits.csv", index=False)
    places = dpfl.read_instance(table.drop(columns="clients"), 100, clients=0, names="name")
    count_records = partial(dpfl.count_records, places, directory / "visits.csv", person="id")
    graph = generate_streets(size)
    tree = dpfl.frt_embedding(metric, rng=0)
    tree_plan = dpfl.private_algorithm(tree, clients, 100, 1, rng=0)
    release = dpfl.solve(instance, 1, rng=0)
    demand = dpfl.estimate_demand(instance, 1, rng=0)
    plan = dpfl.choose_sites(demand)
    return {
        "`Metric.from_latlon`": lambda: dpfl.Metric.from_latlon(lat, lon),
        "`Metric.from_points`": lambda: dpfl.Metric.from_points(xy),
        "`Metric.from_graph`": lambda: dpfl.Metric.from_graph(graph),
        "`Metric.nearest`": lambda: metric.nearest(plan.opened),
        "`Instance`": lambda: dpfl.Instance(metric, clients, 100, names),
        "`read_instance`, CSV": lambda: dpfl.read_instance(directory / "places.csv", 100),
        "`count_records`, 10 rows a location, by name": lambda: count_records(names="name"),
        "`count_records`, by coordinates": lambda: count_records(lat="lat", lon="lon"),
        "`frt_embedding`": lambda: dpfl.frt_embedding(metric),
        "`base_algorithm`": lambda: dpfl.base_algorithm(tree, clients, 100, 1),
        "`private_algorithm`": lambda: dpfl.private_algorithm(tree, clients, 100, 1),
        "`tree_optimum`": lambda: dpfl.tree_optimum(tree, clients, 100),
        "`tree_cost`": lambda: dpfl.tree_cost(tree, clients, 100, tree_plan.assignment),
        "`solve`": lambda: dpfl.solve(instance, 1),
        "`cost`": lambda: dpfl.cost(instance, release),
        "`local_search`": lambda: dpfl.local_search(instance),
        "`estimate_demand`": lambda: dpfl.estimate_demand(instance, 1),
        "`choose_sites`, no options": lambda: dpfl.choose_sites(demand),
        "`Demand.save`": lambda: demand.save(directory / "demand.json"),
        "`load_demand`": lambda: dpfl.load_demand(directory / "demand.json"),
        "`SitePlan.to_frame`": plan.to_frame,
        "`SitePlan.to_site_frame`": plan.to_site_frame,
        "`SitePlan.to_csv`": lambda: plan.to_csv(directory / "plan.csv"),
        "`SitePlan.to_geojson`": lambda: plan.to_geojson(directory / "plan.geojson"),
        "`SitePlan.plot`, to PNG": lambda: draw_figure(plan.plot),
        "`Release.plot`, to PNG": lambda: draw_figure(release.plot),
        "`plot.plan`, to PNG": lambda: draw_figure(
            partial(dpfl.plot.plan, instance, release.assignment)
        ),
    }


def build_table_calls(size: int, _: Path) -> Calls:
    """The functions that work on every pair of a location and a site."""
    instance, _unit_points = generate_city(size, is_clustered=True)
    matrix = instance.metric.matrix()
    demand = dpfl.estimate_demand(instance, 1, rng=0)
    plan = dpfl.choose_sites(demand, count=10)
    return {
        "`Metric.matrix`": instance.metric.matrix,
        "`Metric.from_matrix`": lambda: dpfl.Metric.from_matrix(matrix),
        "`choose_sites`, `count=10`": lambda: dpfl.choose_sites(demand, count=10),
        "`choose_sites`, and `coverage_radius=5`": lambda: dpfl.choose_sites(
            demand, count=10, coverage_radius=5
        ),
        "`certify`": lambda: dpfl.certify(instance, plan, 0.2),
        "`optimum`": lambda: dpfl.optimum(instance),
        "`lp_bound`": lambda: dpfl.lp_bound(instance),
    }


def time_functions() -> None:
    for build_calls, size in (build_map_calls, 10_000), (build_table_calls, 300):
        print_header("Function", f"{size:,} locations (s)", f"{10 * size:,} (s)", "Growth")
        with (
            tempfile.TemporaryDirectory() as small_directory,
            tempfile.TemporaryDirectory() as large_directory,
        ):
            large_calls = build_calls(10 * size, Path(large_directory))
            for name, call in build_calls(size, Path(small_directory)).items():
                small_seconds, _ = time_call(call, 2)
                large_seconds, _ = time_call(large_calls[name])
                growth = f"{large_seconds / small_seconds:.0f} ×"
                print_row(name, f"{small_seconds:.3f}", f"{large_seconds:.3f}", growth)


def measure_method(is_clustered: bool, method: str) -> tuple[float, float, float, float]:
    """Seconds for the baseline and for the method, the peak memory and the true cost."""
    instance, xy = generate_city(10**6, is_clustered)
    baseline_seconds, _ = time_call(lambda: KDTree(xy).query(xy, k=2))
    seconds, plan = time_call(partial(run_method, instance, method))
    return baseline_seconds, seconds, get_peak_gigabytes(), dpfl.cost(instance, plan).total


def time_points() -> None:
    print_header(
        "A million points", "Method", "Time (s)", "÷ k-d tree", "Peak (GB)", "Cost ÷ paper"
    )
    for is_clustered, name in (False, "planar, uniform"), (True, "lat/lon, clustered"):
        costs = []
        for method in METHODS:
            baseline, seconds, peak, cost = call_in_new_process(
                measure_method, is_clustered, method
            )
            costs.append(cost)
            ratios = f"{seconds / baseline:.1f}", f"{peak:.2f}", f"{cost / costs[0]:.2f}"
            print_row(name, method, f"{seconds:.1f}", *ratios)


def time_streets() -> None:
    graph = generate_streets(100_000)
    clients = np.random.default_rng(0).poisson(1, len(graph))
    instance = dpfl.Instance(dpfl.Metric.from_graph(graph), clients, 100_000)
    edges = nx.to_scipy_sparse_array(graph, weight="length")
    baseline, _ = time_call(lambda: dijkstra(edges, indices=0), 5)
    print_header(f"{len(graph):,} crossings", "Time (s)", "÷ Dijkstra")
    for method in METHODS:
        seconds, _ = time_call(partial(run_method, instance, method))
        print_row(method, f"{seconds:.1f}", f"{seconds / baseline:,.0f}")


def time_import() -> None:
    baseline, seconds = (
        time_call(partial(subprocess.check_call, [sys.executable, "-c", code]), 9)[0]
        for code in ("import numpy, scipy.spatial", "import dpfl")
    )
    print_header("NumPy and scipy.spatial (s)", "dpfl (s)", "Ratio")
    print_row(f"{baseline:.2f}", f"{seconds:.2f}", f"{seconds / baseline:.2f}")


def main() -> None:
    parts = {
        "functions": time_functions,
        "points": time_points,
        "streets": time_streets,
        "import": time_import,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    selected = parser.parse_args().only
    for name in [selected] if selected else parts:
        parts[name]()


if __name__ == "__main__":
    main()
