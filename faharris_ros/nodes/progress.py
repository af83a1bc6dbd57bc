"""A node that skips nothing says how far it has come, so that a player can wait for it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from std_msgs.msg import Int64MultiArray

from faharris_ros.nodes.base import BaseNode

TOPIC = "_progress"  # under the node's name; ROS's tools neither list nor record such a name
_PERIOD = 0.02  # seconds


class Progress(NamedTuple):
    messages: int  # of events, that the node has dealt with or knows to be lost
    waiting: int
    queue_size: int
    readings: int = 0  # messages of the IMU that have arrived
    takes_imu: bool = False
    lacks_calibration: bool = False

    @classmethod
    def of(cls, message: Int64MultiArray) -> Progress | None:
        return cls(*message.data) if len(message.data) == len(cls._fields) else None

    def message(self) -> Int64MultiArray:
        return Int64MultiArray(data=list(map(int, self)))


class ProgressOutput:
    def __init__(self, node: BaseNode, progress: Callable[[], Progress]) -> None:
        self._progress = progress
        self.is_paced = False  # a player waits for the node
        self._publisher = node.advertise(Int64MultiArray, f"~/{TOPIC}", 1)
        node.every(_PERIOD, self._report)

    def _report(self) -> None:
        self.is_paced = self._publisher.get_subscription_count() > 0
        if self.is_paced:
            self._publisher.publish(self._progress().message())
