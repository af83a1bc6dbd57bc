"""What the node benchmark sends."""

from __future__ import annotations

import struct
from typing import NamedTuple

import numpy as np

from faharris_ros.events import NS_PER_US, Events
from faharris_ros.nodes.message_types import STANDARD_TYPE
from faharris_ros.wire.cursor import encode_header
from faharris_ros.wire.event_array import encode_event_array
from faharris_ros.wire.message import Header

EVENT_PACKET = "event_camera_msgs/msg/EventPacket"


class Load(NamedTuple):
    events_per_message: int
    messages_per_second: float
    seconds: float
    type_name: str = STANDARD_TYPE
    processor_share: float | None = None  # of one core, beyond which the node is held up
    may_save: bool = True  # by skipping messages, or by tracking with less effort
    is_pinned: bool = True  # to one core; otherwise it shares them all with the sender

    def encode(self, number: int, size: tuple[int, int], events: Events) -> bytes:
        """The header comes back with the corners, so its seconds can number the message."""
        if self.type_name == STANDARD_TYPE:
            return encode_event_array(Header(sec=number), *size, events)
        base = int(events.t.min())
        words = np.empty((len(events), 2), "<u4")  # libcaer's encoding
        words[:, 0] = events.x.astype("<u4") << 17 | events.y.astype("<u4") << 2 | events.p << 1 | 1
        words[:, 1] = (events.t - base) // NS_PER_US
        fields = size[1], size[0], number, base, 8, b"libcaer", words.nbytes
        return b"".join(
            [encode_header(Header(sec=number)), struct.pack("<IIQQI8s4xI", *fields), words.data]
        )
