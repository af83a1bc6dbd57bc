"""event_camera_msgs/EventPacket: the envelope around an encoding's bytes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.events import Events
from faharris_ros.wire.cursor import Cursor
from faharris_ros.wire.evt3 import Evt3Decoder
from faharris_ros.wire.fixed_size import decode_fixed_size
from faharris_ros.wire.libcaer_cmp import decode_libcaer_cmp
from faharris_ros.wire.message import Header, Message

DISPLACED_ROWS_WARNING = (
    "the libcaer_cmp encoder moves a few percent of events by up to 7 rows, which no decoder can "
    "undo; for better corners run libcaer_driver with encoding: libcaer"
)

_WORD_TYPES = {"libcaer": np.int64, "libcaer_cmp": np.uint16, "evt3": np.uint16, "mono": np.int64}


class EventPacketDecoder:
    """Decodes the messages of one publisher, in order."""

    def __init__(self, ros1: bool = False) -> None:
        self._ros1 = ros1
        self._evt3 = Evt3Decoder()
        self._previous: tuple[int, Header] | None = None

    def __call__(self, data: bytes) -> Message:
        cursor = Cursor(data, self._ros1)
        header = cursor.header()
        height, width = cursor.numbers("II")
        sequence, time_base = cursor.numbers("QQ", size=8)
        encoding = cursor.text(*cursor.numbers("I")).decode(errors="replace")
        (is_big_endian,) = cursor.numbers("B", size=1)
        start = cursor.skip_last(*cursor.numbers("I"))
        if is_big_endian:
            raise InputError("the packet's events are big-endian, which no encoding defines")
        payload = memoryview(data)[start : cursor.offset]

        if encoding == "trigger":  # no pixel events
            events = Events.allocate(0)
        elif encoding == "evt3":
            events = self._decode_evt3(_words(payload, encoding), sequence, header)
        elif encoding not in _WORD_TYPES:
            known = ", ".join(_WORD_TYPES)
            raise InputError(f"unknown encoding {encoding[:40]!r}; known are {known}")
        elif time_base >> 63:
            raise InputError(f"the packet's time_base of {time_base} ns is after the year 2262")
        elif encoding == "libcaer_cmp":
            events = decode_libcaer_cmp(_words(payload, encoding), time_base)
        else:
            events = decode_fixed_size(encoding, _words(payload, encoding), time_base)
        return Message(header, width, height, events, sequence, encoding)

    def _decode_evt3(self, words: NDArray[np.uint16], sequence: int, header: Header) -> Events:
        if self._previous is not None:
            if (sequence, header) < self._previous:  # a bag loop would pass for a wrap of the time
                self._evt3 = Evt3Decoder()
            elif sequence > self._previous[0] + 1:
                self._evt3.note_gap()
        events = self._evt3.decode(words)
        self._previous = sequence, header
        return events


def _words(payload: memoryview, encoding: str) -> NDArray[Any]:
    word = np.dtype(_WORD_TYPES[encoding])
    if len(payload) % word.itemsize:
        raise InputError(
            f"{len(payload):,} bytes are no whole number of {encoding}'s {word.itemsize}-byte words"
        )
    return np.require(np.frombuffer(payload, word), requirements="A")
