"""What a player can tell of the node that it plays to."""

from __future__ import annotations

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from faharris_ros.errors import FaHarrisError
from faharris_ros.nodes.base import BaseNode

PLAYING_TOPIC = "_is_playing"  # false in a pause and at the end, when a silence is no fault
_LONGEST_BETWEEN_REPORTS = 3.0  # seconds, like the next
_PATIENCE = 30.0


def is_listening(node: BaseNode, name: str, type_name: str = "") -> bool:
    """Whether the node of that name, or any if it is empty, subscribes to the events."""
    return any(
        name in ("", subscription.node_name) and type_name in ("", subscription.topic_type)
        for subscription in node.get_subscriptions_info_by_topic("events")
    )


class Listener:
    """Follows the diagnostics of the node of that name."""

    def __init__(self, node: BaseNode, name: str, hardware_id: str) -> None:
        """``hardware_id`` tells it from a node of the same name for another camera."""
        self._name, self._hardware_id = name, hardware_id
        self._reported_at = self._idle_at = self._moved_at = 0.0
        self._waiting = "0"
        if name:
            node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 10)

    def has_caught_up(self, since: float) -> bool:
        """Also true of a node that gives no reports."""
        if self._reported_at - max(self._moved_at, since) > _PATIENCE and self._waiting != "0":
            raise FaHarrisError(
                f"{self._name} has waited for {_PATIENCE:.0f} s for {self._hardware_id} to deal "
                f"with the last {self._waiting} messages"
            )
        is_mute = time.monotonic() - self._reported_at > _LONGEST_BETWEEN_REPORTS
        return is_mute or self._idle_at > since

    def _hear(self, report: Any) -> None:
        for status in report.status:
            if status.hardware_id == self._hardware_id and status.name.endswith(f"/{self._name}"):
                self._reported_at = time.monotonic()
                waiting = {pair.key: pair.value for pair in status.values}.get("waiting_messages")
                if waiting != self._waiting:
                    self._waiting, self._moved_at = str(waiting), self._reported_at
                if waiting == "0":
                    self._idle_at = self._reported_at
