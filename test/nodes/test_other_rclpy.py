"""A node on the real middleware, for which one of rclpy's internals has changed."""

import sys

import numpy as np
import pytest
from sensor_msgs.msg import Imu

from faharris_ros.wire.message import stamp_of
from support.ros import events_of, raw
from support.ros_messages import imu_message
from support.streams import EPOCH, MS, corners_of, in_packets, simulated

# rclpy's executor would follow such a change, so only our own calls see it.
NODE = """
import sys
from rclpy.impl.implementation_singleton import rclpy_implementation as rcl
from faharris_ros.nodes import executables

def change(owner, name):
    original = getattr(owner, name)
    def changed(*arguments):
        if sys._getframe(1).f_globals["__name__"].startswith("faharris_ros"):
            raise TypeError("incompatible function arguments")
        return original(*arguments)
    setattr(owner, name, changed)

change(rcl.{}, {!r})
sys.exit(executables.tracker())
"""


@pytest.mark.parametrize("call", [("Subscription", "take_message"), ("WaitSet", "wait")], ids=str)
def test_events_and_readings_still_arrive_and_the_node_says_what_it_costs(rig, call):
    corners, heard = rig.collect(raw=True), rig.collect("estimator_imu", Imu)
    node = rig.start([sys.executable, "-c", NODE.format(*call)], max_delay=0)
    events, imu = rig.connect(), rig.connect("imu", Imu)
    rig.wait(lambda: rig.is_heard_reliably("imu") and rig.node.count_publishers("estimator_imu"))
    sent = simulated()[:20_000]
    answers = rig.exchange(events, [raw(each) for each in in_packets(sent, 500)], corners)
    assert events_of(answers) == corners_of(sent)
    stamps = [EPOCH + number * MS for number in range(100)]
    for stamp in stamps:
        imu.publish(imu_message(stamp, np.array([0, 0, 9.81]), np.zeros(3)))
    rig.wait(lambda: len(heard) >= len(stamps))
    assert list(map(stamp_of, heard)) == stamps
    assert sum("under this rclpy" in line for line in node.warnings) == 1
