"""The lab of chapter 1."""

from string import ascii_uppercase

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from .. import plot
from ..costs import cost
from ..exact import optimum
from ..instance import Instance
from ..metric import Metric
from ._lab import Lab, State
from ._traits import (
    create_trait,
    validate_clients,
    validate_number,
    validate_point_indices,
    validate_points,
)

_DEFAULT_POINTS = [(1, 6), (2.5, 5), (1, 3.5), (3.5, 1), (5, 3.5), (6.5, 6), (8, 5), (9, 1)]


class PlanLab(Lab):
    """Plan it yourself: open facilities on a map, and compare the cost with the optimum.

    The lab of :ref:`chapter 1 <ch-facility-location>`. Each client goes to the nearest facility.

    Attributes
    ----------
    points : tuple
        From 2 to 10 hamlets (x, y), on a map of 10 × 7 km and at least 1 km apart.
    clients : tuple
        The clients of each hamlet, at most 99.
    facility_cost : float
        From 0.1 to 100 km.
    opened : tuple
        The indices of the hamlets that have a facility: 0 for A, 1 for B, and so on. It is
        emptied when the number of points changes.

    Examples
    --------
    >>> from dpfl.labs import PlanLab
    >>> lab = PlanLab(points=[(0, 0), (3, 4)], clients=[2, 1], opened=[0])
    >>> lab.instance.metric.matrix()
    array([[0., 5.],
           [5., 0.]])
    """

    _script_name = "plan-lab.js"
    points = create_trait(_DEFAULT_POINTS, validate_points)
    clients = create_trait([4, 1, 2, 2, 1, 2, 5, 1])
    facility_cost = create_trait(8, validate_number, low=0.1, high=100)
    opened = create_trait([4])

    @property
    def instance(self) -> Instance:
        """The current instance, with the hamlets' letters as names."""
        names = ascii_uppercase[: len(self.points)]
        return Instance(Metric.from_points(self.points), self.clients, self.facility_cost, names)

    def _validate_state(self, changes: State) -> State:
        state = super()._validate_state(changes)
        point_count = len(state["points"])
        if point_count != len(self.points):
            state["opened"] = changes.get("opened", ())
        state["clients"] = validate_clients(state["clients"], point_count, "points", max_count=99)
        state["opened"] = validate_point_indices(state["opened"], "opened", point_count)
        return state

    def _draw_figure(self) -> tuple[Figure, str]:
        instance, optimal = self.instance, optimum(self.instance)
        nearest = instance.metric.nearest(self.opened)[0] if self.opened else None
        figure, (left, right) = plt.subplots(1, 2, figsize=(5, 3.2), sharey=True)
        background = {"fc": "white", "lw": 0, "pad": 0, "alpha": 0.8}
        label_style = {"textcoords": "offset points", "ha": "center", "size": 9, "bbox": background}
        for ax, name, assignment, facility_cost in [
            (left, "Your solution", nearest, self.facility_cost * len(self.opened)),
            (right, "Optimum", optimal.assignment, cost(instance, optimal.assignment).facility),
        ]:
            plot.plan(instance, assignment, ax=ax, names=False, legend=False)
            if assignment is not None:
                connection = f"connection cost {cost(instance, assignment).connection:.1f}"
                ax.set_title(f"{name}: facility cost {facility_cost:g}\n+ {connection}", size=10)
            for i, point in enumerate(self.points):
                label = f"{ascii_uppercase[i]}: {self.clients[i]}"
                ax.annotate(label, point, (0, 7), **label_style)
            ax.set(xlim=(-0.8, 10.8), ylim=(-0.6, 8), xlabel="east (km)", ylabel="north (km)")
            ax.label_outer()
        plot.legend(figure)
        return figure, "Two maps of a few hamlets, with your facilities and with the optimal ones."
