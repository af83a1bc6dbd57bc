"""Takes a packet through the algorithm, batch by batch."""

from typing import Any

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.detection.algorithm import detect
from faharris_ros.detection.batch import BATCH_SIZE, blank_batch
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.surface import Surfaces, end_of
from faharris_ros.jit.kernel import EVENTS_IN, kernel, reads, type_of, writes
from faharris_ros.jit.lanes import address_of
from faharris_ros.screening.memory import boxed
from faharris_ros.screening.timeline import TIMELINE, accept_run

# Each event off the sensor cuts a batch short. Where they are closer, it pays to remove them first.
_EVENTS_FOR_EACH_OUTSIDE = 128
ALL_ALIVE = np.ones(BATCH_SIZE, np.bool_)


@kernel(
    *EVENTS_IN,
    reads(types.boolean),
    type_of(tuple(Surfaces.blank(1, 1, 0))),
    type_of(boxed(rules_of(DetectorParameters()))),
    type_of(boxed(blank_batch())),
    TIMELINE,
    types.boolean,
    writes(types.int64),
    writes(types.float32),
    writes(types.boolean),
)
def find_corners(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    alive: NDArray[np.bool_],
    surfaces: tuple[Any, ...],
    boxed_rules: NDArray[np.void],
    boxed_batch: NDArray[np.void],
    timeline: NDArray[np.void],
    screens: bool,
    corners: NDArray[np.int64],
    scores: NDArray[np.float32],
    mask: NDArray[np.bool_],
) -> tuple[int, int, int]:
    """Write each corner's index and score, and mark it in the mask, unless that is empty.

    ``alive`` marks the events that no noise filter has dropped, or is ALL_ALIVE.
    Returns the counts of the corners, of the events dealt with, and of those off the sensor.
    The events must be clean, unless ``screens`` is set. Then each batch is checked as its turn
    comes, so that the packet is read from memory only once, and an irregular one ends the loop.
    """
    state, rules, batch = Surfaces(*surfaces), boxed_rules[0], boxed_batch[0]
    found = first = outside = int64(0)
    while first < len(t) and outside * _EVENTS_FOR_EACH_OUTSIDE <= first + BATCH_SIZE:
        end = after = min(first + BATCH_SIZE, len(t))
        if screens:
            end, after = accept_run(t, x, y, first, end, end_of(state), timeline)
            if after == first:
                break
        ahead = max(min(after, len(t) - BATCH_SIZE), 0)
        batch.upcoming[0], batch.upcoming[1] = address_of(t, ahead), address_of(x, ahead)
        batch.upcoming[2], batch.upcoming[3] = address_of(y, ahead), address_of(p, ahead)
        if end > first:
            own = slice(first, end)
            flags = alive[first if len(alive) == len(t) else 0 :]
            for place in range(detect(t[own], x[own], y[own], p[own], flags, state, rules, batch)):
                slot = uint64(batch.slots[place])
                corners[found], scores[found] = first + batch.event_in[slot], batch.scores[slot]
                if len(mask):
                    mask[corners[found]] = True
                found += 1
        first, outside = after, outside + after - end
    return found, first, outside
