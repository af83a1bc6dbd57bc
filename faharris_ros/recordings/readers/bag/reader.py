"""ROS 1 and ROS 2 bags of every type that the nodes take."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError, naming
from faharris_ros.events import Events
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.inertial.drivers import driver_axes
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.poses import Poses
from faharris_ros.recordings.readers.bag.companions import own_topic
from faharris_ros.recordings.readers.bag.definitions import layout_of
from faharris_ros.recordings.readers.bag.poses import choose_pose_topic, read_poses
from faharris_ros.recordings.readers.bag.storage import BagStorage, Topic, is_ros2_bag
from faharris_ros.recordings.readers.bag.through_rosbag2 import Rosbag2Storage
from faharris_ros.recordings.readers.bag.through_rosbags import RosbagsStorage
from faharris_ros.recordings.recording import Frame, Recording, Stream
from faharris_ros.wire.event_packet import DISPLACED_ROWS_WARNING
from faharris_ros.wire.image import grey_pixels
from faharris_ros.wire.imu import decode_imu
from faharris_ros.wire.layouts import Decoder, make_decoder
from faharris_ros.wire.message import Message, stamp_of
from faharris_ros.wire.type_names import CAMERA_INFO, IMAGE, IMU, is_event_type, is_our_output

_IMU_BLOCK = 1000
_KINDS = {IMAGE: "frames", CAMERA_INFO: "calibration", IMU: "IMU"}


class BagRecording(Recording):
    format_name = "ROS bag"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.path.is_dir():
            parts = [file for file in self.path.iterdir() if file.suffix not in (".txt", ".npz")]
            self.sources += parts
        self.storage = _open_storage(self.path)

    @cached_property
    def topic(self) -> Topic:
        with naming(self.path):
            return self._choose_topic()

    def streams(self) -> list[Stream]:
        return [
            Stream(each.name, f"{each.type_name}, {each.messages:,} messages", _has_events(each))
            for each in self.storage.topics.values()
        ]

    def chosen_stream(self) -> str:
        return self.topic.name

    def stated_size(self) -> tuple[int, int] | None:
        first = next(self._decoded(), None)
        return (first.width, first.height) if first and first.width and first.height else None

    def packets(self) -> Iterator[Events]:
        return (message.events for message in self._decoded())

    def messages(self) -> Iterator[Message]:
        count = 0
        for message in self._decoded():
            count += len(message.events)
            yield self.with_size(message)
        self.warn_if_empty(count)

    def with_size(self, message: Message) -> Message:
        if message.width and message.height and not self.options.size:
            return message
        return message._replace(width=self.size[0], height=self.size[1])

    def frames(self) -> Iterator[Frame]:
        if topic := self.companion(IMAGE):
            for image in self.storage.read_objects(topic):
                with naming(f"{self.path}: {topic.name}"):
                    pixels = grey_pixels(image)
                yield Frame(stamp_of(image), pixels)

    def stated_camera(self) -> Camera | None:
        topic = self.companion(CAMERA_INFO)
        if topic is None:
            return None
        if (info := next(self.storage.read_objects(topic), None)) is None:
            return None
        matrix, distortion = (info.K, info.D) if self.storage.ros1 else (info.k, info.d)
        if not any(matrix):
            return None
        with naming(f"{self.path}: {topic.name}"):
            size = info.width, info.height
            return Camera.from_matrix(matrix, distortion, info.distortion_model, size)

    def stored_imu(self) -> Iterator[ImuReadings]:
        if (topic := self.companion(IMU)) is None:
            return
        axes, messages = self.driver_axes(self.topic.name, topic.name), self.storage.read(topic)
        while block := list(itertools.islice(messages, _IMU_BLOCK)):
            with naming(f"{self.path}: {topic.name}"):
                decoded = decode_imu(block, axes, self.storage.ros1)
            yield from decoded

    def stored_poses(self, topic: str = "") -> Poses | None:
        with naming(self.path):
            chosen = choose_pose_topic(self.storage, topic)
        if chosen is None:
            return super().stored_poses()
        with naming(f"{self.path}: {chosen.name}"):
            return read_poses(self.storage, chosen)

    def driver_axes(self, events_topic: str, imu_topic: str) -> Axes:
        """What the events tell of an IMU's axes, where the two come under these names."""
        first = next(self._decoded(), None)
        encoding = first.encoding if first else ""
        return driver_axes(events_topic, self.topic.type_name, encoding, imu_topic)

    def companion(self, type_name: str) -> Topic | None:
        """The topic of that type from the events' own camera: another's would mislead."""
        candidates = self._candidates(type_name)
        if type_name == IMU and (wanted := self.options.imu_stream):
            name = next((each for each in candidates if each.lstrip("/") == wanted.lstrip("/")), "")
            if not name:
                listed = ", ".join(candidates) or "none"
                raise InputError(f"{self.path}: there is no IMU topic {wanted}; it has: {listed}")
        elif not (name := self._own_topic(type_name) or "") and candidates:
            remedy = {IMU: "imu_stream", CAMERA_INFO: "calibration"}.get(type_name)
            self.note(
                f"{_KINDS[type_name]} left out, as it is not clear that {' or '.join(candidates)} "
                f"goes with {self.topic.name}" + (f"; {option(remedy)} names one" if remedy else "")
            )
        elif type_name == IMU and (others := [each for each in candidates if each != name]):
            self.note(
                f"the IMU is read from {name}, and not from {' or '.join(others)}; "
                f"{option('imu_stream')} names another"
            )
        return self.storage.topics.get(name)

    def _own_topic(self, type_name: str) -> str | None:
        events = [topic.name for topic in self.storage.topics.values() if _has_events(topic)]
        return own_topic(self.topic.name, events, self._candidates(type_name))

    def _candidates(self, type_name: str) -> list[str]:
        return [
            name
            for name, topic in self.storage.topics.items()
            if topic.type_name == type_name
            and topic.messages
            and not is_our_output(name, type_name)
        ]

    def _choose_topic(self) -> Topic:
        topics = list(self.storage.topics.values())
        events = [topic for topic in topics if is_event_type(topic.type_name)]
        if self.options.topic:
            wanted = self.options.topic.lstrip("/")
            chosen = [topic for topic in topics if topic.name.lstrip("/") == wanted]
            problem = f"there is no topic {self.options.topic}"
        else:
            chosen = [topic for topic in events if topic.messages] or events
            inputs = [each for each in chosen if not is_our_output(each.name, each.type_name)]
            chosen = inputs or chosen
            choice = f"choose an event topic with {option('topic')}"
            problem = choice if events else "there is no event topic"
            if self.storage.cut and not events:
                problem = f"the bag is unfinished, and {problem} in what was written"
        if len(chosen) != 1:
            listed = [
                f"\n  {t.name} ({t.type_name}, {t.messages} messages)" for t in events or topics
            ]
            raise InputError(f"{problem}; the bag has:{''.join(listed) or ' nothing'}")
        return chosen[0]

    def decoder(self) -> Decoder:
        """For the event topic's messages, from the first one on."""
        topic, number = self.topic, 0
        if self.storage.cut:
            file, whole = self.storage.cut
            self.warn_of_cut(whole, file)
        with naming(self.path):
            decode = make_decoder(topic.type_name, layout_of(topic), self.storage.ros1)

        def decode_next(data: bytes) -> Message:
            nonlocal number
            number += 1
            with naming(f"{self.path}: message {number} of {topic.name}"):
                message = decode(data)
            if message.encoding == "libcaer_cmp":
                self.note(DISPLACED_ROWS_WARNING)
            self.progress = min(1.0, number / max(1, topic.messages))
            return message

        return decode_next

    def _decoded(self) -> Iterator[Message]:
        return map(self.decoder(), self.storage.read(self.topic))


def _has_events(topic: Topic) -> bool:
    is_input = is_event_type(topic.type_name) and not is_our_output(topic.name, topic.type_name)
    return is_input and topic.messages > 0


def _open_storage(path: Path) -> BagStorage:
    ros1 = not is_ros2_bag(path)
    if not ros1 and not find_spec("rosbags") and find_spec("rosbag2_py"):
        return Rosbag2Storage(path, ros1)
    return RosbagsStorage(path, ros1)
