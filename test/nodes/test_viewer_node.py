import array

import numpy as np
import pytest
from sensor_msgs.msg import Image

from faharris_ros.drawing.overlay import OFF_COLOUR, ON_COLOUR
from faharris_ros.events import Events
from support.ros import raw
from support.streams import EPOCH, MS, SECOND, shifted

# Too old, ON, OFF, and later than the frame.
CORNERS = shifted(
    Events.from_arrays(
        np.array([-150, -50, -10, 30]) * MS, [10, 20, 30, 40], [5] * 4, [1, 1, 0, 1]
    ),
    EPOCH,
)


def frame(encoding, time):
    data = (
        np.full((180, 240), 77, np.uint8)
        if encoding == "mono8"
        else np.full((180, 240), 77 << 8, "<u2")
    )
    image = Image(
        width=240,
        height=180,
        encoding=encoding,
        step=data[0].nbytes,
        data=array.array("B", data.tobytes()),
    )
    image.header.stamp.sec = time // SECOND
    return image


def row_of(image):
    pixels = np.frombuffer(image.data, np.uint8).reshape(image.height, image.width, 3)
    return [tuple(pixels[5, x].tolist()) for x in (10, 20, 30, 40)]


@pytest.mark.parametrize(
    ("encoding", "clock_error", "last"),
    [("mono8", 0, (77,) * 3), ("mono16", 0, (77,) * 3), ("mono8", 500, ON_COLOUR)],
)
def test_corners_of_the_frames_own_time_are_drawn_over_it(rig, encoding, clock_error, last):
    pictures = rig.collect("corners_image", Image, 10)
    rig.start("viewer_node", image_scale=1)
    corners, frames = rig.connect("corners"), rig.connect("image_raw", Image)
    corners.publish(raw(CORNERS))
    frames.publish(frame(encoding, EPOCH + clock_error * SECOND))
    rig.wait(lambda: pictures and row_of(pictures[-1]) == [(77,) * 3, ON_COLOUR, OFF_COLOUR, last])
    assert pictures[-1].encoding == "rgb8"


def test_the_picture_waits_for_a_front_end_that_is_behind(rig):
    pictures = rig.collect("corners_image", Image, 10)
    rig.start("viewer_node", image_scale=1)
    corners, events = rig.connect("corners"), rig.connect()
    events.publish(raw(shifted(CORNERS[:1], 550 * MS)))

    def shows_corners():
        corners.publish(raw(CORNERS[3:]))
        return pictures and row_of(pictures[-1])[3] == ON_COLOUR

    rig.wait(shows_corners)


def test_it_subscribes_only_while_watched_and_falls_back_on_the_events(rig):
    viewer = rig.start("viewer_node", image_scale=1)

    def subscriptions():
        return sum(map(rig.node.count_subscribers, ("events", "corners", "image_raw", "tracks")))

    rig.wait(lambda: "ready" in viewer.log and rig.node.count_publishers("corners_image"))
    rig.pause(0.6)  # time to subscribe wrongly
    assert subscriptions() == 0
    pictures = []
    watching = rig.node.create_subscription(
        Image, "corners_image", lambda image: pictures.append(image), 10
    )
    events = rig.connect()
    for start in (SECOND, 0):  # the second is a restart, after which pictures must go on
        pictures.clear()
        events.publish(
            raw(Events.from_arrays([start, start], [10, 20], [5, 5], [1, 0]), (346, 260))
        )
        rig.wait(lambda: pictures)
        assert [colour[0] for colour in row_of(pictures[-1])] == [215, 25, 110, 110]
    assert (pictures[-1].width, pictures[-1].height) == (346, 260)
    rig.node.destroy_subscription(watching)
    rig.wait(lambda: subscriptions() == 0)
