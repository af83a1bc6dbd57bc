"""The processes that playback.launch.py plans, started one by one."""

import importlib.util
import os

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, PointCloud
from std_msgs.msg import String
from std_srvs.srv import Trigger

from faharris_ros import open_recording
from faharris_ros.events import Events
from faharris_ros.nodes.detector import DetectorNode
from support.plans import ros_arguments
from support.real_data import real_path
from support.robot_bag import EVENTS, OTHER_EVENTS, PACKETS, START, write_robot_bag
from support.ros import events_of
from support.streams import corner_mask, corners_of

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.fixture(params=["rosbags", "rosbag2"])
def variables(request, tmp_path):
    """The environment of a robot that has only this one of the two libraries."""
    if request.param == "rosbags":
        return {}
    if not importlib.util.find_spec("rosbag2_py"):
        pytest.skip("rosbag2 comes only with a full ROS 2 install")
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['rosbags'] = None")
    return {"PYTHONPATH": f"{tmp_path}:{os.environ['PYTHONPATH']}"}


def start(rig, processes, variables=None):
    """The player comes last."""
    started = []
    for each in processes.values():
        command = rig.command(each.executable, *ros_arguments(each), "-p", "max_delay:=0.0")
        started.append(rig.run(command, **variables or {}))
        if not each.is_player:
            rig.meet(f"{each.namespace}/{each.name}")
    return started


def finish(rig, *players):
    rig.wait(lambda: all(player.child.poll() is not None for player in players))


def test_old_outputs_are_left_out_and_other_topics_kept(rig, plan, tmp_path, variables):
    home = rig.namespace
    bag = write_robot_bag(tmp_path / "bag", camera=f"{home}/then", label=f"{home}/label")
    corners, old = rig.collect(raw=True), rig.collect("then/corners", raw=True)
    tracks, reports = (
        rig.collect("then/tracks", PointCloud),
        rig.collect("/diagnostics", DiagnosticArray),
    )
    labels, clocks = rig.collect("label", String, LATCHED), rig.collect("/clock", Clock)
    readings = [rig.collect(topic, Imu) for topic in ("imu", "then/imu")]
    processes = plan("playback", bag=bag, namespace=home, use_sim_time="true")
    node, player = start(rig, processes, variables)
    finish(rig, player)
    assert (player.child.returncode, node.warnings + player.warnings) == (0, [])
    rig.wait(lambda: labels and min(map(len, [corners, *readings])) >= len(PACKETS))
    assert (events_of(corners), len(corners)) == (corners_of(EVENTS), len(PACKETS))
    assert (old, tracks, len(labels)) == ([], [], 1)
    assert [len(each) for each in readings] == [len(PACKETS)] * 2
    assert {status.name for each in reports for status in each.status} & {"old", "battery"} == {
        "battery"
    }
    assert (
        {each.clock.sec for each in clocks}
        == {each.header.stamp.sec for each in reports[-1:]}
        == {START // 10**9}
    )


@pytest.mark.slow
def test_two_playbacks_of_one_bag_each_get_only_their_topic(rig, plan, tmp_path):
    left, right = f"{rig.namespace}/left", f"{rig.namespace}/right"
    bag = write_robot_bag(tmp_path / "bag", camera=left, other_camera=right)
    corners = [rig.collect(f"{side}/corners", raw=True) for side in (left, right)]
    # Crosswise, so that each recorded topic bears the name of the other node's input.
    first = plan("playback", bag=bag, namespace=left, topic=f"{right}/events")
    second = plan("playback", bag=bag, namespace=right, topic=f"{left}/events")
    finish(rig, start(rig, first)[-1], start(rig, second)[-1])
    rig.wait(lambda: min(map(len, corners)) >= len(PACKETS))
    assert list(map(events_of, corners)) == [corners_of(OTHER_EVENTS), corners_of(EVENTS)]


def test_loops_and_a_pause_are_exact_and_draw_no_warning(rig, plan, tmp_path):
    bag, corners = write_robot_bag(tmp_path / "bag", camera=rig.namespace), rig.collect(raw=True)
    node, player = start(
        rig,
        plan(
            "playback", bag=bag, namespace=rig.namespace, loop="true", tracker="true", max_delay=0
        ),
    )
    rig.wait(lambda: len(corners) > 1.5 * len(PACKETS))
    assert rig.call("player_node/pause", Trigger).success
    rig.report(lambda values: "paused" in values["message"])
    paused_at = len(corners)
    assert rig.call("player_node/resume", Trigger).success
    rig.wait(lambda: len(corners) > paused_at + 5 * len(PACKETS))
    expected = Events.concatenate([corners_of(EVENTS)] * 6)
    assert events_of(corners)[: len(expected)] == expected
    assert node.warnings + player.warnings == []


@pytest.mark.parametrize(
    "damage", ["missing file", "cut short", "cut short and bare", "missing messages"]
)
def test_a_damaged_bag_fails(rig, plan, tmp_path, variables, damage):
    bag = write_robot_bag(tmp_path / "bag", storage="MCAP")
    file, metadata = bag / "bag.mcap", bag / "metadata.yaml"
    if damage.endswith("bare"):
        bag = file
        if variables:
            pytest.skip("without metadata, rosbag2 shows no sign of the cut")
    if damage.startswith("cut short"):
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    elif damage == "missing file":
        metadata.write_text(
            metadata.read_text().replace("- bag.mcap", "- bag.mcap\n  - bag_1.mcap")
        )
    else:
        metadata.write_text(metadata.read_text().replace("message_count: 30", "message_count: 40"))
    *_, process = plan("playback", bag=bag, namespace=rig.namespace, delay=0, rate=100).values()
    rig.host(DetectorNode, "-r", f"__ns:={rig.namespace}")
    [player] = start(rig, {"player": process}, variables)
    finish(rig, player)
    assert player.child.returncode == 1
    assert "damaged" in player.log
    assert "Traceback" not in player.log


@pytest.mark.parametrize(
    ("name", "kind"),
    [("test_events_1", "EventPacket"), ("test_data_mono_cd", "EventArray")],
    ids=["an installed type stays", "another is converted"],
)
@pytest.mark.slow
def test_a_drivers_bag_gives_the_corners_of_the_file(rig, plan, name, kind):
    pytest.importorskip("rosbags")
    recording, corners = open_recording(real_path(f"bags/{name}")), rig.collect(raw=True)
    arguments = {"namespace": rig.namespace, "method": "arc_star", "max_delay": 0}
    node, player = start(rig, plan("playback", bag=recording.path, **arguments))
    finish(rig, player)
    events = recording.read_all()
    report = rig.report(lambda values: values["events"] == str(len(events)))
    rig.wait(lambda: len(corners) == int(report["messages"]))
    assert events_of(corners) == events[corner_mask(events, recording.size, method="arc_star")]
    assert kind in report["input"]
    assert [line for line in node.warnings if "flickers at 120 Hz" not in line] == []  # it does
