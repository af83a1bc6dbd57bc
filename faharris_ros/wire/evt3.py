"""Prophesee's EVT 3.0: row by row, with state that passes from packet to packet."""

import numpy as np
from numba import int64, types
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_US, Events
from faharris_ros.jit.kernel import EVENTS_OUT, kernel, reads, writes
from faharris_ros.jit.lanes import lowest_bit
from faharris_ros.wire.message import allocate_events
from faharris_ros.wire.vectors import (
    ADDRESS,
    ONE_EVENT,
    PAYLOAD,
    Columns,
    count_events,
    emit,
    event_bits,
)

ADDR_Y, ADDR_X, VECT_BASE_X, VECT_12, VECT_8, TIME_LOW, TIME_HIGH = 0, 2, 3, 4, 5, 6, 8
_EVENT_BITS = event_bits({ADDR_X: ONE_EVENT, VECT_12: 0xFFF, VECT_8: 0xFF})

_AWAITING_HIGH, _AWAITING_LOW, _IN_STEP = range(3)
# The sensor's TIME_HIGH can fall by a few counts without having wrapped.
_TIME_HIGH_NOISE = 10
_TIME_LOW_NOISE = 32  # µs, by which a sensor's readout may step back
_SMALLEST_WRAP = 2048  # half of TIME_HIGH's range, as in OpenEB, so a pause may span a wrap


class Evt3Decoder:
    """Takes a fall of TIME_HIGH for a wrap as OpenEB does in files, or event_camera_codecs live."""

    def __init__(self, is_file: bool = False) -> None:
        self._is_file = is_file
        self._state = np.zeros(7, np.int64)

    def note_gap(self) -> None:
        """Discard events until the time is known again."""
        self._state[0] = _AWAITING_HIGH

    def decode(self, words: NDArray[np.uint16]) -> Events:
        events = allocate_events(count_events(words, _EVENT_BITS))
        return events[: _decode(words, self._state, self._is_file, events.columns)]


@kernel(reads(types.uint16), writes(types.int64), types.boolean, types.Tuple(EVENTS_OUT))
def _decode(
    words: NDArray[np.uint16], state: NDArray[np.int64], is_file: bool, columns: Columns
) -> int:
    phase, wraps, high, low = state[0], state[1], state[2], state[3]
    y, base_x, vector_polarity = state[4], state[5], state[6]
    count = 0
    for word in words:
        code, payload = word >> 12, int64(word & PAYLOAD)
        time = NS_PER_US * ((wraps << 24) + (high << 12 | low))
        if code == TIME_HIGH and is_file:  # as Metavision reads files
            wraps += high - payload >= _SMALLEST_WRAP
            if payload != high & PAYLOAD:
                low = 0
            high, phase = payload, _IN_STEP
        elif code == TIME_HIGH:
            wraps += payload < high - _TIME_HIGH_NOISE
            high, phase = payload, max(phase, _AWAITING_LOW)
        elif code == TIME_LOW and phase != _AWAITING_HIGH:
            high += is_file and payload < low - _TIME_LOW_NOISE  # expelliarmus omits TIME_HIGH
            low, phase = payload, _IN_STEP
        elif code == ADDR_Y and is_file:
            y = payload & ADDRESS
        elif phase != _IN_STEP:
            continue
        elif code == ADDR_Y:
            y = payload & ADDRESS
        elif code == ADDR_X:
            count = emit(columns, count, time, payload & ADDRESS, y, payload >> 11)
        elif code == VECT_BASE_X:
            base_x, vector_polarity = payload & ADDRESS, payload >> 11
        elif code in (VECT_12, VECT_8):
            span = 12 if code == VECT_12 else 8
            mask = payload & (1 << span) - 1
            while mask:
                count = emit(columns, count, time, base_x + lowest_bit(mask), y, vector_polarity)
                mask &= mask - 1
            base_x += span
    for field, value in enumerate((phase, wraps, high, low, y, base_x, vector_polarity)):
        state[field] = value
    return count
