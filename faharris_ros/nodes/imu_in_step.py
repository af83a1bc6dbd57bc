"""In a playback that waits for it, the tracker takes the IMU exactly as the command does."""

from __future__ import annotations

import time
from collections.abc import Callable

from faharris_ros.events import Events
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.queue import ImuFeed, end_of

_PATIENCE = 2.0  # seconds in which nothing arrives


class ImuInStep(ImuFeed):
    """DDS keeps no order between two topics, and a bag may hold readings after their events."""

    def __init__(self, add: Callable[[ImuReadings], None]) -> None:
        super().__init__((), add)
        self._given_up_at: int | None = None  # the time that the readings did not reach

    def is_awaited(self, events: Events, offset: int, last_arrival: float) -> bool:
        """Whether readings of those events' time may be still to come."""
        if not len(events):
            return False
        if self._given_up_at is not None and not self.queue.has_passed(self._given_up_at):
            return False
        self._given_up_at, end = None, end_of(events) + offset
        if self.queue.has_passed(end):
            return False
        if time.monotonic() - last_arrival > _PATIENCE:
            self._given_up_at = end
        return self._given_up_at is None
