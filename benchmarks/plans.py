"""Plans that pay for every site, on real counts: ``python benchmarks/plans.py [DIRECTORY]``.

By default it uses the real data sets of ``dpfl.datasets``. A directory is as for ``quality.py``.
A ratio is cost ÷ optimum, as a geometric mean over seeded runs.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _tables import print_header, print_row
from quality import EPSILONS, Case, compute_baseline_assignment, read_cases
from scipy.stats import gmean

import dpfl
from dpfl import datasets
from dpfl.siting import SitePlan

# The number of sites, and their total capacity as a multiple of the clients.
CAPACITY_SETTINGS = (4, 1.2), (4, 1.4), (8, 1.3), (8, 1.6)


def load_shipped_cases() -> Iterator[Case]:
    for name in "soho", "leukaemia", "infant_deaths":
        instance = getattr(datasets, name)()
        population = None if name == "soho" else np.array(datasets.places(name)["population"])
        yield Case(name, "real", instance, dpfl.optimum(instance).total, population)


def make_plan(case: Case, epsilon: float, rng: np.random.Generator, use_prior: bool) -> SitePlan:
    population = case.population if use_prior else None
    demand = dpfl.estimate_demand(case.instance, epsilon, population, rng)
    return dpfl.choose_sites(demand)


def compute_ratio(case: Case, plan: SitePlan) -> float:
    return dpfl.cost(case.instance, plan).total / case.optimum


def compute_mean_ratio(case: Case, epsilon: float, run_count: int, use_prior: bool) -> float:
    generators = map(np.random.default_rng, range(run_count))
    plans = (make_plan(case, epsilon, rng, use_prior) for rng in generators)
    return gmean([compute_ratio(case, plan) for plan in plans])


def compute_baseline_ratio(case: Case) -> float:
    """The ratio of the baseline assignment, with every site paid for."""
    instance = case.instance
    opened = np.unique(compute_baseline_assignment(case))
    _, distances = instance.metric.nearest(opened)
    return (instance.facility_cost * len(opened) + instance.clients @ distances) / case.optimum


def report_plans(cases: list[Case], run_count: int) -> None:
    titles = [f"ε = {epsilon:g}{prior}" for prior in ("", ", with prior") for epsilon in EPSILONS]
    print_header("Case", "Locations", "Clients", *titles, "Without the counts")
    table = []
    for case in cases:
        without_prior = [
            compute_mean_ratio(case, epsilon, run_count, use_prior=False) for epsilon in EPSILONS
        ]
        if case.population is None or np.ptp(case.population) == 0:  # a flat prior changes nothing
            with_prior = without_prior
        else:
            with_prior = [
                compute_mean_ratio(case, epsilon, run_count, use_prior=True) for epsilon in EPSILONS
            ]
        table.append([*without_prior, *with_prior, compute_baseline_ratio(case)])
        sizes = len(case.instance.metric), case.instance.clients.sum()
        print_row(case.name, *(f"{size:,}" for size in sizes), *(f"{x:.2f}" for x in table[-1]))
    print_row("geometric mean", "", "", *(f"{x:.3f}" for x in gmean(table)))


def report_certificates(cases: list[Case], run_count: int) -> None:
    """ε = 0.8 for the estimate and 0.2 for the certificate. Medians, as shares of the optimum."""
    print_header("Case", "True excess", "Certified excess", "Certificates that held")
    medians = []
    valid_counts = []
    for case in cases:
        excesses = []
        for rng in map(np.random.default_rng, range(run_count)):
            plan = make_plan(case, 0.8, rng, use_prior=False)
            certificate = dpfl.certify(case.instance, plan, 0.2, rng=rng)
            excesses.append([compute_ratio(case, plan) - 1, certificate.excess / case.optimum])
        medians.append(np.median(excesses, axis=0))
        valid_counts.append(sum(excess <= bound for excess, bound in excesses))
        valid_share = f"{valid_counts[-1]} of {run_count}"
        print_row(case.name, *(f"{x:.1%}" for x in medians[-1]), valid_share)
    valid_share = f"{sum(valid_counts)} of {run_count * len(cases)}"
    print_row("median, and total", *(f"{x:.1%}" for x in np.median(medians, axis=0)), valid_share)


def measure_capacity_run(case: Case, seed: int) -> list[float] | None:
    """At ε = 1: whether the capacities hold with and without margins, the margins' share of the
    capacity, and the ratio of the true costs. None if there is no plan with margins."""
    instance = case.instance
    rng = np.random.default_rng(seed)
    count, slack = CAPACITY_SETTINGS[seed % len(CAPACITY_SETTINGS)]
    capacity = slack * max(instance.clients.sum() / count, instance.clients.max())
    travel = instance.metric.rows(rng.choice(len(instance.metric), 30, replace=False)).T
    demand = dpfl.estimate_demand(instance, 1, rng=rng)
    options = {"count": count, "capacity": capacity, "time_limit": 3}
    try:
        with warnings.catch_warnings(action="ignore"):  # a gap is expected at this time limit
            plans = [
                dpfl.choose_sites(demand, travel, **options, capacity_margin=has_margin)
                for has_margin in (True, False)
            ]
    except (ValueError, TimeoutError):
        return None
    is_feasible = [
        np.bincount(plan.assignment, instance.clients).max() <= capacity for plan in plans
    ]
    costs = [dpfl.cost(instance, plan).total for plan in plans]
    return [*is_feasible, plans[0].to_site_frame().margin.mean() / capacity, costs[0] / costs[1]]


def report_capacities(cases: list[Case], run_count: int) -> None:
    print_header("Case", "Plans", "Held", "Held without margins", "Margin ÷ capacity", "Extra cost")
    results = {}
    for case in cases:
        case_results = (measure_capacity_run(case, seed) for seed in range(run_count))
        results[case.name] = [result for result in case_results if result]
        print_capacity_row(case.name, results[case.name])
    print_capacity_row(
        "all", [result for case_results in results.values() for result in case_results]
    )


def print_capacity_row(name: str, results: list[list[float]]) -> None:
    if not results:
        print_row(name, 0, "", "", "", "")
        return
    is_feasible, is_feasible_without_margin, margins, ratios = np.transpose(results)
    shares = f"{margins.mean():.0%}", f"{gmean(ratios) - 1:.1%}"
    print_row(
        name, len(results), int(is_feasible.sum()), int(is_feasible_without_margin.sum()), *shares
    )


REPORTS = {
    "plans": report_plans,
    "certificates": report_certificates,
    "capacities": report_capacities,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", nargs="?", type=Path, help="with a cases.json")
    parser.add_argument("--runs", type=int, default=20, help="for each figure (default 20)")
    parser.add_argument("--only", choices=REPORTS, action="append", help="may be repeated")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    if arguments.directory and not (arguments.directory / "cases.json").is_file():
        parser.error(f"there is no cases.json in {arguments.directory}")
    cases = list(read_cases(arguments.directory) if arguments.directory else load_shipped_cases())
    for name in arguments.only or REPORTS:
        REPORTS[name](cases, arguments.runs)


if __name__ == "__main__":
    main()
