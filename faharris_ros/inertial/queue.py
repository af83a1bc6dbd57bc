"""Hands out a recording's IMU readings in step with its events."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.clock import LONGEST_DISORDER

_LEAD = NS_PER_S // 10


class ImuQueue:
    """It keeps in step also when the clock of both starts again."""

    def __init__(self, blocks: Iterable[ImuReadings] = ()) -> None:
        """``blocks`` are read as they are needed."""
        self._blocks = filter(len, blocks)
        # Each with the number of times that the IMU's clock has started again before it.
        self._parts: deque[tuple[int, ImuReadings]] = deque()
        self._imu_restarts = self._event_restarts = 0
        self._last_reading: int | None = None
        self._last_event: int | None = None

    def add(self, block: ImuReadings) -> None:
        before = block.t[0] if self._last_reading is None else self._last_reading
        cuts = np.flatnonzero(np.diff(block.t, prepend=before) < 0).tolist()
        self._last_reading = int(block.t[-1])
        for place, (first, end) in enumerate(pairwise([0, *cuts, len(block)])):
            if place > 0:
                self._imu_restarts += 1
            if first < end:
                self._parts.append((self._imu_restarts, block[first:end]))

    def has_passed(self, time: int) -> bool:
        """Whether a reading has been added that is later than that time of the events' clock."""
        if self._last_reading is None:
            return False
        return (self._imu_restarts, self._last_reading) > (self._restarts_at(time), time)

    def until(self, time: int, lead: int = 0, at_least: int = 0) -> Iterator[ImuReadings]:
        """The readings up to ``lead`` after that time of the events' clock, or more if too few."""
        self._event_restarts, self._last_event = self._restarts_at(time), time
        while self._has_more() and self._parts[0][0] <= self._event_restarts:
            restarts, readings = self._parts.popleft()
            count = len(readings)
            if restarts == self._event_restarts:
                count = max(int(readings.t.searchsorted(time + lead, "right")), at_least)
            if count:
                yield readings[:count]
            if count < len(readings):
                self._parts.appendleft((restarts, readings[count:]))
                return
            at_least = 0

    def rest(self) -> Iterator[ImuReadings]:
        while self._has_more():
            yield self._parts.popleft()[1]

    def _restarts_at(self, time: int) -> int:
        is_restart = self._last_event is not None and time < self._last_event - LONGEST_DISORDER
        return self._event_restarts + 1 if is_restart else self._event_restarts

    def _has_more(self) -> bool:
        if not self._parts and (block := next(self._blocks, None)) is not None:
            self.add(block)
        return bool(self._parts)


class ImuFeed:
    """For a tracker, which needs the readings a little ahead of its events."""

    def __init__(self, blocks: Iterable[ImuReadings], add: Callable[[ImuReadings], None]) -> None:
        self.queue, self._add = ImuQueue(blocks), add

    def cover(self, events: Events, offset: int = 0) -> None:
        """Call this before the tracker takes those events. ``offset`` leads to the IMU's clock."""
        if len(events):
            # One more in any case: it ends a hole, or shows that the IMU is on another clock.
            for readings in self.queue.until(end_of(events) + offset, _LEAD, at_least=1):
                self._add(readings)


def end_of(events: Events) -> int:
    """The last one alone may be a stray."""
    return int(events.t[-3:].max())
