"""What a player can tell of the node that it plays to."""

from __future__ import annotations

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from faharris_ros.nodes.base import BaseNode

_LONGEST_BETWEEN_REPORTS = 3.0  # seconds


def is_listening(node: BaseNode, name: str, type_name: str = "") -> bool:
    """Whether the node of that name, or any if it is empty, subscribes to the events."""
    return any(
        name in ("", subscription.node_name) and type_name in ("", subscription.topic_type)
        for subscription in node.get_subscriptions_info_by_topic("events")
    )


class Listener:
    """Follows the diagnostics of the node of that name."""

    def __init__(self, node: BaseNode, name: str) -> None:
        self._name, self._topic = name, node.resolve_topic_name("events")
        self._reported_at = self._idle_at = 0.0
        if name:
            node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 10)

    def has_caught_up(self, since: float) -> bool:
        """Also true of a node that gives no reports."""
        is_mute = time.monotonic() - self._reported_at > _LONGEST_BETWEEN_REPORTS
        return is_mute or self._idle_at > since

    def _hear(self, report: Any) -> None:
        for status in report.status:
            if status.hardware_id == self._topic and status.name.endswith(f"/{self._name}"):
                self._reported_at = time.monotonic()
                values = {pair.key: pair.value for pair in status.values}
                if values.get("waiting_messages") == "0":
                    self._idle_at = self._reported_at
