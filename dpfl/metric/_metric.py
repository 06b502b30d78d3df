"""The class ``Metric``, which validates arguments and delegates to a space."""

from __future__ import annotations

import contextlib
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import require_all
from .._labels import AXIS_HEADERS, match_names, normalize_label
from .._types import Floats, Ints
from . import _graphs, spaces

if TYPE_CHECKING:
    import networkx as nx

_MAX_MATRIX_SIZE = 20_000  # locations: 3.2 GB of distances
_WGS84_PATTERN = re.compile(r"epsg:4326\b|longlat.*WGS84", re.IGNORECASE)
_DIAGONAL_REQUIREMENT = "the diagonal must be 0: use d * (1 - numpy.eye(len(d)))"
_NO_ROUTE_REMEDY = ". If there is no route, use numpy.nan_to_num(d, nan=1e9, posinf=1e9)"


class Metric:
    """Distances between locations numbered 0 to ``len(metric) - 1``.

    A metric is public. Make one with a ``from_`` method, or let :func:`read_instance` do it. Only
    :meth:`from_matrix` stores all the distances; the others compute them as they are needed.

    Attributes
    ----------
    coordinates : ndarray or None
        One row per location, for maps and exports.
    geographic : bool
        Whether the columns of ``coordinates`` are longitude and latitude (WGS84), in that order.
    crs : str or None
        The coordinate reference system that the locations were given in, if it is known and is
        not WGS84.

    Examples
    --------
    >>> metric = dpfl.Metric.from_points([[0, 0], [3, 4]])
    >>> float(metric.distance(0, 1))
    5.0
    """

    def __init__(
        self,
        space: spaces.Space,
        coordinates: Floats | None = None,
        geographic: bool = False,
        crs: str | None = None,
    ) -> None:
        if space.n == 0:
            raise ValueError("there are 0 locations, but a metric needs at least one")
        self.space = space
        self.coordinates = None if coordinates is None else _checks.make_read_only(coordinates)
        self.geographic = geographic
        self.crs = crs

    @classmethod
    def from_points(cls, xy: ArrayLike) -> Metric:
        """Straight-line distances between points.

        Parameters
        ----------
        xy : array_like of shape (n, dimensions)
            A row of coordinates for each location, all in one unit of length.

        Returns
        -------
        Metric
            Euclidean distances, in that unit.

        Raises
        ------
        ValueError
            If ``xy`` is not a table of finite numbers.
        """
        points = _checks.validate_float_array(xy, "xy", 2)
        if points.shape[1] == 0:
            raise ValueError(f"xy has shape {points.shape}, but a point needs a coordinate")
        return cls(spaces.Points(points), points)

    @classmethod
    def from_latlon(cls, lat: ArrayLike, lon: ArrayLike) -> Metric:
        """Distances along great circles of the Earth's surface.

        Parameters
        ----------
        lat, lon : array_like of shape (n,)
            Each location's latitude, from -90 to 90, and longitude, from -180 to 360, in degrees
            (WGS84).

        Returns
        -------
        Metric
            Great-circle kilometres, on a sphere of radius 6371.0088 km.

        Raises
        ------
        ValueError
            If a coordinate is missing or out of range.

        Examples
        --------
        >>> round(float(dpfl.Metric.from_latlon([0, 1], [0, 0]).distance(0, 1)), 1)
        111.2
        """
        lat = _checks.validate_float_array(lat, "lat", 1)
        lon = _checks.validate_float_array(lon, "lon", 1)
        if len(lat) != len(lon):
            raise ValueError(f"lat has {len(lat)} entries, but lon has {len(lon)}")
        require_all(np.abs(lat) <= 90, lat, "lat", "a latitude is from -90 to 90")
        require_all((lon >= -180) & (lon <= 360), lon, "lon", "a longitude is from -180 to 360")
        lonlat = np.column_stack([lon, lat])
        return cls(spaces.Globe.from_lonlat(lonlat), lonlat, geographic=True)

    @classmethod
    def from_matrix(
        cls, distances: ArrayLike, coordinates: ArrayLike | None = None, geographic: bool = False
    ) -> Metric:
        """Distances from a table, such as drive times.

        The triangle inequality is not checked, because published tables break it by rounding.
        Privacy does not depend on it; the bounds on cost do.

        Parameters
        ----------
        distances : array_like of shape (n, n)
            Finite, symmetric and non-negative, with 0 on the diagonal, in any unit of length or
            time. A frame whose columns have its rows' labels is aligned by label. For travel times
            that are asymmetric or have missing routes, use ``travel=`` in :func:`choose_sites`.
        coordinates : array_like, optional
            A row for each location, for maps and for counting records. They affect no distance.
        geographic : bool
            Whether each such row is a longitude and then a latitude, so that records can be
            counted by ``lat`` and ``lon`` and a release saved as GeoJSON.

        Returns
        -------
        Metric

        Raises
        ------
        ValueError
            If ``distances`` violates a condition above. The message gives the entry and a remedy.

        Examples
        --------
        >>> float(dpfl.Metric.from_matrix([[0, 12], [12, 0]]).distance(1, 0))
        12.0
        """
        try:
            d = _checks.validate_float_array(_align_columns(distances), "distances", 2)
        except ValueError as error:
            remedy = _NO_ROUTE_REMEDY if "finite" in str(error) else ""
            raise ValueError(f"{error}{remedy}") from None
        if d.shape[0] != d.shape[1]:
            raise ValueError(f"distances has shape {d.shape}, but it must be square")
        require_all(d >= 0, d, "distances", "a distance cannot be negative")
        is_diagonal = np.eye(len(d), dtype=bool)
        require_all(~is_diagonal | (d == 0), d, "distances", _DIAGONAL_REQUIREMENT)
        asymmetric = np.abs(d - d.T) > 1e-9 * d
        if asymmetric.any():
            i, j = np.unravel_index(asymmetric.argmax(), d.shape)
            raise ValueError(
                f"distances[{i}, {j}] is {d[i, j]} and distances[{j}, {i}] is {d[j, i]}, "
                "but the matrix must be symmetric: for half a round trip, use (d + d.T) / 2"
            )
        xy = _validate_coordinates(coordinates, geographic, len(d))
        return cls(spaces.Matrix(np.minimum(d, d.T)), xy, bool(geographic))

    @classmethod
    def from_graph(
        cls, graph: nx.Graph, weight: str = "length", ignore_direction: bool = False
    ) -> Metric:
        """Shortest paths in a graph, such as a street map.

        Of parallel edges the shortest counts.

        Parameters
        ----------
        graph : networkx.Graph
            Of any class. Node attributes ``x`` and ``y``, if all have them, become coordinates.
        weight : str
            The attribute that holds an edge's length, as a number or as text.
        ignore_direction : bool
            Whether every edge can be travelled both ways, as on foot. A metric is symmetric, so
            a graph with one-way streets needs this.

        Returns
        -------
        Metric
            In the unit of ``weight``. Location ``i`` is ``list(graph)[i]``. The distances from one
            location take one run of Dijkstra's algorithm.

        Raises
        ------
        ValueError
            If the graph is disconnected, an edge has no length, or an edge is one-way and
            ``ignore_direction`` is false.

        Examples
        --------
        >>> import networkx as nx
        >>> street = nx.Graph([("a", "b", {"length": 30}), ("b", "c", {"length": 50})])
        >>> float(dpfl.Metric.from_graph(street).distance(0, 2))
        80.0
        """
        import networkx as nx

        if not isinstance(graph, nx.Graph):
            raise ValueError(f"graph is a {type(graph).__name__}, but must be a networkx graph")
        edges = _graphs.build_edge_matrix(graph, weight, ignore_direction)
        xy = None
        with contextlib.suppress(KeyError, TypeError, ValueError):  # coordinates are optional
            pairs = [[float(node["x"]), float(node["y"])] for node in graph.nodes.values()]
            xy = _checks.validate_float_array(pairs, "coordinates", 2)
        crs = str(graph.graph.get("crs") or "")
        if xy is not None and _WGS84_PATTERN.search(crs):
            return cls(spaces.Graph(edges), _validate_lonlat(xy), geographic=True)
        return cls(spaces.Graph(edges), xy, crs=crs or None)

    def to_dict(self) -> dict[str, Any]:
        """The metric as lists, numbers and strings, for :meth:`from_dict`.

        :meta private:
        """
        data: dict[str, Any] = {
            "kind": "sphere" if self.geographic else "points",
            "coordinates": None if self.coordinates is None else self.coordinates.tolist(),
            "geographic": self.geographic,
            "crs": self.crs,
        }
        if isinstance(self.space, spaces.Matrix):
            data |= {"kind": "matrix", "distances": self.space.distances.tolist()}
        if isinstance(self.space, spaces.Graph):
            edges = _graphs.list_edges(self.space.edges)
            data |= {"kind": "graph", "node_count": len(self), "edges": edges}
        return data

    @classmethod
    def from_dict(cls, data: Any) -> Metric:
        """Rebuild the result of :meth:`to_dict`. Invalid ``data`` raises ``ValueError``.

        :meta private:
        """
        match data:
            case {"kind": "points", "coordinates": list(xy), "geographic": False}:
                space = cls.from_points(xy).space
            case {"kind": "sphere", "coordinates": list(lonlat), "geographic": True}:
                space = spaces.Globe.from_lonlat(_validate_lonlat(lonlat))
            case {"kind": "matrix", "distances": list(distances), "geographic": bool()}:
                space = cls.from_matrix(distances).space
            case {"kind": "graph", "node_count": int(n), "edges": list(), "geographic": bool()}:
                space = cls.from_graph(_graphs.build_graph(n, data["edges"])).space
            case _:
                raise ValueError("the metric has an unknown kind, or a missing or invalid field")
        if not isinstance(data.get("crs"), str | None):
            raise ValueError("the metric's crs must be a string or null")
        coordinates = _validate_coordinates(data.get("coordinates"), data["geographic"], space.n)
        return cls(space, coordinates, data["geographic"], data.get("crs"))

    def __len__(self) -> int:
        return self.space.n

    def __repr__(self) -> str:
        return f"<Metric on {len(self):,} locations>"

    def distance(self, i: ArrayLike, j: ArrayLike) -> Floats:
        """The distance between two locations, or between many pairs.

        Parameters
        ----------
        i, j : int or array_like
            Indices of locations. Arrays are paired entry by entry, as NumPy broadcasts them.

        Returns
        -------
        float or ndarray
            In the metric's unit of length.
        """
        i = _checks.validate_indices(i, "i", len(self))
        j = _checks.validate_indices(j, "j", len(self))
        return self.space.distance(*np.broadcast_arrays(i, j))

    def rows(self, sources: ArrayLike) -> Floats:
        """The distances from some locations to all of them.

        Parameters
        ----------
        sources : array_like
            Indices of locations.

        Returns
        -------
        ndarray of shape (len(sources), n)
        """
        return self.space.rows(_checks.validate_indices(sources, "sources", len(self)).ravel())

    def matrix(self) -> Floats:
        """All the distances.

        Returns
        -------
        ndarray of shape (n, n)

        Raises
        ------
        ValueError
            If there are more than 20,000 locations.
        """
        if len(self) > _MAX_MATRIX_SIZE:
            raise ValueError(
                f"a matrix of {len(self):,} locations is too large (the limit is "
                f"{_MAX_MATRIX_SIZE:,}): use rows, distance or nearest"
            )
        return self.rows(np.arange(len(self)))

    def distances_to(self, sites: Metric) -> Floats:
        """The distances to places that need not be locations, such as candidate sites.

        Parameters
        ----------
        sites : Metric
            Made in the same way as this one, by :meth:`from_points` or :meth:`from_latlon`.

        Returns
        -------
        ndarray
            A row for each location and a column for each site, in the metric's unit of length.

        Raises
        ------
        ValueError
            If the two differ in kind, dimension or CRS, or either is a graph or a matrix. There the
            sites must be among the locations, and the table is ``metric.rows(sites).T``.

        Examples
        --------
        >>> metric = dpfl.Metric.from_points([[0, 0], [3, 0]])
        >>> metric.distances_to(dpfl.Metric.from_points([[3, 4]]))
        array([[5.],
               [4.]])
        """
        _checks.validate_type(sites, Metric, "sites")
        is_planar = not (self.geographic or sites.geographic)
        if is_planar and self.crs and sites.crs and self.crs != sites.crs:
            raise ValueError(
                f"the sites are in {sites.crs}, not {self.crs}: convert them with to_crs()"
            )
        return spaces.compute_cross_distances(self.space, sites.space)

    def nearest(self, sites: ArrayLike) -> tuple[Ints, Floats]:
        """For every location, the nearest of some sites.

        This takes one query of a k-d tree for points, or one run of Dijkstra's algorithm for a
        graph, so it needs no table of distances.

        Parameters
        ----------
        sites : array_like
            Indices of one or more locations.

        Returns
        -------
        site : ndarray of shape (n,)
            The index, among all the locations, of each one's nearest site.
        distance : ndarray of shape (n,)
            The distance to that site.

        Examples
        --------
        >>> dpfl.Metric.from_points([[0], [1], [5]]).nearest([0, 2])
        (array([0, 0, 2]), array([0., 1., 0.]))
        """
        distinct = np.unique(_checks.validate_indices(sites, "sites", len(self)))
        if len(distinct) == 0:
            raise ValueError("sites is empty, so no location has a nearest site")
        return self.space.nearest(distinct)


def _align_columns(distances: Any) -> Any:
    """A frame with its columns in the order of its rows, if both have the same labels."""
    if not hasattr(distances, "columns"):
        return distances
    order = match_names(distances.index, list(map(str, distances.columns)))
    is_permutation = np.array_equal(np.sort(order), np.arange(distances.shape[1]))
    return distances.iloc[:, order] if is_permutation else distances


def _validate_coordinates(coordinates: Any, geographic: bool, location_count: int) -> Floats | None:
    """The optional coordinates of a matrix or a graph, with a row for each location."""
    if coordinates is None:
        if geographic:
            raise ValueError("geographic is True, so coordinates is required")
        return None
    if geographic:
        coordinates = _validate_lonlat(coordinates)
    xy = _checks.validate_float_array(coordinates, "coordinates", 2)
    if len(xy) != location_count:
        raise ValueError(f"coordinates has {len(xy)} rows, but expected {location_count}")
    return xy


def _validate_lonlat(coordinates: Any) -> Floats:
    """Rows of a longitude and a latitude. A frame's columns are taken by header, if possible."""
    headers = [normalize_label(str(header)) for header in getattr(coordinates, "columns", ())]
    lat_headers, lon_headers = AXIS_HEADERS["latlon"]
    lon = [k for k, header in enumerate(headers) if header in (*lon_headers, "x")]
    lat = [k for k, header in enumerate(headers) if header in (*lat_headers, "y")]
    if len(lon) == len(lat) == 1:
        coordinates = coordinates.iloc[:, lon + lat]
    lonlat = _checks.validate_float_array(coordinates, "coordinates", 2)
    if lonlat.shape[1] != 2:
        raise ValueError("each row of coordinates must be a longitude and then a latitude")
    Metric.from_latlon(lonlat[:, 1], lonlat[:, 0])  # validates the ranges
    return lonlat
