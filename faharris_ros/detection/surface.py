"""The per-pixel state: the filter's newest times and the two Surfaces of Active Events.

Times are 32-bit microsecond ticks, so that twice as many fit a vector. The arrays are flat and
column-major, which makes the tie rule "smaller x, then smaller y" the order of memory.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.parameters import MAX_FILTER_WINDOW
from faharris_ros.detection.sketch import (
    FIRST_KEY,
    KEYS,
    NEVER_FIRED,
    OWN_ROWS,
    STRIP,
    events_for_each_key,
    strips_for,
)
from faharris_ros.events import NS_PER_US, Events
from faharris_ros.jit.records import Boxed, record_of, zeroed
from faharris_ros.screening.parameters import MAX_DISORDER
from faharris_ros.screening.undo import Undo

NEVER = 0
BORDER = 4
SPARE = 256  # elements at the start of ``last``, where dropped events go without a branch
# Ticks below the first are kept free for older times: a rank each, or their true distance.
_FIRST_TICK = 1 << 26
_SPAN = ((1 << 31) - 2) * NS_PER_US  # of all ticks: 34 minutes from the first on
# Further back than this, only the order of times can matter.
_HORIZON = round((MAX_FILTER_WINDOW + MAX_DISORDER) * 1e6) + 2
_TICKS_PER_CACHE_LINE = 16
_AROUND = np.arange(-1, 2)


class Surfaces(NamedTuple):
    grid: Boxed  # one record of the sizes and clocks that ``blank`` lists
    last: NDArray[np.int32]  # [x, y, p]: the newest event
    surface: NDArray[np.int32]  # [p, x, y]: the newest event that passed the filter
    sketch: NDArray[np.int8]  # [p, strip, x, row]: the surface's keys
    key_starts: NDArray[np.int32]  # the first tick of each key
    queues: NDArray[np.uint8]  # eHarris only: a row for each element of the surface

    @classmethod
    def blank(cls, width: int, height: int, now: int, queue_length: int = 0) -> Surfaces:
        # An odd number of cache lines, so that neighbouring columns never compete for cache sets.
        stride = (-(-height // _TICKS_PER_CACHE_LINE) | 1) * _TICKS_PER_CACHE_LINE
        margin, strips = (BORDER + 1) * stride, strips_for(height)
        sketch_margin = (width + 2 * BORDER) * STRIP  # a strip and a window
        grid = record_of(
            width=width,
            height=height,
            stride=stride,  # from one column to the next
            margin=margin,  # before and after the surfaces, so that any pixel has a window
            strips=strips,
            sketch_margin=sketch_margin,
            origin=_origin_for(now),  # the time of tick 0, in ns
            end=_origin_for(now) + _SPAN,  # the latest that a tick can hold
            newest=NEVER,  # of the ticks that have a key
            key=FIRST_KEY,  # that the next events get, and how many of them
            events_left=0,
            events_for_each_key=events_for_each_key(width * height),
        )
        cells = 2 * width * stride
        ends = np.cumsum([SPARE + cells, cells + 2 * margin, KEYS])
        patterns = (2 * strips * width * STRIP + 2 * sketch_margin) // len(NEVER_FIRED) + 1
        memory = zeroed((ends[2] + patterns * len(NEVER_FIRED) // 4,), np.int32)  # all NEVER
        last, surface, key_starts, rest = np.split(memory, ends)
        sketch = rest.view(np.int8)
        sketch.reshape(patterns, -1)[:] = NEVER_FIRED
        queues = np.zeros((len(surface), queue_length), np.uint8)
        return cls(grid, last, surface, sketch, key_starts, queues)

    def keep_for(self, events: Events, newest: int, undo: Undo) -> None:
        """All that these events can change."""
        width, _, stride, margin, strips, sketch_margin, *_ = self.grid.item()
        x, y, p = (column.astype(np.int64) for column in events.columns[1:])
        pixels = x * stride + y
        at = margin + pixels + p * width * stride
        columns = sketch_margin + ((p * strips + y // OWN_ROWS) * width + x) * STRIP
        keys = (columns + y % OWN_ROWS + BORDER)[:, None] + (width * STRIP - OWN_ROWS) * _AROUND
        rebases = newest > self.grid["end"][0]
        undo.keep(self.last, ... if rebases else SPARE + 2 * pixels + p)
        undo.keep(self.surface, ... if rebases else at)
        undo.keep(self.sketch, keys)
        if rebases:
            undo.keep(self.key_starts)
        undo.keep(self.grid)
        self.grid["events_left"] = len(events)  # so that no keys are merged
        if self.queues.size:
            reach = np.arange(-BORDER, BORDER + 1)
            undo.keep(self.queues, at[:, None, None] + reach * stride + reach[:, None])

    def rebase(self, now: int) -> None:
        """Make ``now`` the first tick, without changing the result of any comparison."""
        shift = (_origin_for(now) - int(self.grid["origin"][0])) // NS_PER_US
        for ticks in (self.last, self.surface):
            fired = ticks != NEVER
            distinct, ranks = np.unique(ticks[fired], return_inverse=True)
            moved = distinct.astype(np.int64) - shift
            old = moved < _FIRST_TICK - _HORIZON
            moved[old] = 1 + np.arange(np.count_nonzero(old))
            ticks[fired] = moved[ranks]
        self.grid["origin"], self.grid["end"] = _origin_for(now), _origin_for(now) + _SPAN
        # No event will come from before the horizon, so there any tick will do.
        self.key_starts[:] = np.maximum(self.key_starts.astype(np.int64) - shift, NEVER)
        self.grid["newest"] = np.maximum(self.grid["newest"] - shift, NEVER)


def _origin_for(now: int) -> int:
    return (now // NS_PER_US - _FIRST_TICK) * NS_PER_US
