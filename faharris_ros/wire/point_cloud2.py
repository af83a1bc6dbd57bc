"""sensor_msgs/PointCloud2 as bytes, for points whose fields all have four bytes."""

from __future__ import annotations

import functools
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.wire.cursor import Cursor, encode_header, encode_text
from faharris_ros.wire.message import Header

_CODES = {"i": 5, "u": 6, "f": 7}  # PointField's, by NumPy's kind


def encode_points(header: Header, points: NDArray[Any], is_dense: bool = True) -> bytes:
    shape = struct.pack("<II", 1, len(points))
    sizes = struct.pack("<4I", 0, points.itemsize, points.nbytes, points.nbytes)
    parts = encode_header(header), shape, _fields(points.dtype), sizes, points.tobytes()
    return b"".join([*parts, bytes([is_dense])])


def decode_points(data: bytes, point: np.dtype[Any]) -> tuple[int, NDArray[Any]]:
    """The stamp and the points, which must be of that type."""
    cursor, names = Cursor(data, ros1=False), point.names or ()
    sec, nanosec, _ = cursor.header()
    height, width, fields = cursor.numbers("III")
    found = []
    for _ in range(min(fields, len(names) + 1)):
        found.append(cursor.text(*cursor.numbers("I")).decode(errors="replace"))
        cursor.numbers("III")
    if tuple(found) != names or cursor.byte_order != "<":
        raise InputError(f"the points do not have the fields {', '.join(names)}")
    _, _, _, length = cursor.numbers("IIII")
    if length != height * width * point.itemsize:
        raise InputError(f"{height * width} points cannot have {length} bytes")
    return sec * NS_PER_S + nanosec, np.frombuffer(data, point, height * width, cursor.skip(length))


@functools.cache
def _fields(point: np.dtype[Any]) -> bytes:
    names = point.names or ()
    return struct.pack("<I", len(names)) + b"".join(
        encode_text(name.encode()) + struct.pack("<III", 4 * place, _CODES[point[name].kind], 1)
        for place, name in enumerate(names)
    )
