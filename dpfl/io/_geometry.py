"""Coordinates: the metric of a GeoPandas layer, and the nearest place to each record."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from .. import _checks
from .._types import Floats, Ints
from ..metric import Metric
from ..metric.spaces import Globe, Points

_WGS84 = "EPSG:4326"
_MAX_SCALE_ERROR = 0.03  # of a projection, at any place
_MAX_DATUM_SHIFT = 1e-4  # degrees, or about 10 m: a datum this close to WGS84 is equivalent
_NEIGHBOUR_RANK = 3  # the neighbour whose distance sets a place's default max_distance


def build_layer_metric(geometry: Any) -> Metric:
    """Great-circle kilometres for a geographic CRS, and straight lines for a projected one."""
    import pyproj

    if geometry.crs is None:
        raise ValueError("the layer has no CRS: declare it with set_crs(), or pass xy= or latlon=")
    xy = get_points(geometry)
    if not np.isfinite(xy).all():
        raise ValueError("every geometry must be one point: for areas, use representative_point()")
    lonlat = get_points(geometry.to_crs(_WGS84))
    if geometry.crs.is_geographic:
        metric = Metric.from_latlon(lonlat[:, 1], lonlat[:, 0])
        if np.abs(lonlat - xy).max() > _MAX_DATUM_SHIFT:
            metric.crs = geometry.crs.to_string()
        return metric
    metric = Metric.from_points(xy)
    metric.crs = geometry.crs.to_string()
    factors = pyproj.Proj(geometry.crs).get_factors(*lonlat.T)
    scale_error = np.abs(np.array([factors.meridional_scale, factors.parallel_scale]) - 1).max()
    if scale_error > _MAX_SCALE_ERROR:
        raise ValueError(
            f"{geometry.crs.name} distorts these distances by up to {scale_error:.0%}: pass the "
            "layer with to_crs(4326), and facility_cost in kilometres"
        )
    return metric


def get_points(geometry: Any) -> Floats:
    """The x and y of each geometry, or NaN if it is not a single point."""
    bounds = geometry.bounds.to_numpy()
    is_point = (bounds[:, :2] == bounds[:, 2:]).all(axis=1, keepdims=True)
    return np.where(is_point, bounds[:, :2], np.nan)


def convert_points(geometry: Any, metric: Metric) -> Floats:
    """GeoPandas points, in the coordinate system of ``metric.coordinates``."""
    crs = _WGS84 if metric.geographic else metric.crs
    if crs and geometry.crs is None:
        raise ValueError("xy has no CRS: declare it with set_crs()")
    if not crs and geometry.crs is not None and geometry.crs.is_geographic:
        raise ValueError("xy is in degrees, but the places are not: convert it with to_crs()")
    return get_points(geometry.to_crs(crs) if crs else geometry)


def find_nearest(metric: Metric, points: Floats, max_distance: float | None) -> Ints:
    """The index of each point's nearest place, or -1 if the point is invalid or too distant."""
    coordinates: Any = metric.coordinates
    if points.shape[1] != coordinates.shape[1]:
        raise ValueError(
            f"xy has {points.shape[1]} columns, but a place has {coordinates.shape[1]}"
        )
    is_valid = np.abs(points).max(axis=1) <= _checks.MAX_MAGNITUDE
    if metric.geographic:
        lon, lat = points.T
        is_valid &= (lon >= -180) & (lon <= 360) & (np.abs(lat) <= 90)
        if max_distance is None and coordinates.any(axis=1).all():
            is_valid &= points.any(axis=1)  # geocoders write (0, 0) for an unknown address
    create_space = Globe.from_lonlat if metric.geographic else Points
    places = create_space(coordinates)
    chords, nearest = KDTree(places.points).query(create_space(points[is_valid]).points)
    limit = _compute_max_distances(places)[nearest] if max_distance is None else max_distance
    indices = np.full(len(points), -1)
    indices[is_valid] = np.where(places.convert_chord(chords) <= limit, nearest, -1)
    return indices


def _compute_max_distances(places: Points) -> Floats:
    """Each place's default ``max_distance``, from the spacing of the places alone."""
    distinct = np.unique(places.points, axis=0)
    if len(distinct) == 1:
        raise ValueError(
            "the places are all at one point, so they give no scale: pass max_distance"
        )
    rank = min(_NEIGHBOUR_RANK, len(distinct) - 1)
    neighbour_chords = KDTree(distinct).query(places.points, k=[rank + 1])[0][:, 0]
    mean_spacing = np.linalg.norm(np.ptp(distinct, axis=0)) / np.sqrt(len(distinct))
    return places.convert_chord(np.maximum(2 * neighbour_chords, mean_spacing))
