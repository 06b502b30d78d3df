"""Capacity margins, judged against the true counts."""

import time
import warnings

import numpy as np
import pytest

import dpfl
from dpfl import Instance, Metric, choose_sites, datasets
from dpfl.siting._margins import estimate_load_error, solve_with_margins

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
TOWN = Instance(Metric.from_points(RNG.random((24, 2))), RNG.poisson(20 * RNG.gamma(2, 0.5, 24)), 1)
TRAVEL = TOWN.metric.rows(range(5)).T
CAPACITY = 1.15 * TOWN.clients.sum() / 3


@pytest.mark.parametrize("epsilon", [0.5, 1, 3])
def test_load_error_is_calibrated_in_the_densest_region(epsilon):
    """There, shrinkage makes the estimate itself too low."""
    town = datasets.infant_deaths()
    region = np.argsort(town.clients)[-20:]
    scores = []
    for seed in range(40):
        demand = dpfl.estimate_demand(town, epsilon, rng=seed)
        mean, variance = estimate_load_error(demand)
        error = (town.clients - demand.expected - mean)[region].sum()
        scores.append(error / np.sqrt(variance[region].sum()))
    assert abs(np.mean(scores)) < 0.5 and 0.7 < np.std(scores) < 1.4


@pytest.mark.slow
def test_margins_prevent_most_overloads():
    overload_counts = {True: 0, False: 0}
    for seed in range(40):
        demand = dpfl.estimate_demand(TOWN, 1, rng=seed)
        for has_margin in overload_counts:
            plan = choose_sites(demand, TRAVEL, 0, 3, capacity=CAPACITY, capacity_margin=has_margin)
            true_load = np.bincount(plan.assignment, TOWN.clients)
            overload_counts[has_margin] += true_load.max() > CAPACITY
    assert overload_counts[True] <= 4 < 8 <= overload_counts[False]


@pytest.mark.parametrize("seed", range(4))
def test_load_plus_margin_fits_even_if_initial_margins_are_zero(seed, monkeypatch):
    monkeypatch.setattr("dpfl.siting._margins._compute_initial_margins", lambda *_: np.zeros(5))
    demand = dpfl.estimate_demand(TOWN, 1, rng=seed)
    plan = choose_sites(demand, TRAVEL, 0, 3, capacity=CAPACITY)
    sites = plan.to_site_frame()
    assert (sites.load + sites.margin <= sites.capacity * (1 + 1e-6)).all()
    mean, variance = (np.bincount(plan.assignment, x, 5) for x in estimate_load_error(demand))
    assert (plan.margin + 1e-9 >= mean + 1.64 * np.sqrt(variance)).all()
    assert f"{sites.margin.min():.1f} to {sites.margin.max():.1f} clients" in repr(plan)
    optimum = choose_sites(demand.expected, TRAVEL, 0, 3, capacity=CAPACITY)
    assert plan.estimated_cost * (1 - plan.gap) <= optimum.estimated_cost * (1 + 1e-6)


@pytest.mark.parametrize("elapsed_seconds, warning_count", [(100, 0), (750, 1)])
def test_gap_with_margins_warns_only_after_a_long_search(
    elapsed_seconds, warning_count, monkeypatch
):
    """HiGHS stops shortly before the deadline, so the timer need not have expired."""

    def solve_slowly(*arguments):
        solution, margins = solve_with_margins(*arguments)
        end_time = time.monotonic() + elapsed_seconds
        monkeypatch.setattr(time, "monotonic", lambda: end_time)
        return solution._replace(gap=0.1), margins

    monkeypatch.setattr("dpfl.siting._choose.solve_with_margins", solve_slowly)
    demand = dpfl.estimate_demand(TOWN, 1, rng=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        choose_sites(demand, TRAVEL, 0, 3, capacity=CAPACITY, time_limit=1000)
    assert sum("raise time_limit" in str(warning.message) for warning in caught) == warning_count


def test_margin_vanishes_with_the_noise():
    plan = choose_sites(dpfl.estimate_demand(TOWN, 1e6, rng=0), TRAVEL, 0, 3, capacity=CAPACITY)
    assert plan.margin.max() < 0.1


def test_error_names_the_margin_when_it_makes_a_request_infeasible():
    demand = dpfl.estimate_demand(TOWN, 1, rng=0)
    options = {"count": 1, "capacity": demand.expected.sum() + 0.01}
    with pytest.raises(ValueError, match="capacity_margin=False"):
        choose_sites(demand, TRAVEL, **options)
    plan = choose_sites(demand, TRAVEL, **options, capacity_margin=False)
    assert plan.margin is None and "true counts may exceed it" in repr(plan)
