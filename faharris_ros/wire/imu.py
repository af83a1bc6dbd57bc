"""sensor_msgs/Imu, of which only the stamp, the acceleration and the angular velocity are used."""

import struct
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.wire.cursor import Cursor, encode_header
from faharris_ros.wire.message import Header, header_at

# An orientation, an angular velocity and an acceleration, each followed by its covariance.
_NUMBERS = 4 + 9 + 3 + 9 + 3 + 9
_ORIENTATION_COVARIANCE, _ANGULAR_VELOCITY, _ACCELERATION = 4, slice(13, 16), slice(25, 28)


def encode_imu(readings: ImuReadings, index: int) -> bytes:
    """One of the readings, as CDR."""
    head = encode_header(imu_header(readings, index))
    return head + bytes((4 - len(head)) % 8) + imu_body(readings, index)


def imu_header(readings: ImuReadings, index: int) -> Header:
    """Its frame_id says what has been applied to the reading, so that nobody does that again."""
    return header_at(int(readings.t[index]), readings.axes.value.encode())


def imu_body(readings: ImuReadings, index: int) -> bytes:
    """What follows the header, which is the same in ROS 1."""
    numbers = np.zeros(_NUMBERS, "<f8")
    numbers[3], numbers[_ORIENTATION_COVARIANCE] = 1, -1  # ROS's mark for "no orientation"
    numbers[_ANGULAR_VELOCITY] = readings.angular_velocity[index]
    numbers[_ACCELERATION] = readings.acceleration[index]
    return numbers.tobytes()


def decode_imu(messages: Sequence[bytes], unmarked: Axes, ros1: bool = False) -> list[ImuReadings]:
    """A block for each run of messages with one frame_id. Unless that marks them, they are taken
    to have the axes ``unmarked``."""
    blocks = []
    for frame_id, run in groupby((_decode(data, ros1) for data in messages), itemgetter(0)):
        _, times, rows = zip(*run, strict=True)
        t, values = np.array(times, np.int64), np.array(rows)
        axes = Axes.of_mark(frame_id.decode(errors="replace"), unmarked)
        blocks.append(ImuReadings(t, values[:, _ACCELERATION], values[:, _ANGULAR_VELOCITY], axes))
    return blocks


def _decode(data: bytes, ros1: bool) -> tuple[bytes, int, tuple[float, ...]]:
    cursor = Cursor(data, ros1)
    sec, nanosec, frame_id = cursor.header()
    cursor.numbers("", size=8)  # only aligns
    start = cursor.skip_last(8 * _NUMBERS)
    numbers = struct.unpack_from(f"{cursor.byte_order}{_NUMBERS}d", data, start)
    return frame_id, sec * NS_PER_S + nanosec, numbers
