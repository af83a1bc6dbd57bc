from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, PointCloud
from std_msgs.msg import Bool

from faharris_ros.wire.camera_info import camera_info_fields
from faharris_ros.wire.message import stamp_of
from support.ros import events_of, raw
from support.streams import (
    EPOCH,
    MS,
    SECOND,
    corners_of,
    in_packets,
    shifted,
    simulated,
    simulation,
)

PANNING = {
    "motion": "panning",
    "dense": True,
    "seconds": 1.0,
    "distortion": (-0.3, 0.1),
    "seed": 40,
}


def read_like_vins_mono(cloud):
    """By id: x, y, z, u, v and the velocity, with the channels taken by position."""
    assert cloud.header.frame_id == "world"
    assert all(point.z == 1 for point in cloud.points)
    ids, *channels = (channel.values for channel in cloud.channels[:5])
    return {
        int(ids[i] + 0.5): np.array(
            [point.x, point.y, point.z, *(values[i] for values in channels)]
        )
        for i, point in enumerate(cloud.points)
    }


def rotation_between(before, after):
    shared = before.keys() & after.keys()
    rays = [
        np.array([each[i][:3] / np.linalg.norm(each[i][:3]) for i in shared])
        for each in (before, after)
    ]
    left, _, right = np.linalg.svd(rays[0].T @ rays[1])
    return left @ right


def angle_of(rotation):
    return np.arccos(np.clip((np.trace(rotation) - 1) / 2, -1, 1))


def test_an_estimator_recovers_the_cameras_rotation(rig):
    source, events = simulation(**PANNING), shifted(simulated(**PANNING), EPOCH)
    clouds, corners = rig.collect("features", PointCloud), rig.collect(raw=True)
    rig.start("tracker_node")
    rig.connect("camera_info", CameraInfo).publish(
        CameraInfo(**camera_info_fields(source.camera()))
    )
    rig.exchange(rig.connect(), map(raw, in_packets(events, 10_000)), corners)
    rig.wait(lambda: clouds and stamp_of(clouds[-1]) > EPOCH + 0.95 * SECOND)
    assert events_of(corners) == corners_of(events)
    assert set(np.diff([stamp_of(cloud) for cloud in clouds])) == {33_333_000}

    seen = [
        ((stamp_of(cloud) - EPOCH) / SECOND, read_like_vins_mono(cloud)) for cloud in clouds[3:]
    ]
    for (start, before), (end, after) in pairwise(seen[::8]):
        true = source.scene.pose(start).T @ source.scene.pose(end)
        assert angle_of(rotation_between(before, after).T @ true) < 0.05 * angle_of(true)

    (start, before), (_, middle), (end, after) = seen[-3:]
    shared = sorted(before.keys() & after.keys())
    values = np.array([middle[i] for i in shared])
    assert np.allclose(source.camera().project(values[:, :2]), values[:, 3:5], atol=0.01)
    moved = np.array([after[i][:2] - before[i][:2] for i in shared]) / (end - start)
    assert (
        np.median(np.linalg.norm(values[:, 5:] - moved, axis=1) / np.linalg.norm(moved, axis=1))
        < 0.3
    )


def test_vins_fusion_layout_a_calibration_file_and_the_restart_signal(rig, tmp_path):
    (tmp_path / "calib.txt").write_text("200 200 119.5 89.5 0 0 0 0 0")
    clouds, restarts, corners = (
        rig.collect("features", PointCloud),
        rig.collect("restart", Bool),
        rig.collect(raw=True),
    )
    rig.start("tracker_node", calibration_file=tmp_path / "calib.txt", feature_layout="vins_fusion")
    messages = [raw(shifted(simulated(), start)) for start in (0, 0, 5 * SECOND)]
    rig.exchange(rig.connect(), messages, corners)
    rig.wait(lambda: len(restarts) >= 2 and clouds and stamp_of(clouds[-1]) > 5250 * MS)
    passes, last = [set()], clouds[-1]
    for before, cloud in pairwise(clouds):
        if not 0 < stamp_of(cloud) - stamp_of(before) < SECOND:
            passes.append(set())
        passes[-1] |= set(cloud.channels[0].values)
    assert len(passes) == 3
    assert [message.data for message in restarts] == [True, True]
    assert sum(map(len, passes)) == len(set.union(*passes)) > 30
    assert len(last.channels) == 9
    assert not any(last.channels[1].values)
    assert last.channels[2].values[0] == pytest.approx(119.5 + 200 * last.points[0].x, abs=0.01)


@pytest.mark.parametrize(
    ("info", "cause"),
    [
        (None, "none has come on camera_info"),
        (CameraInfo(width=240, height=180), "not calibrated"),
        (
            CameraInfo(**camera_info_fields(simulation(size=(346, 260)).camera())),
            "sensor of (346, 260)",
        ),
    ],
    ids=["none", "zeros", "another sensor's"],
)
def test_without_a_valid_calibration_it_says_so_and_makes_up_nothing(rig, info, cause):
    clouds, tracks = rig.collect("features", PointCloud), rig.collect("tracks", PointCloud)
    node = rig.start("tracker_node")
    if info:
        rig.connect("camera_info", CameraInfo).publish(info)
    rig.connect().publish(raw(simulated()))
    rig.wait(lambda: tracks and tracks[-1].points)
    rig.report(lambda values: cause in values["message"])
    assert not clouds
    assert "no features are published" in node.log


def test_a_latched_calibration_from_before_the_start_is_heard(rig):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    info = CameraInfo(**camera_info_fields(simulation().camera()))
    latch = rig.node.create_publisher(CameraInfo, "camera_info", latched)
    latch.publish(info)
    clouds, node = rig.collect("features", PointCloud), rig.start("tracker_node")
    rig.wait(lambda: rig.node.count_subscribers("camera_info") == 2)
    publisher = rig.connect()
    rig.wait(lambda: latch.get_subscription_count() == 2)
    rig.wait(lambda: latch.wait_for_all_acked(Duration(seconds=0.01)))
    rig.meet("tracker_node")  # so that its executor has had a turn
    publisher.publish(raw(simulated()))
    rig.wait(lambda: clouds)
    assert node.warnings == []


def test_an_invented_calibration_is_warned_of(rig):
    node = rig.start("tracker_node")
    k = [240.0, 0.0, 120.0, 0.0, 240.0, 90.0, 0.0, 0.0, 1.0]
    rig.connect("camera_info", CameraInfo).publish(CameraInfo(width=240, height=180, k=k))
    assert rig.report(lambda values: "looks invented" in values["message"])["level"] == 1
    assert "looks invented" in node.warnings[0]


def test_times_in_a_wrong_unit_are_counted_and_the_node_goes_on(rig):
    first, second = in_packets(simulated()[:20_000], 10_000)
    wrong = replace(first[:4000], t=np.arange(4000) * 15 * SECOND)
    corners, node = rig.collect(raw=True), rig.start("tracker_node")
    publisher = rig.connect()
    rig.exchange(publisher, [raw(first)], corners)
    publisher.publish(raw(wrong))
    rig.exchange(publisher, [raw(second)], corners)
    assert events_of(corners) == corners_of(simulated()[:20_000])
    assert rig.report(lambda values: values["messages"] == "3")["bad_messages"] == "1"
    assert "wrong unit" in node.log
