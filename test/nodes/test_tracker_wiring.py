"""What tracker_node tells its tracker."""

import numpy as np
import pytest
from sensor_msgs.msg import PointCloud

from faharris_ros import Tracker
from faharris_ros.nodes.message_types import message_class
from faharris_ros.nodes.tracker import TrackerNode
from faharris_ros.wire.message import stamp_of
from support.ros import raw
from support.ros_messages import event_packet
from support.streams import MS, SIZE, simulated


@pytest.mark.parametrize("fate", ["unreadable", "lost"])
def test_the_silence_of_a_missed_message_is_not_taken_for_a_stop(rig, fate):
    events = simulated(dense=True, seconds=0.6)
    before, after = events[events.t < 200 * MS], events[abs(events.t - 380 * MS) < 50 * MS]
    tracks, corners = rig.collect("tracks", PointCloud), rig.collect(raw=True)
    rig.host(TrackerNode, "-r", f"__ns:={rig.namespace}")
    if fate == "unreadable":
        publisher = rig.connect()
        rig.exchange(publisher, [raw(before)], corners)
        publisher.publish(raw(before)[:99])
        rig.exchange(publisher, [raw(after)], corners)
    else:
        publisher = rig.connect(kind=message_class("event_camera_msgs/EventPacket"))
        numbered = (before, 0), (after, 2)
        rig.exchange(publisher, [event_packet(each, "mono", n) for each, n in numbered], corners)

    def last_report(is_told):
        tracker = Tracker(*SIZE)
        tracker.process(*before.columns)
        if is_told:
            tracker.note_loss()
        return tracker.process(*after.columns)[-1]

    told, untold = last_report(True), last_report(False)
    [cloud] = rig.wait(lambda: [each for each in tracks if stamp_of(each) == told.t])
    pixels = np.array([(point.x, point.y) for point in cloud.points])
    assert pixels == pytest.approx(told.pixels, abs=1e-3)
    assert not np.array_equal(told.ids, untold.ids)
