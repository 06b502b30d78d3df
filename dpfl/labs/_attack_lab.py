"""The lab of chapter 2."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from .. import plot
from ._lab import Lab
from ._traits import create_trait, validate_integer, validate_number


class AttackLab(Lab):
    """Be the adversary: guess from a count with Laplace noise whether one more client is there.

    The lab of :ref:`chapter 2 <ch-privacy>`. It draws the releases for both counts, and their
    likelihood ratio, which stays between exp(−ε) and exp(ε).

    Attributes
    ----------
    epsilon : float
        From 0.01 to 3. The noise has scale 1/ε.
    clients : int
        The clients that the adversary knows of, at most 99.

    Examples
    --------
    >>> from dpfl.labs import AttackLab
    >>> lab = AttackLab(epsilon=0.5)
    >>> lab.clients = 10
    >>> lab
    AttackLab(clients=10, epsilon=0.5)
    """

    _script_name = "attack-lab.js"
    epsilon = create_trait(1, validate_number, low=0.01, high=3)
    clients = create_trait(3, validate_integer, low=0, high=99)

    def _draw_figure(self) -> tuple[Figure, str]:
        bin_width = np.ceil(0.7 / self.epsilon)  # as in drawing/attack-lab.js
        edges = self.clients + 0.5 + bin_width * np.arange(-8, 9)
        x = edges[:-1] + bin_width / 2
        figure, (upper, lower) = plt.subplots(
            2, figsize=(5, 4.2), sharex=True, height_ratios=[3, 2]
        )
        probabilities = []
        for count, name in enumerate(["client", "noisy"], self.clients):
            colour = plot.COLOURS[name]
            distribution = stats.laplace(count, 1 / self.epsilon)
            releases = distribution.rvs(1000, random_state=count)
            upper.hist(releases, edges, color=colour, alpha=0.6, label=f"{count} clients")
            probabilities.append(np.diff(distribution.cdf(edges)))
        bounds = np.exp([-self.epsilon, self.epsilon])
        lower.plot(x, probabilities[1] / probabilities[0], "o", color="black", ms=4, label="exact")
        lower.hlines(bounds, x[0], x[-1], plot.COLOURS["bound"], "--", lw=1, label="bound")
        upper.set(ylabel="Releases in 1,000", title=f"ε = {self.epsilon:g}")
        lower.set(xlabel="Release (clients)", ylabel="Likelihood ratio", yscale="log")
        lower.set_yticks([bounds[0], 1, bounds[1]], ["$e^{-ε}$", "1", "$e^ε$"])
        lower.minorticks_off()
        plot.legend(figure)
        return figure, "Two overlapping histograms of a noisy count, and their bounded ratio."
