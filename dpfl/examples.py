"""The synthetic instances of the book."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import _checks
from ._types import Ints, Seed
from .instance import Instance
from .marking import cutoff_level
from .metric import Metric
from .tree import HST

_MAX_VERTICES = 10**7


class TreeExample(NamedTuple):
    """The arguments of an algorithm on a tree, as in ``base_algorithm(*example)``."""

    tree: HST  #: its leaves are the locations
    clients: Ints  #: the count at each leaf
    facility_cost: float  #: f, in leaf edges
    epsilon: float  #: the privacy budget


class TwoPoint(NamedTuple):
    """Up to ``m`` clients at a point *a*, at ``distance`` from a free facility."""

    m: int  #: the largest number of clients
    facility_cost: float  #: the cost of opening *a*
    distance: float  #: f/√m
    epsilon: float  #: 1/m


def small_tree() -> TreeExample:
    """The running example: a 1.5-HST with 8 leaves and 17 vertices, f = 6 and ε = 0.3.

    Returns
    -------
    TreeExample

    Examples
    --------
    >>> from dpfl.examples import small_tree
    >>> tree, clients, f, epsilon = small_tree()
    >>> clients
    array([7, 1, 2, 3, 1, 1, 0, 0])
    """
    parents = [-1, 0, 0, 0, 1, 1, 1, 2, 3, 4, 4, 5, 5, 6, 7, 7, 8]
    return TreeExample(HST.from_parents(parents, 1.5), np.array([7, 1, 2, 3, 1, 1, 0, 0]), 6.0, 0.3)


def random_points(n: int, clients: int, facility_cost: float, rng: Seed = None) -> Instance:
    """Uniform locations in the unit square, with each client at a uniformly random one.

    Parameters
    ----------
    n : int
        The number of locations.
    clients : int
        The number of clients in total.
    facility_cost : float
        In units of the square's side.
    rng : int or numpy.random.Generator, optional
        A seed.

    Returns
    -------
    ~dpfl.Instance
    """
    n = _checks.validate_integer(n, "n", 1)
    generator = _checks.create_generator(rng)
    metric = Metric.from_points(generator.random((n, 2)))
    counts = generator.multinomial(_checks.validate_integer(clients, "clients"), np.full(n, 1 / n))
    return Instance(metric, counts, facility_cost)


def random_hst(depth: int, lam: float = 1.5, max_children: int = 3, rng: Seed = None) -> HST:
    """A random λ-HST, whose leaf edges have length 1.

    Parameters
    ----------
    depth : int
        The level of the root.
    lam : float
        The base λ > 1.
    max_children : int
        Each inner vertex has from 1 to this many children, uniformly at random.
    rng : int or numpy.random.Generator, optional
        A seed.

    Returns
    -------
    ~dpfl.HST
    """
    generator = _checks.create_generator(rng)
    max_children = _checks.validate_integer(max_children, "max_children", 1)
    depth = _checks.validate_integer(depth, "depth")
    return _build_tree(depth, lam, lambda _, n: generator.integers(1, max_children + 1, n))


def _build_tree(depth: int, lam: float, get_child_counts: Callable[[int, int], Ints | int]) -> HST:
    """Build a tree, where ``get_child_counts(i, n)`` applies to the n vertices at distance i."""
    parents = [np.array([-1])]
    layer = np.array([0])
    for root_distance in range(depth):
        parents.append(np.repeat(layer, get_child_counts(root_distance, len(layer))))
        layer = layer[-1] + 1 + np.arange(len(parents[-1]))
    return HST.from_parents(np.concatenate(parents), lam)


def decoys(f: int, m: int, lam: float = 1.5, epsilon: float = 1.0) -> TreeExample:
    """The decoy family of chapter 6: lone clients, each among empty leaves that noise may mark.

    Parameters
    ----------
    f : int
        The number of clients, and also the facility cost in leaf edges.
    m : int
        The number of empty siblings of each client's leaf.
    lam : float
        The base λ > 1.
    epsilon : float
        The privacy budget, which is only passed on.

    Returns
    -------
    TreeExample
        On a tree of depth 2, with f·(m + 1) leaves.
    """
    f = _checks.validate_integer(f, "f", 1)
    m = _checks.validate_integer(m, "m")
    tree = _build_tree(2, lam, lambda root_distance, _: m + 1 if root_distance else f)
    clients = np.zeros(f * (m + 1), dtype=np.int64)
    clients[:: m + 1] = 1
    return TreeExample(tree, clients, float(f), epsilon)


def hidden_path(
    t: int, m: int, lam: float = 1.5, epsilon: float = 1.0, steep: bool = False, rng: Seed = None
) -> TreeExample:
    """The hidden path of chapter 11: a random path that leads past lone clients to a crowd.

    Parameters
    ----------
    t : int
        The number of levels at which the tree forks.
    m : int
        The number of branches at each fork, at least 2. The tree has m^t leaves.
    lam : float
        The base λ > 1.
    epsilon : float
        The privacy budget, which is only passed on.
    steep : bool
        Put the forks further apart and make the lone clients groups, for the bound that covers
        any assignment.
    rng : int or numpy.random.Generator, optional
        A seed for the path. The tree does not depend on it.

    Returns
    -------
    TreeExample

    Raises
    ------
    ValueError
        If the tree would have over about ten million vertices.

    Examples
    --------
    >>> from dpfl.examples import hidden_path
    >>> path = hidden_path(3, 4, rng=0)
    >>> path.tree, path.clients[path.clients > 0]
    (<1.5-HST of depth 6 with 64 leaves>, array([ 1,  1, 35]))
    """
    t = _checks.validate_integer(t, "t", 1)
    m = _checks.validate_integer(m, "m", 2)
    lam = _checks.validate_number(lam, "lam", above=1)
    g = cutoff_level(4 * t * lam / (lam - 1) if steep else 2, 1, lam)  # levels between forks
    if math.log(g) + t * math.log(m) > math.log(_MAX_VERTICES):
        raise ValueError(
            f"t is {t}, m is {m} and lam is {lam}, so the tree would have over "
            f"{_MAX_VERTICES:,} vertices"
        )
    tree = _build_tree(t * g, lam, lambda root_distance, _: 1 if root_distance % g else m)

    generator = _checks.create_generator(rng)
    s = lam**g  # how much the edges grow from one fork to the next
    clients = np.zeros(m**t, dtype=np.int64)
    first_leaf = 0  # the first leaf under the path's fork
    for i in range(t, 0, -1):
        client_count = math.ceil(t * s**t) if i == 1 else 1
        clients[first_leaf] = math.ceil(s ** (t - i)) if steep else client_count
        first_leaf += generator.integers(1, m) * m ** (i - 1)
    return TreeExample(tree, clients, s ** (t + 1) / lam if steep else s**t, epsilon)


def two_point(m: int, facility_cost: float = 1.0) -> TwoPoint:
    """The two-point instance of the lower bound (chapter 7).

    Parameters
    ----------
    m : int
        The largest number of clients.
    facility_cost : float
        The cost f of opening the point *a*.

    Returns
    -------
    TwoPoint
        With the distance f/√m, and ε = 1/m.
    """
    m = _checks.validate_integer(m, "m", 1)
    f = _checks.validate_number(facility_cost, "facility_cost")
    return TwoPoint(m, f, f / math.sqrt(m), 1 / m)


def star(n: int, m: int, facility_cost: float = 1.0, rng: Seed = None) -> Instance:
    """The random star of the lower bound (chapter 7).

    Parameters
    ----------
    n : int
        The number of leaves, each at distance f/√m from the centre.
    m : int
        A leaf has ``m`` clients with probability 1/(√m + 1), and otherwise one.
    facility_cost : float
        The cost f of a facility.
    rng : int or numpy.random.Generator, optional
        A seed.

    Returns
    -------
    ~dpfl.Instance
        Location 0 is the centre, which has no clients.
    """
    import networkx as nx

    graph = nx.star_graph(_checks.validate_integer(n, "n", 1))
    nx.set_edge_attributes(graph, two_point(m, facility_cost).distance, "length")
    counts = np.where(_checks.create_generator(rng).random(n) < 1 / (math.sqrt(m) + 1), m, 1)
    return Instance(Metric.from_graph(graph), np.append(0, counts), facility_cost)
