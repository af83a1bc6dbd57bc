"""A revisit as a sensor_msgs/PointCloud2, with a point for each match."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from faharris_ros.wire.message import header_at
from faharris_ros.wire.point_cloud2 import encode_points

if TYPE_CHECKING:
    from faharris_ros.places.recogniser import Revisit

_PIXELS = "u", "v", "earlier_u", "earlier_v"
_NUMBERS = "id", "earlier_id", "earlier_sec", "earlier_nanosec", "is_loaded"
_MATCH = np.dtype([*((name, "<f4") for name in _PIXELS), *((name, "<i4") for name in _NUMBERS)])


def encode_revisit(revisit: Revisit, frame_id: bytes) -> bytes:
    matches, earlier = np.empty(len(revisit.ids), _MATCH), header_at(revisit.earlier_t)
    pixels = *revisit.pixels.T, *revisit.earlier_pixels.T
    numbers = revisit.ids, revisit.earlier_ids, earlier.sec, earlier.nanosec, revisit.is_loaded
    for name, column in zip(_PIXELS + _NUMBERS, pixels + numbers, strict=True):
        matches[name] = column
    return encode_points(header_at(revisit.t, frame_id), matches)
