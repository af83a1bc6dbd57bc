"""Ordinary message objects, for tests that must not lean on the package's wire code."""

import array

import numpy as np
from builtin_interfaces.msg import Time
from sensor_msgs.msg import Imu

from faharris_ros.events import Events
from faharris_ros.imu import ImuReadings
from faharris_ros.nodes.message_types import message_class
from faharris_ros.wire.message import Header, stamp_of
from support.files import rows_of
from support.packets import encode
from support.streams import SIZE

NO_HEADER = Header()


def event_array(events, size=SIZE, header=NO_HEADER, package="dvs_msgs"):
    event = message_class(f"{package}/Event")
    message = message_class(f"{package}/EventArray")(width=size[0], height=size[1])
    message.header.stamp = Time(sec=header.sec, nanosec=header.nanosec)
    message.header.frame_id = header.frame_id.decode()
    message.events = [
        event(x=x, y=y, ts=Time(sec=t // 10**9, nanosec=t % 10**9), polarity=bool(p))
        for t, x, y, p in rows_of(events)
    ]
    return message


def event_packet(events, encoding, seq):
    payload, time_base = encode(encoding, events)
    return message_class("event_camera_msgs/EventPacket")(
        width=SIZE[0],
        height=SIZE[1],
        seq=seq,
        time_base=time_base,
        encoding=encoding,
        events=array.array("B", payload),
    )


def events_in(messages):
    events = [event for message in messages for event in message.events]
    return Events.from_arrays(
        [event.ts.sec * 10**9 + event.ts.nanosec for event in events],
        *([getattr(event, field) for event in events] for field in ("x", "y", "polarity")),
    )


def imu_message(t, acceleration, angular_velocity):
    message = Imu()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(int(t), 10**9)
    for field, values in (
        (message.linear_acceleration, acceleration),
        (message.angular_velocity, angular_velocity),
    ):
        field.x, field.y, field.z = values.tolist()
    return message


def values_of(messages, field):
    vectors = (getattr(message, field) for message in messages)
    return np.array([(each.x, each.y, each.z) for each in vectors]).reshape(-1, 3)


def readings_in(messages):
    t = np.array([stamp_of(message) for message in messages], np.int64)
    return ImuReadings(
        t, values_of(messages, "linear_acceleration"), values_of(messages, "angular_velocity")
    )


def publish_imu(publisher, readings):
    for row in zip(readings.t, readings.acceleration, readings.angular_velocity, strict=True):
        publisher.publish(imu_message(*row))
