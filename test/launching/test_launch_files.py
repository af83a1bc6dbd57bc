import importlib.util
import shutil

import pytest
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import Image, PointCloud

from faharris_ros.cli.main import main
from faharris_ros.events import Events
from support.files import write_text
from support.ros import events_of, raw
from support.streams import corners_of, simulated

if not importlib.util.find_spec("launch_ros") or not shutil.which("ros2"):
    pytest.skip(
        "launch_ros and ros2 launch come only with a full ROS 2 install", allow_module_level=True
    )

EVENTS = simulated()


def launch(rig, name, variables=None, **arguments):
    arguments = {"namespace": rig.namespace} | arguments
    pairs = [f"{key}:={value}" for key, value in arguments.items() if value is not None]
    return rig.run(
        ["ros2", "launch", "faharris_ros", f"{name}.launch.py", *pairs], **variables or {}
    )


def test_the_defaults_are_the_authors_topics_and_ctrl_c_is_quiet(rig):
    corners, process = (
        rig.collect("/dvs/corners", raw=True),
        launch(rig, "detector", namespace=None),
    )
    assert events_of(
        rig.exchange(rig.connect("/dvs/events"), [raw(EVENTS)], corners)
    ) == corners_of(EVENTS)
    assert process.stop() == 0
    assert "stopped: 1 messages" in process.log
    assert "Traceback" not in process.log


def test_only_arguments_that_are_given_override_the_file(rig, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(
        f"{rig.namespace}/detector_node:\n"
        "  ros__parameters: {patch_size: 20, harris_threshold: 3}\n"
    )
    corners = rig.collect("out", raw=True)
    launch(
        rig,
        "detector",
        params_file=file,
        harris_threshold="1e1",
        events_topic="in",
        corners_topic="out",
    )
    answers = rig.exchange(rig.connect("in"), [raw(EVENTS)], corners)
    assert events_of(answers) == corners_of(EVENTS, patch_size=20, harris_threshold=10)


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("detector", {"params_file": "/no/such.yaml"}, "/no/such.yaml does not exist"),
        ("detector", {"patch_size": "99"}, "patch_size must be"),
        ("playback", {"bag": "/no/such.bag"}, "/no/such.bag does not exist"),
        ("playback", {"bag": __file__}, "no line holds an event"),
        ("detector", {"params_file": "large_messages.xml"}, "parameter file"),
        ("two_cameras", {}, "left_serial"),
    ],
)
def test_a_bad_argument_is_an_error(rig, name, arguments, cause):
    process = launch(rig, name, **arguments)
    assert process.child.wait(120) != 0
    assert cause in process.log


def test_the_tracker_feeds_the_estimators_topic(rig, tmp_path):
    (tmp_path / "calib.txt").write_text("200 200 120 90")
    clouds, pictures = (
        rig.collect("/feature_tracker/feature", PointCloud),
        rig.collect("corners_image", Image),
    )
    launch(rig, "tracker", calibration_file=tmp_path / "calib.txt", viewer="true", max_features=7)
    rig.connect(subscribers=2).publish(raw(EVENTS))
    rig.wait(lambda: clouds and pictures)
    assert 0 < len(clouds[0].points) <= 7
    assert rig.node.count_publishers("corners") == 1


def test_two_cameras_keep_apart(rig):
    sides = {f"{side}_namespace": f"{rig.namespace}/{side}" for side in ("left", "right")}
    corners = {side: rig.collect(f"{side}/corners", raw=True) for side in ("left", "right")}
    launch(rig, "two_cameras", driver="false", **sides)
    for seed, side in enumerate(corners):
        answers = rig.exchange(
            rig.connect(f"{side}/events"), [raw(simulated(seed=seed))], corners[side]
        )
        assert events_of(answers) == corners_of(simulated(seed=seed))
    assert [len(each) for each in corners.values()] == [1, 1]


def test_the_camera_launch_runs_without_its_driver(rig):
    launch(rig, "camera", driver="false", method="efast")
    answer = rig.call("detector_node/get_parameters", GetParameters, names=["method"])
    assert answer.values[0].string_value == "efast"


def test_the_driver_is_told_the_right_encoding_and_publishes_into_the_namespace():
    from launch import LaunchContext
    from launch_ros.utilities import evaluate_parameters

    from faharris_ros.launching.driver import driver

    context = LaunchContext()
    context.launch_configurations.update(driver="true", frames="false", device_type="davis")
    (node,) = driver(context, "/robot/dvs", serial="123E5")
    (values,) = evaluate_parameters(context, node._Node__parameters)
    node._perform_substitutions(context)
    assert (node.node_name, values["encoding"], values["serial"]) == (
        "/robot/dvs",
        "libcaer",
        "123E5",
    )


@pytest.fixture(params=["text", "bag"])
def recording(request, tmp_path):
    text = write_text(tmp_path / "a.txt", EVENTS)
    if request.param == "text":
        return text
    pytest.importorskip("rosbags")
    main(["convert", str(text), "-o", str(tmp_path / "bag"), "--namespace", "recorded"])
    return tmp_path / "bag"


def test_playback_loses_nothing_even_with_a_cold_cache_and_ends_by_itself(rig, tmp_path, recording):
    corners = rig.collect(raw=True)
    process = launch(rig, "playback", {"NUMBA_CACHE_DIR": str(tmp_path)}, bag=recording, rate=2)
    rig.wait(lambda: process.child.poll() is not None)
    assert process.child.returncode == 0
    assert events_of(corners) == corners_of(EVENTS)
    assert ("bag_play" in process.log) == (
        recording.is_dir() and bool(importlib.util.find_spec("ros2bag"))
    )


def test_looped_playback_repeats_exactly(rig, recording):
    corners, expected = rig.collect(raw=True), Events.concatenate([corners_of(EVENTS)] * 3)
    launch(rig, "playback", bag=recording, loop="true")
    rig.wait(lambda: len(events_of(corners)) >= len(expected))
    assert events_of(corners)[: len(expected)] == expected
