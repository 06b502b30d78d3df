"""The result of ``solve``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._types import Ints
from ..metric import Metric
from .formatting import format_names
from .result import Table, describe_privacy, get_privacy_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Release(Table):
    """The result of :func:`~dpfl.solve`. It holds no counts, noise, seed, open set or cost.

    The exports have a row for each location: ``location`` (its index), ``name``, the coordinates,
    ``in_superset``, ``facility`` (the index of the one it would use), ``facility_name``,
    ``method``, ``epsilon``, ``epsilon_spent``, ``seeded`` and ``noisy_unmatched_count``.

    Attributes
    ----------
    facilities : ndarray
        The super-set :math:`R`, as location indices. A member opens only if a client uses it.
    assignment : ndarray
        For every location, occupied or not, the member of :math:`R` that it would use.
    epsilon : float
        The privacy budget that was spent.
    method : str
    seeded : bool
        Whether the noise came from a seed. If so, there is no privacy against anyone who knows
        or guesses the seed.
    metric : Metric
    names : tuple of str or None
        The public names of the locations.
    key : str or None
        The header of the column that the names came from.
    epsilon_spent : float
        The total ε of all unseeded releases from the instance, up to and including this one.
    noisy_unmatched_count : int or None
        The number of people whom ``unmatched="drop"`` left out, with noise. Otherwise ``None``.
    """

    facilities: Ints
    assignment: Ints
    epsilon: float
    method: str
    seeded: bool
    metric: Metric
    names: tuple[str, ...] | None = None
    key: str | None = None
    epsilon_spent: float = 0.0
    noisy_unmatched_count: int | None = None

    def __post_init__(self) -> None:
        for field in ("facilities", "assignment"):
            array = _checks.validate_indices(getattr(self, field), field, len(self.metric))
            object.__setattr__(self, field, _checks.make_read_only(array.astype(np.int64)))

    def plot(self, ax: Axes | None = None) -> Any:
        """Map the super-set and the assignment, with :func:`dpfl.plot.release_map`."""
        from ..plot import release_map

        return release_map(self, ax)

    def _get_summary(self) -> dict[str, str]:
        return {
            "Method": self.method,
            **describe_privacy(self),
            "Super-set": f"{len(self.facilities):,} of {len(self.metric):,} locations",
            "Members": format_names(self.facilities, self.names),
        }

    def _get_columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {
            "in_superset": np.isin(np.arange(len(self.metric)), self.facilities),
            "facility": self.assignment,
        }
        if self.names:
            columns["facility_name"] = [self.names[v] for v in self.assignment]
        return columns | {"method": self.method} | get_privacy_columns(self)
