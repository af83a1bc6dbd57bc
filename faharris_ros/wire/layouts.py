"""Chooses a decoder by a type's fields: several incompatible packages are named dvs_msgs."""

import functools
from collections.abc import Callable

from faharris_ros.errors import InputError
from faharris_ros.wire.event_array import decode_event_array
from faharris_ros.wire.event_packet import EventPacketDecoder
from faharris_ros.wire.message import Message

Decoder = Callable[[bytes], Message]

# A layout is a type's primitive fields in order, with brackets around a sequence's.
_HEAD = "int32 uint32 string uint32 uint32"
EVENT_ARRAY = f"{_HEAD} [uint16 uint16 int32 uint32 bool]"
EVENT_PACKET = f"{_HEAD} uint64 uint64 string bool [uint8]"

# For bags that hold no definitions.
KNOWN_TYPES = {
    "dvs_msgs/msg/EventArray": EVENT_ARRAY,
    "dv_ros2_msgs/msg/EventArray": EVENT_ARRAY,
    "dv_ros_msgs/msg/EventArray": EVENT_ARRAY,
    "ev_msgs/msg/EventArray": EVENT_ARRAY,
    "prophesee_event_msgs/msg/EventArray": EVENT_ARRAY,
    "event_camera_msgs/msg/EventPacket": EVENT_PACKET,
    "event_array_msgs/msg/EventArray": EVENT_PACKET,
}


def make_decoder(type_name: str, layout: str, ros1: bool = False) -> Decoder:
    if layout == EVENT_ARRAY:
        return functools.partial(decode_event_array, ros1=ros1)
    if layout == EVENT_PACKET:
        return EventPacketDecoder(ros1)
    raise InputError(
        f"{type_name} is refused: its fields ({layout}) are neither those of the standard "
        f"dvs_msgs/EventArray ({EVENT_ARRAY}) nor those of event_camera_msgs/EventPacket"
    )
