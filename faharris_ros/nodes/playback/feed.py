"""Any recording, as the messages that a camera's driver would have sent."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from sensor_msgs.msg import CameraInfo, Image, Imu

from faharris_ros.errors import InputError, MissingExtraError
from faharris_ros.imu import ImuReadings
from faharris_ros.nodes.base import LATCHED, BaseNode
from faharris_ros.nodes.images import image_message
from faharris_ros.nodes.message_types import standard_event_array
from faharris_ros.recordings.playlist import playlist
from faharris_ros.recordings.recording import Frame, Recording
from faharris_ros.wire.camera_info import camera_info_fields
from faharris_ros.wire.event_array import encode_event_array
from faharris_ros.wire.imu import encode_imu
from faharris_ros.wire.message import Message


class Item(NamedTuple):
    due: int  # ns, on the recording's clock
    publisher: Any
    message: Any  # an object, or its bytes
    events: int = 0


class Feed:
    def __init__(self, node: BaseNode, recording: Recording, event_class: Any = None) -> None:
        self.node, self._recording = node, recording
        self.events = node.advertise(event_class or standard_event_array(), "events")
        self.images = node.advertise(Image, "image_raw", 10)
        self.imu = node.advertise(Imu, "imu", 10_000)
        self.calibrations = node.advertise(CameraInfo, "camera_info", LATCHED)
        self._camera_info = self._read_camera_info()

    @property
    def has_calibration(self) -> bool:
        return self._camera_info is not None

    def announce_calibration(self) -> None:
        if self._camera_info is not None:
            self.calibrations.publish(self._camera_info)

    def items(self) -> Iterator[Item]:
        """One pass over the recording."""
        for due, item in playlist(self._recording, self.offers("frames"), self.offers("imu")):
            if isinstance(item, Frame):
                yield Item(due, self.images, image_message(item.image, item.t))
            elif isinstance(item, ImuReadings):
                # As much before the events as they were taken, which paces them through a stop.
                earlier = (item.t[-1] - item.t).tolist()
                yield from (
                    Item(due - earlier[i], self.imu, data)
                    for i, data in enumerate(encode_imu(item))
                )
            else:
                yield self.event_item(due, item)

    def event_item(self, due: int, message: Message) -> Item:
        data = encode_event_array(message.header, message.width, message.height, message.events)
        return Item(due, self.events, data, len(message.events))

    def offers(self, stream: str) -> bool:
        try:
            return next(getattr(self._recording, stream)(), None) is not None
        except (InputError, MissingExtraError) as error:
            self.node.warn_once(f"playing without {stream}: {error}")
            return False

    def _read_camera_info(self) -> CameraInfo | None:
        try:
            camera = self._recording.camera()
        except InputError as error:
            self.node.warn_once(f"playing without calibration: {error}")
            return None
        return CameraInfo(**camera_info_fields(camera)) if camera else None
