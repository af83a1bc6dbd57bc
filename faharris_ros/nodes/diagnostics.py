"""A node's status on /diagnostics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from faharris_ros.nodes.base import BaseNode

# Each status of this package has one of these keys.
OWN_KEYS = "reduction_percent", "pose_state", "key_views"


class Diagnostics:
    def __init__(self, node: BaseNode, hardware_id: str) -> None:
        self._node, self._hardware_id = node, hardware_id
        self._publisher = node.advertise(DiagnosticArray, "/diagnostics", 10)

    def publish(self, level: Any, message: str, values: Mapping[str, object]) -> None:
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name(),
            message=message,
            hardware_id=self._hardware_id,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(report)
