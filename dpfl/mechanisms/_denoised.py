"""The default method: a plan from the denoised estimate, with a proved one as the fallback."""

import numpy as np

from .._types import Floats, Ints
from ..local_search import search_assignment
from ..metric.spaces import Space
from ._curator import BudgetExceededError, Curator
from ._estimator import TOTAL_SHARE, compute_estimate
from ._interface import Proposal, PublicInputs
from ._methods import run_balanced

_PRACTICAL_PLAN_ODDS = 10_000  # against the fallback, if the two plans cost the same
_FALLBACK_SHARE = 0.01  # of ε
_SELECTION_SHARE = 0.01
_COUNTS_SHARE = 1 - TOTAL_SHARE - _FALLBACK_SHARE - _SELECTION_SHARE


def run_denoised(public: PublicInputs, curator: Curator, epsilon: float) -> Proposal:
    """Plan from denoised counts, and keep the balanced algorithm as the fallback.

    No connection cost exceeds f. Wherever ``balanced`` can run at ε/100,
    the expected cost is at most its own plus 1843·f/ε (chapter 8).
    """
    metric = public.metric
    f = public.f
    if f == 0:
        return Proposal(np.arange(len(metric)))
    demand = compute_estimate(public, curator, TOTAL_SHARE * epsilon, _COUNTS_SHARE * epsilon)
    practical = _compute_assignment(metric.space, f, demand.expected, demand.chance)
    fallback = _compute_fallback(public, curator, _FALLBACK_SHARE * epsilon)
    plans = (practical, fallback)
    selection_epsilon = min(_SELECTION_SHARE * epsilon, curator.remaining_budget)
    chosen = curator.select_plan(metric, f, plans, _PRACTICAL_PLAN_ODDS, selection_epsilon)
    return Proposal(chosen)


def _compute_assignment(space: Space, f: float, expected: Floats, occupancy: Floats) -> Ints:
    """A plan of low expected cost, in which a facility costs f × Pr[somebody uses it]."""
    location_indices = np.arange(space.n)
    hazard = -np.log1p(-occupancy)  # a set of locations is empty with probability exp(-sum)
    assignment = search_assignment(space, expected, f)
    conditional_count = expected / occupancy
    connection_cost = space.distance(location_indices, assignment) * conditional_count
    # A location serves itself if its connection cost exceeds what sharing a facility saves.
    # Each one that leaves makes sharing worth less to those that stay.
    while True:
        other_hazard = np.bincount(assignment, hazard)[assignment] - hazard
        open_probability = -np.expm1(-other_hazard)  # due to the other locations
        is_reassigned = (connection_cost > f * open_probability) & (assignment != location_indices)
        if not is_reassigned.any():
            return assignment
        assignment = np.where(is_reassigned, location_indices, assignment).astype(np.int64)


def _compute_fallback(public: PublicInputs, curator: Curator, epsilon: float) -> Ints:
    """The balanced plan, or every location if the public inputs exceed the limits on a tree."""
    try:
        return run_balanced(public, curator, epsilon).assignment
    except BudgetExceededError:
        raise
    except ValueError:  # one of the limits on a tree, none of which depends on the counts
        return np.arange(len(public.metric))
