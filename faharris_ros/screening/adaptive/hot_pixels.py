"""Masks pixels that fire far more often than their neighbours, at whatever rate."""

from __future__ import annotations

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.events import Events
from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, writes
from faharris_ros.jit.lanes import prefetch
from faharris_ros.jit.records import zeroed
from faharris_ros.screening.runs import LOOKAHEAD, RUN
from faharris_ros.screening.segment import Alive
from faharris_ros.screening.undo import Undo

# A pixel is judged after each so many of its events, by how many its eight neighbours had together
# meanwhile. Under an edge or even noise they have eight times as many.
_ROUND = 16
_FEW, _FEW_IF_MASKED = 20, 48
_MOST_HEAT = 4  # the rounds among busy neighbours that it takes to unmask a pixel

# A pixel is one number. From the highest bits down it holds its events that passed, which wrap
# round, its heat, and its events in this round.
_PASSED_SHIFT, _HEAT_SHIFT = 16, 8
_HEAT = 255 << _HEAT_SHIFT


class HotPixelFilter:
    def __init__(self, width: int, height: int) -> None:
        self._stride = height + 2
        # Each a flat [x + 1, y + 1]: the pixels, and their neighbours' events at the last round.
        self._state = zeroed((2, (width + 2) * self._stride), np.uint32)
        self._places = np.zeros(RUN + LOOKAHEAD, np.uint32)

    def clear(self) -> None:
        self._state.fill(0)

    def apply(self, events: Events, alive: Alive) -> None:
        """Clears the flags of the events that it drops."""
        _filter(events.x, events.y, *self._state, self._stride, self._places, alive)

    def keep_for(self, events: Events, undo: Undo) -> None:
        at = (events.x.astype(np.int64) + 1) * self._stride + events.y + 1
        undo.keep(self._state, (slice(None), at))

    def count(self) -> int:
        return int(np.count_nonzero(self._state[0] & _HEAT))


@step
def _judged(
    pixels: NDArray[np.uint32], neighbours: NDArray[np.uint32], at: int, stride: int
) -> int:
    """The pixel at the start of its next round."""
    # A masked pixel's events do not count, or a hotter neighbour would hide this one.
    pixel = int64(pixels[uint64(at)])
    total = -(pixel >> _PASSED_SHIFT)
    for column in range(-1, 2):
        for row in range(-1, 2):
            total += int64(pixels[uint64(at + column * stride + row)]) >> _PASSED_SHIFT
    since, heat = np.uint16(total - neighbours[uint64(at)]), (pixel & _HEAT) >> _HEAT_SHIFT
    is_hot = since < (_FEW_IF_MASKED if heat else _FEW)
    neighbours[uint64(at)] = total
    heat = min(heat + 1, _MOST_HEAT) if is_hot else max(heat - 1, 0)
    return pixel & -1 << _PASSED_SHIFT | heat << _HEAT_SHIFT


@kernel(
    *EVENTS_IN[1:3], *[writes(types.uint32)] * 2, types.int64, writes(types.uint32),
    writes(types.boolean),
)  # fmt: skip
def _filter(
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    pixels: NDArray[np.uint32],
    neighbours: NDArray[np.uint32],
    stride: int,
    places: NDArray[np.uint32],
    alive: Alive,
) -> None:
    for first in range(0, len(x), RUN):
        for event in range(min(RUN + LOOKAHEAD, len(x) - first)):
            i = uint64(first + event)
            places[event] = (x[i] + 1) * stride + y[i] + 1
        for event in range(min(RUN, len(x) - first)):
            prefetch(pixels, places[event + LOOKAHEAD])
            prefetch(neighbours, places[event + LOOKAHEAD])  # seldom needed, so seldom cached
            i, at = uint64(first + event), places[event]
            pixel = int64(pixels[at]) + alive[i]
            if pixel & _ROUND:
                pixel = _judged(pixels, neighbours, int64(at), stride)
            alive[i] = passes = alive[i] & (pixel & _HEAT == 0)
            pixels[at] = pixel + (int64(passes) << _PASSED_SHIFT)
