"""The quantities of one vertex that the bounds on cost add up."""

from numpy.typing import ArrayLike

from .._types import Floats, Ints
from ..marking import mark_probabilities, noise_scales, prepare
from ..tree import HST


def compute_climbing_costs(tree: HST, clients: ArrayLike) -> Floats:
    """Compute a_v = N_v·λ^ℓ(v) for every vertex, in the tree's unit."""
    return tree.unit * tree.subtree_counts(clients) * tree.lam ** tree.levels.astype(float)


def compute_vertex_terms(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float
) -> tuple[Floats, Floats, Ints]:
    """Return the probability of a mark, a_v and the depth of each vertex of depth j ≥ 0."""
    setting = prepare(tree, clients, facility_cost, epsilon)
    tree, _, f, cutoff = setting
    probabilities = mark_probabilities(setting, noise_scales(f, cutoff, tree.lam))
    depths = cutoff - tree.levels.astype(int)
    included = depths >= 0
    climbing_costs = compute_climbing_costs(tree, clients)
    return probabilities[included], climbing_costs[included], depths[included]
