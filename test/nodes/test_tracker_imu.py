"""The IMU's way through tracker_node, against the simulated room's truth."""

import itertools
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sensor_msgs.msg import Imu, PointCloud, PointCloud2
from std_msgs.msg import Bool

from faharris_ros.detection.branches import Saving
from faharris_ros.imu import ImuReadings
from faharris_ros.nodes.effort import Effort
from faharris_ros.nodes.message_types import message_class
from faharris_ros.nodes.ros_clock import RosClock
from faharris_ros.wire.event_array import encode_event_array
from faharris_ros.wire.message import header_at, stamp_of
from support.rooms import ROOM, room_events
from support.ros import BEST_EFFORT, raw
from support.ros_messages import event_packet, imu_message, values_of
from support.streams import EPOCH, MS, SECOND, SIZE, cut_at, shifted, simulated

CHIP = np.diag([-1.0, 1, -1])
STEP = 20 * MS


@pytest.fixture
def calibration(tmp_path):
    room_events()  # now, and not while a node waits for it
    camera = ROOM.camera()
    values = camera.fx, camera.fy, camera.cx, camera.cy, *camera.distortion
    (file := tmp_path / "calib.txt").write_text(" ".join(map(str, values)))
    return file


def play(rig, send_events, imu, turn, seconds=1.6, imu_origin=EPOCH):
    """As a driver does, in batches. Returns the true readings that went out."""
    corners, events = rig.collect(raw=True), room_events()
    rig.meet("tracker_node")
    truth = ImuReadings.concatenate(list(ROOM.imu()))
    ends = np.arange(STEP, round(seconds * SECOND), STEP)
    truth = truth[truth.t < ends[-1]]
    blocks = np.split(np.arange(len(truth)), truth.t.searchsorted(ends))
    for number, packet in enumerate(cut_at(events, events.t.searchsorted(ends))[:-1]):
        for i in blocks[number] if imu else ():
            row = truth.acceleration[i] @ turn, truth.angular_velocity[i] @ turn
            imu.publish(imu_message(imu_origin + truth.t[i], *row))
        send_events(packet, number)
        rig.wait(lambda number=number: len(corners) > number)
    return truth


def test_libcaer_drivers_best_effort_imu_reaches_a_reliable_estimator_whole(rig, calibration):
    heard, clouds = rig.collect("estimator_imu", Imu, 5000), rig.collect("features", PointCloud)
    node = rig.start("tracker_node", calibration_file=calibration)
    imu = rig.connect("imu", Imu, BEST_EFFORT)
    events = rig.connect(kind=message_class("event_camera_msgs/EventPacket"), qos=BEST_EFFORT)
    truth = play(
        rig,
        lambda packet, n: events.publish(event_packet(shifted(packet, EPOCH), "libcaer", n)),
        imu,
        CHIP,
    )
    imu.publish(imu_message(EPOCH + truth.t[-5], *np.ones((2, 3))))  # out of order
    imu.publish(imu_message(EPOCH + truth.t[-1] + MS, *np.full((2, 3), np.nan)))
    report = rig.report(lambda values: values["dropped_imu_readings"] == "2")
    rig.wait(lambda: len(heard) >= len(truth))
    assert [stamp_of(each) - EPOCH for each in heard] == truth.t.tolist()
    assert np.array_equal(values_of(heard, "angular_velocity"), truth.angular_velocity)
    assert np.array_equal(values_of(heard, "linear_acceleration"), truth.acceleration)
    assert stamp_of(heard[0]) < stamp_of(clouds[0]) < stamp_of(clouds[-1]) < stamp_of(heard[-1])
    assert report["gyro"] == "the gyro is in use"
    assert ["not a finite number" in line for line in node.warnings] == [True]


def test_a_wrongly_turned_imu_is_warned_of(rig, calibration):
    node = rig.start("tracker_node", calibration_file=calibration)
    imu, events = rig.connect("imu", Imu), rig.connect()
    play(rig, lambda packet, _: events.publish(raw(shifted(packet, EPOCH))), imu, CHIP, seconds=2.4)
    rig.wait(lambda: "disagrees with the image's motion" in "".join(node.warnings))


def test_a_missing_imu_is_warned_of_when_an_estimator_waits_for_it(rig):
    rig.collect("estimator_imu", Imu)
    corners, node, events = rig.collect(raw=True), rig.start("tracker_node"), rig.connect()
    starts = itertools.count(0, 50 * MS)

    def is_warned_after_more_events():
        rig.exchange(events, [raw(shifted(simulated(seconds=0.05), next(starts)))], corners)
        rig.pause(0.1)
        return node.warnings

    rig.wait(is_warned_after_more_events)
    assert "the estimator gets no IMU" in node.warnings[0]


def test_features_on_a_sensors_own_clock_can_be_stamped_in_ros_time(rig, calibration):
    clouds, heard = rig.collect("features", PointCloud), rig.collect("estimator_imu", Imu, 5000)
    rig.start("tracker_node", calibration_file=calibration, feature_clock="ros")
    imu, events, rng = rig.connect("imu", Imu), rig.connect(), np.random.default_rng(0)

    def send(packet, _):
        arrival = EPOCH + int(packet.t[0]) + int(rng.choice([0, 0, 3 * MS, 40 * MS]))
        events.publish(encode_event_array(header_at(arrival), *SIZE, shifted(packet, 7 * SECOND)))

    truth = play(rig, send, imu, np.eye(3))
    rig.wait(lambda: len(heard) == len(truth))
    rig.report(lambda values: values["gyro"] == "the gyro is in use")
    assert {(stamp_of(each) - EPOCH + 7 * SECOND) % 33_333_000 for each in clouds} == {0}
    assert stamp_of(heard[0]) < stamp_of(clouds[-1]) < stamp_of(heard[-1])


def test_reports_go_on_through_a_silent_stop_without_a_restart(rig, calibration):
    clouds, restarts = rig.collect("features", PointCloud), rig.collect("restart", Bool)
    rig.start("tracker_node", calibration_file=calibration)
    imu, events = rig.connect("imu", Imu), rig.connect()
    events.publish(raw(shifted(simulated(), EPOCH)))
    rig.wait(lambda: clouds)
    for t in range(EPOCH + 300 * MS, EPOCH + 3 * SECOND, 10 * MS):
        imu.publish(imu_message(t, np.array([0, -9.81, 0]), np.zeros(3)))
    rig.wait(lambda: stamp_of(clouds[-1]) > EPOCH + 2.8 * SECOND)
    assert clouds[-1].points == clouds[-20].points
    assert (len(clouds[-1].points) > 20, restarts) == (True, [])


def test_a_camera_that_turns_unseen_is_called_blind_and_sends_no_frozen_points(rig, calibration):
    clouds = rig.collect("features", PointCloud)
    rig.start("tracker_node", calibration_file=calibration, max_delay=0)
    imu, events = rig.connect("imu", Imu), rig.connect()
    events.publish(raw(shifted(simulated(), EPOCH)))
    rig.wait(lambda: clouds)
    for t in range(EPOCH + 300 * MS, EPOCH + 2 * SECOND, 10 * MS):
        imu.publish(imu_message(t, np.array([0, -9.81, 0]), np.array([0, 1.0, 0])))
    report = rig.report(lambda values: "blind" in values["message"] and values["features"] == "0")
    assert (report["level"], report["pixel_latency_ms"]) == (1, "1.0")
    assert stamp_of(clouds[-1]) <= EPOCH + 300 * MS


def test_the_manuals_own_node_reads_the_tracks(rig, tmp_path, calibration):
    page = (Path(__file__).parents[2] / "docs" / "odometry.md").read_text()
    (script := tmp_path / "reader.py").write_text(re.search(r"```python\n(.*?)```", page, re.S)[1])
    topic = f"/dvs/track_points:={rig.namespace}/track_points"
    reader = rig.run([sys.executable, "-u", script, "--ros-args", "-r", topic])
    points, old = rig.collect("track_points", PointCloud2), rig.collect("features", PointCloud)
    rig.start("tracker_node", calibration_file=calibration)
    rig.wait(lambda: rig.node.count_subscribers("track_points") == 2)
    corners, events, starts = rig.collect(raw=True), rig.connect(), itertools.count(0, 10 * SECOND)

    def send():
        start = next(starts)
        rig.exchange(events, [raw(shifted(simulated(), start))], corners)
        return start

    def is_reading():
        send()
        return "pixel" in reader.log

    # That we see both processes does not show that they see each other.
    rig.wait(is_reading)
    start = send()
    rig.wait(lambda: old and stamp_of(old[-1]) > start + 250 * MS)
    cloud = old[-1]
    rig.wait(lambda: points and stamp_of(points[-1]) >= stamp_of(cloud))
    [same] = [each for each in points if stamp_of(each) == stamp_of(cloud)]
    ids, u, v = (channel.values for channel in cloud.channels[:3])
    ray = cloud.points[-1]
    rig.wait(
        lambda: (
            f"{ids[-1]:.0f}: pixel {u[-1]:.1f} {v[-1]:.1f}, ray {ray.x:.3f} {ray.y:.3f}"
            in reader.log
        )
    )
    fields = {field.name: field for field in same.fields}
    assert (fields["id"].datatype, same.width, same.is_dense) == (
        fields["id"].UINT32,
        len(ids),
        True,
    )
    reader.child.kill()


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.floats(-2e-4, 2e-4))
def test_ros_time_follows_a_drifting_sensor_smoothly(seed, drift):
    clock, rng, stamps = RosClock(), np.random.default_rng(seed), []
    for t in range(0, 30 * SECOND, 20 * MS):
        true = EPOCH + round(t * (1 + drift))
        assert not clock.see(true + int(rng.exponential(3 * MS)), t)
        stamps.append((t + clock.offset, true))
    mapped, true = np.array(stamps[50:]).T
    assert np.abs(mapped - true).max() < 3 * MS
    assert np.abs(np.diff(mapped) - 20 * MS).max() <= 20_000
    assert clock.see(EPOCH + 31 * SECOND, 0)
    assert clock.offset == EPOCH + 31 * SECOND


def test_the_effort_falls_until_the_node_keeps_up_and_rises_again():
    def settle(cost):
        nonlocal waited, now
        for _ in range(2000):
            now, waited = now + 0.01, max(0, waited + 0.01 * (cost * effort.value - 1))
            worst.append(waited)
            effort.adapt(waited, now)
        return effort.value

    effort, waited, now, worst = Effort(), 0.0, 0.0, []
    assert (settle(0.9), 0.28 <= settle(2) < 0.65, settle(0.9)) == (1, True, 1)
    assert max(worst) < 0.4


def test_corners_that_somebody_hears_go_after_features_and_the_others_before():
    effort, steps = Effort(), []
    for number in range(200):
        effort.adapt(0.1, number * 0.002)
        steps.append((effort.feature_share, effort.saving(True), effort.saving(False)))
    assert {heard for _, heard, _ in steps} == set(Saving)
    assert max(share for share, heard, _ in steps if heard >= Saving.MOST_CORNERS) < 0.65
    assert all(unheard >= Saving.MOST_CORNERS for share, _, unheard in steps if share < 1)
    assert steps[-1][0] == pytest.approx(0.35)


@pytest.mark.parametrize("hitch", [0.1, 0.45])
def test_a_hitch_of_the_computer_costs_no_feature_and_no_corner(hitch):
    effort, now = Effort(), 1.0
    effort.adapt(0.0, now)
    now += hitch
    for waited in np.arange(hitch, 0, -0.005):  # a node at half load catches up
        effort.adapt(waited, now := now + 0.005)
        assert (effort.feature_share, effort.saving(False) < Saving.MOST_CORNERS) == (1, True)
    assert effort.value < 1
