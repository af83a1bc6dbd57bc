"""The hot-pixel and background filters whose settings the user gives."""

from __future__ import annotations

import math

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.jit.bundle import TABLE, Bundle, BundleType
from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, writes
from faharris_ros.jit.lanes import Lanes, Memory, vector_step
from faharris_ros.screening.memory import zeroed
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.runs import RUN, run_within
from faharris_ros.screening.segment import Alive
from faharris_ros.screening.undo import Undo

_LONG_AGO = np.iinfo(np.int64).min
_HOT_RATIO = 10
_MASKED_FOR = 3 * NS_PER_S

# A pixel's count is one number. From the highest bits down it holds a second since the stream's
# start, whether the pixel has ever been masked, which spares the others a look at until when, and
# its events in that second.
_SECOND_SHIFT = 32
_WAS_MASKED = 1 << 30
_EVENTS = _WAS_MASKED - 1
_LAST_SECOND = (1 << 31) - 1


# The settings; each pixel's count, until when it is masked, and its newest event; room for a run.
_STATE = BundleType((np.zeros(1, np.int64), np.zeros((3, 1), np.int64), np.zeros(1, np.uint32)))
_unpack = _STATE.unpack
NO_FILTERS = Bundle(())


class FixedFilters:
    """Each array is a flat [x + 1, y + 1], so that every pixel has eight neighbours."""

    def __init__(self, size: tuple[int, int], start: int, parameters: ScreeningParameters) -> None:
        self._start, self._stride = start, size[1] + 2
        self._arrays = zeroed((3, (size[0] + 2) * self._stride), np.int64)
        self._arrays.fill(_LONG_AGO)
        self.adopt(parameters)

    def adopt(self, parameters: ScreeningParameters) -> None:
        rate, window = parameters.hot_pixel_rate, parameters.background_window * NS_PER_S
        settings = np.array([math.ceil(rate), round(window), self._start, self._stride], np.int64)
        self.state = _STATE.pack((settings, self._arrays, np.zeros(RUN, np.uint32)))

    def apply(self, events: Events) -> Alive:
        alive = np.empty(len(events.t), np.bool_)
        mark_alive(events.t, events.x, events.y, self.state.table, alive)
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
    own = newest + at.unsigned()
    left, right = (
        (column - 1).load(2).maximum(column.load(2))
        for column in (own + (0 - stride), own + stride)
    )
    around = left.maximum(right).maximum((own - 1).load(1).joined((own + 1).load(1), [0, 1]))
    own.set(time)
    return (around > time - window).any()


@kernel(*EVENTS_IN[:3], TABLE, writes(types.boolean))
def mark_alive(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    table: NDArray[np.int64],
    alive: Alive,
) -> int:
    """Returns how many events are not."""
    settings, arrays, places = _unpack(table)
    counts, masked_until, newest = arrays[0], arrays[1], arrays[2]
    hot_rate, window, start, stride = settings[0], settings[1], settings[2], settings[3]
    first = dropped = 0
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
            # A hot pixel must not vouch for its neighbours.
            if hot_rate and _is_hot(t[i], at, stride, second, hot_rate, counts, masked_until):
                alive[i] = False
            else:
                alive[i] = window == 0 or _has_support(newest, at, stride, t[i], window)
        first += count
    for i in range(len(t)):
        dropped += not alive[i]
    return dropped
