"""A rule's cost on the hard distribution."""

import numpy as np

from dpfl.statements.lower import inequality_4


def get_average_cost(p_one, p_many, m):
    """Return a rule's average cost on the hard distribution, for f = 1.

    The rule opens with probability p_one for one client, and p_many for
    m clients. One client is sqrt(m) times as likely as m clients.
    """
    # BEGIN SOLUTION
    sqrt_m = np.sqrt(m)
    cost_one = p_one + (1 - p_one) / sqrt_m
    cost_many = p_many + (1 - p_many) * m / sqrt_m
    return (sqrt_m * cost_one + cost_many) / (sqrt_m + 1)
    # END SOLUTION


def get_cases():
    for p_one, p_many, m in [(0, 0, 4), (0, 1, 4), (0.25, 0.5, 16), (0.3, 0.7, 100)]:
        yield (p_one, p_many, m), inequality_4(np.linspace(p_one, p_many, m)).right
