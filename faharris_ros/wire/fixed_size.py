"""The encodings that spend one 64-bit word on each event: libcaer and mono."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_US, Events
from faharris_ros.jit.kernel import EVENTS_OUT, kernel, reads
from faharris_ros.wire.message import allocate_events
from faharris_ros.wire.vectors import Columns, emit

_SIGNATURE = reads(types.int64), types.int64, types.Tuple(EVENTS_OUT)
_LIBCAER_PERIOD = 1 << 31  # microseconds


def decode_fixed_size(encoding: str, words: NDArray[np.int64], time_base: int) -> Events:
    events = allocate_events(len(words))
    decode = _decode_libcaer if encoding == "libcaer" else _decode_mono
    decode(words, time_base, events.columns)
    return events


@kernel(*_SIGNATURE)
def _decode_libcaer(words: NDArray[np.int64], time_base: int, columns: Columns) -> None:
    previous = wraps = 0
    for i, word in enumerate(words):
        stamp = word >> 32
        # A small step back is disorder or a clock reset, and must not add 36 minutes. The reverse
        # of a wrap is a latecomer from before it, or the end of a stray.
        wraps += previous - stamp > _LIBCAER_PERIOD // 2
        wraps -= wraps > 0 and stamp - previous > _LIBCAER_PERIOD // 2
        previous = stamp
        time = time_base + NS_PER_US * (stamp + wraps * _LIBCAER_PERIOD)
        emit(columns, i, time, word >> 17 & 0x7FFF, word >> 2 & 0x7FFF, word >> 1 & 1)


@kernel(*_SIGNATURE)
def _decode_mono(words: NDArray[np.int64], time_base: int, columns: Columns) -> None:
    for i, word in enumerate(words):
        time = time_base + (word & 0xFFFFFFFF)
        emit(columns, i, time, word >> 32 & 0xFFFF, word >> 48 & 0x7FFF, word >> 63 & 1)
