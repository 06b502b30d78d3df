"""The input to facility location."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._confidential import validate_counts
from .metric import Metric


class TrackedArray(np.ndarray):
    """An array whose copies, slices and arithmetic results inherit its ``origin``."""

    origin: object

    def __array_finalize__(self, source: Any) -> None:
        self.origin = getattr(source, "origin", None) or object()

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else super().__array_wrap__(array, context, False)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class Instance:
    """A metric, the clients at each location, and the cost of opening a facility.

    Only ``clients`` is confidential. In particular the list of locations must be public, so it
    must not be just the places that have clients. For your own data, read the places with
    :func:`read_instance`, and put the raw records on them with :func:`count_records`.

    Parameters
    ----------
    metric : Metric
        The :math:`n` locations, and the distances between them.
    clients : array_like of shape (n,)
        An integer :math:`N_v \\ge 0` for each location, in order. Counts that were made
        elsewhere can also be a mapping, or a Series indexed by name;
        an absent name gets 0.
    facility_cost : float
        :math:`f \\ge 0`, in the metric's unit of length: one facility costs as much as one client
        travelling this far.
    names : iterable of str, optional
        A public name for each location, for records, summaries and exports.

    Attributes
    ----------
    name_header : str or None
        The header of the column that :func:`read_instance` took the names from.
    has_counts : bool
        False for places that were read with ``clients=0``. The mechanisms refuse those.
    unmatched_count : int or None
        **Confidential.** The number of people that :func:`count_records` omitted with ``"drop"``.
        A release reports it with noise.
    skipped_row_count : int or None
        **Confidential.** The number of rows that it omitted because they have no valid id.

    Raises
    ------
    ValueError
        If a count is missing, negative or fractional. The message never shows a count.

    Examples
    --------
    >>> dpfl.Instance(dpfl.Metric.from_points([[0, 0], [3, 4]]), clients=[2, 0], facility_cost=10)
    <Instance on 2 locations, facility cost 10>
    """

    def __init__(
        self,
        metric: Metric,
        clients: ArrayLike | Mapping[Any, int],
        facility_cost: float,
        names: Iterable[str] | None = None,
    ) -> None:
        self.metric = _checks.validate_type(metric, Metric, "metric")
        self.facility_cost = _checks.validate_number(facility_cost, "facility_cost")
        self.names = None if names is None else tuple(map(str, names))
        if self.names is not None and len(self.names) != len(metric):
            raise ValueError(
                f"names has {len(self.names)} entries, but there are {len(metric)} locations"
            )
        counts = validate_counts(clients, len(metric), self.names)
        self.clients: Any = _checks.make_read_only(counts.view(TrackedArray))
        self.name_header: str | None = None
        self.has_counts = True
        self.unmatched_count: int | None = None
        self.skipped_row_count: int | None = None
        self._release_epsilons: list[float] = []

    @property
    def epsilon_spent(self) -> float:
        """The total ε of all unseeded releases from this instance.

        Another instance made from the same records starts again at 0, so add up their totals.
        """
        return math.fsum(self._release_epsilons)

    def record_release(self, epsilon: float) -> None:
        """Add ``epsilon`` to :attr:`epsilon_spent`. For ``dpfl`` itself.

        :meta private:
        """
        self._release_epsilons.append(epsilon)

    def is_source_of(self, values: Any) -> bool:
        """Whether NumPy computed ``values`` from ``clients``. It reads no count.

        :meta private:
        """
        if isinstance(values, TrackedArray) and values.origin is self.clients.origin:
            return True
        return np.shares_memory(np.asarray(values), self.clients)

    def __repr__(self) -> str:
        return f"<Instance on {len(self.metric):,} locations, facility cost {self.facility_cost:g}>"
