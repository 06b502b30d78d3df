"""The four methods that mark a random tree, and two baselines.

Each takes the public inputs, the curator and the ε that it may spend, and returns a ``Proposal``.
"""

import math

import numpy as np

from .._types import Bools
from ..frt import frt_embedding
from ..local_search import search_assignment
from ..superset import min_set, prune_marks
from ..tree import HST
from ._curator import Curator
from ._interface import Proposal, PublicInputs


def _build_marked_tree(public: PublicInputs, curator: Curator, epsilon: float) -> tuple[HST, Bools]:
    """A random tree, drawn without the counts, and Algorithm 2's noisy marks on it."""
    tree = frt_embedding(public.metric, public.lam, public.rng)
    return curator.mark_tree(tree, public.f, epsilon)


def run_paper(public: PublicInputs, curator: Curator, epsilon: float) -> Proposal:
    """The paper's Algorithm 2, without pruning: the lowest marks (chapter 5)."""
    tree, marked = _build_marked_tree(public, curator, epsilon)
    return Proposal.from_tree(tree, min_set(tree, marked))


def run_pruned(public: PublicInputs, curator: Curator, epsilon: float) -> Proposal:
    """The lowest marks whose ancestors are all marked (chapter 6)."""
    tree, marked = _build_marked_tree(public, curator, epsilon)
    kept = prune_marks(tree, marked)
    return Proposal.from_tree(tree, min_set(tree, kept))


def compute_markup(epsilon: float) -> float:
    """The factor ω = max(1, 2/√ε) by which ``"balanced"`` overstates the facility cost."""
    epsilon = max(epsilon, 1e-100)  # keeps the overstated cost finite
    return max(1, 2 / math.sqrt(epsilon))


def run_balanced(public: PublicInputs, curator: Curator, epsilon: float) -> Proposal:
    """The pruned algorithm, run as if a facility cost ωf (chapter 11)."""
    marked_up = public._replace(f=compute_markup(epsilon) * public.f)
    return run_pruned(marked_up, curator, epsilon)


def run_all_marked(public: PublicInputs, curator: Curator, epsilon: float) -> Proposal:
    """Algorithm 2 without its min-set: every marked vertex."""
    tree, marked = _build_marked_tree(public, curator, epsilon)
    return Proposal.from_tree(tree, np.flatnonzero(marked))


def run_everywhere(public: PublicInputs, curator: Curator, epsilon: float) -> Proposal:
    """Each location serves itself, which costs f for each one that is occupied (chapter 2)."""
    return Proposal(np.arange(len(public.metric)))


def run_histogram(public: PublicInputs, curator: Curator, epsilon: float) -> Proposal:
    """Local search on noisy counts.

    Its cost has no guarantee: every empty location gains about 1/(2ε) clients (chapter 8).
    """
    singleton_pools = np.arange(len(public.metric))
    noisy = curator.count_pools(singleton_pools, epsilon)
    weights = np.maximum(noisy, 0.0)
    return Proposal(search_assignment(public.metric.space, weights, public.f))
