from dataclasses import replace

import numpy as np
import pytest

from faharris_ros import open_recording
from faharris_ros.cli.main import main
from faharris_ros.imu import ImuReadings
from faharris_ros.simulation.room import catalogue
from support.rooms import ROOM, room_events


@pytest.mark.slow
def test_a_bag_of_the_room_has_its_imu_calibration_and_true_poses(tmp_path, monkeypatch):
    highlevel = pytest.importorskip("rosbags.highlevel")
    monkeypatch.setitem(catalogue.SEQUENCES, "fast", replace(ROOM.sequence, duration=1.2))
    assert main(["convert", "simulation:room-fast", "-o", str(tmp_path / "bag")]) == 0
    bag = open_recording(tmp_path / "bag")
    assert bag.read_all()[:50_000] == room_events()[:50_000]
    assert bag.camera() == ROOM.camera()
    assert len(ImuReadings.concatenate(list(bag.imu()))) >= 1200
    with highlevel.AnyReader([tmp_path / "bag"]) as reader:
        links = [link for link in reader.connections if link.topic == "/dvs/true_pose"]
        *_, last = (
            reader.deserialize(data, link.msgtype) for link, _, data in reader.messages(links)
        )
    (rotation,), (place,) = ROOM.poses([last.header.stamp.sec * 10**9 + last.header.stamp.nanosec])
    turn, point = last.pose.orientation, last.pose.position
    axis = np.array([turn.x, turn.y, turn.z])
    turned = np.eye(3) + 2 * np.cross(axis, np.cross(axis, np.eye(3)) + turn.w * np.eye(3))
    assert np.allclose(turned.T, rotation)
    assert np.allclose([point.x, point.y, point.z], place)


def test_an_unknown_simulation_lists_the_known_ones(capsys):
    assert main(["detect", "simulation:kitchen", "-o", "-"]) == 1
    assert "shapes, texture" in capsys.readouterr().err
