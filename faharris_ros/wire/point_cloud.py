"""sensor_msgs/PointCloud, written as bytes: an object for each point would take milliseconds."""

import struct
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from faharris_ros.wire.cursor import encode_header, encode_text
from faharris_ros.wire.message import Header


def encode_point_cloud(
    header: Header, points: ArrayLike, channels: Mapping[str, ArrayLike]
) -> bytes:
    """``points`` has a row of x, y and z for each point, and each channel a value."""
    parts = [encode_header(header), _floats(points), struct.pack("<I", len(channels))]
    for name, values in channels.items():
        parts += encode_text(name.encode()), _floats(values)
    return b"".join(parts)


def _floats(rows: ArrayLike) -> bytes:
    array = np.asarray(rows, "<f4")
    return struct.pack("<I", len(array)) + array.tobytes()
