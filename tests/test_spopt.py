"""choose_sites against spopt, an independent implementation of the same models."""

import numpy as np
import pytest

import dpfl
from dpfl import datasets

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]


def test_coverage_matches_spopt_mclp():
    locate = pytest.importorskip("spopt.locate")
    pulp = pytest.importorskip("pulp")
    demand = dpfl.estimate_demand(datasets.leukaemia(), epsilon=1, rng=0)
    travel = demand.metric.rows(np.arange(0, 281, 10)).T
    spopt_model = locate.MCLP.from_cost_matrix(
        travel, demand.expected, service_radius=15, p_facilities=4
    )
    spopt_model.solve(pulp.HiGHS(msg=False))
    plan = dpfl.choose_sites(demand, travel, count=4, coverage_radius=15)
    covered = plan.get_coverage(15) * demand.expected.sum()
    assert covered == pytest.approx(spopt_model.problem.objective.value())
