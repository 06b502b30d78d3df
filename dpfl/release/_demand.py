"""The result of ``estimate_demand``."""

import os
from dataclasses import dataclass
from typing import Any

from .._types import Floats, Ints
from ..metric import Metric
from . import _storage
from .result import Table, describe_privacy, get_privacy_columns


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The part of a :class:`Demand` that is computed from the noisy counts."""

    expected: Floats
    chance: Floats
    pool: Ints
    limit: Ints
    noisy_pools: Ints
    noisy_overflows: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Demand(Estimate, Table):
    """The result of :func:`~dpfl.estimate_demand`. It holds no true count, and no seed.

    The exports have a row for each location: ``location`` (its index), ``name``, the coordinates,
    ``pool``, ``expected``, ``epsilon``, ``epsilon_spent``, ``seeded`` and
    ``noisy_unmatched_count``. To plan from the estimate later, use :meth:`save`.

    Attributes
    ----------
    expected : ndarray
        The estimated number of clients at each location: a posterior mean, so never quite 0.
    chance : ndarray
        The estimated probability that each location has any clients.
    pool : ndarray
        The index of each location's pool.
    limit : ndarray
        The maximum number of clients at each location that count in its pool. The rest are its
        overflow.
    noisy_pools : ndarray
        The noisy count of each pool.
    noisy_overflows : ndarray
        The noisy count of each location's overflow.
    epsilon : float
        The privacy budget that was spent.
    seeded, metric, names, key, epsilon_spent, noisy_unmatched_count
        As in :class:`~dpfl.Release`.
    facility_cost : float
        That of the instance, which :func:`~dpfl.choose_sites` uses by default.
    """

    epsilon: float
    seeded: bool
    metric: Metric
    facility_cost: float
    names: tuple[str, ...] | None = None
    key: str | None = None
    epsilon_spent: float = 0.0
    noisy_unmatched_count: int | None = None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the estimate as JSON, for :func:`~dpfl.load_demand` in this or any later version.

        The file holds the attributes above and nothing else, so it may be published if the
        estimate may. If writing fails, a file already at ``path`` is left as it was.
        """
        _storage.write_fields(path, vars(self))

    def _get_summary(self) -> dict[str, str]:
        return describe_privacy(self) | {
            "Locations": f"{len(self.metric):,}, in {len(self.noisy_pools):,} pools",
            "Clients": f"{self.expected.sum():,.0f}, estimated",
        }

    def _get_columns(self) -> dict[str, Any]:
        return {"pool": self.pool, "expected": self.expected} | get_privacy_columns(self)


def load_demand(path: str | os.PathLike[str]) -> Demand:
    """Read an estimate that :meth:`Demand.save <dpfl.release.Demand.save>` wrote.

    This spends no privacy budget, and runs no code from the file. Anyone can plan, draw and
    export from the result, and whoever holds the records can :func:`certify` such a plan.
    :ref:`demand-file` gives the format.

    Parameters
    ----------
    path : str or path-like

    Returns
    -------
    ~dpfl.release.Demand

    Raises
    ------
    ValueError
        If the file is not a saved estimate, is damaged, or is from a newer version of the format.
    """
    return Demand(**_storage.read_fields(path))
