"""The parts of VINS-Mono's keyframes and of its pose graph's path that pose_node needs."""

from __future__ import annotations

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.pose.motion import Placement
from faharris_ros.rotations import rotations_of
from faharris_ros.wire.cursor import Cursor
from faharris_ros.wire.odometry import check_pose

_POINT_BYTES, _POSE_NUMBERS = 12, 7


def moved_points(data: bytes, world: Placement) -> bytes:
    """A sensor_msgs/PointCloud with its points in another frame, and its channels as they are."""
    cursor = Cursor(data, ros1=False)
    cursor.header()
    (count,) = cursor.numbers("I")
    start, kind = cursor.skip(_POINT_BYTES * count), f"{cursor.byte_order}f4"
    points = np.frombuffer(data, kind, 3 * count, start).reshape(-1, 3)
    with np.errstate(all="ignore"):
        moved = (points @ world.rotation.T + world.position).astype(kind)
    return data[:start] + moved.tobytes() + data[cursor.offset :]


def last_of_path(data: bytes) -> Placement | None:
    """Of a nav_msgs/Path, which may hold thousands of poses. None if it is empty."""
    cursor = Cursor(data, ros1=False)
    cursor.header()
    if cursor.numbers("I") == (0,):
        return None
    if (start := len(data) - 8 * _POSE_NUMBERS) < cursor.offset:
        raise InputError("the path is truncated")
    pose = np.frombuffer(data, f"{cursor.byte_order}f8", _POSE_NUMBERS, start).astype(np.float64)
    check_pose(pose)
    return Placement(rotations_of(pose[3:]), pose[:3])
