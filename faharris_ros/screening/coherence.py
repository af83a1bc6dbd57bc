"""Tells noise from faint texture: both give scattered events, but only texture gives neighbouring
pixels the same polarity."""

import numpy as np

from faharris_ros.events import Events
from faharris_ros.screening.segment import Alive

_CELL = 8
_FILL = 0.3  # events for each pixel: enough for neighbours, and too few for edges to overlap
_FEWEST_PAIRS = 20
_ALL_ALIKE = 1.01  # a little over 1, in case every event has one polarity


class Coherence:
    def __init__(self, width: int, height: int) -> None:
        self._signs = np.zeros((height, width), np.int8)
        self.clear()

    def clear(self) -> None:
        self._signs.fill(0)
        self._wanted = int(_FILL * self._signs.size)

    def add(self, events: Events, alive: Alive) -> None:
        if self._wanted:
            events = events[np.flatnonzero(alive)[: self._wanted]]
            self._signs[events.y, events.x] = np.where(events.p, 1, -1)
            self._wanted -= len(events)

    def noise_share(self) -> float:
        """Of the events in the quieter half of the image, from 0 to 1."""
        rows, columns = (side // _CELL for side in self._signs.shape)
        grid = self._signs[: rows * _CELL, : columns * _CELL].reshape(rows, _CELL, columns, _CELL)
        cells = grid.swapaxes(1, 2).reshape(-1, _CELL, _CELL)
        quiet = cells[np.count_nonzero(cells, axis=(1, 2)).argsort()[: len(cells) // 2]]
        pairs = np.append(quiet[:, 1:] * quiet[:, :-1], quiet[:, :, 1:] * quiet[:, :, :-1])
        if (count := np.count_nonzero(pairs)) < _FEWEST_PAIRS:
            return 1.0
        by_chance = (quiet.sum() / np.count_nonzero(quiet)) ** 2  # noise may favour one polarity
        return float(min(1.0, (_ALL_ALIKE - pairs.sum() / count) / (_ALL_ALIKE - by_chance)))
