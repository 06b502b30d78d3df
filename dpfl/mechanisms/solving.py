"""``solve``, which passes the counts to a ``Curator`` and reads them in no other way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Seed
from ..instance import Instance
from ..noise import Source
from ..release import Release
from . import _methods
from ._denoised import run_denoised
from ._estimator import TOTAL_SHARE
from ._interface import DEFAULT_LAM, Method, PublicInputs
from .accounting import create_curator, finish_release, validate_prior

_METHODS_BY_NAME: dict[str, Method] = {
    "paper": _methods.run_paper,
    "pruned": _methods.run_pruned,
    "balanced": _methods.run_balanced,
    "all-marked": _methods.run_all_marked,
    "everywhere": _methods.run_everywhere,
    "histogram": _methods.run_histogram,
    "denoised": run_denoised,
}
METHODS = tuple(_METHODS_BY_NAME)


def solve(
    instance: Instance,
    epsilon: float,
    method: str = "denoised",
    lam: float = DEFAULT_LAM,
    rng: Seed = None,
    prior: ArrayLike | Mapping[Any, float] | None = None,
) -> Release:
    """Choose a super-set of facilities with ε-differential privacy.

    The guarantee is for adding or removing one client; moving one costs 2ε. Each call spends
    its own ε, and ``instance.epsilon_spent`` adds them up.
    The locations, their distances and the facility cost are public.

    Parameters
    ----------
    instance : Instance
        The locations, the confidential counts, and the facility cost.
    epsilon : float
        The privacy budget ε > 0.
    method : str
        ``"denoised"``
            The recommended method: noisy counts, denoised, then local search, with
            ``"balanced"`` as the fallback for the worst case (chapter 8).
        ``"paper"``
            The paper's Algorithm 2, without pruning, on an FRT tree (chapter 5).
        ``"pruned"``
            The same, keeping a mark only if its ancestors are marked (chapter 6).
        ``"balanced"``
            ``"pruned"`` with the facility cost overstated by max(1, 2/√ε). Its worst case is
            better for small ε, but its plans on real maps are often worse (chapter 11).
        ``"all-marked"``
            The same marks as ``"paper"``, all of them returned.
        ``"histogram"``
            Noisy counts, then local search.
        ``"everywhere"``
            Every location. It ignores the counts.
    lam : float
        The base λ of the tree, with 1 < λ < 2.
    rng : int, numpy.random.Generator or None
        Leave this out for a real release: noise then comes from the operating system's secure
        source. A seed is for teaching and tests, since whoever knows it can undo the noise.
    prior : array_like or mapping, optional
        For ``"denoised"`` only: a **public** weight for each location, such as its population,
        in order or by name as for ``clients``. It counts for less if the noisy counts speak
        against it, and a weight of 0 rules nobody out. Weights made from the clients void the
        guarantee.

    Returns
    -------
    Release
        The super-set, and the member that each location would use. It may be published.

    Raises
    ------
    ValueError
        If an argument is not valid, or the map passes the limits on a tree. Neither depends on
        the counts. Also if the noisy counts show that :func:`count_records` dropped most people.

    Notes
    -----
    Only a member that gets a client opens, and which ones do is confidential. For a plan whose
    every site is built, use :func:`estimate_demand` and :func:`choose_sites`.

    On points the time is close to linear in the number of locations.

    References
    ----------
    Y. Esencayi, M. Gaboardi, S. Li and D. Wang, "Facility location problem in differential
    privacy model revisited", NeurIPS 2019.

    Examples
    --------
    >>> metric = dpfl.Metric.from_points([[0, 0], [9, 0]])
    >>> instance = dpfl.Instance(metric, [500, 500], facility_cost=20)
    >>> dpfl.solve(instance, epsilon=1, method="paper", rng=0).facilities
    array([0, 1])
    """
    _checks.validate_type(instance, Instance, "instance")
    epsilon = _checks.validate_number(epsilon, "epsilon", above=0)
    lam = _checks.validate_number(lam, "lam", above=1, below=2)
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method is {method!r}, but it must be one of {', '.join(METHODS)}")
    if prior is not None and method != "denoised":
        raise ValueError(f"method is {method!r}, but only 'denoised' can use a prior")
    source = Source(rng)
    weights = validate_prior(prior, instance)
    public = PublicInputs(instance.metric, instance.facility_cost, lam, source.public, weights)
    curator = create_curator(instance, epsilon, source)
    # The unmatched count is compared with a noisy total, which only "denoised" queries itself.
    if curator.has_unmatched_count and (method != "denoised" or instance.facility_cost == 0):
        curator.count_pools(np.zeros(len(instance.metric), dtype=np.int64), TOTAL_SHARE * epsilon)
    proposal = _METHODS_BY_NAME[method](public, curator, curator.remaining_budget)
    facilities = np.union1d(proposal.assignment, proposal.superset_members)
    fields = finish_release(instance, curator, source)
    return Release(facilities, proposal.assignment, method=method, **fields)
