"""Chapter 3: distances in a tree, and what the embedding loses."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Seed
from ..costs import cost, tree_cost
from ..exact import optimum
from ..exact_tree import tree_optimum
from ..frt import frt_embedding
from ..instance import Instance
from ..metric import Metric
from ..tree import HST
from ._sides import Sides, select_tightest


def fact_4(tree: HST, u: int, v: int) -> tuple[Sides, Sides]:
    """For ``v`` strictly below ``u``: λ^(ℓ(u)−1) ≤ d_T(u, v), and d_T(u, v) ≤ λ^ℓ(u)/(λ−1).

    >>> from dpfl.statements.trees import fact_4
    >>> fact_4(dpfl.HST.from_parents([-1, 0, 1], lam=1.5), 0, 2)
    (Sides(left=1.5, right=2.5), Sides(left=2.5, right=4.5))
    """
    distance = float(tree.distance(u, v))
    ancestor = tree.parents[v]
    while ancestor not in (u, -1):
        ancestor = tree.parents[ancestor]
    if ancestor != u:
        raise ValueError(f"v is {v}, but it must lie strictly below vertex {u}")
    edge_length = tree.unit * tree.lam ** int(tree.levels[u])
    return Sides(edge_length / tree.lam, distance), Sides(distance, edge_length / (tree.lam - 1))


def domination(metric: Metric, tree: HST) -> Sides:
    """d(x, y) ≤ d_T(x, y), for the pair that is stretched least."""
    _check_location_count(metric, tree)
    return select_tightest(metric.matrix(), tree.distances())


def stretch_bound(n: int, lam: float) -> float:
    """K = 2(λ+1)·H_n / ln λ, the bound on the expected stretch among ``n`` locations.

    >>> from dpfl.statements.trees import stretch_bound
    >>> round(stretch_bound(2, lam=1.5), 2)
    18.5
    """
    lam = _checks.validate_number(lam, "lam", above=1)
    harmonic = float(np.sum(1 / np.arange(1, _checks.validate_integer(n, "n", 1) + 1)))
    return 2 * (lam + 1) * harmonic / math.log(lam)


def frt_stretch(metric: Metric, lam: float = 1.5, runs: int = 200, rng: Seed = None) -> Sides:
    """E d_T(x, y) ≤ K·d(x, y), for the worst pair. The left side is a mean over ``runs`` trees.

    The tree distance of a close pair has high variance, so the worst sample mean can exceed the
    bound. Set ``runs`` well above the metric's aspect ratio.
    """
    distance_sum = sum(tree.distances() for tree in _sample_trees(metric, lam, runs, rng))
    bounds = stretch_bound(len(metric), lam) * metric.matrix()
    return select_tightest(np.divide(distance_sum, runs), bounds)


def move_to_leaf(tree: HST, v: int) -> Sides:
    """d_T(x, ρ(v)) ≤ 2·d_T(x, v), for the worst leaf x; ρ(v) is the representative of ``v``."""
    before = tree.distance(tree.leaves, v)
    after = tree.distance(tree.leaves, tree.leaf_of[tree.representatives()[v]])
    return select_tightest(after, 2 * before)


def theorem_5_plan(instance: Instance, tree: HST, assignment: ArrayLike) -> Sides:
    """A solution on a dominating tree, moved to leaves, costs at most facility + 2·connection.

    ``assignment`` gives the vertex that each location uses.
    """
    _check_location_count(instance.metric, tree)
    on_tree = tree_cost(tree, instance.clients, instance.facility_cost, assignment)
    moved = cost(instance, tree.representatives()[np.asarray(assignment, dtype=np.int64)])
    return Sides(moved.total, on_tree.facility + 2 * on_tree.connection)


def theorem_5_optimum(
    instance: Instance, lam: float = 1.5, runs: int = 200, rng: Seed = None
) -> Sides:
    """E opt_T ≤ K·opt. The left side is a mean over ``runs`` trees."""
    trees = _sample_trees(instance.metric, lam, runs, rng)
    optima = [tree_optimum(tree, instance.clients, instance.facility_cost).total for tree in trees]
    opt = optimum(instance).total
    return Sides(float(np.mean(optima)), stretch_bound(len(instance.metric), lam) * opt)


def _sample_trees(metric: Metric, lam: float, runs: int, rng: Seed) -> Iterator[HST]:
    generator = _checks.create_generator(rng)
    for _ in range(_checks.validate_integer(runs, "runs", 1)):
        yield frt_embedding(metric, lam, generator)


def _check_location_count(metric: Metric, tree: HST) -> None:
    if len(tree.leaf_of) != len(metric):
        raise ValueError(f"tree has {len(tree.leaf_of)} locations, but there are {len(metric)}")
