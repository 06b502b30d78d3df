"""Chapter 6: the main theorem, its lemmas, and the rent-or-buy warm-up.

The bounds compare with a *reference solution* that has k facilities, facility cost F = kf and
connection cost D. A vertex is *covered* if its subtree contains one of those facilities, and its
*climbing cost* is a_v = N_v·λ^ℓ(v). C₁, C₂, G and J are those of
:func:`~dpfl.statements.cost.compute_constants`.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Seed
from ..algorithms import TreePlan
from ..costs import Cost, cost, tree_cost
from ..instance import Instance
from ..marking import compute_noise_constants
from ..superset import closest_facility
from ..tree import HST
from ._sides import Sides, select_tightest
from ._vertex_terms import compute_climbing_costs, compute_vertex_terms
from .cost import Constants, compute_constants, estimate_cost, sample_costs
from .trees import stretch_bound


def check_reference_solution(
    tree: HST, clients: ArrayLike, reference: ArrayLike
) -> tuple[Sides, Sides]:
    """Check that few vertices are covered, and that D pays for the climbing costs of the others.

    Parameters
    ----------
    tree, clients
        As for :func:`~dpfl.private_algorithm`.
    reference : array_like
        The vertices at which the reference solution has facilities. Each client uses the nearest.

    Returns
    -------
    covered : Sides
        The largest number of covered vertices on one level, and k.
    climbing : Sides
        The sum of a_v over the uncovered vertices, and D.
    """
    connection_cost = _compute_reference_cost(tree, clients, 0, reference).connection
    has_facility = np.isin(np.arange(len(tree)), reference)
    covered = tree.aggregate_subtrees(has_facility.copy(), np.logical_or)
    return (
        Sides(int(np.bincount(tree.levels[covered]).max()), int(has_facility.sum())),
        Sides(float(compute_climbing_costs(tree, clients)[~covered].sum()), connection_cost),
    )


def check_single_exit(plan: TreePlan) -> Sides:
    """Check that all the routes through one vertex end at the same facility.

    Parameters
    ----------
    plan : TreePlan
        A run of any algorithm on a tree. The route of every location counts, occupied or not.

    Returns
    -------
    Sides
        The largest number of facilities that are reached through one vertex, and 1.
    """
    tree = plan.tree
    facility_counts = np.zeros(len(tree), dtype=int)
    for facility in np.unique(plan.assignment):
        # The routes to a facility form the least subtree that contains it and its clients' leaves.
        is_endpoint = np.zeros(len(tree), dtype=int)
        is_endpoint[[facility, *tree.leaf_of[plan.assignment == facility]]] = 1
        endpoint_count = is_endpoint.sum()
        endpoints_below = tree.aggregate_subtrees(is_endpoint, np.add)
        common_ancestors = np.flatnonzero(endpoints_below == endpoint_count)
        top_level = tree.levels[common_ancestors].min()
        facility_counts += (endpoints_below > 0) & (tree.levels <= top_level)
    return Sides(int(facility_counts.max()), 1)


def check_mark_probabilities(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float
) -> dict[str, Sides]:
    """Check the bounds on one vertex against its exact probability of a mark.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon
        As for :func:`~dpfl.private_algorithm`. The facility cost must be positive.

    Returns
    -------
    dict of Sides
        Each at the vertex, of depth j ≥ 0, where it is tightest.

        ``"any"``
            The probability of a mark, and a_v/f + 2/(c²λ^j).
        ``"occupied"``
            The probability of a mark at an occupied vertex, and G·a_v/f.
        ``"rent"``
            The expectation of a_v if v is unmarked and of 0 otherwise, and f + f/(2cη^j).
    """
    f = _checks.validate_number(facility_cost, "facility_cost", above=0)
    probabilities, climbing_costs, depths = compute_vertex_terms(tree, clients, f, epsilon)
    eta, c = compute_noise_constants(tree.lam)
    mark_factor = compute_constants(1, epsilon, tree.lam).mark_factor
    return {
        "any": select_tightest(probabilities, climbing_costs / f + 2 / (c**2 * tree.lam**depths)),
        "occupied": select_tightest(
            probabilities * (climbing_costs > 0), mark_factor * climbing_costs / f
        ),
        "rent": select_tightest(
            (1 - probabilities) * climbing_costs, f + f / (2 * c * eta**depths)
        ),
    }


def check_rent_or_buy(
    tree: HST, clients: ArrayLike, facility_cost: float, epsilon: float, reference: ArrayLike
) -> Sides:
    """Check the warm-up, in which each client uses a facility at its lowest marked ancestor.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon
        As for :func:`check_mark_probabilities`.
    reference : array_like
        As for :func:`check_reference_solution`.

    Returns
    -------
    Sides
        The exact expected total that the occupied vertices of depth j ≥ 0 pay, f if marked and
        a_v if not; and (1 + 1/(2c))·(L′ + 1)·F + (1 + G)·D.
    """
    f = _checks.validate_number(facility_cost, "facility_cost", above=0)
    probabilities, climbing_costs, depths = compute_vertex_terms(tree, clients, f, epsilon)
    payments = probabilities * f + (1 - probabilities) * climbing_costs
    reference_cost = _compute_reference_cost(tree, clients, f, reference)
    _, c = compute_noise_constants(tree.lam)
    mark_factor = compute_constants(1, epsilon, tree.lam).mark_factor
    covered_term = (1 + 1 / (2 * c)) * (float(depths.max()) + 1) * reference_cost.facility
    uncovered_term = (1 + mark_factor) * reference_cost.connection
    return Sides(float(payments[climbing_costs > 0].sum()), covered_term + uncovered_term)


def check_facility_charges(plan: TreePlan, clients: ArrayLike, cutoff: int, depth: int) -> Sides:
    """Check that, in one run, each open facility can be charged to a marked vertex of its own.

    Parameters
    ----------
    plan : TreePlan
        A run of the pruned algorithm. Without pruning, the claim can fail.
    clients : array_like
        The clients at each location.
    cutoff, depth : int
        The run's cut-off level L′, and any J ≥ 0. The depths 0 to J are *shallow*.

    Returns
    -------
    Sides
        The number of open facilities; and the number of marked, occupied, shallow vertices plus
        the number of deeper open facilities.
    """
    tree = plan.tree
    depths = _checks.validate_integer(cutoff, "cutoff") - tree.levels.astype(int)
    deep = depths > _checks.validate_integer(depth, "depth")
    opened = tree_cost(tree, clients, 0, plan.assignment).opened
    chargeable = plan.marked & (tree.subtree_counts(clients) > 0) & (depths >= 0) & ~deep
    return Sides(len(opened), int(chargeable.sum() + deep[opened].sum()))


def main_on_tree(
    tree: HST,
    clients: ArrayLike,
    facility_cost: float,
    epsilon: float,
    benchmark: ArrayLike,
    markup: float = 1.0,
    runs: int = 100,
    rng: Seed = None,
) -> tuple[Sides, Sides]:
    """The bounds on the pruned algorithm's facility cost and connection cost, on a tree.

    Parameters
    ----------
    tree, clients, facility_cost, epsilon
        As for :func:`~dpfl.private_algorithm`.
    benchmark : array_like
        The vertices at which the reference solution may open facilities. Each client uses the
        nearest, and k counts those that get a client.
    markup : float
        ω. The algorithm runs with the facility cost ωf, and each open facility costs f.
    runs, rng
        The left sides are means over ``runs`` runs, with the seed ``rng``.

    Returns
    -------
    facility : Sides
        The facility cost, and (J + 3)·F + G·D/ω, with chapter 6's J.
    connection : Sides
        The connection cost, and C₁·(D + C₂·ωF).
    """
    marked_up_cost = _checks.validate_number(markup, "markup", above=0) * facility_cost
    reference_cost = _compute_reference_cost(tree, clients, facility_cost, benchmark, "benchmark")
    costs = sample_costs(tree, clients, marked_up_cost, epsilon, True, runs, rng)
    facility, connection = costs.mean(axis=0).tolist()
    constants = compute_constants(len(tree.leaves), epsilon, tree.lam)
    facility_bound, connection_bound = _compute_bounds(reference_cost, constants, markup)
    return Sides(facility / markup, facility_bound), Sides(connection, connection_bound)


def main_on_metric(
    instance: Instance,
    epsilon: float,
    benchmark: ArrayLike,
    markup: float = 1.0,
    lam: float = 1.5,
    runs: int = 100,
    rng: Seed = None,
) -> Sides:
    """The main theorem on any metric. With no markup it gives the paper's Theorem 7.

    Parameters
    ----------
    instance, epsilon, lam
        As for :func:`~dpfl.solve`.
    benchmark : array_like
        The reference solution's facility for each location, as for :func:`~dpfl.cost`.
    markup, runs, rng
        As for :func:`main_on_tree`.

    Returns
    -------
    Sides
        The mean cost, and the sum of the bounds of :func:`main_on_tree`, with that on the
        connection cost doubled and with D multiplied by the distortion K.
    """
    reference_cost = cost(instance, benchmark)
    mean_cost = estimate_cost(instance, epsilon, "pruned", lam, runs, rng, markup)
    n = len(instance.metric)
    facility_bound, connection_bound = _compute_bounds(
        reference_cost, compute_constants(n, epsilon, lam), markup, stretch_bound(n, lam)
    )
    return Sides(mean_cost, facility_bound + 2 * connection_bound)


def _compute_reference_cost(
    tree: HST, clients: ArrayLike, f: float, facilities: ArrayLike, name: str = "reference"
) -> Cost:
    """Compute the cost of the nearest assignment to ``facilities``, the argument ``name``."""
    if not _checks.validate_indices(facilities, name, len(tree)).size:
        raise ValueError(f"{name} is empty, but a solution needs at least one facility")
    return tree_cost(tree, clients, f, closest_facility(tree, facilities))


def _compute_bounds(
    reference_cost: Cost, constants: Constants, markup: float, distortion: float = 1.0
) -> tuple[float, float]:
    """Compute the bounds on the facility cost and on the connection cost."""
    facility, connection = reference_cost.facility, distortion * reference_cost.connection
    return (
        (constants.shallow_depth + 3) * facility + constants.mark_factor * connection / markup,
        constants.route_factor * (connection + constants.missed_mark_factor * markup * facility),
    )
