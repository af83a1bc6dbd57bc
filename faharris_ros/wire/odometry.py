"""nav_msgs/Odometry and tf2_msgs/TFMessage as bytes: at an IMU's rate, objects cost too much."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.pose.motion import Motion
from faharris_ros.rotations import Floats, quaternions_of, rotations_of
from faharris_ros.wire.cursor import Cursor, encode_header, encode_text
from faharris_ros.wire.message import header_at

# A place, a quaternion and their covariance; then a velocity, a rate and theirs.
_POSE, _POSE_VARIANCES, _TWIST, _TWIST_VARIANCES = 0, 7, 43, 49
_NUMBERS = 85
_DIAGONAL = 7 * np.arange(6)
_LENGTH_SLACK = 0.1  # VINS-Mono does not normalise between its solutions
_FARTHEST = 1e9  # m or m/s
_ENCAPSULATION = 4  # bytes, after which CDR's alignment is counted


class NonsenseError(InputError):
    """The message is whole, but its numbers are no pose."""


def decode_stamp(data: bytes) -> int:
    """Of any message that begins with a header."""
    sec, nanosec = Cursor(data, ros1=False).numbers("iI")
    return sec * NS_PER_S + nanosec


def decode_estimate(data: bytes) -> tuple[int, Floats]:
    """The stamp, and the place, the quaternion and the linear velocity in one row."""
    cursor = Cursor(data, ros1=False)
    sec, nanosec, _ = cursor.header()
    cursor.text(*cursor.numbers("I"))
    cursor.numbers("", size=8)  # only aligns
    numbers = np.frombuffer(
        data, f"{cursor.byte_order}f8", _NUMBERS, cursor.skip_last(8 * _NUMBERS)
    )
    row = np.concatenate([numbers[_POSE:_POSE_VARIANCES], numbers[_TWIST : _TWIST + 3]])
    check_pose(row)
    return sec * NS_PER_S + nanosec, row


def check_pose(row: Floats) -> None:
    """It begins with a place and a quaternion."""
    if not np.abs(row).max() < _FARTHEST:
        raise NonsenseError("the pose is not a finite number")
    if abs(np.linalg.norm(row[3:7]) - 1) > _LENGTH_SLACK:
        raise NonsenseError("the pose's quaternion does not have the length 1")


def motion_of(estimates: list[tuple[int, Floats]]) -> Motion:
    """As VINS-Mono means them: the velocity is in the world's axes, and the rate is not given."""
    t = np.array([stamp for stamp, _ in estimates], np.int64)
    rows = np.array([row for _, row in estimates], np.float64).reshape(-1, 10)
    return Motion(t, rotations_of(rows[:, 3:7]), rows[:, :3], rows[:, 7:], np.zeros((len(t), 3)))


def encode_odometry(
    motion: Motion, variances: Floats, parent: bytes, child: bytes
) -> Iterator[bytes]:
    """A message for each row. ``variances`` are the six of the pose and the six of the twist."""
    numbers = np.zeros((len(motion.t), _NUMBERS), "<f8")
    numbers[:, _POSE:_POSE_VARIANCES] = pose_rows(motion)
    numbers[:, _TWIST:_TWIST_VARIANCES] = np.hstack([motion.own_velocity, motion.rate])
    numbers[:, _POSE_VARIANCES + _DIAGONAL] = variances[:, :6]
    numbers[:, _TWIST_VARIANCES + _DIAGONAL] = variances[:, 6:]
    for t, row in zip(motion.t.tolist(), numbers, strict=True):
        yield _aligned(encode_header(header_at(t, parent)) + encode_text(child)) + row.tobytes()


def encode_transforms(motion: Motion, parent: bytes, child: bytes) -> Iterator[bytes]:
    """A message for each row, with one transform."""
    for t, row in zip(motion.t.tolist(), pose_rows(motion).astype("<f8"), strict=True):
        header = encode_header(header_at(t, parent))
        head = header[:_ENCAPSULATION] + struct.pack("<I", 1) + header[_ENCAPSULATION:]
        yield _aligned(head + encode_text(child)) + row.tobytes()


def pose_rows(motion: Motion) -> Floats:
    return np.hstack([motion.position, quaternions_of(motion.rotation)])


def _aligned(head: bytes) -> bytes:
    return head + bytes((_ENCAPSULATION - len(head)) % 8)
