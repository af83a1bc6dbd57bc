"""Hands out a recording's IMU readings in step with its events."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.clock import LONGEST_DISORDER

_LEAD = NS_PER_S // 10


class ImuQueue:
    """It keeps in step also when the clock of both starts again."""

    def __init__(self, blocks: Iterable[ImuReadings]) -> None:
        self._parts = _between_restarts(blocks)
        self._next = next(self._parts, None)
        self._restarts = 0
        self._latest: int | None = None

    def until(self, time: int, at_least: int = 0) -> Iterator[ImuReadings]:
        """The readings up to that time of the events' clock, or more if they are too few."""
        if self._latest is not None and time < self._latest - LONGEST_DISORDER:
            self._restarts += 1
        self._latest = time
        while self._next and self._next[0] <= self._restarts:
            restarts, readings = self._next
            count = len(readings)
            if restarts == self._restarts:
                count = max(int(readings.t.searchsorted(time, "right")), at_least)
            if count:
                yield readings[:count]
            if count < len(readings):
                self._next = restarts, readings[count:]
                return
            self._next, at_least = next(self._parts, None), 0

    def rest(self) -> Iterator[ImuReadings]:
        if self._next:
            yield self._next[1]
        yield from (readings for _, readings in self._parts)


class ImuFeed:
    """For a tracker, which needs the readings a little ahead of its events."""

    def __init__(self, blocks: Iterable[ImuReadings], add: Callable[[ImuReadings], None]) -> None:
        self._queue, self._add = ImuQueue(blocks), add

    def cover(self, events: Events) -> None:
        """Call this before the tracker takes those events."""
        if len(events):
            # One more in any case: it ends a hole, or shows that the IMU is on another clock.
            for readings in self._queue.until(int(events.t[-3:].max()) + _LEAD, at_least=1):
                self._add(readings)


def _between_restarts(blocks: Iterable[ImuReadings]) -> Iterator[tuple[int, ImuReadings]]:
    """Each part, with the number of times that the clock has started again before it."""
    restarts, last = 0, None
    for block in filter(len, blocks):
        steps = np.diff(block.t, prepend=block.t[0] if last is None else last)
        cuts, last = np.flatnonzero(steps < 0).tolist(), block.t[-1]
        for place, (first, end) in enumerate(pairwise([0, *cuts, len(block)])):
            if place > 0:
                restarts += 1
            if first < end:
                yield restarts, block[first:end]
