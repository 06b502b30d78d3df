"""A differentially private bound on how much more than the optimum a plan costs."""

import math

import numpy as np

from .. import _checks
from .._types import Seed
from ..instance import Instance
from ..metric import spaces
from ..noise import Source
from ..release import Certificate
from ..siting import SitePlan
from ..siting.excess import SENSITIVITY, STEPS, compute_tau
from ..solver import Model, check_size
from .accounting import create_curator


def certify(
    instance: Instance,
    plan: SitePlan,
    epsilon: float,
    confidence: float = 0.95,
    rng: Seed = None,
) -> Certificate:
    """Bound how much more than the best a plan costs, with ε-differential privacy.

    Both costs are for the true counts, with every open site paid for. The best is taken over the
    plan's own model: the same travel, routes, costs, count and existing sites. For a plan with a
    ``coverage_radius``, a client costs 1 if not covered, so the bound is a number of clients.

    Parameters
    ----------
    instance : Instance
        The one whose demand was estimated, or the same records counted again. In that case its
        ``epsilon_spent`` is first raised to that of the estimate.
    plan : SitePlan
        From :func:`~dpfl.choose_sites`, on an estimate of demand and with public options.
    epsilon : float
        A further privacy budget ε > 0. It adds to that of the estimate, at every call.
    confidence : float
        The least probability, between 0 and 1, that the bound is true. It holds for one call:
        the smallest of several certificates is less sure.
    rng : int, numpy.random.Generator or None
        Leave this out for a real release: whoever knows a seed can undo the noise.

    Returns
    -------
    Certificate
        The bound, as ``excess``. It may be published.

    Raises
    ------
    ValueError
        If the plan has capacities, comes from plain weights, is for another instance, or has
        over 25 million pairs of a location and a site. None of these depends on the counts.

    Notes
    -----
    The bound is the plan's cost, less the value of a linear relaxation, plus noise and a margin
    (:ref:`ch-certificates`). Look at τ = ``plan.connection_costs.max()``, the most that one client
    can add to the plan's cost, before you spend on it.

    - At 95% the margin is about 2.3·τ/ε, so one remote location loosens it, even an empty one.
    - In the relaxation a client may pay τ instead of being served, so with a very small τ nothing
      would be built. So τ is raised, if need be, to an estimated client's share of a new site's
      cost. That adds at most about one site's cost to the margin.
    - Because of that option, the relaxation ignores ``max_travel`` and missing routes. The bound
      still holds, but includes whatever those constraints add to the optimum.
    - Of n locations, one with over 10⁹/n clients adds τ for each of the rest.

    It solves one linear program, and has no time limit, since running out of time would say
    something about the counts. If the solver fails, slower ones take over. As everywhere in the
    package, the guarantee covers the result, and not the time or memory that it took.

    Examples
    --------
    >>> metric = dpfl.Metric.from_points([[0], [1], [9]])
    >>> instance = dpfl.Instance(metric, [500, 2, 80], facility_cost=20)
    >>> plan = dpfl.choose_sites(dpfl.estimate_demand(instance, epsilon=0.8, rng=0))
    >>> dpfl.certify(instance, plan, epsilon=0.2, rng=1).excess < 40
    True
    """
    _checks.validate_type(instance, Instance, "instance")
    # The noise, at ε / SENSITIVITY, must fit in 64 bits.
    epsilon = _checks.validate_number(epsilon, "epsilon", above=1e-12)
    confidence = _checks.validate_number(confidence, "confidence", above=0, below=1)
    model = _get_certifiable_model(instance, plan)
    # The margin is about τ/ε times 2.3, so this floor adds at most about one site's cost to it.
    new_sites = plan.opened[~model.existing[plan.opened]]
    cost_shares = plan.costs[new_sites] / np.maximum(plan.load[new_sites], 2.3 / epsilon)
    model = model._replace(min_tau=cost_shares.max(initial=0))
    # In a coverage model, a location with no route costs 1 at every open site.
    assignment = np.where(plan.assignment < 0, plan.opened[0], plan.assignment)
    source = Source(rng)
    previous_total = instance.epsilon_spent
    curator = create_curator(instance, epsilon, source)  # the counts go nowhere else
    assert plan.demand is not None
    # A new instance of the same records has not yet counted the releases up to a saved estimate.
    uncounted_epsilon = plan.demand.epsilon_spent - previous_total
    if uncounted_epsilon > 0 and not source.seeded:
        instance.record_release(uncounted_epsilon)
    noisy_steps = curator.measure_excess(model, plan.opened, assignment, epsilon)

    # The noise is below -k with probability exp(-rate·k) / (1 + exp(rate)), for k ≥ 0.
    rate = epsilon / SENSITIVITY
    beta = 1 - confidence
    margin = max(math.ceil((-math.log(beta) - np.logaddexp(0, rate)) / rate), 0)
    steps = max(noisy_steps + margin + 1, 0)  # the 1 covers rounding the model to integers
    tau = compute_tau(model, assignment)
    excess = steps * tau / STEPS
    return Certificate(excess, confidence, tau, epsilon, source.seeded, instance.epsilon_spent)


def _get_certifiable_model(instance: Instance, plan: SitePlan) -> Model:
    """The plan's model, if the proof covers it. Only public inputs decide that."""
    if not isinstance(plan, SitePlan):
        raise ValueError(
            f"plan has type {type(plan).__name__}, but it must be what dpfl.choose_sites returns: "
            "the certificate is for plans that pay for every site"
        )
    if plan.demand is None:
        raise ValueError(
            "plan was made from plain weights, which may be confidential or for other locations, "
            "but the proof needs a public plan: make it from dpfl.estimate_demand"
        )
    demand = plan.demand
    is_same_space = spaces.is_same_space(demand.metric.space, instance.metric.space)
    has_same_names = demand.names == instance.names
    if not (is_same_space and has_same_names and demand.facility_cost == instance.facility_cost):
        raise ValueError("plan is for another instance: the locations or the facility cost differ")
    n = len(instance.metric)
    if plan.model is None:
        check_size(n, n)
        return Model(instance.metric.matrix(), plan.costs, np.zeros(n, dtype=bool))
    if plan.model.capacity is not None:
        raise ValueError(
            "plan has capacities, which the proof does not cover: even with a margin, the true "
            "counts may exceed one. Certify a plan without capacity="
        )
    return plan.model
