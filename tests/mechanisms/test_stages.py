"""Audit each query of the default method, on an instance that exercises them all.

An audit of the release alone cannot detect a fault in a stage with 1% of the budget. So the tests
record the queries of one run, and replay each on new curators with correct or reduced noise.
"""

import numpy as np
import pytest

import dpfl
from dpfl.audit import sampling_audit
from dpfl.mechanisms._curator import Curator
from dpfl.noise import Source

METRIC = dpfl.Metric.from_points(
    [[20 * cluster + offset] for cluster in range(12) for offset in range(4)]
)
FACILITY_COST = 50


def create_clients(first_count):
    return np.array([first_count] + [0] * 11 + [0, 1] * 18)


@pytest.fixture(scope="module")
def recorded_queries():
    """The arguments and the result of the first query of each kind, at ε = 1."""
    calls = {}

    def create_spy(name, run_query):
        def record_call(curator, *arguments):
            result = run_query(curator, *arguments)
            calls.setdefault(name, (arguments, result))
            return result

        return record_call

    with pytest.MonkeyPatch.context() as patch:
        for name in "count_pools", "count_with_limits", "mark_tree", "select_plan":
            patch.setattr(Curator, name, create_spy(name, getattr(Curator, name)))
        dpfl.solve(dpfl.Instance(METRIC, create_clients(30), FACILITY_COST), 1, rng=0)
    return calls


def test_instance_exercises_every_stage(recorded_queries):
    (pool, limit, _), _ = recorded_queries["count_with_limits"]
    assert (pool == pool[0]).sum() > 1 and 2 <= limit[0] < 30  # location 0 can overflow
    tree, marked = recorded_queries["mark_tree"][1]
    assert not marked.all()  # so some marks are random
    assert not np.array_equal(*recorded_queries["select_plan"][0][2])


class ReducedNoiseSource(Source):
    """Divides the noise scale by ``factor`` in the marks, and in slice ``part`` of the counts."""

    def __init__(self, rng, part, factor):
        super().__init__(rng)
        self.part, self.factor = part, factor

    def discrete_laplace(self, epsilon, size):
        noise = super().discrete_laplace(epsilon, size)
        noise[self.part] = super().discrete_laplace(self.factor * epsilon, size)[self.part]
        return noise

    def laplace_exceeds(self, x, *rest):
        return super().laplace_exceeds(x * self.factor, *rest)


def is_first_pool_high(result, pool, *_):
    return result[0][pool[0]] > 1


def is_first_overflow_high(result, pool, limit, _):
    return result[1][0] + limit[0] > 40


def get_path_marks(result, *_):
    tree, marked = result
    return tuple(marked[tree.subtree_counts(np.arange(48) == 0) > 0].tolist())


# Query, observed statistic, two counts for location 0, slice with reduced noise, and factor.
STAGES = {
    "total": ("count_pools", lambda result, *_: result[0] > 28, (0, 20), np.s_[:], 10),
    "pools": ("count_with_limits", is_first_pool_high, (1, 2), np.s_[:-48], 10),
    "overflows": ("count_with_limits", is_first_overflow_high, (40, 41), np.s_[-48:], 10),
    "fallback": ("mark_tree", get_path_marks, (0, 250), None, 1000),
}


@pytest.mark.parametrize("stage", STAGES)
def test_stage_audit_detects_only_overspending(recorded_queries, stage):
    name, get_statistic, first_counts, part, factor = STAGES[stage]
    arguments = recorded_queries[name][0]

    def run_audit(factor):
        def run_mechanism(clients, rng):
            curator = Curator(clients, 1, ReducedNoiseSource(rng, part, factor))
            return get_statistic(getattr(curator, name)(*arguments), *arguments)

        return sampling_audit(run_mechanism, *map(create_clients, first_counts), 200, rng=0)

    assert run_audit(1) <= arguments[-1] < run_audit(factor)


def test_exponential_mechanism_audit_detects_only_overspending(recorded_queries):
    metric, f, plans, odds, epsilon = recorded_queries["select_plan"][0]
    savings = np.subtract(*(metric.distance(np.arange(48), plan) for plan in plans))
    mask = np.arange(48) == savings.argmax()  # the location that most favours the fallback
    break_even_count = round(2 * f * np.log(odds) / epsilon / savings.max())

    def run_audit(factor):
        def run_mechanism(clients, rng):
            curator = Curator(clients, 100, Source(rng))
            return tuple(curator.select_plan(metric, f, plans, odds**factor, factor * epsilon))

        return sampling_audit(
            run_mechanism,
            mask * (break_even_count - 50),
            mask * (break_even_count + 50),
            250,
            rng=0,
        )

    assert run_audit(1) <= epsilon < run_audit(70)


def test_release_audit_detects_only_overspending():
    def run_audit(epsilon):
        def run_mechanism(clients, rng):
            return tuple(
                dpfl.solve(
                    dpfl.Instance(METRIC, clients, FACILITY_COST), epsilon, rng=rng
                ).assignment[:4]
            )

        return sampling_audit(run_mechanism, create_clients(0), create_clients(8), 60, rng=0)

    assert run_audit(0.1) <= 0.1 < run_audit(1000)
