import pytest
from sensor_msgs.msg import CameraInfo, Imu
from std_srvs.srv import Trigger

from faharris_ros import open_recording
from faharris_ros.events import Events
from faharris_ros.imu import ImuReadings
from faharris_ros.wire.message import stamp_of
from support.files import write_text
from support.real_data import expected_mask, real_events, real_path
from support.ros import events_of
from support.streams import corners_of, simulated


@pytest.mark.parametrize("source", ["simulated", "slider_depth"])
@pytest.mark.slow
def test_each_of_three_loops_gives_the_corners_of_the_file(rig, tmp_path, source):
    if source == "simulated":
        path, expected = write_text(tmp_path / "a.txt", simulated()), corners_of(simulated())
    else:
        path, expected = real_path(source), real_events(source)[0][expected_mask(source)]
    corners, player = rig.collect(raw=True), rig.start("player_node", recording=path, passes=3)
    rig.wait(lambda: "waiting" in player.log)
    assert rig.call("player_node/pause", Trigger).success
    rig.start()
    rig.meet("detector_node")
    assert rig.call("player_node/resume", Trigger).success
    rig.wait(lambda: player.child.poll() is not None)
    rig.wait(lambda: corners and len(events_of(corners)) >= 3 * len(expected))
    assert player.child.returncode == 0
    assert events_of(corners) == Events.concatenate([expected] * 3)


def test_a_missing_recording_is_named(rig):
    player = rig.start("player_node", recording="/no/such.bag")
    assert player.exit_code() == 1
    assert "/no/such.bag does not exist" in player.log


def test_a_recordings_imu_is_published_in_the_cameras_axes(rig):
    recording = open_recording(real_path("translating_boxes"))
    true, heard = ImuReadings.concatenate(list(recording.imu()))[:200], rig.collect("imu", Imu)
    player = rig.start("player_node", recording=recording.path, passes=0, delay=0.0)
    rig.meet("player_node")
    rig.collect("events", raw=True)
    rig.wait(lambda: len(heard) >= len(true))
    del heard[len(true) :]
    assert [stamp_of(each) for each in heard] == true.t.tolist()
    assert [each.angular_velocity.x for each in heard] == true.angular_velocity[:, 0].tolist()
    assert player.warnings == []
    rig.wait(lambda: "turned from the axes of iniVation's chip" in player.log)


@pytest.mark.slow
def test_the_simulator_plays_the_room_with_its_imu_and_calibration(rig):
    heard, infos = rig.collect("imu", Imu), rig.collect("camera_info", CameraInfo)
    events = rig.collect("events", raw=True)
    rig.start("simulator_node", recording="room")
    rig.wait(lambda: len(heard) > 100 and infos and events)
    assert infos[0].k[0] == pytest.approx(199.09, abs=0.01)
    assert heard[0].linear_acceleration.y == pytest.approx(-9.8, abs=1)
