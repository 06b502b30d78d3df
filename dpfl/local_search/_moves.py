"""Opening, closing and swapping facilities of equal cost, on one small dense table.

The mechanisms call this on thousands of districts, where it is up to five times as fast as the
general sparse search in ``solver.swaps``.
"""

from typing import NamedTuple

import numpy as np

from .._types import Floats, Ints

_MIN_GAIN = 1e-9  # a move must save this fraction of f, so that rounding cannot cause a cycle


class _State(NamedTuple):
    """What is needed to evaluate any move from one set of open sites."""

    owners: Ints  # each location's cheapest site, as an index among the open ones
    first: Floats  # the cost of that site
    second: Floats  # the cost of the next, capped where no move would pay it
    closing_costs: Floats  # the extra connection cost if each open site closes


def find_local_optimum(travel: Floats) -> Ints:
    """Sites that no opening, closing or swap improves.

    A site costs 1, and ``travel[s, v]`` is the cost of serving location ``v`` from ``s``.
    """
    is_open = np.zeros(len(travel), dtype=bool)
    connection_costs = np.full(len(travel), np.inf)
    for v in np.argsort(-travel.sum(axis=0), kind="stable"):  # the costliest locations first
        if connection_costs[v] > 1:
            is_open[v] = True
            connection_costs = np.minimum(connection_costs, travel[v])
    candidates: list[int] = []
    while True:
        sites = np.flatnonzero(is_open)
        state = owners, first, second, closing_costs = _compute_state(travel[sites])
        if closing_costs.min() < 1 - _MIN_GAIN:
            is_open[sites[closing_costs.argmin()]] = False
            continue
        while True:
            candidates = candidates or _find_candidates(travel, state)
            if not candidates:
                return sites
            site = candidates.pop()
            saving = np.maximum(first - travel[site], 0).sum()
            # With this site open, the extra connection cost if each of the others closes.
            swap_costs = np.bincount(owners, travel[site].clip(first, second) - first, len(sites))
            if saving - min(swap_costs.min(), 1) > _MIN_GAIN:
                if swap_costs.min() < 1:
                    is_open[sites[swap_costs.argmin()]] = False
                is_open[site] = True
                break


def _compute_state(open_travel: Floats) -> _State:
    """The state for the rows of the open sites. It overwrites ``open_travel``."""
    owners = open_travel.argmin(axis=0)
    locations = np.arange(len(owners))
    first = open_travel[owners, locations]
    open_travel[owners, locations] = first + 2
    second = open_travel.min(axis=0)
    return _State(owners, first, second, np.bincount(owners, second - first, len(open_travel)))


def _find_candidates(travel: Floats, state: _State) -> list[int]:
    """The sites whose opening, alone or in a swap, lowers the cost. The best is last."""
    owners, first, second, closing_costs = state
    n, k = len(travel), len(closing_costs)
    site, v = np.nonzero(travel < second)
    costs = travel[site, v]
    saved = np.bincount(site, np.maximum(first[v] - costs, 0), n)
    recovered = np.bincount(site * k + owners[v], second[v] - np.maximum(costs, first[v]), n * k)
    gains = saved - (closing_costs - recovered.reshape(n, k)).min(axis=1, initial=1)
    order = np.argsort(gains, kind="stable")
    return order[gains[order] > 2 * _MIN_GAIN].tolist()
