"""A report of the tracks as a sensor_msgs/PointCloud2."""

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Camera, Points
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.message import Header
from faharris_ros.wire.point_cloud2 import decode_points, encode_points

_NAMES = "x", "y", "z", "id", "u", "v", "velocity_u", "velocity_v"
_POINT = np.dtype([(name, "<u4" if name == "id" else "<f4") for name in _NAMES])

Tracks = tuple[int, NDArray[np.int64], Points]  # the stamp, and the ids with a row for each


def encode_track_points(header: Header, report: TrackReport, camera: Camera | None) -> bytes:
    """x, y and z are the ray with z = 1, or NaN where the calibration gives none."""
    points = np.empty(len(report.ids), _POINT)
    rays = camera.undistort(report.pixels) if camera else np.full(report.pixels.shape, np.nan)
    z = np.where(np.isfinite(rays[:, 0]), 1.0, np.nan)
    columns = *rays.T, z, report.ids, *report.pixels.T, *report.velocities.T
    for name, column in zip(_NAMES, columns, strict=True):
        points[name] = column
    return encode_points(header, points, is_dense=bool(np.isfinite(rays).all()))


def decode_track_rays(data: bytes) -> Tracks:
    """Of those tracks that have one."""
    t, ids, rays = _decode(data, "xyz")
    is_ray = rays[:, 2] == 1
    return t, ids[is_ray], rays[is_ray]


def decode_track_pixels(data: bytes) -> Tracks:
    return _decode(data, "uv")


def _decode(data: bytes, names: str) -> Tracks:
    t, points = decode_points(data, _POINT)
    rows = np.column_stack([points[name] for name in names])
    is_known = np.isfinite(rows).all(axis=1)
    return t, points["id"][is_known].astype(np.int64), rows[is_known].astype(np.float64)
