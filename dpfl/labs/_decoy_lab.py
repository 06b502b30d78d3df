"""The lab of chapter 6."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from .. import examples, plot
from ..exact_tree import tree_optimum
from ..statements.cost import sample_costs
from ._lab import Lab
from ._traits import MAX_SEED, create_trait, validate_boolean, validate_integer, validate_number


class DecoyLab(Lab):
    """Break it: add decoys until the approximation ratio climbs, and then prune.

    The lab of :ref:`chapter 6 <ch-cost>`. A decoy is an empty leaf, which the noise may mark.

    Attributes
    ----------
    hamlets : int
        The ``f`` of :func:`dpfl.examples.decoys`, from 2 to 100.
    decoys : int
        Its ``m``, at most 64.
    epsilon : float
        From 0.01 to 100.
    prune : bool
        Whether a mark counts only if all its ancestors are marked.
    seed : int
        Fixes the noise. The lab has its own generator, so ``rng=seed`` gives another draw.

    Examples
    --------
    >>> from dpfl.labs import DecoyLab
    >>> lab = DecoyLab(hamlets=2, decoys=3)
    >>> lab.example.clients
    array([1, 0, 0, 0, 1, 0, 0, 0])
    """

    _script_name = "decoy-lab.js"
    hamlets = create_trait(36, validate_integer, low=2, high=100)
    decoys = create_trait(0, validate_integer, low=0, high=64)
    epsilon = create_trait(1, validate_number, low=0.01, high=100)
    prune = create_trait(False, validate_boolean)
    seed = create_trait(0, validate_integer, low=0, high=MAX_SEED)

    @property
    def example(self) -> examples.TreeExample:
        """The current instance, as in ``dpfl.private_algorithm(*lab.example)``."""
        return examples.decoys(self.hamlets, self.decoys, epsilon=self.epsilon)

    def _draw_figure(self) -> tuple[Figure, str]:
        decoy_counts = [0, 1, 2, 4, 8, 16, 32, 64]
        instances = [examples.decoys(self.hamlets, m, epsilon=self.epsilon) for m in decoy_counts]
        optimal_cost = tree_optimum(*instances[0][:3]).total
        figure, ax = plt.subplots()
        for idea, label in ("paper", "without pruning"), ("pruned", "with pruning"):
            prune = idea == "pruned"
            costs = [sample_costs(*example, prune, 20, self.seed) for example in instances]
            ratios = np.sum(costs, axis=2) / optimal_cost
            plot.spread(np.log1p(decoy_counts), ratios, ax, idea, label=label)
        ax.set_xticks(np.log1p(decoy_counts), map(str, decoy_counts))
        ax.set(xlabel="Decoys in each hamlet", ylabel="Approximation ratio", ylim=(0, None))
        ax.set_title(f"{self.hamlets} hamlets, ε = {self.epsilon:g}: 20 draws each")
        plot.legend(ax)
        return figure, "The approximation ratio against the decoys, with and without pruning."
