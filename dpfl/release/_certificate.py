"""The result of ``certify``."""

from dataclasses import dataclass

from .formatting import format_number
from .result import Summary, describe_privacy


@dataclass(frozen=True, eq=False, repr=False)
class Certificate(Summary):
    """The result of :func:`~dpfl.certify`. It holds neither the true cost nor the optimum.

    Attributes
    ----------
    excess : float
        The plan costs at most this much more than the best, in the unit of its travel. For a
        plan with a ``coverage_radius``, the unit is one client who is not covered.
    confidence : float
        The least probability, over the certificate's noise, that this is true.
    longest_journey : float
        The public τ, to which the noise is scaled: the plan's largest connection cost for one
        client, or more if that is very small. See :func:`~dpfl.certify`.
    epsilon : float
        The privacy budget that was spent. It adds to that of the estimate.
    seeded, epsilon_spent
        As in :class:`~dpfl.Release`.
    """

    excess: float
    confidence: float
    longest_journey: float
    epsilon: float
    seeded: bool
    epsilon_spent: float = 0.0

    def _get_summary(self) -> dict[str, str]:
        excess = round(self.excess, 100)  # a plan that costs nothing has the minimum τ, 1e-150
        return describe_privacy(self) | {
            "Excess": f"the plan costs at most {format_number(excess)} more than the best",
            "Confidence": f"{100 * self.confidence:.10g}%",
        }
