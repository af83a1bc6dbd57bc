"""The hot-pixel and background filters whose settings the user gives."""

from __future__ import annotations

import math

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, type_of, writes
from faharris_ros.jit.lanes import Fields, Lanes, Memory, prefetch, use_widest_vectors, vector_step
from faharris_ros.jit.records import Boxed, Record, blank_record, zeroed
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.runs import LOOKAHEAD, RUN, run_within
from faharris_ros.screening.segment import Alive
from faharris_ros.screening.undo import Undo

_LONG_AGO = np.iinfo(np.int64).min
_HOT_RATIO = 10  # of a hot pixel's events to those of its median neighbour
_MASKED_FOR = 3 * NS_PER_S

# A pixel's count is one number. From the highest bits down it holds a second since the stream's
# start, whether the pixel has ever been masked, which spares the others a look at until when, and
# its events in that second.
_SECOND_SHIFT = 32
_WAS_MASKED = 1 << 30
_EVENTS = _WAS_MASKED - 1
_LAST_SECOND = (1 << 31) - 1

_WORK = [
    ("place", np.uint32, RUN + LOOKAHEAD),
    ("around", np.int64, 2 * RUN),
    *[(name, np.int64) for name in ("hot_rate", "window", "start", "stride")],
]
NO_FILTERS = zeroed((0,), _WORK), np.zeros((3, 0), np.int64)
FILTERS = tuple(map(type_of, NO_FILTERS))


class FixedFilters:
    """Each array is a flat [x + 1, y + 1], so that every pixel has eight neighbours. Three more
    columns hold a spare place and its neighbours."""

    def __init__(self, size: tuple[int, int], start: int, parameters: ScreeningParameters) -> None:
        self._stride, self.work = size[1] + 2, blank_record(_WORK)
        self.work["start"], self.work["stride"] = start, self._stride
        # Each pixel's count, until when it is masked, and its newest event.
        self.pixels = zeroed((3, (size[0] + 5) * self._stride), np.int64)
        self.pixels.fill(_LONG_AGO)
        self.adopt(parameters)

    def adopt(self, parameters: ScreeningParameters) -> None:
        self.work["hot_rate"] = math.ceil(parameters.hot_pixel_rate)
        self.work["window"] = round(parameters.background_window * NS_PER_S)

    def apply(self, events: Events) -> Alive:
        alive = np.empty(len(events.t), np.bool_)
        mark_alive(events.t, events.x, events.y, self.work, self.pixels, alive)
        return alive

    def keep_for(self, events: Events, undo: Undo) -> None:
        x, y = events.x.astype(np.int64), events.y
        undo.keep(self.pixels, (slice(None), (x + 1) * self._stride + y + 1))


@step
def _has_quiet_neighbours(counts: NDArray[np.int64], at: int, stride: int, second: int) -> bool:
    busy, own = 0, counts[at] & _EVENTS  # the pixel itself is one of them
    for near in range(9):
        count = counts[uint64(int64(at) + (near // 3 - 1) * stride + near % 3 - 1)]
        busy += (count >= second) & (_HOT_RATIO * (count & _EVENTS) >= own)
    return busy <= 4  # so its median neighbour is quiet


@step
def _drop_hot(
    t: NDArray[np.int64], second: int, rate: int, stride: int, counts: NDArray[np.int64],
    masked_until: NDArray[np.int64], run: Record,
) -> None:  # fmt: skip
    """``second`` is shifted as in a count."""
    for event in range(len(t)):
        prefetch(counts, run.place[event + LOOKAHEAD])
        at = run.place[event]
        counts[at] = count = max(counts[at], second | counts[at] & _WAS_MASKED) + 1
        if np.uint32(count) >= rate:
            if count & _EVENTS >= rate and _has_quiet_neighbours(counts, at, stride, second):
                masked_until[at], counts[at] = t[event] + _MASKED_FOR, count | _WAS_MASKED
            if t[event] < masked_until[at]:
                run.place[event] = _spare(counts, stride)


@step
def _spare(array: NDArray[np.int64], stride: int) -> int:
    """Where dropped events go, as a hot pixel must not vouch for its neighbours."""
    return len(array) - stride - 2


@vector_step(types.none)
def _look_around(newest: Memory, stride: Lanes, run: Fields, event: Lanes, time: Lanes) -> None:
    """Leave two times, of which the later is the neighbours' newest, and note the event's own."""
    at = (run.place + event).scalar().unsigned()
    own = newest + at
    around = (own - 1).load(1).joined((own + 1).load(1), [0, 1])
    for column in (newest + (0 - stride) + at, newest + stride + at):
        around = around.maximum((column - 1).load(2).maximum(column.load(2)))
    (run.around + event * 2).store(around)
    own.set(time)


@kernel(*EVENTS_IN[:3], *FILTERS, writes(types.boolean))
def mark_alive(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    work: Boxed,
    pixels: NDArray[np.int64],
    alive: Alive,
) -> int:
    """Returns how many events are not."""
    use_widest_vectors()
    counts, masked_until, newest, run = pixels[0], pixels[1], pixels[2], work[0]
    hot_rate, window, start, stride = run.hot_rate, run.window, run.start, run.stride
    first, dropped, spare = 0, 0, np.uint32(_spare(counts, stride))
    while first < len(t):
        second = (t[first] - start) // NS_PER_S
        second_start = start + second * NS_PER_S
        second = min(second, _LAST_SECOND) << _SECOND_SHIFT
        count = run_within(t, first, second_start, second_start + NS_PER_S)
        times = t[first : first + count]
        for event in range(min(count + LOOKAHEAD, len(t) - first)):
            i = uint64(first + event)
            run.place[event] = (x[i] + 1) * stride + y[i] + 1
        if hot_rate:
            _drop_hot(times, second, hot_rate, stride, counts, masked_until, run)
        if window:
            for event in range(count):
                _look_around(newest, stride, run, event, times[event])
        for event in range(count):
            around = max(run.around[2 * event], run.around[2 * event + 1])
            has_support = (around > times[event] - window) | (window == 0)
            passes = has_support & (run.place[event] != spare)
            alive[uint64(first + event)] = passes
            dropped += not passes
        first += count
    return dropped
