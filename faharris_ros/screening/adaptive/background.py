"""Drops background noise: events that too few recent ones around them bear out.

What counts as recent follows from the noise rate, which is measured all along. Noise falls on cells
of pixels at random, so the cells with one event in a period, divided by those with none, are its
mean count. Cells that an edge crosses have many events, and stay out of that ratio.
"""

from __future__ import annotations

import math

import numpy as np
from numba import types, uint8, uint32, uint64
from numpy.typing import NDArray

from faharris_ros.events import Events
from faharris_ros.jit.kernel import EVENTS_IN, kernel, reads, stage, step, type_of, writes
from faharris_ros.jit.lanes import INT8, INT32, Fields, Lanes, Memory, prefetch, vector_step
from faharris_ros.jit.records import Boxed, Record, blank_record, zeroed
from faharris_ros.screening.runs import LONG_AGO, LOOKAHEAD, RUN, flat, run_within
from faharris_ros.screening.segment import Alive
from faharris_ros.screening.undo import Undo

# An event needs two recent ones of its polarity, at its pixel or the eight around it. Below this
# rate it needs only one: such noise does less harm than losing the first events of faint edges.
_LITTLE_NOISE = 1.0  # Hz
_CHANCE = 0.13  # the window, in mean intervals between one pixel's noise events
_CELL_BITS = 3
_CELL_AREA = 1 << 2 * _CELL_BITS
_SHORTEST_PERIOD, _FIRST_PERIOD, _LONGEST_PERIOD = 0.25e-3, 2e-3, 20e-3  # seconds, like the next
_MEMORY = 0.1
_LONGEST_WINDOW = 4.0
_CELLS_FOR_EACH_EMPTY = 20  # with more, the ratio is too unsure to choose the next period
_HIGHEST_BIT = 1 << 31

# Times are ns shifted down to about a microsecond, and wrap round after 73 minutes.
_TICK_BITS = 10
_DISORDER = 1 << 20  # an event this much later than the present one still supports it

_METER = [
    ("end", np.int64),  # of the period, in ns
    ("period", np.float64),
    ("singles", np.float64),  # a fading count of the cells with one event
    ("exposure", np.float64),  # and of the empty ones' pixels, each times its period
    ("window", np.int64),  # ticks
    ("support", np.int64),
]
_RUN = [
    (name, np.uint32, RUN + LOOKAHEAD) for name in ("cell", "corner", "tick", "oldest", "support")
]


class BackgroundFilter:
    def __init__(self, width: int, height: int) -> None:
        self._meter = blank_record(_METER)
        # The last row and column are for the pixels that fill no whole cell, and are not counted.
        self._cells = np.zeros(((width >> _CELL_BITS) + 1, (height >> _CELL_BITS) + 1), np.int32)
        # A flat [p, x + 1, y + 1], and then room for the events that were dropped before.
        self._shape = columns, rows = width + 2, height + 3
        self._newest = zeroed((2 * (columns + 1) * rows + 4 * RUN,), np.int32)
        self._run = blank_record(_RUN)

    def clear(self, start: int) -> None:
        self._meter[0] = start + round(_FIRST_PERIOD * 1e9), _FIRST_PERIOD, 0, 0, 0, 0
        self._cells.fill(0)
        # What came before is unknown, so at first every event gets the benefit of the doubt.
        self._newest.view(np.uint32).fill((start >> _TICK_BITS) % (1 << 32))

    def apply(self, events: Events, alive: Alive) -> Alive:
        """Those that pass, among the events that are alive."""
        passes = np.empty(len(alive), np.bool_)
        _filter(
            events.t, events.x, events.y, events.p, alive, self._meter, self._cells, self._newest,
            *self._shape, self._run, passes,
        )  # fmt: skip
        return passes

    def keep_for(self, events: Events, undo: Undo) -> None:
        undo.keep(self._meter)
        undo.keep(self._cells)
        column = events.p.astype(np.int64) * self._shape[0] + events.x + 1
        undo.keep(self._newest, column * self._shape[1] + events.y + 1)

    def rate(self) -> float:
        """Noise events a second at each pixel."""
        return float(self._meter[0]["singles"] / max(self._meter[0]["exposure"], 1e-9))


@step
def _end_period(meter: Record, cells: NDArray[np.int32], now: int) -> None:
    empty = single = 0
    for column in range(cells.shape[0] - 1):
        for row in range(cells.shape[1] - 1):
            empty, single = empty + (cells[column, row] == 0), single + (cells[column, row] == 1)
            cells[column, row] = 0
    fading = math.exp(-(meter.period + (now - meter.end) * 1e-9) / _MEMORY)
    meter.singles = meter.singles * fading + single
    meter.exposure = meter.exposure * fading + empty * _CELL_AREA * meter.period
    interval = (meter.exposure + 1e-3) / (meter.singles + 1e-3)
    meter.window = int(min(_CHANCE * interval, _LONGEST_WINDOW) * 1e9) >> _TICK_BITS
    meter.support = 1 if interval * _LITTLE_NOISE > 1 else 2
    # The ratio is surest at one event in a cell. Where hardly a cell stayed empty, the light has
    # changed faster than the sums can follow.
    growth = 2.0 if _CELLS_FOR_EACH_EMPTY * empty > cells.size else 0.5
    period = min(interval / _CELL_AREA, meter.period * growth)
    meter.period = min(max(period, _SHORTEST_PERIOD), _LONGEST_PERIOD)
    meter.end = now + int(meter.period * 1e9)


@vector_step(types.none)
def _count_recent(newest: Memory, stride: Lanes, span: Lanes, run: Fields, event: Lanes) -> None:
    """Among the 3x3 times around an event, row by row, and then note its own.

    Differences wrap round. With their highest bits flipped, they compare as if without a sign.
    """
    at, oldest = (run.corner + event).scalar().unsigned(), (run.oldest + event).scalar()
    left, middle, right = (
        ((newest + stride * column + at).load(4) - oldest < span).astype(INT32)
        for column in range(3)
    )
    (run.support + event).viewed_as(INT8).store((0 - left - middle - right).astype(INT8))
    (newest + stride + at + 1).set((run.tick + event).scalar())


@stage
def _count_all(
    count: int,
    span: int,
    stride: int,
    cells: NDArray[np.int32],
    newest: NDArray[np.int32],
    run: Record,
) -> None:
    for event in range(count):
        for column in range(3):
            prefetch(newest, run.corner[event + LOOKAHEAD] + column * stride)
        _count_recent(newest, stride, span, run, event)
        _add_one(cells, run.cell[event])


@vector_step(types.none)
def _add_one(cells: Memory, cell: Lanes) -> None:
    (cells + cell.unsigned()).set((cells + cell.unsigned()).scalar() + 1)


@kernel(
    *EVENTS_IN,
    reads(types.boolean),
    type_of(blank_record(_METER)),
    writes(types.int32, 2),
    writes(types.int32),
    types.int64,
    types.int64,
    type_of(blank_record(_RUN)),
    writes(types.boolean),
)
def _filter(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    alive: Alive,
    boxed_meter: Boxed,
    cells: NDArray[np.int32],
    newest: NDArray[np.int32],
    columns: int,
    rows: int,
    boxed_run: Boxed,
    passes: Alive,
) -> None:
    meter, run, first = boxed_meter[0], boxed_run[0], 0
    while first < len(t):
        if not alive[first]:
            passes[first], first = False, first + 1
            continue
        if t[first] >= meter.end:
            _end_period(meter, cells, t[first])
        count = run_within(t, first, LONG_AGO, meter.end)
        window, needed = meter.window, meter.support
        for event in range(min(count + LOOKAHEAD, len(t) - first)):
            i = uint64(first + event)
            cell = flat(x[i] >> _CELL_BITS, cells.shape[1], y[i] >> _CELL_BITS)
            corner = flat(uint32(x[i] + (p[i] != 0) * columns), rows, y[i])
            run.cell[event] = cell if alive[i] else uint32(cells.size - 1)
            run.corner[event] = corner if alive[i] else flat(event, 4, 2 * columns * rows)
            tick = uint32(t[i] >> _TICK_BITS)
            run.tick[event], run.oldest[event] = tick, uint32(tick - window) ^ _HIGHEST_BIT
        _count_all(count, window + _DISORDER - _HIGHEST_BIT, rows, cells, newest, run)
        for event in range(count):
            i = uint64(first + event)
            by_row = run.support[event]
            support = uint8(by_row + (by_row >> uint32(8)) + (by_row >> uint32(16)))
            passes[i] = alive[i] & (support >= uint8(needed))
        first += count
