"""eFilter, on a vector of events at a time.

Three steps take turns, each on other events: the arithmetic of two of them then runs while the
third waits for the cache.
"""

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.detection.batch import IN_FLIGHT, LANES, Batch
from faharris_ros.detection.surface import SPARE, Surfaces
from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import INT32, Fields, Lanes, Memory, vector_bits, vector_step
from faharris_ros.screening.lists import POSITIONS, chosen_lanes

_BITS_OF_2_TO_52 = (1023 + 52) << 52
_PICKED = 4 if vector_bits() == 128 else 8  # lanes that one instruction can permute
_LAG = 5 * LANES  # events between loading and testing, so that the stores between them are done


def _ticks(t: Lanes, origin: Lanes) -> Lanes:
    """Rounded to the nearest microsecond; the half keeps the product clear of whole numbers."""
    # Few processors convert vectors of 64-bit integers, so the time is put into a float's mantissa.
    since = (t + (_BITS_OF_2_TO_52 - origin)).as_float64() - (2.0**52 - 500.5)
    return (since * 1e-3).truncated()


@vector_step(types.none)
def _load(
    t: Memory, x: Memory, y: Memory, p: Memory, alive: Memory, source: Lanes, origin: Lanes,
    stride: Lanes, batch: Fields, first: Lanes,
) -> None:  # fmt: skip
    column, row = ((each + source).load(LANES) for each in (x, y))
    low = (row * 2).where((p + source).load(LANES).equals(0), row * 2 + 1).widened(INT32)
    column, at = column.widened(INT32), first & IN_FLIGHT - 1
    is_dropped = (alive + source).load(LANES).equals(0)
    spare = low * 0 + list(range(0, 2 * LANES, 2)) + at * 2
    (batch.new_tick + at).store(_ticks((t + source).load(LANES), origin))
    (batch.new_pixel + at).store((low | -1).where(is_dropped, column << 16 | low))
    (batch.in_last + at).store(spare.where(is_dropped, column * (stride * 2) + low + SPARE))


@vector_step(types.none)
def _exchange_last(last: Memory, batch: Fields, first: Lanes) -> None:
    at = first & IN_FLIGHT - 1
    in_last, ticks, before = batch.in_last + at, batch.new_tick + at, batch.before + at * 2
    upcoming = batch.in_last + (first + LANES & IN_FLIGHT - 1)
    for event in range(LANES):
        own, tick = (in_last + event).scalar().unsigned(), (ticks + event).load(1)
        (last + (upcoming + event).scalar().unsigned()).prefetch()
        (before + event * 2).store((last + (own & -2)).load(2))
        (last + own).store(tick)


@vector_step(types.int64)
def _list_passing(
    positions: Memory, batch: Fields, first: Lanes, window: Lanes, kept: Lanes
) -> Lanes:
    at = first & IN_FLIGHT - 1
    both = (batch.before + at * 2).load(2 * LANES)
    off, on = both[range(0, 2 * LANES, 2)], both[range(1, 2 * LANES, 2)]
    pixel, tick = (batch.new_pixel + at).load(LANES), (batch.new_tick + at).load(LANES)
    is_off = (pixel & 1).equals(0)
    previous, opposite = off.where(is_off, on), on.where(is_off, off)
    passes = (((tick - previous > window) | (opposite > previous)) & (pixel >= 0)).bits()
    for part in range(0, LANES, _PICKED):
        chosen, count = chosen_lanes(positions, passes >> part, _PICKED)
        (batch.tick + kept).store((batch.new_tick + at + part).load(_PICKED).permuted(chosen))
        (batch.pixel + kept).store((batch.new_pixel + at + part).load(_PICKED).permuted(chosen))
        (batch.events + kept).store(chosen + (first + part))
        kept += count
    return kept


@step
def list_no_repeats(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], p: NDArray[np.uint8],
    alive: NDArray[np.bool_], state: Surfaces, window: int, batch: Batch,
) -> int:  # fmt: skip
    """Note every event that is alive in ``last``, and list those that pass. Returns how many."""
    origin, stride, last = state.grid[0].origin, state.grid[0].stride, state.last
    count, kept = len(t), 0
    whole = count & -LANES
    # A vector must not be read past the end of the caller's arrays.
    for event in range(LANES if whole < count else 0):
        at = np.uint64(min(whole + event, count - 1))
        batch.rest_t[event], batch.rest_x[event] = t[at], x[at]
        batch.rest_y[event], batch.rest_p[event] = y[at], p[at]
        batch.rest_alive[event] = alive[at] & (whole + event < count)
    for first in range(0, count + _LAG, LANES):
        if first < whole:
            _load(t, x, y, p, alive, first, origin, stride, batch, first)
        elif first < count:
            _load(
                batch.rest_t, batch.rest_x, batch.rest_y, batch.rest_p, batch.rest_alive, 0,
                origin, stride, batch, first,
            )  # fmt: skip
        if first >= _LAG:
            kept = _list_passing(POSITIONS, batch, first - _LAG, window, kept)
        if LANES <= first < count + LANES:
            _exchange_last(last, batch, first - LANES)
    return kept
