"""The hot-pixel and background filters whose settings the user gives."""

from __future__ import annotations

import math

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, writes
from faharris_ros.jit.lanes import Lanes, Memory, vector_step
from faharris_ros.screening.memory import zeroed
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.runs import RUN, run_within
from faharris_ros.screening.segment import Alive
from faharris_ros.screening.undo import Undo

_LONG_AGO = np.iinfo(np.int64).min
_HOT_RATIO = 10
_AHEAD = 8
_MASKED_FOR = 3 * NS_PER_S

# A pixel's count is one number. From the highest bits down it holds a second since the stream's
# start, whether the pixel has ever been masked, which spares the others a look at until when, and
# its events in that second.
_SECOND_SHIFT = 32
_WAS_MASKED = 1 << 30
_EVENTS = _WAS_MASKED - 1
_LAST_SECOND = (1 << 31) - 1


class FixedFilters:
    """Each array is a flat [x + 1, y + 1], so that every pixel has eight neighbours."""

    def __init__(self, size: tuple[int, int], start: int) -> None:
        self._stride = size[1] + 3  # a row more, as four are read at a time
        self._arrays = zeroed((3, (size[0] + 2) * self._stride), np.int64)
        self._arrays.fill(_LONG_AGO)
        self._state = start, self._stride, *self._arrays, np.zeros(RUN + _AHEAD, np.uint32)

    def apply(self, events: Events, parameters: ScreeningParameters) -> Alive:
        alive, rate = np.empty(len(events.t), np.bool_), math.ceil(parameters.hot_pixel_rate)
        window = round(parameters.background_window * NS_PER_S)
        _filter(events.t, events.x, events.y, rate, window, *self._state, alive)
        return alive

    def keep_for(self, events: Events, undo: Undo) -> None:
        x, y = events.x.astype(np.int64), events.y
        undo.keep(self._arrays, (slice(None), (x + 1) * self._stride + y + 1))


@step
def _has_quiet_neighbours(counts: NDArray[np.int64], at: int, stride: int, second: int) -> bool:
    busy, own = 0, counts[at] & _EVENTS  # the pixel itself is one of them
    for near in range(9):
        count = counts[uint64(int64(at) + (near // 3 - 1) * stride + near % 3 - 1)]
        busy += (count >= second) & (_HOT_RATIO * (count & _EVENTS) >= own)
    return busy <= 4  # so its median neighbour is quiet


@step
def _is_hot(
    time: int,
    at: int,
    stride: int,
    second: int,
    rate: int,
    counts: NDArray[np.int64],
    masked_until: NDArray[np.int64],
) -> bool:
    """``second`` is shifted as in a count."""
    counts[at] = count = max(counts[at], second | counts[at] & _WAS_MASKED) + 1
    if np.uint32(count) < rate:
        return False
    if count & _EVENTS >= rate and _has_quiet_neighbours(counts, at, stride, second):
        masked_until[at], counts[at] = time + _MASKED_FOR, count | _WAS_MASKED
    return time < masked_until[at]


@vector_step(types.boolean)
def _has_support(newest: Memory, at: Lanes, stride: Lanes, time: Lanes, window: Lanes) -> Lanes:
    left, middle, right = ((newest + at + stride * dx - 1).load(4) for dx in (-1, 0, 1))
    (newest + at).set(time)
    around = left.maximum(right).maximum(middle[[0, 0, 2, 2]])
    return ~((around > time - window).bits() & 0b111).equals(0)


@kernel(
    *EVENTS_IN[:3], *[types.int64] * 4, *[writes(types.int64)] * 3, writes(types.uint32),
    writes(types.boolean),
)  # fmt: skip
def _filter(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    hot_rate: int,
    window: int,
    start: int,
    stride: int,
    counts: NDArray[np.int64],
    masked_until: NDArray[np.int64],
    newest: NDArray[np.int64],
    places: NDArray[np.uint32],
    alive: Alive,
) -> None:
    first = 0
    while first < len(t):
        second = (t[first] - start) // NS_PER_S
        second_start = start + second * NS_PER_S
        second = min(second, _LAST_SECOND) << _SECOND_SHIFT
        count = run_within(t, first, second_start, second_start + NS_PER_S)
        for event in range(count):
            i = uint64(first + event)
            places[event] = (x[i] + 1) * stride + y[i] + 1
        for event in range(count):
            i, at = uint64(first + event), places[event]
            # PF
            # A hot pixel must not vouch for its neighbours.
            if hot_rate and _is_hot(t[i], at, stride, second, hot_rate, counts, masked_until):
                alive[i] = False
            else:
                alive[i] = window == 0 or _has_support(newest, at, stride, t[i], window)
        first += count
