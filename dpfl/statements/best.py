"""Chapter 11: the best possible ratio on trees.

The *balanced* algorithm is the pruned one, run with the facility cost ωf, where the markup is
ω = max(1, 2/√ε). Each open facility costs the true f.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import laplace

from .. import _checks, mechanisms
from .._types import Floats, Ints, Seed
from ..algorithms import TreePlan
from ..costs import tree_cost
from ..exact_tree import tree_optimum
from ..examples import TreeExample
from ..marking import cutoff_level, noise_scales
from ..superset import closest_facility, min_set, prune_marks
from ..tree import HST
from ._sides import Sides
from .cost import compute_constants, sample_costs


def balanced_cost(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
    runs: int = 100,
    rng: Seed = None,
) -> tuple[Sides, Sides]:
    """The balanced algorithm has approximation ratio O(1/√ε + log log n) on trees.

    :func:`~dpfl.statements.pruned.main_on_tree` takes any markup, and any reference solution.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon, runs, rng
        As for :func:`~dpfl.statements.cost.sample_costs`.

    Returns
    -------
    tuple of Sides
        The mean facility cost, and (J + 3 + G/ω)·opt, where J is the depth of the horizon; the
        mean connection cost, and C₁C₂ω·opt.
    """
    opt = tree_optimum(tree, clients, facility_cost).total
    markup = mechanisms.compute_markup(_checks.validate_number(epsilon, "epsilon", above=0))
    costs = sample_costs(tree, clients, markup * facility_cost, epsilon, True, runs, rng)
    facility, connection = costs.mean(axis=0).tolist()
    constants = compute_constants(len(tree.leaves), epsilon, tree.lam)
    facility_factor = constants.horizon_depth + 3 + constants.mark_factor / markup
    connection_factor = constants.route_factor * constants.missed_mark_factor * markup
    return (
        Sides(facility / markup, facility_factor * opt),
        Sides(connection, connection_factor * opt),
    )


def star_ratio(
    counts: ArrayLike, facility_cost: float, epsilon: float, markup: float = 1.0, lam: float = 1.5
) -> Floats:
    """The exact approximation ratio on a star, in the limit of many leaves, pruned or not.

    Parameters
    ----------
    counts : array_like
        Each entry is a case: the number of clients at every leaf.
    facility_cost, epsilon, lam : float
        f, in leaf edges; the privacy budget; and λ.
    markup : float
        The algorithm runs with the facility cost ``markup * facility_cost``.

    Returns
    -------
    ndarray
        The ratio for each of the ``counts``.

    Examples
    --------
    >>> from dpfl.statements.best import star_ratio
    >>> star_ratio([1, 10, 100], facility_cost=100, epsilon=0.01)
    array([50.,  5.,  1.])
    """
    counts = _checks.validate_integer_array(counts, "counts", minimum=1)
    f = _checks.validate_number(facility_cost, "facility_cost", above=0)
    marked_up_cost = f * _checks.validate_number(markup, "markup", above=0)
    lam = _checks.validate_number(lam, "lam", above=1, below=2)
    cutoff = cutoff_level(marked_up_cost, epsilon, lam)
    mark_probability = np.ones(len(counts))
    if cutoff:
        scale = noise_scales(marked_up_cost, cutoff, lam)[0]
        mark_probability = laplace.sf(marked_up_cost, loc=counts, scale=scale)
    connection_cost = 2 * counts
    expected_cost = mark_probability * f + (1 - mark_probability) * connection_cost
    return expected_cost / np.minimum(f, connection_cost)


def stray_charges(path: TreeExample, assignment: ArrayLike, tree: HST | None = None) -> Sides:
    """On a hidden path, every stray costs a facility.

    A client strays if its facility is off the branch that leads from its fork to the crowd.

    Parameters
    ----------
    path : TreeExample
        From :func:`~dpfl.examples.hidden_path`.
    assignment : array_like
        A vertex for each leaf. The claim holds if each is a nearest member of one set of vertices,
        and on a steep path for any assignment.
    tree : HST, optional
        The plan's tree, if it has added roots.

    Returns
    -------
    Sides
        f·(1 + the number of strays), and the cost of the solution.

    Examples
    --------
    >>> from dpfl.examples import hidden_path
    >>> from dpfl.statements.best import stray_charges
    >>> path = hidden_path(3, 4, rng=0)
    >>> stray_charges(path, path.tree.leaves).tightness
    1.0
    """
    tree = path.tree if tree is None else tree
    total_cost = tree_cost(tree, path.clients, path.facility_cost, assignment).total
    crowd_leaf = tree.leaf_of[path.clients.argmax()]
    lone_locations = np.flatnonzero((path.clients > 0) & (tree.leaf_of != crowd_leaf))

    def compute_ancestor_height(v: Ints) -> Floats:
        """Compute the height of the lowest common ancestor of each vertex and ``crowd_leaf``."""
        return (tree.distance(crowd_leaf, v) + tree.heights()[tree.levels[v]]) / 2

    fork_height = compute_ancestor_height(tree.leaf_of[lone_locations])
    facility_height = compute_ancestor_height(np.asarray(assignment)[lone_locations])
    stray_count = int(np.sum(facility_height > fork_height * (1 - 1e-9)))
    return Sides(path.facility_cost * (1 + stray_count), total_cost)


def planner_ties(plan: TreePlan, clients: ArrayLike) -> Ints:
    """Move a pruned plan's super-set to leaves, and break its ties using the true counts.

    **The result is confidential.**

    Parameters
    ----------
    plan : TreePlan
        A run of the pruned algorithm.
    clients : array_like
        The clients at each location.

    Returns
    -------
    ndarray
        A leaf for each location. Each client gets a nearest member of the moved super-set, and
        one member opens under each of the lowest kept occupied vertices.
    """
    tree = plan.tree
    if not np.array_equal(plan.marked, prune_marks(tree, plan.marked)):
        raise ValueError(
            "plan has a mark below an unmarked vertex: run private_algorithm with prune=True"
        )
    members = tree.leaf_of[tree.representatives()[plan.superset]]
    lowest = min_set(tree, plan.marked & (tree.subtree_counts(clients) > 0))
    first_member = closest_facility(tree, members)[tree.representatives()[lowest]]
    return closest_facility(tree, first_member if len(lowest) else members)
