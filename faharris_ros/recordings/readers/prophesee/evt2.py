"""EVT 2.0: words of 32 bits, each an event with the low bits of its time, or the high bits."""

import numpy as np
from numba import int64, types
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_US, Events
from faharris_ros.jit.kernel import EVENTS_OUT, kernel, reads, writes
from faharris_ros.wire.vectors import ADDRESS, Columns, emit

CD_ON, _TIME_HIGH = 1, 8
_HIGH_COUNTS = 1 << 28
_LONGEST_STEP = 10_000_000 >> 6  # across a wrap; a longer one is a reset


class Evt2Decoder:
    def __init__(self) -> None:
        self._state = np.array([-1, 0], np.int64)

    def decode(self, words: NDArray[np.uint32]) -> Events:
        events = Events.allocate(len(words))
        return events[: _decode(words, self._state, events.columns)]


@kernel(reads(types.uint32), writes(types.int64), types.Tuple(EVENTS_OUT))
def _decode(words: NDArray[np.uint32], state: NDArray[np.int64], columns: Columns) -> int:
    """Events before the first high bits have no time, and are left out."""
    high, wraps, count = state[0], state[1], 0
    for each in words:
        word = int64(each)
        code = word >> 28
        if code <= CD_ON and high >= 0:
            time = NS_PER_US * (wraps << 34 | high << 6 | word >> 22 & 0x3F)
            count = emit(columns, count, time, word >> 11 & ADDRESS, word & ADDRESS, code)
        elif code == _TIME_HIGH:
            wraps += high - word % _HIGH_COUNTS > _HIGH_COUNTS - _LONGEST_STEP
            high = word % _HIGH_COUNTS
    state[0], state[1] = high, wraps
    return count
