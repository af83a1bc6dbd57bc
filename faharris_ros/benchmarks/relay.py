"""The floor of the node benchmarks: a plain rclpy node that only republishes the bytes."""

from typing import Any

from dvs_msgs.msg import EventArray
from sensor_msgs.msg import Imu

from faharris_ros.nodes.base import BaseNode


class RelayNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("relay_node")
        self._relay(EventArray, "events", "corners")
        self._relay(Imu, "imu", "estimator_imu")
        self.every(0.5, lambda: None)

    def _relay(self, kind: Any, source: str, target: str) -> None:
        publisher = self.create_publisher(kind, target, 1000)
        self.create_subscription(kind, source, lambda data: publisher.publish(data), 1000, raw=True)
