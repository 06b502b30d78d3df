"""The lab of chapters 4 and 5."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from .. import plot
from ..algorithms import base_algorithm, private_algorithm
from ..distribution import superset_probabilities
from ..examples import TreeExample, small_tree
from ..marking import cutoff_level
from ..tree import HST
from ._lab import Lab, State
from ._traits import (
    MAX_SEED,
    create_trait,
    validate_boolean,
    validate_clients,
    validate_integer,
    validate_number,
)

_STEPS = "thresholds", "noise", "marks", "min-set", "routes", "chances"
_DEFAULT = small_tree()


class TreeLab(Lab):
    """The base or the private algorithm, step by step. It starts on the book's running tree.

    The lab of chapters :ref:`4 <ch-base>` and :ref:`5 <ch-noise>`.

    Attributes
    ----------
    parents : tuple
        As for :meth:`dpfl.HST.from_parents`, with at most 20 vertices and 10 leaves.
    clients : tuple
        The clients at each leaf, at most 999.
    facility_cost : float
        From 0.1 to 100 leaf edges.
    epsilon : float
        From 0.01 to 1000.
    lam : float
        From 1.1 to 1.99.
    noise : bool
        Whether the algorithm is the private one.
    seed : int
        Fixes the noise. The lab has its own generator, so ``rng=seed`` gives another draw.
    step : str
        ``"thresholds"``, ``"noise"``, ``"marks"``, ``"min-set"``, ``"routes"`` or ``"chances"``.
        The last requires ``noise``, and gives each vertex's probability of being in the super-set.

    Examples
    --------
    >>> from dpfl.labs import TreeLab
    >>> lab = TreeLab(step="routes")
    >>> dpfl.base_algorithm(*lab.example).superset
    array([2, 3, 5, 9])
    """

    _script_name = "tree-lab.js"
    parents = create_trait(_DEFAULT.tree.parents.tolist())
    clients = create_trait(_DEFAULT.clients.tolist())
    facility_cost = create_trait(_DEFAULT.facility_cost, validate_number, low=0.1, high=100)
    epsilon = create_trait(_DEFAULT.epsilon, validate_number, low=0.01, high=1000)
    lam = create_trait(_DEFAULT.tree.lam, validate_number, low=1.1, high=1.99)
    noise = create_trait(False, validate_boolean)
    seed = create_trait(0, validate_integer, low=0, high=MAX_SEED)
    step = create_trait("thresholds")

    @property
    def example(self) -> TreeExample:
        """The current instance, as in ``dpfl.base_algorithm(*lab.example)``."""
        tree = HST.from_parents(self.parents, self.lam)
        return TreeExample(
            tree, np.array(self.clients), float(self.facility_cost), float(self.epsilon)
        )

    def _validate_state(self, changes: State) -> State:
        state = super()._validate_state(changes)
        tree = HST.from_parents(state["parents"], state["lam"])
        leaf_count, step = len(tree.leaves), state["step"]
        if len(tree) > 20 or leaf_count > 10:
            raise ValueError(
                f"parents gives {len(tree)} vertices and {leaf_count} leaves, "
                "but the limits are 20 and 10"
            )
        if not isinstance(step, str) or step not in _STEPS:
            raise ValueError(f"step is {step!r}, but it must be one of {', '.join(_STEPS)}")
        state["parents"] = tree.parents.tolist()
        state["clients"] = validate_clients(state["clients"], leaf_count, "leaves", max_count=999)
        return state

    def _draw_figure(self) -> tuple[Figure, str]:
        example = self.example
        run = private_algorithm(*example, rng=self.seed) if self.noise else base_algorithm(*example)
        heights = [3.6, 1.7] if self.noise else [3.8]
        figure, axes = plt.subplots(
            len(heights), figsize=(5, sum(heights)), height_ratios=heights, squeeze=False
        )
        cutoff = cutoff_level(self.facility_cost, self.epsilon, self.lam)
        plot.tree(
            run.tree,
            self.clients,
            run.marked,
            run.superset,
            ax=axes[0, 0],
            assignment=run.assignment,
            cutoff=cutoff,
            weights=not self.noise,
        )
        axes[0, 0].set_title(f"f = {self.facility_cost:g}, ε = {self.epsilon:g}, λ = {self.lam:g}")
        if not self.noise:
            return figure, "A tree with the base algorithm's marks, super-set and routes."
        probabilities = superset_probabilities(*example)[: len(self.parents)]
        ax, vertices = axes[1, 0], range(len(self.parents))
        ax.bar(vertices, probabilities, color=plot.COLOURS["superset"])
        ax.set_xticks(vertices, [f"$v_{{{v}}}$" for v in vertices], size=9)
        ax.set(xlim=(-0.6, len(vertices) - 0.4), xlabel="Vertex")
        ax.set_ylabel("Probability of being\nin the super-set")
        return figure, "A tree with noisy marks, above each vertex's probability of being chosen."
