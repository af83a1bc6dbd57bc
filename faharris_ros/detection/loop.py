"""Takes a packet through the algorithm, batch by batch."""

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.detection.algorithm import detect
from faharris_ros.detection.batch import BATCH_SIZE, blank_batch
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.surface import Surfaces, end_of
from faharris_ros.jit.bundle import TABLE, Bundle, BundleType
from faharris_ros.jit.kernel import EVENTS_IN, kernel, reads, writes
from faharris_ros.jit.lanes import address_of
from faharris_ros.screening.fixed_filters import mark_alive
from faharris_ros.screening.memory import boxed
from faharris_ros.screening.timeline import TIMELINE, accept_run, blank_timeline

# Each event off the sensor cuts a batch short. Where they are closer, it pays to remove them first.
_EVENTS_FOR_EACH_OUTSIDE = 128
ALL_ALIVE = np.ones(BATCH_SIZE, np.bool_)
NO_TIMELINE = blank_timeline()[:0]

# The surfaces, the rules, the batch, and room for its filters' flags and for the corners found.
_STATE = BundleType((
    *Surfaces.blank(1, 1, 0), boxed(rules_of(DetectorParameters())), boxed(blank_batch()),
    np.zeros(1, np.bool_), np.zeros(1, np.int64), np.zeros(1, np.float32),
))  # fmt: skip
_unpack = _STATE.unpack


def state_of(
    surfaces: Surfaces, rules: NDArray[np.void], batch: NDArray[np.void],
    corners: tuple[NDArray[np.int64], NDArray[np.float32]],
) -> Bundle:  # fmt: skip
    return _STATE.pack((*surfaces, rules, batch, np.empty(BATCH_SIZE, np.bool_), *corners))


@kernel(*EVENTS_IN, reads(types.boolean), TABLE, TIMELINE, TABLE, writes(types.boolean))
def find_corners(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    alive: NDArray[np.bool_],
    table: NDArray[np.int64],
    timeline: NDArray[np.void],
    filters: NDArray[np.int64],
    mask: NDArray[np.bool_],
) -> tuple[int, int, int, int]:
    """Write each corner's index and score, and mark it in the mask, unless that is empty.

    Returns the counts of the corners, and of the events dealt with, off the sensor and filtered.
    ``alive`` marks those that no noise filter has dropped, or is ALL_ALIVE.

    With NO_TIMELINE the events must be clean. Otherwise each batch is checked as its turn comes,
    and an irregular one ends the loop. The fixed ``filters`` run then too, so that the packet is
    read from memory only once. Columns that differ in length, or are not aligned, count as
    irregular: Python would check that more slowly.
    """
    is_aligned = address_of(t, 0) % 8 == address_of(x, 0) % 2 == address_of(y, 0) % 2 == 0
    if len(timeline) and not (is_aligned and len(t) == len(x) == len(y) == len(p)):
        return 0, 0, 0, 0
    arrays = _unpack(table)
    state, (rules, batches, passed, corners, scores) = Surfaces(*arrays[:6]), arrays[6:]
    batch = batches[0]
    found = first = outside = noise = int64(0)
    while first < len(t) and outside * _EVENTS_FOR_EACH_OUTSIDE <= first + BATCH_SIZE:
        end = after = min(first + BATCH_SIZE, len(t))
        if len(timeline):
            end, after = accept_run(t, x, y, first, end, end_of(state), timeline)
            if after == first:
                break
        batch.upcoming_count = len(t) - after
        batch.upcoming[0], batch.upcoming[1] = address_of(t, after), address_of(x, after)
        batch.upcoming[2], batch.upcoming[3] = address_of(y, after), address_of(p, after)
        if end > first:
            own, flags = slice(first, end), alive[first if len(alive) == len(t) else 0 :]
            if len(filters):
                flags = passed
                noise += mark_alive(t[own], x[own], y[own], filters, passed)
            count = detect(t[own], x[own], y[own], p[own], flags, state, rules[0], batch)
            for place in range(count):
                slot = uint64(batch.slots[place])
                corners[found], scores[found] = first + batch.event_in[slot], batch.scores[slot]
                if len(mask):
                    mask[corners[found]] = True
                found += 1
        first, outside = after, outside + after - end
    return found, first, outside, noise
