import pickle
from fractions import Fraction

import numpy as np
import pytest

import dpfl
from dpfl import Instance, Metric, estimate_demand
from dpfl.audit import sampling_audit
from dpfl.examples import random_points
from dpfl.mechanisms import _denoised
from dpfl.mechanisms._curator import Curator

pytestmark = pytest.mark.filterwarnings("error")
INSTANCE = random_points(60, 90, 2.0, rng=0)


@pytest.mark.parametrize("prior", [None, np.arange(60)])
def test_estimate_equals_denoised_method_estimate(prior, monkeypatch):
    """With the same shares of the budget, the estimates are identical."""
    estimates, compute_estimate = [], _denoised.compute_estimate
    monkeypatch.setattr(
        _denoised, "compute_estimate", lambda *a: compute_estimate(*a[:3], 1 - 0.04)
    )
    monkeypatch.setattr(_denoised, "_compute_assignment", lambda *a: estimates.append(a[2]))
    with pytest.raises(ValueError, match="remaining"):  # nothing is left for the fallback
        dpfl.solve(INSTANCE, 1, rng=3, prior=prior)
    assert estimate_demand(INSTANCE, 1, prior, rng=3).expected.tolist() == estimates[0].tolist()


def test_spends_exactly_epsilon(monkeypatch):
    epsilons, spend = [], Curator.spend_budget
    monkeypatch.setattr(
        Curator, "spend_budget", lambda c, e: epsilons.append(Fraction(e)) or spend(c, e)
    )
    for epsilon in np.geomspace(1e-3, 30, 12):
        epsilons.clear()
        estimate_demand(INSTANCE, epsilon, rng=0)
        assert epsilon * (1 - 1e-12) < sum(epsilons) <= epsilon


@pytest.mark.parametrize("f", [0, 1e-100, 2, 1e100])
def test_huge_epsilon_recovers_counts(f):
    demand = estimate_demand(Instance(INSTANCE.metric, INSTANCE.clients, f), 1e6, rng=0)
    assert demand.expected == pytest.approx(INSTANCE.clients, abs=0.01)


def test_noiseless_pools_and_overflows_sum_to_counts(monkeypatch):
    monkeypatch.setattr("dpfl.noise.Source.discrete_laplace", lambda _, e, n: np.zeros(n, int))
    clients = INSTANCE.clients + 200 * (np.arange(60) == 5)
    demand = estimate_demand(Instance(INSTANCE.metric, clients, 20), 0.1)
    clipped_counts = np.minimum(clients, demand.limit)
    assert demand.pool.max() < 30 and demand.noisy_overflows[5] > 0
    assert demand.noisy_pools.tolist() == np.bincount(demand.pool, clipped_counts).tolist()
    assert demand.noisy_overflows.tolist() == (clients - clipped_counts).tolist()


def test_estimate_and_plan_depend_on_counts_only_through_curator(monkeypatch):
    def serialize_plan(instance):
        return pickle.dumps(dpfl.choose_sites(estimate_demand(instance, 1, rng=0)))

    expected = serialize_plan(INSTANCE)
    monkeypatch.setattr(
        "dpfl.mechanisms.accounting.Curator", lambda _, *rest: Curator(INSTANCE.clients, *rest)
    )
    assert serialize_plan(Instance(INSTANCE.metric, 1000 * INSTANCE.clients[::-1], 2.0)) == expected


def test_unseeded_estimates_differ():
    first, second = (estimate_demand(INSTANCE, 1) for _ in range(2))
    assert not first.seeded and (first.noisy_overflows != second.noisy_overflows).any()
    assert estimate_demand(INSTANCE, 1, rng=0).seeded


def test_audit_detects_only_overspending():
    metric = Metric.from_points([[0], [1], [50]])

    def run_audit(epsilon):
        def run_mechanism(clients, rng):
            demand = estimate_demand(Instance(metric, clients, 1), epsilon, rng=rng)
            return demand.noisy_pools.sum() + demand.noisy_overflows.sum() > 10

        return sampling_audit(run_mechanism, [5, 0, 5], [6, 0, 5], 120, rng=0)

    assert run_audit(0.5) <= 0.5 < run_audit(5)


@pytest.mark.parametrize(
    "options",
    [{"instance": [1]}, {"epsilon": 0}, {"epsilon": 1e-14}, {"prior": [1]}, {"rng": -1}],
)
def test_error_names_invalid_argument(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        estimate_demand(**{"instance": INSTANCE, "epsilon": 1} | options)
