"""With max_delay 0, a playback gives the command's result, however slow the node is."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from sensor_msgs.msg import Imu, PointCloud2
from std_msgs.msg import Int64MultiArray

from faharris_ros import FaHarrisError
from faharris_ros.cli.main import main
from faharris_ros.imu import ImuReadings
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.playback import window
from faharris_ros.nodes.progress import Progress
from faharris_ros.recordings.playlist import small_messages
from faharris_ros.recordings.writers.bag import open_bag
from faharris_ros.wire.message import Header, Message, stamp_of
from support.plans import parameters_of, ros_arguments
from support.rooms import ROOM, room_events, room_imu
from support.ros import events_of
from support.streams import MS, corners_of

AFTERWARDS = 300  # IMU readings, well after the last event
POINT = np.dtype([("ray", "3f4"), ("id", "u4"), ("pixel", "2f4"), ("velocity", "2f4")])


@pytest.mark.parametrize("listener", ["false", "true"])
def test_the_player_is_paced_if_its_node_never_skips(plan, tmp_path, listener):
    def is_paced(**arguments):
        processes = plan("playback", bag="simulation:shapes", tracker=listener, **arguments)
        return parameters_of(processes["/dvs/player_node"])["paced"]

    (file := tmp_path / "own.yaml").write_text("/**:\n  ros__parameters:\n    max_delay: 0\n")
    assert [is_paced(), is_paced(max_delay=0), is_paced(params_file=file)] == [False, True, True]
    assert not is_paced(params_file=file, max_delay=0.5)


def write_bag(path, imu_lateness):
    """The room, with each IMU reading recorded that many ns after the events of its time."""
    pytest.importorskip("rosbags")
    with open_bag(path, "/then/events") as bag:
        bag.write_camera("/then/camera_info", 0, ROOM.camera())
        for message in small_messages([Message(Header(), *ROOM.size, room_events())]):
            bag.write_events(int(message.events.t[-1]), message)
        readings = room_imu()
        later = replace(readings[-AFTERWARDS:], t=readings.t[-AFTERWARDS:] + AFTERWARDS * MS)
        readings = ImuReadings.concatenate([readings, later])
        for first in range(0, len(readings), 10):
            block = readings[first : first + 10]
            bag.write_imu("/then/imu", int(block.t[-1]) + imu_lateness, block)
    return path


@pytest.mark.parametrize("imu_lateness", [0, 60 * MS])
def test_a_short_queue_and_any_rate_give_the_commands_result(rig, plan, tmp_path, imu_lateness):
    bag = write_bag(tmp_path / "bag", imu_lateness)
    assert main(["track", str(bag), "-o", str(tmp_path / "tracks.txt")]) == 0
    expected = np.loadtxt(tmp_path / "tracks.txt")
    corners, clouds = rig.collect(raw=True), rig.collect("track_points", PointCloud2)
    readings = rig.collect("estimator_imu", Imu, 10_000, raw=True)
    arguments = {"tracker": "true", "max_delay": 0, "rate": 1000, "queue_size": 12, "delay": 0}
    node, player = plan("playback", bag=bag, namespace=rig.namespace, **arguments).values()
    node = rig.run(rig.command(node.executable, *ros_arguments(node)))
    rig.meet("tracker_node")
    player = rig.run(rig.command(player.executable, *ros_arguments(player)))
    rig.wait(lambda: player.child.poll() is not None)
    assert (player.child.returncode, node.warnings + player.warnings) == (0, [])
    report = rig.report()
    assert (report["events"], report["gyro"]) == (str(len(room_events())), "the gyro is in use")
    rig.wait(lambda: len(corners) == int(report["messages"]))
    assert events_of(corners) == corners_of(room_events(), ROOM.size)
    rig.wait(lambda: len(readings) == len(room_imu()) + AFTERWARDS)

    rig.wait(lambda: stamp_of(clouds[-1]) * 1e-9 > expected[-1, 1] - 1e-6)
    points = np.concatenate([np.frombuffer(cloud.data, POINT) for cloud in clouds])
    assert points["id"].tolist() == expected[:, 0].tolist()
    assert np.abs(points["pixel"] - expected[:, 2:]).max() < 6e-4  # the file has three decimals


def test_pacing_needs_the_name_of_the_node(rig):
    player = rig.start("simulator_node", paced=True)
    assert (player.exit_code(), "paced needs wait_for" in player.log) == (1, True)


@pytest.mark.parametrize(
    ("waiting", "has_gone", "complaint"),
    [(0, False, "100 messages have not reached"), (7, True, "has gone"), (7, False, None)],
)
def test_only_a_node_that_is_busy_is_awaited_for_ever(
    rig, monkeypatch, waiting, has_gone, complaint
):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(window, "time", SimpleNamespace(monotonic=lambda: clock.now))
    node = rig.host(partial(BaseNode, "player"), "-r", f"__ns:={rig.namespace}")
    pacing = window.Window(node, "rig")
    publisher = rig.connect("rig/_progress", Int64MultiArray, 1)
    heard = []
    node.create_subscription(Int64MultiArray, "rig/_progress", heard.append, 1)
    rig.wait(lambda: publisher.get_subscription_count() == 2)

    def report():
        progress = Progress(0, waiting, queue_size=1000)
        heard.clear()
        rig.wait(lambda: publisher.publish(progress.message()) or len(heard) > 1)

    report()
    assert (pacing.has_room_for_message(99), pacing.has_room_for_message(100)) == (True, False)
    while clock.now < 31:
        clock.now += 0.9
        report()
    if has_gone:
        rig.node.destroy_publisher(publisher)
        rig.wait(lambda: not node.count_publishers("rig/_progress"))
    with pytest.raises(FaHarrisError, match=complaint) if complaint else nullcontext():
        assert not pacing.has_room_for_message(100)
