r"""The exact optimum and its linear relaxation. The results are confidential.

With :math:`y_s = 1` if site :math:`s` opens, and :math:`x_{vs} = 1` if the clients at :math:`v`
use it, the integer program is

.. math::

   \min\; f \sum_s y_s + \sum_{v,s} N_v\, d(v,s)\, x_{vs}
   \quad\text{subject to}\quad \sum_s x_{vs} = 1,\quad 0 \le x_{vs} \le y_s,\quad y_s \in \{0,1\}.

Pairs with :math:`N_v\, d(v,s) > f` are left out, since opening :math:`v` itself is cheaper.
That changes neither the optimum nor the value of the relaxation. ``dpfl.solver`` does the rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from . import _checks
from ._progress import Timer
from ._types import Bools, Floats, Ints
from .costs import cost
from .instance import Instance
from .local_search import local_search
from .solver import MAX_PAIRS
from .solver.problem import Pairs, Problem
from .solver.relaxation import HIGHS_OPTIONS, iterate_relaxation
from .solver.search import Search

_MAX_DISTANCES = 500_000_000
_DISTANCES_PER_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best plan that was found. Confidential."""

    assignment: Ints  #: for each location, its nearest open facility
    total: float  #: the cost of the plan
    gap: float  #: no plan costs less than ``total * (1 - gap)``; 0 unless time ran out


@dataclass(frozen=True, eq=False)
class Relaxation:
    """An optimal solution of the linear relaxation and of its dual. Confidential."""

    value: float  #: the optimal value of both
    opening: Floats  #: the fraction y of a facility at each location
    prices: Floats  #: the dual variables α_v, which the clients at each location pay together


def optimum(instance: Instance, time_limit: float | None = None) -> Optimum:
    """Find a cheapest plan from the exact counts, by branch and bound. It is confidential.

    The problem is NP-hard, but a thousand locations usually take under a second.

    Parameters
    ----------
    instance : Instance
    time_limit : float, optional
        The maximum time in seconds. The first plan, by :func:`~dpfl.local_search`, is always
        completed.

    Returns
    -------
    ~dpfl.exact.Optimum
        The plan, its cost, and a ``gap`` that is 0 if the plan is proved optimal to one part in a
        million. When time runs out, it is the best plan so far.

    Raises
    ------
    ValueError
        If the model is too large: over 25 million pairs of an occupied location and a site worth
        its travel, or over 5 × 10⁸ pairs in all. Use :func:`~dpfl.local_search` then.

    Examples
    --------
    >>> import dpfl
    >>> metric = dpfl.Metric.from_points([[0], [1], [9]])
    >>> dpfl.optimum(dpfl.Instance(metric, [2, 3, 1], facility_cost=5))
    Optimum(assignment=array([1, 1, 2]), total=12.0, gap=0.0)
    """
    timer = Timer(time_limit)
    if _is_free(instance):
        return Optimum(np.arange(len(instance.metric)), 0.0, 0.0)
    with timer:
        pairs = _select_pairs(instance, timer)
        plan = local_search(instance)
        if pairs is None:  # the only bound is that some facility must open
            return Optimum(plan.assignment, plan.total, 1 - instance.facility_cost / plan.total)
        # Any facility cost above the total of all pairs gives the same plan, with one facility.
        site_cost = instance.facility_cost
        if len(pairs.costs) == np.count_nonzero(instance.clients) * len(instance.metric):
            site_cost = min(site_cost, 2 * float(pairs.costs.sum()) or site_cost)
        problem = _build_problem(instance, pairs, site_cost, penalty=site_cost, min_count=1)
        search = Search(problem, _get_open_sites(plan.assignment), timer)
        search.run()
    is_open = search.best.is_open.copy()
    pays_for_own_site = problem.compute_connection_costs(is_open) >= site_cost
    is_open[np.flatnonzero(instance.clients)[pays_for_own_site]] = True
    assignment, _ = instance.metric.nearest(np.flatnonzero(is_open))
    total = cost(instance, assignment).total
    return Optimum(assignment, total, (search.best.cost - search.get_bound()) / total)


def lp_relaxation(instance: Instance) -> Relaxation:
    """Solve the program with fractions of facilities allowed, and its dual (chapter 1).

    Parameters
    ----------
    instance : Instance
        No larger than :func:`~dpfl.optimum` accepts.

    Returns
    -------
    Relaxation
        The optimal value, the fraction opened at each location, and dual variables that are dual
        feasible and add up to that value, within the solver's tolerance. Confidential.

    Examples
    --------
    >>> import dpfl
    >>> metric = dpfl.Metric.from_points([[0], [1], [9]])
    >>> lp = dpfl.exact.lp_relaxation(dpfl.Instance(metric, [2, 3, 1], facility_cost=5))
    >>> print(round(lp.value, 6), lp.prices.sum().round(6))
    12.0 12.0
    """
    if _is_free(instance):
        return Relaxation(0.0, np.sign(instance.clients) * 1.0, np.zeros(len(instance.metric)))
    with Timer() as timer:
        pairs = _select_pairs(instance, timer)
        assert pairs is not None
        pairs = pairs._replace(costs=pairs.costs / instance.facility_cost)
        problem = _build_problem(instance, pairs, site_cost=1, penalty=2, min_count=0)
        is_open = _get_open_sites(local_search(instance).assignment)
        *_, (opening, multipliers) = iterate_relaxation(problem, is_open, HIGHS_OPTIONS, timer)
    prices = np.zeros(len(instance.metric))
    prices[instance.clients > 0] = instance.facility_cost * multipliers
    return Relaxation(float(prices.sum()), opening, prices)


def lp_bound(instance: Instance) -> float:
    """A lower bound on the cost of every plan: the value of the linear relaxation.

    Parameters
    ----------
    instance : Instance
        No larger than :func:`optimum` accepts.

    Returns
    -------
    float
        In the metric's unit of length. It is computed from the exact counts, so it is confidential.

    Examples
    --------
    On a ring of four, a third of a facility everywhere is cheaper than any real plan.

    >>> import dpfl
    >>> ring = dpfl.Metric.from_matrix([[0, 1, 2, 1], [1, 0, 1, 2], [2, 1, 0, 1], [1, 2, 1, 0]])
    >>> instance = dpfl.Instance(ring, [1, 1, 1, 1], facility_cost=2)
    >>> round(dpfl.lp_bound(instance), 2), dpfl.optimum(instance).total
    (5.33, 6.0)
    """
    return lp_relaxation(instance).value


def _is_free(instance: Instance) -> bool:
    _checks.validate_type(instance, Instance, "instance")
    return instance.facility_cost == 0 or not instance.clients.any()


def _get_open_sites(assignment: Ints) -> Bools:
    return np.bincount(assignment, minlength=len(assignment)) > 0


def _build_problem(
    instance: Instance, pairs: Pairs, site_cost: float, penalty: float, min_count: int
) -> Problem:
    site_count = len(instance.metric)
    penalties = np.full(np.count_nonzero(instance.clients), float(penalty))
    site_costs = np.full(site_count, float(site_cost))
    return Problem(pairs, penalties, site_costs, np.zeros(site_count, bool), min_count, site_count)


def _select_pairs(instance: Instance, timer: Timer) -> Pairs | None:
    """The pairs of an occupied location and a site that cost at most f; None after a timeout."""
    occupied = np.flatnonzero(instance.clients)
    site_count = len(instance.metric)
    size_error = ValueError(  # it shows no statistic of the counts
        f"an instance of {site_count:,} locations is too large for the exact solver, which accepts "
        f"{_MAX_DISTANCES:,} pairs of an occupied location and a site, of which {MAX_PAIRS:,} may "
        "cost less than facility_cost: use dpfl.local_search for a good plan without a bound"
    )
    if len(occupied) * site_count > _MAX_DISTANCES:
        raise size_error
    blocks = []
    pair_count = 0
    for rows in np.array_split(
        occupied, min(len(occupied), len(occupied) * site_count // _DISTANCES_PER_BLOCK + 1)
    ):
        table = instance.clients[rows, None] * instance.metric.rows(rows)
        limits = np.full(site_count, np.nextafter(instance.facility_cost, np.inf))
        starts, sites, costs = Pairs.from_table(table, limits)
        blocks.append(
            csr_array((costs, sites.astype(np.int32), starts.astype(np.int32)), shape=table.shape)
        )
        pair_count += len(costs)
        if pair_count > MAX_PAIRS:
            raise size_error
        if timer.is_expired():
            return None
    by_site = vstack(blocks, format="csr").tocsc()
    return Pairs(by_site.indptr.astype(int), by_site.indices.astype(int), by_site.data)
