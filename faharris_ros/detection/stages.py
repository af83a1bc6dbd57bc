"""The steps of the algorithm, each over a whole batch.

Each takes the number of events still in the running, shortens that list and returns its new length.
None branches on a test's result, which on real scenes would cost more than the test. Unsigned
indices spare Numba's check for negative ones.
"""

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.detection.batch import BATCH_SIZE, LANES, Batch
from faharris_ros.detection.harris import harris_score
from faharris_ros.detection.patch import find_newest_patches
from faharris_ros.detection.places import locate
from faharris_ros.detection.queues import push_to_queues, queued_patch
from faharris_ros.detection.repeats import list_no_repeats
from faharris_ros.detection.rings import inner_passes, outer_passes
from faharris_ros.detection.rules import Rules
from faharris_ros.detection.sketch import STRIP, give_keys
from faharris_ros.detection.surface import BORDER, Surfaces
from faharris_ros.detection.wedges import (
    GROUP,
    mark_narrow_wedges,
    mark_wide_wedges,
    set_rings_aside,
)
from faharris_ros.detection.window import copy_window
from faharris_ros.jit.kernel import stage
from faharris_ros.jit.lanes import Fields, Lanes, prefetch, vector_step
from faharris_ros.screening.lists import append_where, close_gaps, kept_if
from faharris_ros.screening.runs import LOOKAHEAD


@stage
def drop_repeats(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], p: NDArray[np.uint8],
    alive: NDArray[np.bool_], state: Surfaces, rules: Rules, batch: Batch,
) -> int:  # fmt: skip
    """eFilter: keep an event that comes late enough, or after one of the other polarity."""
    count = list_no_repeats(t, x, y, p, alive, state, rules.filter_ticks, batch)
    locate(count, state, rules.thinning, batch)
    return count


@vector_step(types.none)
def _fetch_upcoming(batch: Fields, first: Lanes) -> None:
    """Start to read 64 events of the next batch from memory, while the arithmetic goes on."""
    for column, size in enumerate((8, 2, 2, 1)):
        for line in range(size):
            ((batch.upcoming + column).scalar().as_address() + first * size + 64 * line).prefetch()


@vector_step(types.none)
def _mark_all(batch: Fields, place: Lanes) -> None:
    (batch.wanted + place).store((batch.wanted + place).load(GROUP) | -1)


@stage
def update_sketch(count: int, state: Surfaces, rules: Rules, batch: Batch) -> None:
    """Write each event's key, and mark those that could be corners."""
    sketch = state.sketch
    give_keys(count, sketch, state.key_starts, state.grid[0], batch)
    for start in range(0, count, GROUP):
        for member in range(min(GROUP, count - start)):
            place, upcoming = uint64(start + member), uint64(start + member + LOOKAHEAD)
            for dx in (-BORDER, 0, BORDER):
                prefetch(sketch, batch.in_sketch[upcoming] + dx * STRIP)
            prefetch(sketch, batch.again_in_sketch[upcoming])
            at = batch.in_sketch[place]
            set_rings_aside(sketch, at, batch.rings, member)
            sketch[at] = sketch[batch.again_in_sketch[place]] = batch.key[place]
        # About half of the events get here.
        for ahead in range(
            2 * start, min(2 * (start + GROUP), batch.upcoming_count, BATCH_SIZE), 64
        ):
            _fetch_upcoming(batch, ahead)
        if rules.has_narrow_wedges:
            mark_narrow_wedges(batch.rings, batch.wanted, start)
        elif rules.has_wide_wedges:
            mark_wide_wedges(batch.rings, batch.wanted, start)
        else:
            _mark_all(batch, start)


@vector_step(types.int64)
def _are_wanted(batch: Fields, first: Lanes) -> Lanes:
    return ((batch.wanted + first).load(LANES) & (batch.is_tested + first).load(LANES) < 0).bits()


@stage
def update_surface(count: int, state: Surfaces, rules: Rules, batch: Batch) -> int:
    """Write each event to the G-SAE, and copy the window of those that could be corners.

    Branching on the early reject would stall until its long computation ends. So the sketch runs a
    batch ahead, and the surface follows with the answers at hand.
    """
    surface, stride, wanted = state.surface, state.grid[0].stride, 0
    for first in range(0, count, LANES):
        bits = _are_wanted(batch, first) & (1 << min(count - first, LANES)) - 1
        wanted = append_where(bits, first, batch.places, wanted)
    batch.places[wanted] = count
    done = uint64(0)
    for slot in range(wanted + 1):
        place = uint64(batch.places[slot])
        while done < place:
            prefetch(surface, batch.in_surface[done + uint64(LOOKAHEAD)])
            surface[batch.in_surface[done]] = batch.tick[done]
            done += uint64(1)
        if slot < wanted:
            at, tick = batch.in_surface[place], batch.tick[place]
            copy_window(surface, at, tick, stride, batch.windows, slot)
            batch.event_in[slot], batch.slots[slot] = batch.events[place], slot
    return wanted


@stage
def remember(count: int, state: Surfaces, batch: Batch) -> None:
    """Leave the sketch and the G-SAE as the last two stages would, but prepare no test."""
    sketch, surface = state.sketch, state.surface
    give_keys(count, sketch, state.key_starts, state.grid[0], batch)
    for place in range(count):
        upcoming = uint64(place + LOOKAHEAD)
        prefetch(surface, batch.in_surface[upcoming])
        prefetch(sketch, batch.in_sketch[upcoming])
        prefetch(sketch, batch.again_in_sketch[upcoming])
        surface[batch.in_surface[place]] = batch.tick[place]
        sketch[batch.in_sketch[place]] = sketch[batch.again_in_sketch[place]] = batch.key[place]


@stage
def select_candidates(count: int, rules: Rules, batch: Batch) -> int:
    """Keep the events whose two rings both pass the arc test."""
    windows, slots, reflex = batch.windows, batch.slots, rules.takes_reflex_arcs
    for place in range(count):
        passes = inner_passes(windows, slots[place], rules.inner_min, rules.inner_max, reflex)
        slots[place] = kept_if(passes, slots[place])
    count = close_gaps(slots, count)
    for place in range(count):
        passes = outer_passes(windows, slots[place], rules.outer_min, rules.outer_max, reflex)
        slots[place] = kept_if(passes, slots[place])
    return close_gaps(slots, count)


@stage
def refine(count: int, rules: Rules, batch: Batch) -> int:
    """Keep the events whose patch of newest pixels scores above the Harris threshold."""
    if not rules.uses_queues:
        find_newest_patches(count, rules.patch_size, batch)
    for place in range(count):
        slot = uint64(batch.slots[place])
        patch = batch.pixels[slot + slot], batch.pixels[slot + slot + uint64(1)]
        batch.scores[slot] = score = harris_score(patch, rules.harris_k)
        batch.slots[place] = kept_if(score > rules.harris_threshold, int64(slot))
    return close_gaps(batch.slots, count)


@stage
def update_queues(count: int, state: Surfaces, rules: Rules, batch: Batch) -> int:
    """eHarris: update 81 queues instead of the surface, and take the event's own as its patch."""
    kept = 0
    for place in range(count):
        event = batch.events[place]
        at = int64(batch.in_surface[place])
        push_to_queues(state.queues, at, state.grid[0].stride)
        if batch.is_tested[place]:
            batch.pixels[2 * kept], batch.pixels[2 * kept + 1] = queued_patch(state.queues, at)
            batch.event_in[kept], batch.slots[kept] = event, kept
            kept += 1
    return kept
