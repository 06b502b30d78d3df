"""Time the siting solver: ``python benchmarks/solver.py [--only PART]``. It prints Markdown."""

import argparse
import runpy
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from _tables import print_header, print_row
from _timing import call_in_new_process, get_peak_gigabytes, time_call
from scipy.spatial.distance import cdist

import dpfl
from dpfl import datasets


def generate_problem(location_count: int, site_count: int, seed: int) -> tuple[Any, Any]:
    """Poisson weights, and the distances between uniform random locations and sites."""
    rng = np.random.default_rng(seed)
    travel = cdist(rng.random((location_count, 2)), rng.random((site_count, 2)))
    return rng.poisson(10, location_count).astype(float), travel


def time_medians(reference_directory: Path | None) -> None:
    """Solve to optimality. The reference is ``solve(c, f, count)`` in a file ``lagrangian.py``."""
    reference = None
    if reference_directory:
        reference = runpy.run_path(str(reference_directory / "lagrangian.py"))["solve"]
    reference_columns = ["Reference (s)", "Its gap", "Speed-up"] if reference else []
    print_header("Locations × sites", "Seed", "Time (s)", "Gap", *reference_columns)
    for shape in (1000, 1000), (10_000, 100):
        for seed in 11, 12, 13:
            weights, travel = generate_problem(*shape, seed)
            seconds, plan = time_call(partial(dpfl.choose_sites, weights, travel, count=10))
            cells = [f"{seconds:.2f}", f"{plan.gap:.2%}"]
            if reference:
                call = partial(reference, weights[:, None] * travel, np.zeros(shape[1]), 10)
                reference_seconds, (_, upper, lower) = time_call(call)
                assert plan.estimated_cost <= upper * (1 + 1e-6)
                cells += [f"{reference_seconds:.2f}", f"{1 - lower / upper:.2%}"]
                cells.append(f"{reference_seconds / seconds:.1f} ×")
            print_row("{:,} × {:,}".format(*shape), seed, *cells)


def solve_with_spopt(weights: np.ndarray, travel: np.ndarray, count: int) -> float:
    """The p-median optimum from spopt, through PuLP on HiGHS, to dpfl's tolerance."""
    import pulp
    from spopt.locate import PMedian

    model = PMedian.from_cost_matrix(travel, weights, count)
    model.solve(pulp.HiGHS(msg=False, gapRel=1e-6), results=False)
    return model.problem.objective.value()


def time_spopt() -> None:
    solve_with_spopt(np.ones(2), 1 - np.eye(2), 1)  # the imports are not timed
    dpfl.choose_sites([1, 1], 1 - np.eye(2), count=1)
    print_header("Data set", "Locations", "p", "spopt (s)", "dpfl (s)", "Speed-up", "Same value")
    for load in datasets.infant_deaths, datasets.leukaemia:
        weights, travel = load().clients, load().metric.matrix()
        for count in 5, 20:
            spopt_seconds, value = time_call(partial(solve_with_spopt, weights, travel, count))
            seconds, plan = time_call(partial(dpfl.choose_sites, weights, travel, count=count))
            is_same = plan.gap == 0 and np.isclose(value, plan.estimated_cost, rtol=2e-6)
            times = f"{spopt_seconds:.2f}", f"{seconds:.3f}", f"{spopt_seconds / seconds:,.0f} ×"
            print_row(load.__name__, len(travel), count, *times, "yes" if is_same else "no")


def measure_hard_model(
    shape: tuple[int, int], count: int, variant: str, time_limit: float, seed: int
) -> tuple[float, float, float]:
    """Processor seconds, the gap and the peak memory."""
    weights, travel = generate_problem(*shape, seed)
    options: dict[str, Any] = {"count": count, "time_limit": time_limit}
    if variant == "capacity":
        options["capacity"] = 1.1 * weights.sum() / count
    if variant == "coverage":  # the discs' total area is that of the square
        options["coverage_radius"] = (np.pi * count) ** -0.5
    warnings.filterwarnings("ignore", "the search stopped")
    seconds, plan = time_call(partial(dpfl.choose_sites, weights, travel, **options))
    assert plan.gap is not None
    return seconds, plan.gap, get_peak_gigabytes()


def time_hard_models() -> None:
    print_header(
        "Locations × sites", "p", "Model", "Limit (s)", "Seed", "Time (s)", "Gap", "Peak (GB)"
    )
    for shape, count, variant, time_limit, seeds in [
        ((3000, 3000), 25, "p-median", 60, (11, 12)),
        ((5000, 5000), 25, "p-median", 60, (11,)),
        ((2000, 200), 20, "capacity", 2, (11, 12)),
        ((2000, 200), 20, "capacity", 60, (11, 12)),
        ((2000, 200), 20, "coverage", 60, (11,)),
    ]:
        for seed in seeds:
            arguments = shape, count, variant, time_limit, seed
            seconds, gap, peak = call_in_new_process(measure_hard_model, *arguments)
            cells = f"{seconds:.1f}", f"{gap:.2%}", f"{peak:.2f}"
            print_row("{:,} × {:,}".format(*shape), count, variant, time_limit, seed, *cells)


def time_relaxations() -> None:
    rng = np.random.default_rng(0)
    metric = dpfl.Metric.from_latlon(50 + rng.random(1400), -1 + 1.5 * rng.random(1400))
    clients = np.random.default_rng(1).poisson(5, 1400)
    print_header(
        "Facility cost (km)", "Open sites", "`certify` (s)", "`lp_bound` (s)", "`optimum` (s)"
    )
    for facility_cost in 100, 2000, 20_000:
        instance = dpfl.Instance(metric, clients, facility_cost)
        plan = dpfl.choose_sites(dpfl.estimate_demand(instance, 1, rng=0))
        calls: list[Callable[[], object]] = [
            partial(dpfl.certify, instance, plan, 0.2),
            partial(dpfl.lp_bound, instance),
            partial(dpfl.optimum, instance),
        ]
        print_row(
            f"{facility_cost:,}", len(plan.opened), *(f"{time_call(c)[0]:.1f}" for c in calls)
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["medians", "spopt", "hard", "relaxations"])
    parser.add_argument("--reference", type=Path, help="a directory with another p-median solver")
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {
        "medians": partial(time_medians, arguments.reference),
        "spopt": time_spopt,
        "hard": time_hard_models,
        "relaxations": time_relaxations,
    }
    for name in [arguments.only] if arguments.only else parts:
        parts[name]()


if __name__ == "__main__":
    main()
