"""The steps that every mechanism shares: what it may read, what it spends, and whom it omits."""

from typing import Any

import numpy as np

from .. import _checks
from .._confidential import align_values
from .._types import Floats
from ..instance import Instance
from ..noise import Source
from ._curator import Curator, NoisyTotal

_FALSE_REFUSAL_PROBABILITY = 1e-6  # for each noisy total, of which there are at most two


def create_curator(instance: Instance, epsilon: float, source: Source) -> Curator:
    """Give the counts to a curator, and add an unseeded ``epsilon`` to the instance's total.

    Call it once for each release, after every argument has been validated.
    """
    if not instance.has_counts:
        raise ValueError(
            "instance was read with clients=0, so it has places but no counts: pass the instance "
            "that count_records returns"
        )
    if not source.seeded:
        instance.record_release(epsilon)
    return Curator(np.asarray(instance.clients), epsilon, source, instance.unmatched_count)


def validate_prior(prior: Any, instance: Instance) -> Floats | None:
    """The prior, if there is one, in location order and scaled to a maximum of 1."""
    if prior is None:
        return None
    weights = align_values(prior, instance.names, len(instance.metric), "prior")
    # Comparing values, and not provenance, would make this error depend on the counts.
    if instance.is_source_of(prior):
        raise ValueError(
            "prior was computed from instance.clients, which is confidential, but it must be public"
        )
    is_valid = (weights >= 0) & (weights <= _checks.MAX_MAGNITUDE)
    _checks.require_all(is_valid, weights, "prior", "a weight must be a finite number, at least 0")
    if not weights.any():
        raise ValueError("prior is 0 at every location, but some weight must be positive")
    return weights / weights.max()


def finish_release(instance: Instance, curator: Curator, source: Source) -> dict[str, Any]:
    """Make the last query, and return the fields that a Release and a Demand have in common."""
    return {
        "epsilon": curator.budget,
        "seeded": source.seeded,
        "metric": instance.metric,
        "names": instance.names,
        "key": instance.name_header,
        "epsilon_spent": instance.epsilon_spent,
        "noisy_unmatched_count": _release_unmatched_count(curator),
    }


def _release_unmatched_count(curator: Curator) -> int | None:
    """The noisy number of people whom ``"drop"`` left out, or None if it was not used.

    Raises ``ValueError`` if they are evidently the majority. That test reads only noisy answers.
    """
    if not curator.has_unmatched_count:
        return None
    noisy_count = curator.count_unmatched()
    for total in curator.noisy_totals:
        if noisy_count - total.value > compute_margin(total, curator.budget):
            raise ValueError(
                f"most people in the records match no place: about {noisy_count:,}, with noise. "
                "Check that the places and the records use the same key, coordinate system and "
                "encoding; count_records with unmatched='raise' names the cause. This result "
                f"used epsilon = {curator.budget:g}"
            )
    return noisy_count


def compute_margin(total: NoisyTotal, epsilon: float) -> float:
    """An upper quantile of the noise in a count at ``epsilon`` minus ``total``.

    This is the Chernoff bound: a discrete Laplace variable with parameter ε has a moment
    generating function of at most 1 / (1 - (t/ε)²).
    """
    t = total.epsilon * np.geomspace(1e-4, 0.99, 200)
    log_mgf = -total.term_count * np.log1p(-((t / total.epsilon) ** 2))
    log_mgf -= np.log1p(-((t / epsilon) ** 2))
    return float(np.min((log_mgf - np.log(_FALSE_REFUSAL_PROBABILITY)) / t))
