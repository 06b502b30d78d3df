"""Cost ÷ optimum for every method: ``python benchmarks/quality.py [DIRECTORY ...]``.

A directory's ``cases.json`` lists each case's file, kind, facility cost and optimum. By default
the cases are those of ``synthetic.py``. Each figure is a geometric mean over seeded runs.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import synthetic
from _tables import print_header, print_row

import dpfl
from dpfl.mechanisms import METHODS

EPSILONS = 0.1, 1.0
WITH_PRIOR, BASELINE = "denoised, with prior", "population alone"


class Case(NamedTuple):
    name: str
    kind: str
    instance: dpfl.Instance
    optimum: float
    population: np.ndarray | None


def read_cases(directory: Path) -> Iterator[Case]:
    for case in json.loads((directory / "cases.json").read_text()):
        path = directory / case["file"]
        table = pd.read_csv(path)
        population = table["population"].to_numpy(float) if "population" in table else None
        xy = ("x", "y") if "x" in table else None
        instance = dpfl.read_instance(path, case["facility_cost"], clients="clients", xy=xy)
        yield Case(path.stem, case["kind"], instance, case["optimum"], population)


def generate_cases(seed_count: int) -> Iterator[Case]:
    for kind in synthetic.KINDS:
        for seed in range(seed_count):
            instance, population = synthetic.generate_case(kind, seed)
            yield Case(f"{kind}-{seed}", kind, instance, dpfl.optimum(instance).total, population)


def compute_baseline_assignment(case: Case) -> np.ndarray:
    """Solve for the true total of clients, distributed by population or else uniformly."""
    instance = case.instance
    weights = np.ones(len(instance.metric)) if case.population is None else case.population
    scale = 1000  # counts must be integers
    counts = np.round(scale * instance.clients.sum() * weights / weights.sum())
    scaled_instance = dpfl.Instance(instance.metric, counts, scale * instance.facility_cost)
    return dpfl.local_search(scaled_instance).assignment


def compute_assignment(case: Case, method: str, epsilon: float, seed: int) -> np.ndarray:
    if method == BASELINE:
        return compute_baseline_assignment(case)
    if method == WITH_PRIOR:
        return dpfl.solve(case.instance, epsilon, rng=seed, prior=case.population).assignment
    return dpfl.solve(case.instance, epsilon, method, rng=seed).assignment


def measure_log_ratio(case: Case, method: str, epsilon: float, run_count: int) -> float:
    """The mean logarithm of the ratio."""
    seeds = range(1 if method in (BASELINE, "everywhere") else run_count)
    costs = [
        dpfl.cost(case.instance, compute_assignment(case, method, epsilon, s)).total for s in seeds
    ]
    return float(np.log(np.divide(costs, case.optimum)).mean())


def report_methods(cases: list[Case], methods: list[str], run_count: int) -> None:
    if any(case.population is None for case in cases):
        methods = [method for method in methods if method in METHODS]
    kinds = np.array([case.kind for case in cases])
    columns = [(kind, k) for kind in dict.fromkeys(kinds) for k in range(len(EPSILONS))]
    print_header("Method", *(f"{kind}, ε = {EPSILONS[k]:g}" for kind, k in columns))
    log_ratios = []
    for method in methods:
        log_ratios.append(
            np.array(
                [[measure_log_ratio(c, method, e, run_count) for e in EPSILONS] for c in cases]
            )
        )
        print_row(
            method,
            *(f"{np.exp(log_ratios[-1][kinds == kind, k].mean()):.3f}" for kind, k in columns),
        )
    print_header("Case", "ε", *methods)
    for i, k in np.ndindex(len(cases), len(EPSILONS)):
        print_row(
            cases[i].name, f"{EPSILONS[k]:g}", *(f"{np.exp(m[i, k]):.2f}" for m in log_ratios)
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    methods = [*METHODS, WITH_PRIOR, BASELINE]
    parser.add_argument("directories", nargs="*", type=Path, help="each with a cases.json")
    parser.add_argument("--runs", type=int, default=20, help="for each case and ε (default 20)")
    parser.add_argument("--seeds", type=int, default=24, help="synthetic cases of each kind")
    parser.add_argument("--only", choices=methods, action="append", help="may be repeated")
    arguments = parser.parse_args()
    if min(arguments.runs, arguments.seeds) < 1:
        parser.error("--runs and --seeds must be at least 1")
    for directory in arguments.directories:
        index_paths = sorted(directory.glob("cases.json")) or sorted(directory.glob("*/cases.json"))
        if not index_paths:
            parser.error(f"there is no cases.json in {directory}, or in a directory just inside it")
        for path in index_paths:
            report_methods(list(read_cases(path.parent)), arguments.only or methods, arguments.runs)
    if not arguments.directories:
        report_methods(
            list(generate_cases(arguments.seeds)), arguments.only or methods, arguments.runs
        )


if __name__ == "__main__":
    main()
