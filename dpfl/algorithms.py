"""The paper's Algorithms 1 and 2, on a tree."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from ._types import Bools, Ints, Seed
from .marking import base_marks, noise_scales, noisy_marks, prepare
from .noise import Source
from .superset import closest_facility, min_set, prune_marks
from .tree import HST


class TreePlan(NamedTuple):
    """What an algorithm on a tree returns.

    From :func:`~dpfl.private_algorithm` it is differentially private, and from
    :func:`~dpfl.base_algorithm` it is confidential.
    """

    tree: HST  #: the given tree, with roots added if it was too shallow
    marked: Bools  #: for each vertex, whether it is in the marked set M
    superset: Ints  #: the vertices of the super-set R
    assignment: Ints  #: for each location, the vertex of R that a client there would use


def base_algorithm(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
) -> TreePlan:
    """Choose a super-set on a tree from the exact counts. The result is confidential.

    Its approximation ratio is O(1 + 1/ε) for a fixed λ (chapter 4), and its time is linear in
    the size of the tree.

    Parameters
    ----------
    tree : HST
        A λ-HST with 1 < λ < 2.
    clients : array_like of int
        The number of clients at each location of the tree.
    facility_cost : float
        The cost f ≥ 0 of a facility, in the unit of the tree's distances.
    epsilon : float
        ε > 0. It only sets the cut-off level, and gives no privacy.

    Returns
    -------
    ~dpfl.algorithms.TreePlan
        Give its ``tree`` and ``assignment`` to :func:`~dpfl.tree_cost` to find the cost.

    Raises
    ------
    ValueError
        If an argument is out of range, or the cut-off level would be above 30,000.

    References
    ----------
    Esencayi, Gaboardi, Li and Wang (2019), Algorithm 1.

    Examples
    --------
    >>> tree = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5)
    >>> dpfl.base_algorithm(tree, [9, 0, 6], facility_cost=9, epsilon=0.25).superset
    array([2, 3])
    """
    # Find the cut-off level, and count the clients below each vertex.
    setting = prepare(tree, clients, facility_cost, epsilon)
    marked = base_marks(setting)
    superset = min_set(setting.tree, marked)  # the lowest marks
    assignment = closest_facility(setting.tree, superset)
    return TreePlan(setting.tree, marked, superset, assignment)


def private_algorithm(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
    prune: bool = False,
    rng: Seed = None,
) -> TreePlan:
    """Choose a super-set on a tree with ε-differential privacy.

    The guarantee is for adding or removing one client (chapter 5). Chapter 6 bounds the expected
    cost. The time is linear in the size of the tree. For a general metric, use
    :func:`~dpfl.solve`, which also draws the tree.

    Parameters
    ----------
    tree : HST
        A λ-HST with 1 < λ < 2. It is public, so it must not depend on the clients.
    clients : array_like of int
        The confidential number of clients at each location of the tree.
    facility_cost : float
        The cost f ≥ 0 of a facility, in the unit of the tree's distances.
    epsilon : float
        The privacy budget ε > 0.
    prune : bool
        Keep a mark only if all its ancestors are marked. This step is not in the paper.
    rng : int or numpy.random.Generator, optional
        A seed, for teaching and tests. Anyone who knows it can remove the noise.

    Returns
    -------
    ~dpfl.algorithms.TreePlan
        All of it may be published. Which of its facilities get a client is confidential.

    Raises
    ------
    ValueError
        If an argument is out of range, or the cut-off level would be above 30,000.

    References
    ----------
    Esencayi, Gaboardi, Li and Wang (2019), Algorithm 2.

    Examples
    --------
    Both counts are far above their thresholds, so each gets its own leaf.

    >>> tree = dpfl.HST.from_parents([-1, 0, 0], lam=1.5)
    >>> dpfl.private_algorithm(tree, [500, 500], facility_cost=9, epsilon=1, rng=0).superset
    array([1, 2])
    """
    # Find the cut-off level, and count the clients below each vertex.
    setting = prepare(tree, clients, facility_cost, epsilon)
    scales = noise_scales(setting.f, setting.cutoff, tree.lam)
    marked = noisy_marks(setting, scales, Source(rng))

    # The rest never reads the counts: it is post-processing.
    if prune:
        marked = prune_marks(setting.tree, marked)
    superset = min_set(setting.tree, marked)  # the lowest marks
    assignment = closest_facility(setting.tree, superset)
    return TreePlan(setting.tree, marked, superset, assignment)
