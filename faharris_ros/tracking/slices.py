"""The latest events, cut into short slices of time. Each slice is sorted by place.

An event is packed into 64 bits: x, y and the polarity in the lower half, and in the upper half its
time in microseconds, which wraps round.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numba import int32, int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.events import Events
from faharris_ros.jit.kernel import EVENTS_IN, float_step, kernel, reads, step, writes
from faharris_ros.jit.lanes import Lanes, Memory, prefetch, vector_step
from faharris_ros.jit.records import Record
from faharris_ros.screening.runs import LONG_AGO, RUN, flat, run_within
from faharris_ros.screening.segment import Alive
from faharris_ros.tracking.state import KEPT, NEARBY, VECTOR

CELL = 4  # pixels
TICK = 1.024e-6  # seconds: the unit of a packed time, which is 2**10 ns
_BATCH = 8  # events
_FULLEST_CELLS = 6  # all but the last of them may hold hot pixels

Packed = NDArray[np.int64]
CellStarts = NDArray[np.int32]


@dataclass(slots=True)
class Clock:
    """Of the open slice. Times are in ns since the stream began."""

    start: int = 0
    end: int = 0
    newest: int = 0  # of all events
    longest_silence: int = 0  # a longer wait for an event ends the slice
    quota: int = 0  # and so do this many events
    count: int = 0  # of its events so far, and of the corners among them
    corners: int = 0


class Slices:
    def __init__(self, size: tuple[int, int], origin: int) -> None:
        width, height = size
        self.capacity = min(max(width * height, 1 << 12), 1 << 18)
        self._origin, self.clock = origin, Clock()
        self._open, self.corners = np.zeros((2, self.capacity), np.int64)
        self.events = np.zeros((KEPT, self.capacity + VECTOR), np.int64)
        # [slice, row, column]: where a cell's events start. A last column closes each row.
        self.cell_starts = np.zeros((KEPT, -(-height // CELL), -(-width // CELL) + 1), np.int32)
        self._open_counts = np.zeros(self.cell_starts[0].size, np.int32)
        self._columns, self._run = self.cell_starts.shape[2], np.zeros((2, RUN), np.int64)
        self.starts = np.zeros(KEPT)  # seconds since the stream began
        self.latest = 0  # the place of the latest closed slice in those three rings
        self.depth = 0  # how many closed slices lead up to now without a gap

    def collect(self, events: Events, alive: Alive, corners: NDArray[np.int64], first: int) -> int:
        """Add the events that are alive, which must be on the sensor, to the open slice.

        Returns the first that is left.
        """
        clock = self.clock
        done, clock.newest, clock.count, clock.corners = _collect(
            *events.columns, alive, corners, first, self._origin, clock.start, clock.end,
            clock.newest, clock.longest_silence, clock.quota, clock.count, clock.corners,
            self._open, self.corners, self._open_counts, self._columns, self._run,
        )  # fmt: skip
        return done

    def close(self) -> tuple[int, int]:
        """Sort the open slice into the ring. Returns its numbers of events and of corners."""
        clock, self.latest = self.clock, (self.latest + 1) % KEPT
        counts = clock.count, clock.corners
        _sort(
            self._open, self._open_counts, self.events[self.latest], self.cell_starts[self.latest]
        )
        self.starts[self.latest] = clock.start * 1e-9
        clock.count = clock.corners = 0
        self.depth = min(self.depth + 1, KEPT)
        return counts

    def ends_with_batch(self) -> bool:
        """Whether the open slice's last events have one stamp, as those of a readout do."""
        count = self.clock.count
        if count < _BATCH:
            return False
        return bool(self._open.item(count - _BATCH) >> 32 == self._open.item(count - 1) >> 32)

    def crowding(self) -> int:
        """The events in one of the latest slice's fullest cells."""
        counts = np.diff(self.cell_starts[self.latest]).ravel()
        rank = max(len(counts) - _FULLEST_CELLS, 0)
        return int(np.partition(counts, rank)[rank])


@step
def column_of(event: int) -> int:
    return event & 0x7FFF


@step
def row_of(event: int) -> int:
    return event >> 16 & 0x7FFF


@step
def ticks_after(event: int, ticks: int) -> int:
    return int32((event >> 32) - ticks)


@step
def _place_of(x: int, y: int, p: int) -> int:
    return int64(x) | int64(p != 0) << 15 | int64(y) << 16


@kernel(
    *EVENTS_IN, reads(types.boolean), reads(types.int64), *[types.int64] * 9, writes(types.int64),
    writes(types.int64), writes(types.int32), types.int64, writes(types.int64, 2),
)  # fmt: skip
def _collect(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], p: NDArray[np.uint8],
    alive: Alive, corners: NDArray[np.int64], first: int, origin: int, start: int, end: int,
    newest: int, longest_silence: int, quota: int, count: int, corner_count: int, packed: Packed,
    packed_corners: Packed, cell_counts: CellStarts, columns: int, run: NDArray[np.int64],
) -> tuple[int, int, int, int]:  # fmt: skip
    done = first
    while done < len(t):
        if not alive[done]:
            done += 1
            continue
        limit = min(end, newest + longest_silence + 1)
        if max(t[done] - origin, start) >= limit or count >= quota:
            break
        length = min(run_within(t, done, LONG_AGO, origin + limit), quota - count)
        for event in range(length):
            i = uint64(done + event)
            time = max(t[i] - origin, start)
            newest = max(newest, time if alive[i] else 0)
            run[0, event] = _place_of(x[i], y[i], p[i]) | time >> 10 << 32
            run[1, event] = flat(y[i] // CELL, columns, x[i] // CELL)
        for event in range(length):
            packed[uint64(count)], is_alive = run[0, event], int64(alive[uint64(done + event)])
            cell_counts[uint64(run[1, event])] += is_alive
            count += is_alive
        done += length
    low, high = 0, len(corners)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if corners[middle] < first else (low, middle)
    for place in range(low, len(corners)):
        corner = corners[place]
        if corner >= done:
            break
        if alive[corner]:
            packed_corners[corner_count] = _place_of(x[corner], y[corner], p[corner])
            corner_count += 1
    return done, newest, count, corner_count


@kernel(reads(types.int64), writes(types.int32), writes(types.int64), writes(types.int32, 2))
def _sort(
    events: Packed, cell_counts: CellStarts, by_cell: Packed, cell_starts: CellStarts
) -> None:
    """Also clears the counts."""
    total, (rows, columns) = 0, cell_starts.shape
    for row in range(rows):
        for column in range(columns):
            total += cell_counts[uint64(row * columns + column)]
            cell_starts[row, column], cell_counts[uint64(row * columns + column)] = total, 0
    for line in range(0, total, 8):  # the ring has left the cache since its last turn
        prefetch(by_cell, line)
    for i in range(total):
        event = events[i]
        cell = uint64(row_of(event) // CELL), uint64(column_of(event) // CELL)
        cell_starts[cell] -= 1
        by_cell[uint64(cell_starts[cell])] = event


@vector_step(types.none)
def _copy_vector(source: Memory, first: Lanes, target: Memory, place: Lanes) -> None:
    (target + place).store((source + first).load(VECTOR))


@float_step
def gather(
    events: Packed, cell_starts: CellStarts, x: float, y: float, radius: float, count: int,
    work: Record,
) -> int:  # fmt: skip
    """Append the events of the cells that touch a disc to the ``count`` in ``work.nearby``."""
    rows, columns = cell_starts.shape
    for row in range(max(int((y - radius + 1) / CELL), 0), min(int((y + radius) / CELL) + 1, rows)):
        rise = max(abs(y - (row * CELL + (CELL - 1) / 2)) - (CELL - 1) / 2, 0.0)
        reach = math.sqrt(max(radius * radius - rise * rise, 0.0))
        left = min(max(int((x - reach + 1) / CELL), 0), columns - 1)
        right = min(max(int((x + reach) / CELL) + 1, left), columns - 1)
        first = cell_starts[row, left]
        found = min(cell_starts[row, right] - first, NEARBY - count)
        for i in range(0, found, VECTOR):
            _copy_vector(events, first + i, work.nearby, count + i)
        count += found
    return count
