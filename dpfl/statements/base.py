"""Chapter 4: the base algorithm's cost.

Costs are in the tree's unit, and opt has its facilities at leaves. Q is the set of occupied members
of the super-set, which is also the min-set of the occupied marks.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Ints
from ..algorithms import base_algorithm
from ..costs import Cost, tree_cost
from ..exact_tree import tree_optimum
from ..marking import prepare
from ..superset import min_set
from ..tree import HST
from ._sides import Sides
from ._vertex_terms import compute_climbing_costs


def leavers(tree: HST, assignment: ArrayLike) -> Sides:
    """The locations of one subtree use at most one vertex outside it, for the worst subtree."""
    facilities = _checks.validate_assignment(assignment, len(tree.leaf_of), len(tree))
    subtrees = tree.leaf_of  # each location's ancestor at `level`
    targets = facilities  # each facility's ancestor at `level`, or itself if it is higher
    max_count = 0
    for level in range(tree.depth):
        exits = np.unique(np.column_stack([subtrees, facilities])[subtrees != targets], axis=0)
        max_count = max(max_count, int(np.bincount(exits[:, 0]).max(initial=0)))
        subtrees = tree.parents[subtrees]
        targets = np.where(tree.levels[targets] == level, tree.parents[targets], targets)
    return Sides(max_count, 1)


def claim_9(tree: HST, clients: ArrayLike, facility_cost: float) -> Sides:
    """The sum of B_v over an antichain is at most opt, for the antichain with the largest sum.

    >>> from dpfl.statements.base import claim_9
    >>> claim_9(dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5), [3, 1, 1], facility_cost=4)
    Sides(left=5.5, right=10.0)
    """
    opt = tree_optimum(tree, clients, facility_cost).total
    b = np.minimum(facility_cost, compute_climbing_costs(tree, clients))  # B_v
    max_sum_below = np.zeros(len(tree))  # the largest sum strictly below each vertex
    for layer in map(tree.at_level, range(tree.depth)):
        np.add.at(max_sum_below, tree.parents[layer], np.maximum(b[layer], max_sum_below[layer]))
    return Sides(float(max(b[tree.root], max_sum_below[tree.root])), opt)


def claim_10(tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float) -> Sides:
    """S ⊆ Q, written as \\|S ∪ Q\\| ≤ \\|Q\\|. It holds for λ ≥ 3/2, and can fail below that."""
    cost, q = _run_base_algorithm(tree, clients, facility_cost, epsilon)
    return Sides(len(np.union1d(cost.opened, q)), len(q))


def open_count(tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float) -> Sides:
    """For every λ, S is no larger than Q with its members below the cut-off counted twice."""
    cost, q = _run_base_algorithm(tree, clients, facility_cost, epsilon)
    setting = prepare(tree, clients, facility_cost, epsilon)
    return Sides(len(cost.opened), len(q) + int(np.sum(setting.tree.levels[q] < setting.cutoff)))


def lemma_11(tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float) -> Sides:
    """A facility at every member of Q costs at most max(1, 1/ε)·opt."""
    _, q = _run_base_algorithm(tree, clients, facility_cost, epsilon)
    opt = tree_optimum(tree, clients, facility_cost).total
    return Sides(float(facility_cost * len(q)), max(1, 1 / epsilon) * opt)


def lemma_12(tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float) -> Sides:
    """The base algorithm's connection cost is at most 2λ/(λ−1)·opt."""
    cost, _ = _run_base_algorithm(tree, clients, facility_cost, epsilon)
    opt = tree_optimum(tree, clients, facility_cost).total
    return Sides(cost.connection, 2 * tree.lam / (tree.lam - 1) * opt)


def theorem_base(tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float) -> Sides:
    """Its cost is at most (max(κ, 1/ε) + 2λ/(λ−1))·opt, where κ is 1 if λ ≥ 3/2 and else 2."""
    cost, _ = _run_base_algorithm(tree, clients, facility_cost, epsilon)
    kappa = 1 if tree.lam >= 1.5 else 2
    ratio = max(kappa, 1 / epsilon) + 2 * tree.lam / (tree.lam - 1)
    return Sides(cost.total, ratio * tree_optimum(tree, clients, facility_cost).total)


def _run_base_algorithm(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float
) -> tuple[Cost, Ints]:
    """Return the base algorithm's cost, and the set Q."""
    tree, marked, _, assignment = base_algorithm(tree, clients, facility_cost, epsilon)
    q = min_set(tree, marked & (tree.subtree_counts(clients) > 0))
    return tree_cost(tree, clients, facility_cost, assignment), q
