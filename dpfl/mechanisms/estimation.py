"""``estimate_demand``, which passes the counts to a ``Curator`` and reads them in no other way."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from .. import _checks
from .._types import Seed
from ..instance import Instance
from ..noise import Source
from ..release import Demand
from ._curator import MIN_EPSILON
from ._estimator import TOTAL_SHARE, compute_estimate
from ._interface import DEFAULT_LAM, PublicInputs
from .accounting import create_curator, finish_release, validate_prior


def estimate_demand(
    instance: Instance,
    epsilon: float,
    prior: ArrayLike | Mapping[Any, float] | None = None,
    rng: Seed = None,
) -> Demand:
    """Estimate the number of clients at each location, with ε-differential privacy.

    Publish the estimate once. Whatever is planned from it, by :func:`~dpfl.choose_sites` or any
    other program, is post-processing and spends nothing more.

    Parameters
    ----------
    instance : Instance
        The locations, the confidential counts, and the facility cost. That cost sets how far a
        pool may reach, so give a realistic one even if you will fix the number of sites. At 0
        nothing is pooled.
    epsilon : float
        The privacy budget ε > 0, for adding or removing one client.
    prior : array_like or mapping, optional
        A **public** weight for each location, such as its population, as in :func:`solve`.
    rng : int, numpy.random.Generator or None
        Leave this out for a real release: whoever knows a seed can undo the noise.

    Returns
    -------
    Demand
        The estimate, as ``expected``, and the noisy counts behind it. It may be published.

    Raises
    ------
    ValueError
        If an argument is not valid, or the noisy counts show that :func:`count_records` dropped
        most people. In the second case ε is spent.

    Notes
    -----
    This is the estimate inside the default method of :func:`solve`, given the whole budget. It
    spends 4% of ε on the total, pools nearby locations, counts the pools and the overflows with
    the rest, and takes posterior means (chapter 8). It is made for siting, and is not unbiased.
    Its accuracy is measured, and not proved. The time is close to linear in the locations.

    Examples
    --------
    >>> instance = dpfl.Instance(dpfl.Metric.from_points([[0], [9]]), [500, 80], facility_cost=20)
    >>> dpfl.estimate_demand(instance, epsilon=1, rng=0).expected.round(-1)
    array([500.,  80.])
    """
    _checks.validate_type(instance, Instance, "instance")
    epsilon = _checks.validate_number(epsilon, "epsilon", above=MIN_EPSILON)
    source = Source(rng)
    weights = validate_prior(prior, instance)
    public = PublicInputs(
        instance.metric, instance.facility_cost, DEFAULT_LAM, source.public, weights
    )
    curator = create_curator(instance, epsilon, source)
    total_epsilon, counts_epsilon = TOTAL_SHARE * epsilon, (1 - TOTAL_SHARE) * epsilon
    estimate = compute_estimate(public, curator, total_epsilon, counts_epsilon)
    fields = finish_release(instance, curator, source)
    return Demand(**vars(estimate), facility_cost=instance.facility_cost, **fields)
