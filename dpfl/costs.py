"""What a plan costs under the super-set rule. Costs depend on the counts: they are confidential."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._confidential import validate_counts
from ._types import Floats, Ints
from .instance import Instance
from .tree import HST


@dataclass(frozen=True, eq=False)
class Cost:
    """The cost of a plan and its two parts, in the metric's unit of length. Confidential."""

    total: float  #: facility cost plus connection cost
    facility: float  #: the cost of the opened facilities
    connection: float  #: the sum of the clients' distances to their facilities
    opened: Ints  #: the set S of facilities that get a client, or all that a site plan builds


class HasAssignment(Protocol):
    """A release, or any other object with an assignment."""

    @property
    def assignment(self) -> Ints: ...


def cost(instance: Instance, assignment: ArrayLike | HasAssignment) -> Cost:
    """The true cost of a plan: f for each facility that gets a client, plus the connection cost.

    Parameters
    ----------
    instance : Instance
    assignment : array_like of int, Release or ~dpfl.siting.SitePlan
        The clients at location ``v`` use location ``assignment[v]``. A :class:`~dpfl.Release`,
        or the result of :func:`~dpfl.optimum`, supplies its assignment. A plan from
        :func:`~dpfl.choose_sites` is evaluated with its own ``travel`` and ``costs``, and
        every open site counts, even one that gets no client.

    Returns
    -------
    ~dpfl.costs.Cost
        The total, its two parts, and the facilities that open. It is computed from the exact
        counts, so it is **confidential**, even for a differentially private plan.

    Raises
    ------
    ValueError
        If the assignment does not give a location for each location, or the release names other
        locations than the instance does.

    Examples
    --------
    Location 2 has no clients, so its facility does not open.

    >>> metric = dpfl.Metric.from_points([[0], [1], [9]])
    >>> instance = dpfl.Instance(metric, [2, 3, 0], facility_cost=10)
    >>> dpfl.cost(instance, [0, 0, 2])
    Cost(total=13.0, facility=10.0, connection=3.0, opened=array([0]))
    """
    metric = _checks.validate_type(instance, Instance, "instance").metric
    plan: Any = assignment
    if hasattr(plan, "assignment") and not hasattr(plan, "iloc"):
        if instance.names and getattr(plan, "names", None) not in (None, instance.names):
            raise ValueError("the release is for other locations than those in instance.names")
        if hasattr(plan, "journey"):
            return _compute_site_plan_cost(instance.clients, plan)
        plan = plan.assignment
    return _compute_cost(
        instance.clients, instance.facility_cost, plan, len(metric), metric.distance
    )


def tree_cost(tree: HST, clients: ArrayLike, facility_cost: float, assignment: ArrayLike) -> Cost:
    """The true cost of a plan on a tree, where a facility may be at any vertex.

    Parameters
    ----------
    tree : HST
        For a :class:`~dpfl.algorithms.TreePlan`, pass the plan's tree, which may be deeper.
    clients : array_like of int
        The number of clients at each location.
    facility_cost : float
        The cost f ≥ 0 of a facility, in the unit of the tree's distances.
    assignment : array_like of int
        The *vertex* that each location uses.

    Returns
    -------
    ~dpfl.costs.Cost
        Confidential. Its ``opened`` lists vertices.

    Examples
    --------
    >>> tree = dpfl.HST.from_parents([-1, 0, 0, 1, 1, 2], lam=1.5)
    >>> dpfl.tree_cost(tree, [3, 1, 1], facility_cost=4, assignment=[1, 1, 5])
    Cost(total=12.0, facility=8.0, connection=4.0, opened=array([1, 5]))
    """
    return _compute_cost(
        validate_counts(clients, len(tree.leaf_of)),
        _checks.validate_number(facility_cost, "facility_cost"),
        assignment,
        len(tree),
        lambda location, vertex: tree.distance(tree.leaf_of[location], vertex),
    )


def _compute_site_plan_cost(clients: Ints, plan: Any) -> Cost:
    """Compute the cost of a ``SitePlan``: its own connection costs, plus every open site."""
    if len(plan.journey) != len(clients):
        raise ValueError(
            f"the plan is for {len(plan.journey)} locations, but there are {len(clients)}"
        )
    facility = float(plan.costs[plan.opened].sum())
    connection = float(clients @ plan.connection_costs)
    return Cost(facility + connection, facility, connection, plan.opened)


def _compute_cost(
    clients: Ints,
    f: float,
    assignment: ArrayLike,
    site_count: int,
    get_distances: Callable[[Ints, Ints], Floats],
) -> Cost:
    assignment = _checks.validate_assignment(assignment, len(clients), site_count)
    occupied = np.flatnonzero(clients)
    opened = np.unique(assignment[occupied])
    distances = get_distances(occupied, assignment[occupied])
    facility = f * len(opened)
    connection = float(clients[occupied] @ distances)
    return Cost(facility + connection, facility, connection, opened)
