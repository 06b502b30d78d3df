"""The constants of chapters 6 and 11, and the private algorithm's cost against the optimum.

Costs are in the tree's unit, and opt has its facilities at leaves. The *depth* j of a vertex is
the number of levels from it up to the cut-off. The main theorem and its lemmas are in
:mod:`dpfl.statements.pruned`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Bools, Floats, Seed
from ..algorithms import TreePlan, private_algorithm
from ..costs import cost, tree_cost
from ..exact import optimum
from ..exact_tree import tree_optimum
from ..instance import Instance
from ..marking import compute_noise_constants, prepare
from ..mechanisms import solve
from ..superset import min_set, prune_marks
from ..tree import HST
from ._sides import Sides
from ._vertex_terms import compute_climbing_costs, compute_vertex_terms
from .trees import stretch_bound


class Constants(NamedTuple):
    """The constants in the bounds on cost, for one n, ε and λ."""

    route_factor: float  #: C₁ = 2λ/(λ − 1), a route's length over the edge that is charged for it
    missed_mark_factor: float  #: C₂ = 1 + 1/(2c(η − 1)), which allows for missed marks
    mark_factor: float  #: G = 1 + 2/(c²ε), in the bound on the probability of a mark
    shallow_depth: int  #: chapter 6's J = O(log n), from the variance of the noise
    horizon_depth: int  #: chapter 11's J = O(log log n), from the exact tail of the noise


def compute_constants(n: int, epsilon: float, lam: float = 1.5) -> Constants:
    """Compute the constants in the bounds of chapters 6 and 11.

    Parameters
    ----------
    n : int
        An upper bound on the number of leaves.
    epsilon : float
        The privacy budget.
    lam : float
        λ, between 1 and 2.

    Returns
    -------
    Constants

    Examples
    --------
    >>> from dpfl.statements.cost import compute_constants
    >>> [round(value) for value in compute_constants(10**6, epsilon=1)]
    [6, 16, 90, 47, 24]
    """
    eta, c = compute_noise_constants(_checks.validate_number(lam, "lam", above=1, below=2))
    n = _checks.validate_integer(n, "n", 1)
    return Constants(
        route_factor=2 * lam / (lam - 1),
        missed_mark_factor=1 + 1 / (2 * c * (eta - 1)),
        mark_factor=1 + 2 / (c**2 * _checks.validate_number(epsilon, "epsilon", above=0)),
        shallow_depth=math.ceil(math.log(2 * n / (c**2 * (lam - 1)), lam)),
        horizon_depth=math.ceil(math.log((math.log(n) + 1 / (eta - 1)) / c, eta)),
    )


def claim_16(tree: HST, marked: Bools, v: int) -> tuple[Sides, Sides]:
    """One more mark does not shrink the min-set, and adds at most one to its size.

    Parameters
    ----------
    tree : HST
        Any tree.
    marked : ndarray of bool
        For each vertex, whether it is marked.
    v : int
        The vertex to mark as well.

    Returns
    -------
    tuple of Sides
        The size before and the size after; the size after and one more than before.
    """
    size_before = len(min_set(tree, marked))
    new_marks = np.array(marked)
    new_marks[_checks.validate_indices(v, "v", len(tree))] = True
    size_after = len(min_set(tree, new_marks))
    return Sides(size_before, size_after), Sides(size_after, size_before + 1)


def deep_marks(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float, depth: int | None = None
) -> Sides:
    """Below depth J, at most one empty vertex is marked in expectation.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon
        As for :func:`~dpfl.private_algorithm`.
    depth : int, optional
        J. The claim holds for both depths in :class:`Constants`. The default is the horizon's.

    Returns
    -------
    Sides
        The exact expected number of marked empty vertices deeper than ``depth``, and 1.
    """
    probabilities, climbing_costs, depths = compute_vertex_terms(
        tree, clients, facility_cost, epsilon
    )
    if depth is None:
        depth = compute_constants(len(tree.leaves), epsilon, tree.lam).horizon_depth
    deep_and_empty = (depths > _checks.validate_integer(depth, "depth")) & (climbing_costs == 0)
    return Sides(float(probabilities[deep_and_empty].sum()), 1)


def travel(plan: TreePlan, clients: ArrayLike) -> Sides:
    """In every run, the highest unmarked vertices bound the connection cost.

    Parameters
    ----------
    plan : TreePlan
        A run of the private algorithm, with or without pruning.
    clients : array_like
        The clients at each location.

    Returns
    -------
    Sides
        The connection cost, and C₁ times the sum of those vertices' climbing costs.
    """
    tree = plan.tree
    highest_unmarked = ~plan.marked & prune_marks(tree, plan.marked)[tree.parents]
    climbing_cost = float(compute_climbing_costs(tree, clients)[highest_unmarked].sum())
    bound = compute_constants(1, 1, tree.lam).route_factor * climbing_cost
    return Sides(tree_cost(tree, clients, 0, plan.assignment).connection, bound)


def sample_costs(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
    prune: bool = False,
    runs: int = 100,
    rng: Seed = None,
) -> Floats:
    """Run the private algorithm several times, and return its costs, which are confidential.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon, prune, rng
        As for :func:`~dpfl.private_algorithm`.
    runs : int
        The number of runs.

    Returns
    -------
    ndarray of shape (runs, 2)
        The facility cost and the connection cost of each run.
    """
    generator = _checks.create_generator(rng)
    costs = []
    for _ in range(_checks.validate_integer(runs, "runs", 1)):
        plan = private_algorithm(tree, clients, facility_cost, epsilon, prune, generator)
        run_cost = tree_cost(plan.tree, clients, facility_cost, plan.assignment)
        costs.append((run_cost.facility, run_cost.connection))
    return np.array(costs)


def bounded_degree(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
    runs: int = 100,
    rng: Seed = None,
) -> Sides:
    """With at most m children a vertex, the facility cost without pruning is independent of n.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon, runs, rng
        As for :func:`sample_costs`.

    Returns
    -------
    Sides
        The mean facility cost, and (G + (1 + P)·max(1, 1/ε))·opt. Here P = Σ m^j·p_j, and p_j is
        the probability that an empty vertex of depth j is marked.
    """
    mean_cost = sample_costs(tree, clients, facility_cost, epsilon, False, runs, rng)[:, 0].mean()
    eta, c = compute_noise_constants(tree.lam)
    max_children = np.bincount(tree.parents + 1).max()
    depths = np.arange(1, prepare(tree, clients, facility_cost, epsilon).cutoff + 1)
    with np.errstate(over="ignore"):
        empty_marks = float(np.exp(depths * np.log(max_children) - c * eta**depths).sum() / 2)
    mark_factor = compute_constants(1, epsilon, tree.lam).mark_factor
    factor = mark_factor + (1 + empty_marks) * max(1, 1 / epsilon)
    opt = tree_optimum(tree, clients, facility_cost).total
    return Sides(float(mean_cost), factor * opt if opt else 0.0)  # factor can be infinite


def theorem_6(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
    prune: bool = False,
    runs: int = 100,
    rng: Seed = None,
) -> Sides:
    """The approximation ratio on a tree: O(log² n/ε), or O(1/ε + log log n) with pruning.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon, prune, runs, rng
        As for :func:`sample_costs`.

    Returns
    -------
    Sides
        The mean cost, and (G + λ^J/ε + 3 + C₁C₂)·opt, where J is the depth of the horizon. With
        pruning, J replaces λ^J/ε.
    """
    costs = sample_costs(tree, clients, facility_cost, epsilon, prune, runs, rng)
    facility, connection = _compute_ratio_terms(len(tree.leaves), epsilon, tree.lam, prune)
    opt = tree_optimum(tree, clients, facility_cost).total
    return Sides(float(costs.sum(axis=1).mean()), (facility + connection) * opt)


def theorem_7(
    instance: Instance,
    epsilon: float,
    lam: float = 1.5,
    prune: bool = False,
    runs: int = 100,
    rng: Seed = None,
) -> Sides:
    """The approximation ratio on any metric, derived from the ratio on trees.

    With pruning, :func:`~dpfl.statements.pruned.main_on_metric` has a better bound.

    Parameters
    ----------
    instance, epsilon, lam
        As for :func:`~dpfl.solve`.
    prune, runs, rng
        As for :func:`sample_costs`.

    Returns
    -------
    Sides
        The mean cost, and K·opt times the factor of :func:`theorem_6` with C₁C₂ doubled. K is the
        distortion of the embedding.
    """
    method = "pruned" if prune else "paper"
    mean_cost = estimate_cost(instance, epsilon, method, lam, runs, rng, markup=1)
    n = len(instance.metric)
    facility, connection = _compute_ratio_terms(n, epsilon, lam, prune)
    ratio = (facility + 2 * connection) * stretch_bound(n, lam)
    return Sides(mean_cost, ratio * optimum(instance).total)


def estimate_cost(
    instance: Instance, epsilon: float, method: str, lam: float, runs: int, rng: Seed, markup: float
) -> float:
    """Average the true cost over ``runs`` calls of ``solve`` with f multiplied by ``markup``.

    :meta private:
    """
    marked_up_cost = _checks.validate_number(markup, "markup", above=0) * instance.facility_cost
    marked_up = Instance(instance.metric, instance.clients, marked_up_cost)
    generator = _checks.create_generator(rng)
    costs = [
        cost(instance, solve(marked_up, epsilon, method, lam, generator)).total
        for _ in range(_checks.validate_integer(runs, "runs", 1))
    ]
    return float(np.mean(costs))


def _compute_ratio_terms(n: int, epsilon: float, lam: float, prune: bool) -> tuple[float, float]:
    """Compute the factors of opt that bound the facility cost and the connection cost on a tree."""
    constants = compute_constants(n, epsilon, lam)
    horizon_term = constants.horizon_depth if prune else lam**constants.horizon_depth / epsilon
    return (
        constants.mark_factor + horizon_term + 3,
        constants.route_factor * constants.missed_mark_factor,
    )
