import struct

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.events import Events
from faharris_ros.limits import MAX_EVENTS_PER_MESSAGE
from faharris_ros.wire.event_array import decode_event_array, encode_event_array
from faharris_ros.wire.message import Header
from support.streams import EPOCH


def random_events(count):
    rng = np.random.default_rng(count)
    return Events.from_arrays(
        rng.integers(0, EPOCH, count),
        *rng.integers(0, 65536, (2, count)),
        rng.integers(0, 2, count),
    )


@pytest.mark.parametrize("count", [0, 1, 2, 3, 500])
@pytest.mark.parametrize("frame_id", ["", "a", "ab", "abc", "abcd", "caméra_gauche"])
def test_both_directions_agree_with_rclpy(count, frame_id):
    serialization = pytest.importorskip("rclpy.serialization")
    from support.ros_messages import event_array

    events, header = random_events(count), Header(-5, 999_999_999, frame_id.encode())
    message = event_array(events, (346, 260), header)
    assert decode_event_array(serialization.serialize_message(message))[:4] == (
        header,
        346,
        260,
        events,
    )
    assert (
        serialization.deserialize_message(
            encode_event_array(header, 346, 260, events), type(message)
        )
        == message
    )


def test_sizes_are_those_of_cdr():
    assert [len(encode_event_array(Header(), 1, 1, random_events(n))) for n in range(4)] == [
        32,
        45,
        61,
        77,
    ]


def test_every_truncation_is_refused_and_padding_is_not():
    data = encode_event_array(Header(1, 2, b"dvs"), 240, 180, random_events(3))
    for length in range(len(data)):
        with pytest.raises(InputError, match=r"truncated|not plain CDR"):
            decode_event_array(data[:length])
    assert decode_event_array(data + b"\xff" * 3).events == random_events(3)
    with pytest.raises(InputError, match="4 bytes too many"):
        decode_event_array(data + bytes(4))


def test_big_endian():
    head = struct.pack(">4xiII4xIII", 1, 2, 1, 180, 240, 2)
    data = head + struct.pack(">HHiIBxHH2xiIB", 3, 4, 5, 6, 1, 7, 8, 9, 10, 0)
    expected = Events.from_arrays([5_000_000_006, 9_000_000_010], [3, 7], [4, 8], [1, 0])
    assert decode_event_array(data)[:4] == (Header(1, 2), 240, 180, expected)


def test_the_float64_variant_of_dvs_msgs_has_the_same_size_and_is_still_refused():
    head = struct.pack("<4siII4xIII", b"\0\1\0\0", 1, 2, 1, 180, 240, 2)
    with pytest.raises(InputError, match=r"dvs_msgs.*float64"):
        decode_event_array(head + struct.pack("<HHdBxHH2xdB", 3, 4, 1.7e9, 1, 7, 8, 0.25, 0))


def test_an_absurd_message_is_refused_against_the_limit():
    count = MAX_EVENTS_PER_MESSAGE + 1
    head = struct.pack("<4siII4xIII", b"\0\1\0\0", 1, 2, 1, 180, 240, count)
    with pytest.raises(InputError, match="limit is 4,194,304"):
        decode_event_array(head + bytes(16 * count - 3))


def test_a_time_that_ros_cannot_hold_is_refused():
    with pytest.raises(InputError, match="2038"):
        encode_event_array(Header(), 1, 1, Events.from_arrays([2 * EPOCH], [0], [0], [0]))
