"""Scratch space for the events that go through the stages together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.window import SLOT

BATCH_SIZE = 1024
LOOKAHEAD = 16  # how far past their count the stages may read the lists, to prefetch


class Batch(NamedTuple):
    # By an event's place in the batch:
    tick: NDArray[np.int32]
    in_last: NDArray[np.uint32]
    in_surface: NDArray[np.uint32]
    interior: NDArray[np.bool_]
    wanted: NDArray[np.bool_]
    overwritten: NDArray[np.int32]
    # The events that are still in the running, in order, and the slot of each one's window:
    events: NDArray[np.uint32]
    slots: NDArray[np.uint32]
    windows: NDArray[np.int32]

    @classmethod
    def allocate(cls) -> Batch:
        length = BATCH_SIZE + LOOKAHEAD
        windows = np.zeros(length * SLOT, np.int32)
        return cls(
            tick=np.zeros(length, np.int32),
            in_last=np.zeros(length, np.uint32),
            in_surface=np.zeros(length, np.uint32),
            interior=np.zeros(length, np.bool_),
            wanted=np.zeros(length, np.bool_),
            overwritten=np.zeros(length, np.int32),
            events=np.zeros(length, np.uint32),
            slots=np.zeros(length, np.uint32),
            windows=windows[-windows.ctypes.data % 64 // 4 :],  # from the start of a cache line
        )
