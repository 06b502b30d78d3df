"""The lab of chapter 3."""

from string import ascii_uppercase

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from .. import plot
from ..frt import Embedding, build_embedding
from ..metric import Metric
from ._lab import Lab, State
from ._traits import (
    create_trait,
    validate_integer,
    validate_number,
    validate_point_indices,
    validate_points,
)

_DEFAULT_POINTS = [(1, 5.5), (2.5, 6), (1.5, 2), (4.5, 3.5), (5.5, 3.5), (7, 1), (8, 5.5), (9, 4)]


class EmbeddingLab(Lab):
    """Grow the tree: the FRT embedding of a few points, level by level, and a pair's stretch.

    The lab of :ref:`chapter 3 <ch-trees>`.

    Attributes
    ----------
    points : tuple
        From 2 to 10 points (x, y), on a map of 10 × 7 km and at least 1 km apart.
    lam : float
        λ, from 1.2 to 4.
    order : tuple
        The indices of all the points, in the order in which they claim: 0 for A, and so on.
    shift : float
        U, above 0 and at most 1. The leaf edge is the minimum distance divided by λ to this power.
    level : int
        The level that is shown, or the top one if the tree is not that deep.
    pair : tuple
        The indices of the two points whose stretch is shown. It and ``order`` are reset when
        the number of points changes.

    Examples
    --------
    >>> from dpfl.labs import EmbeddingLab
    >>> lab = EmbeddingLab(points=[(0, 0), (3, 0)], shift=1)
    >>> lab.embedding.radii
    array([0., 2., 5.])
    """

    _script_name = "embedding-lab.js"
    points = create_trait(_DEFAULT_POINTS, validate_points)
    lam = create_trait(1.5, validate_number, low=1.2, high=4)
    order = create_trait([2, 6, 0, 5, 3, 7, 1, 4])
    shift = create_trait(0.5, validate_number, low=1e-12, high=1)
    level = create_trait(4, validate_integer, low=0, high=99)
    pair = create_trait([3, 4])

    @property
    def metric(self) -> Metric:
        """The distances between the current points."""
        return Metric.from_points(self.points)

    @property
    def embedding(self) -> Embedding:
        """The tree that the lab shows, as :func:`~dpfl.frt.frt_by_definition` builds it."""
        return build_embedding(self.metric, self.lam, np.array(self.order), self.shift)

    def _validate_state(self, changes: State) -> State:
        state = super()._validate_state(changes)
        point_count = len(state["points"])
        for name, length in ("order", point_count), ("pair", 2):
            if point_count != len(self.points):
                state[name] = changes.get(name, range(length))
            state[name] = validate_point_indices(state[name], name, point_count)
            if len(state[name]) != length:
                raise ValueError(f"{name} is {state[name]}, but it must have {length} indices")
        return state

    def _draw_figure(self) -> tuple[Figure, str]:
        tree, order, radii, centres = self.embedding
        level = min(self.level, tree.depth)
        letters = ascii_uppercase[: len(order)]
        figure, (upper, lower) = plt.subplots(2, figsize=(5, 5.4))
        for x in reversed(order):
            if x in centres[level]:
                upper.add_patch(Circle(self.points[x], radii[level], fc="0.95", ec="0.4", ls="--"))
        same_cluster = tree.distances() <= 2 * tree.heights()[level] * (1 + 1e-9)
        first_ranks = same_cluster[:, order].argmax(axis=1)  # selects the cluster's colour
        for letter, (x, y), rank in zip(letters, self.points, first_ranks, strict=True):
            circle = {"boxstyle": "circle,pad=0.15", "fc": colormaps["Set3"](rank)}
            upper.text(x, y, letter, ha="center", va="center", size=9, bbox=circle)
        upper.set(xlim=(-0.6, 10.6), ylim=(-0.6, 7.6), xlabel="east (km)", ylabel="north (km)")
        upper.set(aspect="equal", title=f"Level {level}: radius {radii[level]:.1f} km")
        names = dict(zip(tree.leaf_of.tolist(), letters, strict=True))
        plot.tree(tree, labels=names, ax=lower, weights=False)
        lower.axhline(level, **plot.style("threshold", lw=1, zorder=0))
        lower.set_title(f"Order {' '.join(letters[x] for x in order)}")
        return figure, "Lettered points in overlapping balls, above the tree of their clusters."
