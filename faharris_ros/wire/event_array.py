"""dvs_msgs/EventArray and its byte-identical twins.

In ROS 1 every event is 13 packed bytes: x, y, sec, nanosec, polarity. In CDR only the first one is.
Each later event takes 16 bytes: padding, x, y, more padding, and then the same three fields.
"""

import struct

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.jit.kernel import EVENTS_IN, EVENTS_OUT, kernel, reads, step, writes
from faharris_ros.wire.cursor import TIME_OUT_OF_RANGE, Cursor, encode_header
from faharris_ros.wire.message import Header, Message, allocate_events

_PACKED, _PADDED = 13, 16


def decode_event_array(data: bytes, ros1: bool = False) -> Message:
    cursor = Cursor(data, ros1)
    header = cursor.header()
    height, width, count = cursor.numbers("III")
    size = _PACKED * count if ros1 else _cdr_size(count)
    body = np.frombuffer(data, np.uint8, size, cursor.skip_last(size))
    events = allocate_events(count)
    if cursor.byte_order == ">":
        body = _little_endian(body, count)
    if count and not _unpack(body, ros1, events.t, events.x, events.y, events.p):
        raise InputError(
            "no event has a valid time: the sender's dvs_msgs seems to be the incompatible one "
            "whose ts is a float64 and not a builtin_interfaces/Time"
        )
    return Message(header, width, height, events)


def encode_event_array(
    header: Header, width: int, height: int, events: Events, which: NDArray[np.int64] | None = None
) -> bytes:
    """All the events, or those at the indices ``which``."""
    which = np.arange(len(events)) if which is None else which
    head = encode_header(header) + struct.pack("<III", height, width, len(which))
    if not len(which):
        return head
    body = np.zeros(_cdr_size(len(which)), np.uint8)
    if not _pack(events.t, events.x, events.y, events.p, which, body):
        raise InputError(TIME_OUT_OF_RANGE)
    return head + body.data


def _cdr_size(count: int) -> int:
    return max(0, _PADDED * count - 3)


def _little_endian(body: NDArray[np.uint8], count: int) -> NDArray[np.uint8]:
    rows = np.resize(body, (count, _PADDED))
    return rows[:, [1, 0, 3, 2, 7, 6, 5, 4, 11, 10, 9, 8, 12, 13, 15, 14]].ravel()


@step
def _offsets(event: int, ros1: bool) -> tuple[int, int]:
    """Where an event's x and its sec are."""
    start = event * (_PACKED if ros1 else _PADDED)
    return start if ros1 or event == 0 else start - 2, start + 4


@step
def _word(body: NDArray[np.uint8], at: int) -> int:
    word = 0
    for byte in range(4):  # LLVM makes this one unaligned load
        word |= int64(body[uint64(at + byte)]) << 8 * byte
    return word


@step
def _put_word(body: NDArray[np.uint8], at: int, word: int) -> None:
    for byte in range(4):
        body[uint64(at + byte)] = word >> 8 * byte


@kernel(reads(types.uint8), types.boolean, *EVENTS_OUT)
def _unpack(
    body: NDArray[np.uint8],
    ros1: bool,
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
) -> bool:
    """Returns whether any nanosec field is in range."""
    plausible = False
    for event in range(len(t)):
        pixel_at, time_at = _offsets(event, ros1)
        pixel, nanosec = _word(body, pixel_at), _word(body, time_at + 4)
        x[event], y[event] = pixel, pixel >> 16
        t[event] = np.int32(_word(body, time_at)) * NS_PER_S + nanosec
        p[event] = body[uint64(time_at + 8)] != 0
        plausible |= nanosec < NS_PER_S
    return plausible


@kernel(*EVENTS_IN, reads(types.int64), writes(types.uint8))
def _pack(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    which: NDArray[np.int64],
    body: NDArray[np.uint8],
) -> bool:
    """Returns whether every time fits."""
    fits = True
    for place, event in enumerate(which):
        pixel_at, time_at = _offsets(place, False)
        sec, nanosec = divmod(t[event], NS_PER_S)
        _put_word(body, pixel_at, int64(x[event]) | int64(y[event]) << 16)
        _put_word(body, time_at, sec)
        _put_word(body, time_at + 4, nanosec)
        body[uint64(time_at + 8)] = p[event]
        fits &= sec == np.int32(sec)
    return fits
