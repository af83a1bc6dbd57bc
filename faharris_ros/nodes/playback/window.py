"""Keeps a player only so far ahead of its node that no queue between them can overflow."""

from __future__ import annotations

import time
from typing import Any

from rclpy.qos import ReliabilityPolicy
from std_msgs.msg import Int64MultiArray

from faharris_ros.errors import FaHarrisError
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.progress import TOPIC, Progress

_MOST_MESSAGES, _MOST_READINGS = 100, 4000  # a tenth and two fifths of what DDS keeps of each
_CALIBRATION_PATIENCE = 5.0  # seconds, like the next two; the node may refuse what it is sent
_HELD_UP = 1.0  # between two reports
_PATIENCE = 30.0


class Window:
    def __init__(self, node: BaseNode, listener: str) -> None:
        self._node, self._listener = node, listener
        self._topic = f"{listener}/{TOPIC}"
        self._start = self._latest = Progress(0, 0, 0)
        self._first_heard_at: float | None = None
        self._heard_at = self._moved_at = time.monotonic()
        node.create_subscription(Int64MultiArray, self._topic, self._hear, 1)

    def is_node_ready(self, sends_calibration: bool) -> bool:
        """Call this once the node listens to the events."""
        if self._first_heard_at is None:
            if self._node.count_publishers(self._topic):
                self._moved_at = time.monotonic()
            elif time.monotonic() - self._moved_at > _PATIENCE:
                raise FaHarrisError(f"paced needs a {self._listener} whose max_delay is 0")
            return False
        self._start = self._latest
        if sends_calibration and self._latest.lacks_calibration:
            return time.monotonic() - self._first_heard_at > _CALIBRATION_PATIENCE
        return not self._latest.takes_imu or self._hears_imu_reliably()

    def begin_waiting(self) -> None:
        self._moved_at = time.monotonic()

    def has_room_for_message(self, sent: int) -> bool:
        most = min(_MOST_MESSAGES, self._latest.queue_size)
        return self._is_within(sent - (self._latest.messages - self._start.messages), most)

    def has_room_for_reading(self, sent: int) -> bool:
        ahead = sent - (self._latest.readings - self._start.readings)
        return not self._latest.takes_imu or self._is_within(ahead, _MOST_READINGS)

    def is_empty(self, messages_sent: int) -> bool:
        return self._is_within(messages_sent - (self._latest.messages - self._start.messages), 1)

    def _is_within(self, ahead: int, most: int) -> bool:
        """A slow node is awaited for ever, but not one that has gone or that has nothing to do."""
        if ahead < most:
            self.begin_waiting()
            return True
        if time.monotonic() - self._moved_at > _PATIENCE:
            if not self._node.count_publishers(self._topic):
                raise FaHarrisError(f"{self._listener} has gone, with {ahead} messages under way")
            if not self._latest.waiting and self._heard_at - self._moved_at > _PATIENCE:
                raise FaHarrisError(f"{ahead} messages have not reached {self._listener}")
        return False

    def _hears_imu_reliably(self) -> bool:
        return any(
            each.node_name == self._listener
            and each.qos_profile.reliability == ReliabilityPolicy.RELIABLE
            for each in self._node.get_subscriptions_info_by_topic("imu")
        )

    def _hear(self, message: Any) -> None:
        if (progress := Progress.of(message)) is None:
            return
        now = time.monotonic()
        if progress != self._latest or now - self._heard_at > _HELD_UP:
            self._moved_at = now  # or the node was held up, and may not have looked yet
        self._latest, self._heard_at = progress, now
        self._first_heard_at = self._first_heard_at or now
