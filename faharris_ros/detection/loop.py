"""Takes a packet through the algorithm, batch by batch."""

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.detection.algorithm import detect
from faharris_ros.detection.batch import BATCH_SIZE, blank_batch
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.surface import Surfaces
from faharris_ros.jit.kernel import EVENTS_IN, kernel, type_of, writes
from faharris_ros.jit.lanes import address_of, prefetch
from faharris_ros.jit.records import Boxed
from faharris_ros.screening.fixed_filters import FILTERS, mark_alive
from faharris_ros.screening.timeline import TIMELINE, accept_run, blank_timeline

# Each event off the sensor cuts a batch short. Where they are closer, it pays to remove them first.
_EVENTS_FOR_EACH_OUTSIDE = 128
_LINE = 32  # coordinates in a cache line
ALL_ALIVE = np.ones(BATCH_SIZE, np.bool_)
NO_TIMELINE = blank_timeline()[:0]
_STATE = *Surfaces.blank(1, 1, 0), blank_batch(rules_of(DetectorParameters()))


@kernel(
    *EVENTS_IN, TIMELINE, writes(types.boolean), *FILTERS, *map(type_of, _STATE),
    writes(types.boolean), writes(types.float32),
)  # fmt: skip
def find_corners(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], p: NDArray[np.uint8],
    timeline: Boxed, alive: NDArray[np.bool_], filters: Boxed, filtered: NDArray[np.int64],
    grid: Boxed, last: NDArray[np.int32], surface: NDArray[np.int32], sketch: NDArray[np.int8],
    key_starts: NDArray[np.int32], queues: NDArray[np.uint8], boxed_batch: Boxed,
    mask: NDArray[np.bool_], scores: NDArray[np.float32],
) -> tuple[int, int, int, int]:  # fmt: skip
    """Mark each corner in the mask, and list its score.

    Returns the counts of the corners, and of the events dealt with, off the sensor and filtered.
    ``alive`` marks those that no noise filter has dropped, or is ALL_ALIVE.

    With NO_TIMELINE the events must be clean. Otherwise each batch is checked as its turn comes,
    and an irregular one ends the loop. The fixed ``filters`` run then too, and mark each batch in
    ``alive``. Columns that differ in length, or are not aligned, count as irregular: Python would
    check that more slowly.
    """
    is_aligned = address_of(t, 0) % 8 == address_of(x, 0) % 2 == address_of(y, 0) % 2 == 0
    if len(timeline) and not (is_aligned and len(t) == len(x) == len(y) == len(p)):
        return 0, 0, 0, 0
    for at in range(0, min(len(t), BATCH_SIZE), _LINE):  # each later batch is fetched by the last
        prefetch(x, at)
        prefetch(y, at)
        prefetch(p, at)
    state, batch = Surfaces(grid, last, surface, sketch, key_starts, queues), boxed_batch[0]
    found = first = outside = noise = int64(0)
    while first < len(t) and outside * _EVENTS_FOR_EACH_OUTSIDE <= first + BATCH_SIZE:
        end = after = min(first + BATCH_SIZE, len(t))
        if len(timeline):
            end, after = accept_run(t, x, y, first, end, grid[0].end, timeline)
            if after == first:
                break
        batch.upcoming_count = len(t) - after
        batch.upcoming[0], batch.upcoming[1] = address_of(t, after), address_of(x, after)
        batch.upcoming[2], batch.upcoming[3] = address_of(y, after), address_of(p, after)
        if end > first:
            own = slice(first, end)
            flags = alive[own] if len(alive) == len(t) else alive
            if len(filters):
                noise += mark_alive(t[own], x[own], y[own], filters, filtered, flags)
            count = detect(t[own], x[own], y[own], p[own], flags, state, batch.rules, batch)
            for place in range(count):
                slot = uint64(batch.slots[place])
                mask[first + batch.event_in[slot]] = True
                scores[found] = batch.scores[slot]
                found += 1
        first, outside = after, outside + after - end
    return found, first, outside, noise
