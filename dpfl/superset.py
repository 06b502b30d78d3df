"""From marks to a super-set, and from a super-set to each location's facility.

Nothing here reads the counts, so on differentially private marks it is all post-processing.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._types import Bools, Ints
from .tree import HST


def min_set(tree: HST, marked: Bools) -> Ints:
    """The lowest marks: the marked vertices with no marked descendant. It takes linear time.

    Parameters
    ----------
    tree : HST
    marked : ndarray of bool
        Whether each vertex is marked.

    Returns
    -------
    ndarray of int
        The vertices, in increasing order.

    References
    ----------
    Esencayi, Gaboardi, Li and Wang (2019), Definition 8.

    Examples
    --------
    >>> import numpy as np
    >>> from dpfl.superset import min_set
    >>> tree = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5)
    >>> min_set(tree, np.array([True, False, False, True, False, False]))
    array([3])
    """
    marked = _validate_marks(tree, marked)
    has_marked_descendant = np.zeros(len(tree), dtype=bool)
    for layer in tree.layers[:-1]:  # each level but the root's, bottom-up
        has_mark = marked[layer] | has_marked_descendant[layer]
        parents = tree.parents[layer]
        has_marked_descendant[parents[has_mark]] = True
    return np.flatnonzero(marked & ~has_marked_descendant)


def prune_marks(tree: HST, marked: Bools) -> Bools:
    """Keep a mark only if every ancestor is marked too (chapter 6). It takes linear time.

    Parameters
    ----------
    tree : HST
    marked : ndarray of bool
        Whether each vertex is marked. It is not modified.

    Returns
    -------
    ndarray of bool
        Whether each vertex keeps its mark.

    Examples
    --------
    On a path, the leaf loses its mark because its parent has none.

    >>> import numpy as np
    >>> from dpfl.superset import prune_marks
    >>> tree = dpfl.HST.from_parents([-1, 0, 1], lam=1.5)
    >>> prune_marks(tree, np.array([True, False, True]))
    array([ True, False, False])
    """
    kept = _validate_marks(tree, marked).copy()
    for layer in reversed(tree.layers[:-1]):  # each level, top-down
        parents = tree.parents[layer]
        kept[layer] &= kept[parents]
    return kept


def closest_facility(tree: HST, superset: ArrayLike) -> Ints:
    """For every location, the nearest vertex of ``superset`` in the tree. It takes linear time.

    Parameters
    ----------
    tree : HST
    superset : array_like of int
        Vertices of the tree, at any levels and in any order.

    Returns
    -------
    ndarray of int
        A vertex for each location. Ties go to the vertex with the lowest index.

    Raises
    ------
    ValueError
        If ``superset`` is empty, or contains an index that is out of range.

    Examples
    --------
    >>> from dpfl.superset import closest_facility
    >>> tree = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5)
    >>> closest_facility(tree, [2, 3])
    array([3, 3, 2])
    """
    members = np.unique(_checks.validate_indices(superset, "superset", len(tree)))
    if len(members) == 0:
        raise ValueError("superset is empty, so no location has a closest facility")

    # Bottom-up, find the highest member of each subtree, which is the nearest to its top.
    # `choice` holds indices into `members`; len(members) means no member.
    highest_first = np.argsort(-tree.levels[members], kind="stable")
    members = members[highest_first]
    choice = np.full(len(tree), len(members), dtype=np.int32)
    choice[members] = np.arange(len(members))
    tree.aggregate_subtrees(choice, np.minimum)

    # A path from a leaf with its top at level a and its end at level b has length
    # 2·height[a] − height[b]. Top-down, each vertex takes the shorter of the path with its
    # top there and the parent's best path.
    height = tree.heights()
    member_height = np.append(height[tree.levels[members]], -np.inf)
    path_length = np.empty(len(tree))
    path_length[tree.root] = 2 * height[tree.depth] - member_height[choice[tree.root]]
    for level in reversed(range(tree.depth)):
        layer = tree.layers[level]
        parents = tree.parents[layer]
        via_vertex = 2 * height[level] - member_height[choice[layer]]
        via_ancestor = path_length[parents]
        choice[layer] = np.where(via_vertex <= via_ancestor, choice[layer], choice[parents])
        path_length[layer] = np.minimum(via_vertex, via_ancestor)
    return members[choice[tree.leaf_of]]


def _validate_marks(tree: HST, marked: ArrayLike) -> Bools:
    mask = np.asarray(marked)
    if mask.dtype != bool or mask.shape != (len(tree),):
        raise ValueError(
            f"marked has {mask.size} values of type {mask.dtype}, but it must have a boolean "
            f"for each of the {len(tree)} vertices"
        )
    return mask
