"""A greedy solution."""

import numpy as np

import dpfl


def open_greedily(distances, clients, facility_cost):
    """Return the facilities in the order in which they are opened.

    Open the one that gives the least total cost (the lowest index, if
    several do). Repeat for as long as the total cost falls.
    """
    opened, total_cost = [], np.inf
    # BEGIN SOLUTION
    to_nearest = np.full(len(clients), np.inf)
    while True:
        # Column s: each location's connection cost if s opens too.
        candidates = np.minimum(to_nearest[:, None], distances)
        costs = facility_cost * (len(opened) + 1) + clients @ candidates
        site = costs.argmin()
        if costs[site] >= total_cost:
            break
        opened.append(site)
        total_cost, to_nearest = costs[site], candidates[:, site]
    # END SOLUTION
    return opened


def compute_expected_order(instance):
    """Run the greedy search, with every cost from dpfl."""
    opened, total_cost = [], np.inf
    while True:
        costs = []
        for site in range(len(instance.metric)):
            assignment, _ = instance.metric.nearest(sorted({*opened, site}))
            costs.append(dpfl.cost(instance, assignment).total)
        if min(costs) >= total_cost:
            return opened
        opened, total_cost = [*opened, np.argmin(costs)], min(costs)


def get_cases():
    for positions, clients, facility_cost in [
        ([0, 2], [1, 3], 5),
        ([0, 9], [1, 3], 5),
        ([0, 5], [1, 3], 5),
        ([0, 1, 4, 8, 9], [3, 1, 1, 1, 2], 5),
        ([0, 3, 5, 11, 12, 20], [4, 1, 2, 1, 3, 2], 7),
    ]:
        metric = dpfl.Metric.from_points(np.array(positions)[:, None])
        expected = compute_expected_order(dpfl.Instance(metric, clients, facility_cost))
        yield (metric.matrix(), clients, facility_cost), expected
