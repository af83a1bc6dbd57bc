"""N-MNIST's and N-Caltech101's records of five bytes: x, y, then the polarity and 23 bits of µs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from faharris_ros.errors import InputError, naming
from faharris_ros.events import NS_PER_US, Events
from faharris_ros.recordings.readers.binary import record_blocks
from faharris_ros.recordings.recording import Recording

_RECORD_BYTES = 5
_OVERFLOW_ROW, _OVERFLOW_STEP = 240, 1 << 13  # a record in this row only advances the clock
_MOST_STEPS_BACK = 0.1  # for each step forward; in any other binary file there are about as many


class NmnistRecording(Recording):
    format_name = "N-MNIST's binary"

    def packets(self) -> Iterator[Events]:
        carried = 0
        with naming(self.path):
            for position, data in record_blocks(self, 0, _RECORD_BYTES):
                records = np.frombuffer(data, np.uint8).reshape(-1, _RECORD_BYTES)
                x, y, high, middle, low = records.T.astype(np.int64)
                overflows = carried + np.cumsum(y == _OVERFLOW_ROW)
                carried = int(overflows[-1])
                t = ((high & 0x7F) << 16 | middle << 8 | low) + overflows * _OVERFLOW_STEP
                events = Events.from_arrays(t * NS_PER_US, x, y, high >> 7)[y != _OVERFLOW_ROW]
                _check_times(events, position)
                yield events


def _check_times(events: Events, position: int) -> None:
    """The format has no header, so only this tells it from the others that are named .bin."""
    steps = np.diff(events.t)
    if np.count_nonzero(steps < 0) > _MOST_STEPS_BACK * np.count_nonzero(steps > 0):
        raise InputError(
            f"read as N-MNIST's records, the times after byte {position:,} are out of order, so "
            "the file is damaged or of another layout; load it with the code that came with it, "
            "and save the arrays t, x, y and p with numpy.savez"
        )
