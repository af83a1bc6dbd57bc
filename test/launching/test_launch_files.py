import importlib.util
import os
import re
import shutil
import signal
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from ament_index_python.packages import get_packages_with_prefixes
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import Image, PointCloud

from faharris_ros.cli.main import main
from faharris_ros.events import Events
from faharris_ros.simulation.catalogue import open_simulation
from faharris_ros.wire.message import stamp_of
from support.files import write_text
from support.robot_bag import write_robot_bag
from support.ros import events_of, raw
from support.streams import SECOND, corners_of, simulated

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
        ("detector", {"patch_size": "99"}, "patch_size must be"),
        ("playback", {"bag": __file__}, "no line holds an event"),
        ("tracker", {"calibration_file": "nope.yaml"}, "tracker_node-1 failed"),
        ("tracker", {"calibration_file": "nope.yaml", "viewer": "true"}, "tracker_node-1 failed"),
    ],
)
def test_a_bad_argument_is_an_error(rig, name, arguments, cause):
    process = launch(rig, name, **arguments)
    assert process.exit_code() != 0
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


def parameter_of(rig, node, name):
    return rig.call(f"{node}/get_parameters", GetParameters, names=[name]).values[0]


def test_the_camera_launch_runs_without_its_driver(rig):
    launch(rig, "camera", driver="false", method="efast")
    assert parameter_of(rig, "detector_node", "method").string_value == "efast"


def test_a_node_that_is_killed_ends_the_launch_with_a_failure(rig):
    process = launch(rig, "detector", viewer="true", use_sim_time="true")
    assert parameter_of(rig, "detector_node", "use_sim_time").bool_value
    os.kill(int(re.search(r"detector_node-1.*pid \[(\d+)", process.log)[1]), signal.SIGKILL)
    assert process.exit_code() == 1


def test_a_missing_driver_is_named_with_its_install_command(rig):
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(":")
    kept = [each for each in prefixes if not Path(each, "share/libcaer_driver").exists()]
    if not any(Path(each, "share/faharris_ros").exists() for each in kept):
        pytest.skip("the driver shares its install folder with this package")
    process = launch(rig, "camera", {"AMENT_PREFIX_PATH": ":".join(kept)})
    assert process.exit_code() == 1
    assert re.search(r"libcaer_driver is not installed: sudo apt install ros-", process.log)


@pytest.mark.parametrize("serial", ["00000084", "02460019", "123E5"])
def test_the_real_driver_looks_for_the_serial_number_as_typed(rig, serial):
    if "libcaer_driver" not in get_packages_with_prefixes():
        pytest.skip("libcaer_driver is not installed")
    process = launch(rig, "camera", serial=serial)
    assert process.exit_code() == 1
    assert f"(davis) and serial number {serial}\n" in process.log


PARENT = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace
from ament_index_python.packages import get_package_share_directory

def include(name, **arguments):
    file = get_package_share_directory("faharris_ros") + f"/launch/{name}.launch.py"
    source = PythonLaunchDescriptionSource(file)
    return IncludeLaunchDescription(source, launch_arguments=arguments.items())

def generate_launch_description():
    return LaunchDescription([%s])
"""


def launch_parent(rig, folder, actions, *arguments):
    (file := folder / "parent.launch.py").write_text(PARENT % actions)
    return rig.run(["ros2", "launch", file, *arguments])


def test_arguments_leak_neither_between_includes_nor_from_or_to_a_parent(rig, tmp_path):
    actions = f"""
        DeclareLaunchArgument("params_file", default_value="/the/parents.yaml"),
        DeclareLaunchArgument("viewer", default_value="rqt"),
        include("detector", namespace="{rig.namespace}/a", method="efast", patch_size="30"),
        include("detector", namespace="{rig.namespace}/b"),
        DeclareLaunchArgument("events_topic", default_value="the_parents"),
        LogInfo(msg=[LaunchConfiguration("params_file"), " ", LaunchConfiguration("events_topic")]),
    """
    process = launch_parent(rig, tmp_path, actions, "patch_size:=20")
    nodes = "a/detector_node", "b/detector_node"
    assert [parameter_of(rig, each, "method").string_value for each in nodes] == [
        "efast",
        "fa_harris",
    ]
    # The parent has no use for this one, so on its command line it can only be meant for us.
    assert [parameter_of(rig, each, "patch_size").integer_value for each in nodes] == [30, 20]
    assert "/the/parents.yaml the_parents" in process.log


OTHER_LAUNCH = """
from launch.utilities import visit_all_entities_and_collect_futures as visit
names = tuple("action" if name == "entity" else name for name in visit.__code__.co_varnames)
visit.__code__ = visit.__code__.replace(co_varnames=names)
"""


def test_a_launch_with_another_call_stack_loses_no_argument_and_says_what_it_costs(rig, tmp_path):
    actions = f'include("detector", namespace="{rig.namespace}", method="efast")'
    (file := tmp_path / "parent.launch.py").write_text(OTHER_LAUNCH + PARENT % actions)
    process = rig.run(["ros2", "launch", file])
    assert parameter_of(rig, "detector_node", "method").string_value == "efast"
    assert ["under this version of launch" in line for line in process.warnings] == [True]


def test_two_playbacks_under_pushed_namespaces_both_play_to_their_end(rig, tmp_path):
    bag, actions = write_robot_bag(tmp_path / "bag"), ""
    corners = [rig.collect(f"{robot}/dvs/corners", raw=True) for robot in ("a", "b")]
    for robot, rate in (("a", 1), ("b", 0.1)):
        playback = f'include("playback", bag="{bag}", rate="{rate}")'
        actions += f'GroupAction([PushRosNamespace("{rig.namespace}/{robot}"), {playback}]),'
    process = launch_parent(rig, tmp_path, actions)
    rig.wait(lambda: process.child.poll() is not None)
    assert (process.child.returncode, process.warnings) == (0, [])
    assert list(map(events_of, corners)) == [corners_of(EVENTS)] * 2


def test_a_damaged_bag_fails_the_launch(rig, tmp_path):
    file = write_robot_bag(tmp_path / "bag", storage="MCAP") / "bag.mcap"
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    process = launch(rig, "playback", bag=file.parent)
    assert process.exit_code() == 1
    assert "damaged" in process.log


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
    assert process.warnings == []


def test_looped_playback_repeats_exactly(rig, recording):
    corners, expected = rig.collect(raw=True), Events.concatenate([corners_of(EVENTS)] * 3)
    launch(rig, "playback", bag=recording, loop="true")
    rig.wait(lambda: len(events_of(corners)) >= len(expected))
    assert events_of(corners)[: len(expected)] == expected


def test_a_missing_estimator_is_named_with_its_source(rig):
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(":")
    kept = [each for each in prefixes if not Path(each, "share/vins_estimator").exists()]
    process = launch(rig, "odometry", {"AMENT_PREFIX_PATH": ":".join(kept)}, bag="simulation:room")
    assert process.exit_code() == 1
    assert "github.com/dongbo19/VINS-MONO-ROS2" in process.log


def test_the_real_estimator_gives_the_rooms_path(rig, tmp_path):
    if "vins_estimator" not in get_packages_with_prefixes():
        pytest.skip("VINS-MONO-ROS2 is not installed")
    from nav_msgs.msg import Odometry
    from rclpy.time import Time

    tf2 = pytest.importorskip("tf2_ros")
    poses, transforms = rig.collect("odom", Odometry), tf2.Buffer()
    listener = tf2.TransformListener(transforms, rig.node)
    arguments = {"output_path": tmp_path, "publish_tf": "true", "max_delay": 0}
    process = launch(rig, "odometry", bag="simulation:room", **arguments)
    rig.wait(lambda: poses and stamp_of(poses[-1]) > 8 * SECOND)
    places = np.array([attrgetter("x", "y", "z")(each.pose.pose.position) for each in poses])
    _, true = open_simulation("room").poses([stamp_of(each) for each in poses])
    distances = [np.linalg.norm(each - each[0], axis=1) for each in (places, true)]
    assert np.abs(distances[0] - distances[1]).max() < 0.1 * distances[1].max()
    earlier = poses[-10]
    found = transforms.lookup_transform("odom", "base_link", Time.from_msg(earlier.header.stamp))
    assert found.transform.translation.x == pytest.approx(earlier.pose.pose.position.x)
    listener.unregister()
    assert ("the pose is lost" in process.log, "position:" in process.log) == (False, False)
