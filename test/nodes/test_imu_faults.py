"""What tracker_node makes of an IMU with stray stamps, another clock or other units."""

from dataclasses import replace

import numpy as np
import pytest
from sensor_msgs.msg import Imu
from std_msgs.msg import Bool

from faharris_ros.nodes.tracker import TrackerNode
from support.imu_sources import TRUTH, G
from support.ros import raw
from support.ros_messages import publish_imu, readings_in
from support.streams import MS, SECOND, shifted, simulated


@pytest.fixture
def heard(rig):
    return rig.collect("estimator_imu", Imu)


@pytest.fixture
def imu(rig, heard):
    rig.host(TrackerNode, "-r", f"__ns:={rig.namespace}", "-p", "imu_axes:=camera")
    return rig.connect("imu", Imu, 100)


def at(times):
    return replace(TRUTH[: len(times)], t=np.array(times, np.int64))


def test_a_stray_stamp_is_dropped_and_counted(rig, imu, heard):
    publish_imu(imu, at(np.array([1, 2, 3, 3_600_000, 5, 6]) * MS))
    rig.report(
        lambda values: (values["imu_readings"], values["dropped_imu_readings"]) == ("5", "1")
    )
    rig.wait(lambda: len(heard) == 5)
    assert (readings_in(heard).t // MS).tolist() == [1, 2, 3, 5, 6]


def test_the_estimator_restarts_when_the_imus_clock_comes_back(rig, imu, heard):
    restarts, tracks = rig.collect("restart", Bool), rig.collect(raw=True)
    rig.connect().publish(raw(shifted(simulated(), SECOND)))
    rig.wait(lambda: tracks)
    for count, start in enumerate([1300 * MS, 3600 * SECOND, 1310 * MS], start=1):
        assert not restarts
        publish_imu(imu, at(start + np.arange(5) * MS))
        rig.wait(lambda count=count: len(heard) == 5 * count)
    rig.wait(lambda: restarts)


def test_an_imu_in_g_is_warned_of(rig, imu):
    def publish_and_look(values):
        readings.t = readings.t + 40 * MS
        publish_imu(imu, readings)
        return "seems to be in g" in values["message"]

    readings = replace(TRUTH, acceleration=TRUTH.acceleration / G)
    assert rig.report(publish_and_look)["level"] == 1
