"""The IMU's readings, in order, in the camera's axes and on its clock."""

from __future__ import annotations

from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import Imu

from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.inertial.stream import ImuStream
from faharris_ros.inertial.units import SAMPLE_READINGS, doubtful_units, wrong_units
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.inbox import Inbox
from faharris_ros.wire.imu import decode_imu

_TOPIC = "imu"
_QUEUE = 10_000  # ten seconds of a DAVIS's


class ImuInput:
    def __init__(self, node: BaseNode, camera: Camera | None, imu_axes: str) -> None:
        self._node, self.name = node, node.resolve_topic_name(_TOPIC)
        self._stream = ImuStream(camera, imu_axes, node.say_once)
        self.clock = self._stream.clock
        self.count = self._refused = 0
        self._refusal = ""
        self._sample: list[ImuReadings] | None = []  # None once the units have looked right
        self._doubt = ""
        self.has_publisher = False
        self.inbox = Inbox(node, Imu, _TOPIC, _QUEUE, is_reliable=False)

    def follow_publishers(self) -> None:
        """Reliable where every publisher is. libcaer_driver's is not."""
        offers = [each.qos_profile for each in self._node.get_publishers_info_by_topic(_TOPIC)]
        if self.has_publisher and not offers:  # the next one may have other units
            self._sample, self._doubt = [], ""
        self.has_publisher = bool(offers)
        is_reliable = all(each.reliability == ReliabilityPolicy.RELIABLE for each in offers)
        if offers and is_reliable != self.inbox.is_reliable:
            self.inbox.subscribe(is_reliable)

    @property
    def dropped(self) -> int:
        return self._refused + self._stream.dropped

    def take(self, unmarked: Axes) -> list[ImuReadings]:
        """All that have come since the last call. ``unmarked`` is what their driver suggests."""
        not_finite, blocks = self._stream.not_finite, []
        for block in self._decode(self.inbox.take(), unmarked):
            try:
                blocks.append(self._stream.feed(block))
            except InputError as error:
                self._refused += len(block)
                self._refusal = f"dropping the readings on {self.name}: {error}"
        if self._stream.not_finite > not_finite:
            self._node.warn_sparingly(f"a reading on {self.name} is not a finite number")
        blocks = list(filter(len, blocks))
        self.count += sum(map(len, blocks))
        if self._sample is not None and len(self._sample) < SAMPLE_READINGS:
            self._sample += blocks
        return blocks

    def warning(self) -> str:
        """For the diagnostics, about the readings since the last call."""
        if self._sample:
            sample = ImuReadings.concatenate(self._sample)
            self._doubt = wrong_units(sample) or doubtful_units(sample)
            self._sample = [] if self._doubt else None
        refusal, self._refusal = self._refusal, ""
        return refusal or self._doubt

    def _decode(self, messages: list[bytes], unmarked: Axes) -> list[ImuReadings]:
        try:
            return decode_imu(messages, unmarked)
        except InputError as error:
            if len(messages) > 1:  # the good ones must not go with the bad
                return [block for each in messages for block in self._decode([each], unmarked)]
            self._refused += 1
            self._node.warn_sparingly(f"dropped a message on {self.name}: {error}")
            return []
