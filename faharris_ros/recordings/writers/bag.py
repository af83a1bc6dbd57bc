"""Writes bags of dvs_msgs/EventArray, with frames, calibration and the IMU beside them."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.recordings.readers.bag.storage import ROS2_SUFFIXES, rosbags
from faharris_ros.recordings.recording import Frame
from faharris_ros.recordings.writers.output import staged
from faharris_ros.rotations import quaternions_of
from faharris_ros.wire.camera_info import camera_info_fields
from faharris_ros.wire.event_array import encode_event_array
from faharris_ros.wire.image import image_fields
from faharris_ros.wire.imu import encode_imu, imu_body, imu_header
from faharris_ros.wire.message import Header, Message, header_at
from faharris_ros.wire.type_names import CAMERA_INFO, IMAGE, IMU

_EVENT_ARRAY = "dvs_msgs/msg/EventArray"
_EVENT_FIELDS = "uint16 x\nuint16 y\n{time} ts\nbool polarity"
_ARRAY_FIELDS = "std_msgs/Header header\nuint32 height\nuint32 width\ndvs_msgs/Event[] events"
# The older of the two that rosbags writes: version 9 changed how QoS is stored, after Humble.
_BAG_VERSION = 8


@contextmanager
def open_bag(path: Path, event_topic: str) -> Iterator[BagWriter]:
    """A ROS 1 .bag, a bare .mcap or .db3 file, or else the folder of a ROS 2 bag."""
    suffix = path.suffix.lower()
    with staged(path) as draft:
        if suffix == ".bag":
            with rosbags("rosbag1").Writer(draft) as writer:
                yield BagWriter(writer, event_topic, ros1=True)
            return
        rosbag2 = rosbags("rosbag2")
        folder = draft.with_name("bag") if suffix in ROS2_SUFFIXES else draft
        storage = rosbag2.StoragePlugin["MCAP" if suffix == ".mcap" else "SQLITE3"]
        with rosbag2.Writer(folder, version=_BAG_VERSION, storage_plugin=storage) as writer:
            yield BagWriter(writer, event_topic, ros1=False)
        if folder != draft:
            next(folder.glob(f"*{suffix}")).rename(draft)


class BagWriter:
    def __init__(self, writer: Any, event_topic: str, ros1: bool) -> None:
        typesys = rosbags("typesys")
        self._writer, self._ros1 = writer, ros1
        self._links: dict[str, Any] = {}
        self._store = typesys.get_typestore(
            typesys.Stores["ROS1_NOETIC" if ros1 else "ROS2_HUMBLE"]
        )
        event = _EVENT_FIELDS.format(time="time" if ros1 else "builtin_interfaces/Time")
        self._store.register(typesys.get_types_from_msg(event, "dvs_msgs/msg/Event"))
        self._store.register(typesys.get_types_from_msg(_ARRAY_FIELDS, _EVENT_ARRAY))
        self._events = self._link(event_topic, _EVENT_ARRAY)
        self._imu_due = 0

    def write_events(self, due: int, message: Message) -> None:
        encode = _ros1_event_array if self._ros1 else encode_event_array
        data = encode(message.header, message.width, message.height, message.events)
        self._writer.write(self._events, due, data)

    def write_imu(self, topic: str, due: int, readings: ImuReadings) -> None:
        """The last reading is due then, and the others as much earlier as they were taken."""
        link = self._link(topic, IMU)
        messages = _ros1_imu(readings) if self._ros1 else encode_imu(readings)
        for time, data in zip(readings.t.tolist(), messages, strict=True):
            earlier = min(max(int(readings.t[-1]) - time, 0), NS_PER_S)
            self._imu_due = max(self._imu_due + 1, due - 1 - earlier)
            self._writer.write(link, self._imu_due, data)

    def write_frame(self, topic: str, due: int, frame: Frame) -> None:
        fields = image_fields(frame.image) | {"data": frame.image.ravel()}
        self._write_object(topic, IMAGE, due, frame.t, fields)

    def write_camera(self, topic: str, due: int, camera: Camera) -> None:
        fields = camera_info_fields(camera)
        for name in "dkrp":
            fields[name.upper() if self._ros1 else name] = np.array(fields.pop(name))
        region = self._store.types["sensor_msgs/msg/RegionOfInterest"](0, 0, 0, 0, False)
        fields |= {"binning_x": 0, "binning_y": 0, "roi": region}
        self._write_object(topic, CAMERA_INFO, due, due, fields)

    def write_pose(self, topic: str, due: int, stamp: int, rotation: Any, place: Any) -> None:
        pose, point, quaternion = (
            self._store.types[f"geometry_msgs/msg/{name}"]
            for name in ("Pose", "Point", "Quaternion")
        )
        fields = {"pose": pose(point(*place), quaternion(*quaternions_of(rotation).tolist()))}
        self._write_object(topic, "geometry_msgs/msg/PoseStamped", due, stamp, fields, "world")

    def _write_object(
        self, topic: str, kind: str, due: int, stamp: int, fields: Any, frame_id: str = ""
    ) -> None:
        types = self._store.types
        time = types["builtin_interfaces/msg/Time"](*header_at(stamp)[:2])
        header = (0, time, frame_id) if self._ros1 else (time, frame_id)  # the 0 is ROS 1's seq
        message = types[kind](header=types["std_msgs/msg/Header"](*header), **fields)
        serialise = self._store.serialize_ros1 if self._ros1 else self._store.serialize_cdr
        self._writer.write(self._link(topic, kind), due, serialise(message, kind))

    def _link(self, topic: str, kind: str) -> Any:
        if topic not in self._links:
            self._links[topic] = self._writer.add_connection(topic, kind, typestore=self._store)
        return self._links[topic]


def _ros1_header(header: Header) -> bytes:
    _check_ros1_times(np.array([header.sec]))
    return struct.pack("<4I", 0, header.sec, header.nanosec, len(header.frame_id)) + header.frame_id


def _ros1_imu(readings: ImuReadings) -> list[bytes]:
    return [
        _ros1_header(imu_header(readings, index)) + imu_body(readings, index)
        for index in range(len(readings))
    ]


def _ros1_event_array(header: Header, width: int, height: int, events: Any) -> bytes:
    seconds, nanoseconds = np.divmod(events.t, NS_PER_S)
    _check_ros1_times(seconds)
    columns = [events.x, events.y, seconds, nanoseconds, events.p]
    rows = np.rec.fromarrays(columns, np.dtype("<u2,<u2,<u4,<u4,u1"))
    return _ros1_header(header) + struct.pack("<3I", height, width, len(rows)) + rows.tobytes()


def _check_ros1_times(seconds: Any) -> None:
    if ((seconds < 0) | (seconds >= 1 << 31)).any():
        raise InputError("a time lies outside the years 1970-2038, which a ROS 1 bag cannot hold")
