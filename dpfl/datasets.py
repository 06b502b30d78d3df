"""The book's real data sets. Sources and licences are in ``data/CREDITS.md``."""

from __future__ import annotations

import csv
import json
import math
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from . import _checks
from ._types import Floats, Seed
from .instance import Instance
from .metric import Metric

if TYPE_CHECKING:
    import networkx as nx

_FILES = {"cities": "italy.csv", "infant_deaths": "infant_deaths.csv", "leukaemia": "leukaemia.csv"}
_COLUMN_TYPES = {"latitude": float, "longitude": float, "population": int, "cases": int}


def soho(facility_cost: float = 1500.0) -> Instance:
    """John Snow's map of cholera in Soho, 1854: 324 addresses, with a client for each death.

    Distances are metres on foot: from the door to the nearest street, along the streets, and to
    the other door. Coordinates are metres east and north of the map's south-west corner.
    Addresses 211 to 214 coincide.

    Parameters
    ----------
    facility_cost : float
        In metres, like the distances.

    Returns
    -------
    Instance

    Notes
    -----
    The book treats the addresses as public, but **this list is not independent of the deaths**.
    It is not a register of houses: it clusters at the Broad Street pump and leaves whole streets
    empty. The source gives 191 addresses no death, 2 one death and 131 two or more, 392 deaths in
    all. So few ones suggest that the zeros stand for single deaths, and that every address is
    listed because someone died there. We keep the counts as the source has them: use them as an
    example, not as history. A real release must start from a list made without looking at the
    clients, such as every house in the parish.

    Examples
    --------
    >>> from dpfl import datasets
    >>> instance = datasets.soho()
    >>> len(instance.metric), int(instance.clients.sum())
    (324, 392)
    """
    return Instance(_build_soho_metric(), _load_soho_arrays()["deaths"], facility_cost)


def load_soho_graph() -> nx.Graph:
    """Load the street graph whose shortest paths are the distances of :func:`soho`.

    Returns
    -------
    networkx.Graph
        Nodes 0 to 323 are the addresses, each joined to the nearest point of a street. The other
        nodes are points of the streets. Nodes have the attributes ``x`` and ``y``, and edges have
        ``length``, all in metres. Edges of length 0 join addresses that coincide.

    Examples
    --------
    >>> import networkx as nx
    >>> from dpfl import datasets
    >>> graph = datasets.load_soho_graph()
    >>> round(nx.shortest_path_length(graph, 0, 200, weight="length"))
    489
    """
    import networkx as nx

    data = _load_soho_arrays()
    addresses = data["addresses"]
    offset = len(addresses)  # the node of street point i is offset + i
    points = np.vstack([addresses, data["stops"]]).tolist()
    coincident = np.triu((addresses[:, None] == addresses).all(axis=2), k=1)
    edges = [
        *(offset + data["streets"]).tolist(),
        *enumerate((offset + data["nearest_stop"]).tolist()),
        *np.argwhere(coincident).tolist(),
    ]
    graph = nx.Graph()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in enumerate(points))
    graph.add_edges_from((u, v, {"length": math.dist(points[u], points[v])}) for u, v in edges)
    return graph


def soho_streets() -> Floats:
    """The streets of :func:`soho` as line segments, of shape (segments, 2 ends, 2 coordinates)."""
    return _load_soho_arrays()["stops"][_load_soho_arrays()["streets"]]


def soho_pumps() -> Floats:
    """The coordinates of the 13 water pumps of :func:`soho`. Row 8 is the one in Broad Street."""
    return _load_soho_arrays()["pumps"].copy()


def cities(
    n: int = 300, clients: int = 2000, facility_cost: float = 5000.0, rng: Seed = 0
) -> Instance:
    """Italy's largest cities, by name and largest first, with synthetic clients.

    A place within 10 km of a larger one on the list is omitted, as many are its districts.

    Parameters
    ----------
    n : int
        How many cities, at most 300.
    clients : int
        How many people. Each lives in a city drawn in proportion to population.
    facility_cost : float
        In kilometres, like the great-circle distances.
    rng : int, Generator or None
        Draws the clients. The default gives the same ones every time.

    Returns
    -------
    Instance

    Examples
    --------
    >>> from dpfl import datasets
    >>> datasets.cities(3).names
    ('Rome', 'Milan', 'Naples')
    """
    table = places("cities")
    if _checks.validate_integer(n, "n", 1) > len(table["name"]):
        raise ValueError(f"n is {n}, but the list has only {len(table['name'])} cities")
    population = table["population"][:n]
    client_count = _checks.validate_integer(clients, "clients")
    counts = _checks.create_generator(rng).multinomial(client_count, population / population.sum())
    metric = Metric.from_latlon(table["latitude"][:n], table["longitude"][:n])
    return Instance(metric, counts, facility_cost, table["name"][:n].tolist())


def leukaemia(facility_cost: float = 200.0) -> Instance:
    """Leukaemia in upstate New York, 1978 to 1982: 281 census tracts, with a client for each case.

    The tracts cover eight counties, and are named by their codes in the census of 1980. Each lies
    at its centroid. :func:`places` gives their counties and populations.

    Parameters
    ----------
    facility_cost : float
        In kilometres, like the great-circle distances.

    Returns
    -------
    Instance

    Notes
    -----
    The source's counts are fractions, which add up to 592. We round each to an integer.

    References
    ----------
    Waller and Gotway, *Applied Spatial Statistics for Public Health Data*, Wiley, 2004.

    Examples
    --------
    >>> from dpfl import datasets
    >>> instance = datasets.leukaemia()
    >>> len(instance.metric), int(instance.clients.sum())
    (281, 574)
    """
    return _load_cases("leukaemia", facility_cost)


def infant_deaths(facility_cost: float = 1500.0) -> Instance:
    """Sudden infant deaths in North Carolina, 1974 to 1978: 100 counties, with a client for each.

    Each county lies at its centroid. :func:`places` gives the births of the same years, as
    ``population``.

    Parameters
    ----------
    facility_cost : float
        In kilometres, like the great-circle distances.

    Returns
    -------
    Instance

    References
    ----------
    Cressie, *Statistics for Spatial Data*, Wiley, 1991, pages 386 to 389.

    Examples
    --------
    >>> from dpfl import datasets
    >>> instance = datasets.infant_deaths()
    >>> len(instance.metric), int(instance.clients.sum())
    (100, 667)
    """
    return _load_cases("infant_deaths", facility_cost)


def places(name: str) -> dict[str, np.ndarray]:
    """The public attributes of the locations of a data set, without its clients.

    Parameters
    ----------
    name : {"cities", "infant_deaths", "leukaemia"}
        The function that returns the data set.

    Returns
    -------
    dict of arrays
        The columns ``name``, ``latitude``, ``longitude`` and ``population``, and for
        ``"leukaemia"`` also ``county``, in the order of the locations. ``pandas.DataFrame`` makes
        a table of them. The population may serve as a ``prior``.

    Examples
    --------
    >>> from dpfl import datasets
    >>> int(datasets.places("leukaemia")["population"].sum())
    1057673
    """
    if not isinstance(name, str) or name not in _FILES:
        raise ValueError(f"name is {name!r}, but it must be one of {', '.join(map(repr, _FILES))}")
    return {header: column for header, column in _read_columns(name).items() if header != "cases"}


def _load_cases(name: str, facility_cost: float) -> Instance:
    table = _read_columns(name)
    metric = Metric.from_latlon(table["latitude"], table["longitude"])
    return Instance(metric, table["cases"], facility_cost, table["name"].tolist())


def _read_columns(name: str) -> dict[str, np.ndarray]:
    columns = zip(*csv.reader(_read_text(_FILES[name]).splitlines()), strict=True)
    return {header: np.array(cells, _COLUMN_TYPES.get(header, str)) for header, *cells in columns}


def _read_text(name: str) -> str:
    return (files("dpfl") / "data" / name).read_text(encoding="utf-8")


@cache
def _load_soho_arrays() -> dict[str, np.ndarray]:
    return {key: np.array(value) for key, value in json.loads(_read_text("soho.json")).items()}


@cache
def _build_soho_metric() -> Metric:
    data = _load_soho_arrays()
    addresses = data["addresses"]
    stops = data["stops"]
    nearest_stop = data["nearest_stop"]
    u, v = data["streets"].astype(np.int32).T
    lengths = np.linalg.norm(stops[u] - stops[v], axis=1)
    streets = csr_array((lengths, (u, v)), shape=(len(stops), len(stops)))
    to_street = np.linalg.norm(addresses - stops[nearest_stop], axis=1)
    along_streets = dijkstra(streets, directed=False, indices=nearest_stop)[:, nearest_stop]
    distances = to_street[:, None] + along_streets + to_street
    distances[(addresses[:, None] == addresses).all(axis=2)] = 0
    return Metric.from_matrix(distances, coordinates=addresses)
