"""The FRT embedding, built from the full distance matrix or from least-element lists."""

import math
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._types import Floats, Ints, Seed
from ..metric import Metric, spaces
from ..tree import HST, check_depth
from ._least_elements import find_least_elements

_MAX_VERTICES = 300_000_000


class Embedding(NamedTuple):
    """An FRT tree, with the choices that produced it."""

    tree: HST  #: the tree of clusters
    order: Ints  #: the locations in their random order
    radii: Floats  #: the radius at each level
    centres: Ints  #: ``centres[l, v]`` is the first location within ``radii[l]`` of ``v``


def frt_by_definition(metric: Metric, lam: float = 1.5, rng: Seed = None) -> Embedding:
    """Draw the same tree as :func:`~dpfl.frt_embedding`, slowly, and keep the random choices.

    It follows the definition in chapter 3, from the whole distance matrix, in time O(n²) a level.

    Parameters
    ----------
    metric, lam, rng
        As for :func:`~dpfl.frt_embedding`.

    Returns
    -------
    Embedding
        The tree, the order of the locations, the radii, and each location's centre at each level.
    """
    order, shift = _sample_order_and_shift(metric, lam, rng)
    return build_embedding(metric, lam, order, shift)


def build_embedding(metric: Metric, lam: float, order: Ints, shift: float) -> Embedding:
    """Build the tree for a given ``order`` of the locations, and a ``shift`` in (0, 1]."""
    d = metric.matrix()[order]  # row k holds the distances from the k-th centre
    min_distance = float(d[d > 0].min(initial=np.inf))
    max_distance = d[0].max()
    radii = _compute_radii(min_distance, max_distance, lam, shift, len(metric))

    # At each level, each location joins the first centre within the radius.
    centre_ranks = np.array([(d <= radius).argmax(axis=0) for radius in radii])
    tree = _build_cluster_tree(metric, centre_ranks, radii, lam)
    return Embedding(tree, order, radii, centres=order[centre_ranks])


def frt_embedding(metric: Metric, lam: float = 1.5, rng: Seed = None) -> HST:
    """Draw a random λ-HST whose leaves are the locations of ``metric``.

    No distance shrinks, and each grows by a factor O(log n) in expectation (chapter 3). The tree
    depends on the metric alone, so it is public, and it scales with the unit of length.

    Parameters
    ----------
    metric : Metric
    lam : float
        The base λ > 1. The paper's algorithms need λ < 2. A base near 1 makes many levels.
    rng : int or numpy.random.Generator, optional
        A seed. The tree is public, so publishing its seed is safe unless the same seed
        also draws the noise.

    Returns
    -------
    HST
        Location ``v`` is at the leaf ``leaf_of[v]``, and distances are in the metric's unit.

    Raises
    ------
    ValueError
        If the tree would need over 30,000 levels, or levels × locations would exceed 3 × 10⁸, or
        the longest distance is about 10¹⁰⁰ times the shortest, or more.

    Notes
    -----
    The result equals that of :func:`~dpfl.frt.frt_by_definition` with the same seed. Points in
    low dimension and sparse graphs take expected time O(n log² n), plus a sort for each level.

    In a matrix that violates the triangle inequality, two locations can both be at distance 0 from
    a third and not from each other. They may share its leaf; no other distance shrinks.

    References
    ----------
    Fakcharoenphol, Rao and Talwar (2004) gave the embedding. For its fast construction on
    graphs, see Blelloch, Gu and Sun (2017).

    Examples
    --------
    >>> metric = dpfl.Metric.from_points([[0, 0], [1, 0], [5, 5]])
    >>> tree = dpfl.frt_embedding(metric, rng=0)
    >>> bool((tree.distances() >= metric.matrix()).all())
    True
    """
    order, shift = _sample_order_and_shift(metric, lam, rng)
    batches = find_least_elements(metric.space, order)
    min_distance = min(float(b.distance.min(where=b.distance > 0, initial=np.inf)) for b in batches)
    max_distance = max(float(b.distance.max(initial=0)) for b in batches)
    radii = _compute_radii(min_distance, max_distance, lam, shift, len(metric))

    # centre_ranks[l, v] is the index in `order` of the first centre within radii[l] of v.
    centre_ranks = np.full((len(radii), len(metric)), len(metric), dtype=np.int32)
    while batches:  # store each element at the lowest level whose radius is at least its distance
        location, rank, distance = batches.pop()
        lowest_level = np.searchsorted(radii, distance)
        np.minimum.at(centre_ranks.ravel(), lowest_level * len(metric) + location, rank)
    for level in range(1, len(radii)):  # a centre within one radius is within all larger ones
        np.minimum(centre_ranks[level], centre_ranks[level - 1], out=centre_ranks[level])
    return _build_cluster_tree(metric, centre_ranks, radii, lam)


def _sample_order_and_shift(metric: Metric, lam: float, rng: Seed) -> tuple[Ints, float]:
    """Sample a uniform order of the locations, and a uniform shift in (0, 1]."""
    _checks.validate_type(metric, Metric, "metric")
    _checks.validate_number(lam, "lam", above=1)
    generator = _checks.create_generator(rng)
    return generator.permutation(len(metric)), 1 - generator.random()


def _compute_radii(d_min: float, d_max: float, lam: float, shift: float, n: int) -> Floats:
    """Compute the radius of each level, which is its height in the tree.

    A leaf edge is shorter than the least distance ``d_min`` by a random factor. The top level is
    the lowest whose radius is at least ``d_max``, the largest distance from the first centre.
    """
    if d_max == 0:  # all locations coincide, so the scale is arbitrary
        d_min = d_max = 1.0
    if d_min < max(d_max * 1e-100, 1e-300):
        raise ValueError(
            f"distances range from {d_min:g} to {d_max:g}, too extreme for a tree: "
            "merge the closest locations, or change the unit"
        )
    unit = d_min * lam**-shift
    depth = math.ceil(math.log(1 + (lam - 1) * d_max / unit, lam))
    check_depth(depth, lam)
    if depth * n > _MAX_VERTICES:
        raise ValueError(
            f"lam is {lam}, so {n:,} locations need {depth:,} levels, and the tree could exceed "
            f"the limit of {_MAX_VERTICES:,} vertices: use a larger lam or fewer locations"
        )
    radii = unit * np.append(0, np.cumsum(lam ** np.arange(depth, dtype=float)))
    radii[-1] = max(radii[-1], d_max)  # in case of rounding
    return radii


def _build_cluster_tree(metric: Metric, centre_ranks: Ints, radii: Floats, lam: float) -> HST:
    """From the top down, split each cluster by the first centres of its members."""
    n = len(metric)
    depth = len(radii) - 1
    members = np.arange(n)  # the locations, kept sorted by cluster
    cluster = np.zeros(n, dtype=np.int64)  # the vertex that contains each member
    parents = [np.array([-1], dtype=np.int32)]
    for level in reversed(range(depth)):
        key = cluster * n + centre_ranks[level][members]  # equal within a child cluster
        by_key = np.argsort(key, kind="stable")
        members = members[by_key]
        key = key[by_key]
        starts = np.append(True, key[1:] != key[:-1])  # where a new cluster begins
        parents.append(cluster[starts].astype(np.int32))
        cluster = cluster[-1] + np.cumsum(starts)  # indices continue from the level above
    leaf_of = np.empty(n, dtype=np.int64)
    leaf_of[members] = cluster
    sizes = [len(layer) for layer in parents]
    levels = np.repeat(np.arange(depth, -1, -1, dtype=np.int16), sizes)
    tree = HST(np.concatenate(parents), levels, float(lam), float(radii[1]), leaf_of)
    tree.unit *= _compute_domination_factor(metric, tree)  # 1, if the triangle inequality holds
    return tree


def _compute_domination_factor(metric: Metric, tree: HST) -> float:
    """Compute the scale at which ``tree`` dominates a matrix that is not a true metric."""
    if not isinstance(metric.space, spaces.Matrix):
        return 1.0
    tree_distances = tree.distances()
    is_positive = tree_distances > 0
    return float((metric.matrix()[is_positive] / tree_distances[is_positive]).max(initial=1))
