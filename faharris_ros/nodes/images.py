"""Builds a sensor_msgs/Image, one of the few messages that travel as objects."""

import array

from sensor_msgs.msg import Image

from faharris_ros.drawing.overlay import Picture
from faharris_ros.events import NS_PER_S
from faharris_ros.wire.image import image_fields


def image_message(pixels: Picture, stamp: int, frame_id: str = "") -> Image:
    # Any other container would be checked byte by byte.
    image = Image(**image_fields(pixels), data=array.array("B", pixels.tobytes()))
    image.header.stamp.sec, image.header.stamp.nanosec = divmod(stamp, NS_PER_S)
    image.header.frame_id = frame_id
    return image
