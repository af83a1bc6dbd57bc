"""libcaer_driver's default encoding: column by column, each packet on its own."""

import numpy as np
from numba import int64, types
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_US, Events
from faharris_ros.jit.kernel import EVENTS_OUT, kernel, reads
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

TIME_HIGH, TIME_LOW, ADDR_X, ADDR_Y, VECT_BASE_Y, VECT_8 = range(6)
_EVENT_BITS = event_bits({ADDR_Y: ONE_EVENT, VECT_8: 0xFF})


def decode_libcaer_cmp(words: NDArray[np.uint16], time_base: int) -> Events:
    events = allocate_events(count_events(words, _EVENT_BITS))
    _decode(words, time_base, events.columns)
    return events


@kernel(reads(types.uint16), types.int64, types.Tuple(EVENTS_OUT))
def _decode(words: NDArray[np.uint16], time_base: int, columns: Columns) -> None:
    count = high = low = x = base_y = vector_polarity = 0
    for word in words:
        code, payload = word >> 12, int64(word & PAYLOAD)
        time = time_base + NS_PER_US * (high << 12 | low)
        if code == TIME_HIGH:
            high = payload
        elif code == TIME_LOW:
            low = payload
        elif code == ADDR_X:
            x = payload & ADDRESS
        elif code == ADDR_Y:
            count = emit(columns, count, time, x, payload & ADDRESS, payload >> 11)
        elif code == VECT_BASE_Y:
            base_y, vector_polarity = payload & ADDRESS, payload >> 11
        elif code == VECT_8:
            mask = payload & 0xFF
            while mask:
                count = emit(columns, count, time, x, base_y + lowest_bit(mask), vector_polarity)
                mask &= mask - 1
            base_y += 8
