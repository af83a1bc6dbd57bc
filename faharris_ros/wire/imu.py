"""sensor_msgs/Imu, of which only the stamp, the acceleration and the angular velocity are used."""

import struct
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.wire.cursor import TIME_OUT_OF_RANGE, Cursor, encode_header
from faharris_ros.wire.message import Header, header_at

_STAMP, _STAMP_AT, _FRAME_AT = struct.Struct("<iI"), 4, 12
# An orientation, an angular velocity and an acceleration, each followed by its covariance.
_BODY = struct.Struct("<24xd d64x 3d72x 3d72x")
_NO_ORIENTATION = 1.0, -1.0  # ROS's mark for that: w, and the first of its covariance


def encode_imu(readings: ImuReadings) -> list[bytes]:
    """Each reading as CDR."""
    start = encode_header(Header(frame_id=readings.axes.value.encode()))
    start += bytes((4 - len(start)) % 8)
    encapsulation, frame_id = start[:_STAMP_AT], start[_FRAME_AT:]
    rows = readings.t.tolist(), readings.angular_velocity.tolist(), readings.acceleration.tolist()
    try:
        return [
            encapsulation
            + _STAMP.pack(*divmod(t, NS_PER_S))
            + frame_id
            + _BODY.pack(*_NO_ORIENTATION, *rate, *push)
            for t, rate, push in zip(*rows, strict=True)
        ]
    except struct.error as error:
        raise InputError(TIME_OUT_OF_RANGE) from error


def imu_header(readings: ImuReadings, index: int) -> Header:
    """Its frame_id says what has been applied to the reading, so that nobody does that again."""
    return header_at(int(readings.t[index]), readings.axes.value.encode())


def imu_body(readings: ImuReadings, index: int) -> bytes:
    """What follows the header, which is the same in ROS 1."""
    rate, push = readings.angular_velocity[index], readings.acceleration[index]
    return _BODY.pack(*_NO_ORIENTATION, *rate, *push)


def decode_imu(messages: Sequence[bytes], unmarked: Axes, ros1: bool = False) -> list[ImuReadings]:
    """A block for each run of messages with one frame_id. Unless that marks them, they are taken
    to have the axes ``unmarked``."""
    blocks, rows, form = [], [], None
    for data in messages:
        # A stream's messages are alike, so only the first needs to be walked through.
        if (own_form := (len(data), data[:2], data[_FRAME_AT : _FRAME_AT + 4])) != form:
            form, layout = own_form, _layout_of(data, ros1)
        rows.append(layout.unpack_from(data, _STAMP_AT))
    for frame_id, alike in groupby(rows, itemgetter(2)):
        run = list(alike)
        t = np.array([row[0] * NS_PER_S + row[1] for row in run], np.int64)
        values = np.array([row[3:] for row in run], np.float64)
        axes = Axes.of_mark(frame_id.removesuffix(b"\0").decode(errors="replace"), unmarked)
        blocks.append(ImuReadings(t, values[:, 3:], values[:, :3], axes))
    return blocks


def _layout_of(data: bytes, ros1: bool) -> struct.Struct:
    """Of the seconds, the nanoseconds, the frame_id, the angular velocity and the acceleration."""
    cursor = Cursor(data, ros1)
    _, _, length = cursor.numbers("iII")
    frame_end = cursor.skip(length) + length
    cursor.numbers("", size=8)  # only aligns
    padding = cursor.skip_last(_BODY.size) - frame_end
    return struct.Struct(f"{cursor.byte_order}iI4x{length}s{padding}x 32x72x 3d72x 3d")
