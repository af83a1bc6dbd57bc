"""A ROS 2 bag as it was recorded, without what this package's nodes once made of it."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message

from faharris_ros.errors import InputError
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.diagnostics import OWN_KEYS
from faharris_ros.nodes.message_types import layout_of, message_class
from faharris_ros.nodes.playback.feed import Feed, Item
from faharris_ros.recordings.playlist import small_messages
from faharris_ros.recordings.readers.bag import definitions
from faharris_ros.recordings.readers.bag.reader import BagRecording
from faharris_ros.recordings.readers.bag.storage import Topic
from faharris_ros.wire.imu import encode_imu
from faharris_ros.wire.type_names import CAMERA_INFO, IMAGE, IMU, is_our_output

# Every running node has its own say on these.
_LIVE_TOPICS = "/rosout", "/parameter_events", "/events/write_split", "/events/read_split"
_QUEUE = 1000


class BagFeed(Feed):
    def __init__(self, node: BaseNode, bag: BagRecording, skipped: Collection[str]) -> None:
        self._bag = bag
        # The events of a type that is not installed, or of another size, go as EventArray.
        own_class = None if bag.options.size else _installed_class(bag.topic)
        self._converts = own_class is None
        super().__init__(node, bag, own_class)

        self._outlets: dict[str, list[Any]] = defaultdict(list)
        inputs = {IMAGE: self.images, CAMERA_INFO: self.calibrations, IMU: self.imu}
        moved = {bag.topic.name}
        for type_name, publisher in inputs.items():
            if topic := bag.companion(type_name):
                is_replaced = type_name == CAMERA_INFO and bag.options.calibration
                self._outlets[topic.name] += [] if is_replaced else [publisher]
                if type_name != IMU:  # an estimator may be set to the IMU's recorded name
                    moved.add(topic.name)
        taken = {publisher.topic_name for publisher in (self.events, *inputs.values())}
        for topic in bag.storage.topics.values():
            names = {topic.name, node.resolve_topic_name(topic.name)}
            is_barred = names & {*moved, *taken, *skipped, *_LIVE_TOPICS}
            if topic.messages and not is_barred and not is_our_output(topic.name, topic.type_name):
                self._keep_name(topic)

    def items(self) -> Iterator[Item]:
        bag, decode = self._bag, self._bag.decoder()
        turns_imu = not self._imu_speaks_for_itself()
        blocks = bag.imu() if turns_imu and self.offers("imu") else ()
        turned = (data for readings in blocks for data in encode_imu(readings))
        for name, time, data in bag.storage.messages([bag.topic.name, *self._outlets]):
            if name != bag.topic.name:
                message = _without_our_statuses(data) if name == "/diagnostics" else bytes(data)
                for outlet in self._outlets[name]:
                    own = next(turned, None) if outlet is self.imu and turns_imu else message
                    if own:
                        yield Item(time, outlet, own)
            elif self._converts:
                parts = small_messages([bag.with_size(decode(data))])
                yield from (self.event_item(time, part) for part in parts)
            else:  # decoded all the same, so that a damaged bag fails
                yield Item(time, self.events, bytes(data), len(decode(data).events))
        if bag.storage.cut:
            raise InputError(f"{bag.path} is damaged: it is cut short, and was played up to there")

    def _imu_speaks_for_itself(self) -> bool:
        """Whether a tracker would make of the recorded messages what the reader makes of them."""
        bag, topic = self._bag, self._bag.companion(IMU)
        if topic is None:
            return True
        if self._converts or bag.options.calibration or bag.options.imu_axes != "auto":
            return False
        as_played = bag.driver_axes(self.events.topic_name, self.imu.topic_name)
        return as_played is bag.driver_axes(bag.topic.name, topic.name)

    def _keep_name(self, topic: Topic) -> None:
        try:
            kind = message_class(topic.type_name)
        except InputError as error:
            self.node.get_logger().info(f"not playing {topic.name}: {error}")
            return
        durability = (
            DurabilityPolicy.TRANSIENT_LOCAL if topic.is_latched else DurabilityPolicy.VOLATILE
        )
        qos = QoSProfile(depth=_QUEUE, durability=durability)
        self._outlets[topic.name].append(self.node.advertise(kind, topic.name, qos))


def _installed_class(topic: Topic) -> Any:
    """None unless a type of that name is installed, and has the fields of the bag's."""
    with contextlib.suppress(InputError):
        if layout_of(topic.type_name) == definitions.layout_of(topic):
            return message_class(topic.type_name)
    return None


def _without_our_statuses(data: bytes) -> DiagnosticArray | None:
    report = deserialize_message(bytes(data), DiagnosticArray)
    report.status = [
        status
        for status in report.status
        if not any(pair.key in OWN_KEYS for pair in status.values)
    ]
    return report if report.status else None
