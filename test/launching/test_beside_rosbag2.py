"""Beside the real ros2 bag record and play."""

import importlib.util

import pytest

from faharris_ros import open_recording
from support.robot_bag import EVENTS, PACKETS, write_robot_bag
from support.ros import HAS_NUMBERS
from support.streams import corners_of

if not importlib.util.find_spec("ros2bag"):
    pytest.skip("ros2 bag comes only with a full ROS 2 install", allow_module_level=True)

PLAIN = {"FASTRTPS_DEFAULT_PROFILES_FILE": "", "FASTDDS_DEFAULT_PROFILES_FILE": ""}
LAUNCH = ["ros2", "launch", "faharris_ros"]


def test_a_recorder_that_was_already_running_gets_every_corner(rig, tmp_path):
    bag, output = write_robot_bag(tmp_path / "bag"), tmp_path / "recorded"
    recorder = rig.run(
        ["ros2", "bag", "record", "-o", output, "-e", f"{rig.namespace}/corners"], **PLAIN
    )
    rig.wait(lambda: "Recording..." in recorder.log or "Listening" in recorder.log)
    rig.pause(1)
    arguments = f"bag:={bag}", f"namespace:={rig.namespace}"
    playback = rig.run([*LAUNCH, "playback.launch.py", *arguments], **PLAIN)
    assert playback.exit_code() == 0
    recorder.stop()
    assert open_recording(output).read_all() == corners_of(EVENTS)


@pytest.mark.parametrize("is_cured", [False, True])
def test_the_start_that_ros2_bag_play_misses_is_counted_or_cured(rig, tmp_path, is_cured):
    bag = write_robot_bag(tmp_path / "bag", camera=rig.namespace)
    node = rig.run([*LAUNCH, "detector.launch.py", f"namespace:={rig.namespace}"], **PLAIN)
    rig.report(lambda values: "no publisher" in values["message"])
    command = ["ros2", "bag", "play", bag, "--topics", f"{rig.namespace}/events"]
    command += ["--wait-for-all-acked", "5000"]  # or it exits with its last messages unsent
    command += ["--rate", "0.15"]  # so that it lasts until DDS has discovered it
    player = rig.run([*command, "--delay", "2"]) if is_cured else rig.run(command, **PLAIN)
    assert player.exit_code() == 0
    rig.pause(1)
    report = rig.report()
    missed = len(PACKETS) - int(report["messages"])
    assert report["lost_messages"] == (
        str(missed) if HAS_NUMBERS and missed < len(PACKETS) else "unknown"
    )
    assert not (missed and is_cured)
    if HAS_NUMBERS:
        assert bool(missed) == bool(node.warnings)
        assert missed < 10 or "--delay 2" in node.log
