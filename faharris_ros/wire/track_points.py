"""A report of the tracks as a sensor_msgs/PointCloud2."""

import struct

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.cursor import Cursor, encode_header, encode_text
from faharris_ros.wire.message import Header

_NAMES = "x", "y", "z", "id", "u", "v", "velocity_u", "velocity_v"
_POINT = np.dtype([(name, "<u4" if name == "id" else "<f4") for name in _NAMES])
_UINT32, _FLOAT32 = 6, 7  # PointField's codes
_FIELDS = struct.pack("<I", len(_NAMES)) + b"".join(
    encode_text(name.encode())
    + struct.pack("<III", 4 * i, _UINT32 if name == "id" else _FLOAT32, 1)
    for i, name in enumerate(_NAMES)
)


def encode_track_points(header: Header, report: TrackReport, camera: Camera | None) -> bytes:
    """x, y and z are the ray with z = 1, or NaN where the calibration gives none."""
    points = np.empty(len(report.ids), _POINT)
    rays = camera.undistort(report.pixels) if camera else np.full(report.pixels.shape, np.nan)
    z = np.where(np.isfinite(rays[:, 0]), 1.0, np.nan)
    columns = *rays.T, z, report.ids, *report.pixels.T, *report.velocities.T
    for name, column in zip(_NAMES, columns, strict=True):
        points[name] = column
    sizes = struct.pack("<4I", 0, _POINT.itemsize, points.nbytes, points.nbytes)
    shape, is_dense = struct.pack("<II", 1, len(points)), bytes([np.isfinite(rays).all().item()])
    return encode_header(header) + shape + _FIELDS + sizes + points.tobytes() + is_dense


def decode_track_rays(data: bytes) -> tuple[int, NDArray[np.int64], NDArray[np.float64]]:
    """The stamp, and the ids and the rays of those tracks that have one."""
    cursor = Cursor(data, ros1=False)
    sec, nanosec, _ = cursor.header()
    height, width, fields = cursor.numbers("III")
    names = []
    for _ in range(min(fields, len(_NAMES) + 1)):
        names.append(cursor.text(*cursor.numbers("I")).decode(errors="replace"))
        cursor.numbers("III")
    if tuple(names) != _NAMES or cursor.byte_order != "<":
        raise InputError(f"the points do not have tracker_node's fields, {', '.join(_NAMES)}")
    _, _, _, length = cursor.numbers("IIII")
    if length != height * width * _POINT.itemsize:
        raise InputError(f"{height * width} points cannot have {length} bytes")
    points = np.frombuffer(data, _POINT, height * width, cursor.skip(length))
    rays = np.column_stack([points[axis] for axis in "xyz"])
    is_known = np.isfinite(rays).all(axis=1) & (rays[:, 2] == 1)
    ids = points["id"][is_known].astype(np.int64)
    return sec * NS_PER_S + nanosec, ids, rays[is_known].astype(np.float64)
