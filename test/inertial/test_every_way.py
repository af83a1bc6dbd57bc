"""Every source of IMU readings, with every way to give a calibration, on every route.

Each must give the simulated truth, or else a clear error.
"""

import importlib.util
import shutil
from typing import NamedTuple

import numpy as np
import pytest
import yaml

from faharris_ros import InputError, open_recording
from faharris_ros.cli import options
from faharris_ros.cli.main import build_parser
from support.files import imu_of
from support.imu_sources import (
    CHIP,
    EVENTS,
    LIBCAER,
    SOURCES,
    TOPICS,
    TRUTH,
    as_felt,
    camchain,
    is_true,
    mounts,
    rotation,
)

WAYS = "flag", "argument", "parameter file", "own", "node alone"
AMBIGUOUS = "have been made parallel to the camera already"
NO_SKIPPING = {"max_delay": 0}


class Row(NamedTuple):
    name: str
    way: str
    readings: object
    folder: object
    given: dict  # by the names of a launch's arguments
    is_refused: bool

    def verdict(self, readings, messages):
        if self.is_refused:
            return "right" if AMBIGUOUS in messages and not len(readings) else "not refused"
        return "right" if is_true(readings) else f"wrong: {len(readings)} readings; {messages}"


def rows(tmp_path, ways, is_chip, was_turned=False, only_odd=False):
    """Without a calibration the IMU is parallel to the camera, as nothing else can come right."""
    (folder := tmp_path / "none").mkdir()
    yield Row("none", "none", as_felt(CHIP if is_chip else np.eye(3), 0), folder, {}, False)
    for way in ways:
        for mount, (true, stated) in mounts(is_chip).items():
            if only_odd and mount != ("tilted" if was_turned else "odd"):
                continue
            (folder := tmp_path / f"{way} {mount}".replace(" ", "_")).mkdir()
            file = folder / ("calib.txt" if way == "own" else "camchain.yaml")
            file.write_text(camchain(stated, other=rotation(40, (0, 1, 0))))
            values = {"calibration_file": str(file), "camera": "cam1"}
            (folder / "p.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
            given = {
                "flag": {"calibration": f"{file}#cam1"},
                "argument": values,
                "parameter file": {"params_file": str(folder / "p.yaml")},
                "own": {"camera": "cam1"},
                "node alone": values,
            }[way]
            is_refused = was_turned and mount == "odd"
            yield Row(f"{way}, {mount}", way, as_felt(true), folder, given, is_refused)


def file_rows(tmp_path, source, ways, only_odd=False):
    ways = [way for way in ways if way != "own" or source.can_have_own]
    for row in rows(tmp_path, ways, source.is_chip, source.was_turned, only_odd):
        stream = {"imu_stream": source.imu_stream} if source.imu_stream else {}
        yield row._replace(given=row.given | stream), source.write(row.folder, row.readings)


def by_library(path, given):
    return open_recording(path, **given)


def by_command(path, given):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
    arguments = build_parser().parse_args(["track", str(path), "-o", "-", *flags])
    return options.open_input(arguments, options.parameter_values(arguments, "tracker_node"))


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    ("route", "ways"),
    [(by_library, ("flag", "own")), (by_command, ("flag", "parameter file", "own"))],
    ids=["library", "command"],
)
def test_a_file(tmp_path, source, route, ways):
    verdicts = {}
    for row, path in file_rows(tmp_path, SOURCES[source], ways):
        try:
            verdicts[row.name] = row.verdict(imu_of(route(path, row.given)), "")
        except InputError as error:
            verdicts[row.name] = row.verdict(TRUTH[:0], str(error))
    assert verdicts == dict.fromkeys(verdicts, "right")


def start(rig, plan, route, launch_file, arguments, node_alone=None):
    """Returns a function that gives what the nodes have had to say."""
    if route == "ros2 launch":
        pairs = [f"{name}:={value}" for name, value in arguments.items()]
        process = rig.run(["ros2", "launch", "faharris_ros", f"{launch_file}.launch.py", *pairs])
        return lambda: process.log

    from faharris_ros.nodes.player import PlayerNode
    from faharris_ros.nodes.tracker import TrackerNode
    from support.plans import ros_arguments

    said = []
    for process in plan(launch_file, **arguments).values():
        words, kind = ros_arguments(process), PlayerNode if process.is_player else TrackerNode
        for name, value in (node_alone or {}).items() if kind is TrackerNode else ():
            words += ["-p", f"{name}:={value}"]
        said.append(rig.host(kind, *words))
    return lambda: " ".join(rig.warnings_of(node) for node in said)


@pytest.fixture(params=["planned nodes", "ros2 launch"])
def route(request):
    has_launch = importlib.util.find_spec("launch_ros") and shutil.which("ros2")
    if request.param == "ros2 launch" and not has_launch:
        pytest.skip("launch_ros and ros2 launch come only with a full ROS 2 install")
    return request.param


def outcome(rig, row, heard, said):
    from support.ros_messages import readings_in

    rig.wait(lambda: len(heard) >= len(TRUTH) or AMBIGUOUS in said())
    return row.verdict(readings_in(heard), said())


@pytest.mark.parametrize("source", SOURCES)
def test_a_file_through_the_player_and_the_node(rig, plan, tmp_path, source, route):
    from sensor_msgs.msg import Imu

    from faharris_ros.nodes.player import PlayerNode

    is_real = route == "ros2 launch"
    ways, verdicts, running = WAYS[:4] if is_real else WAYS, {}, []
    rig.held.add(PlayerNode)
    for row, path in file_rows(tmp_path, SOURCES[source], ways, only_odd=True):
        home = f"{rig.namespace}/{row.folder.name}"
        heard = rig.collect(f"{home}/estimator_imu", Imu)
        arguments = {"bag": path, "namespace": home, "tracker": "true"} | row.given | NO_SKIPPING
        arguments["delay"] = 2.0 if is_real else 0.3
        alone = {}
        if row.way == "node alone":  # and the player, knowing of none, turns a chip's axes
            row = row._replace(is_refused=row.is_refused or source in ("AEDAT 2", "AEDAT 4"))
            alone = {name: arguments.pop(name) for name in ("calibration_file", "camera")}
        running.append((row, heard, start(rig, plan, route, "playback", arguments, alone)))
        if is_real:  # one at a time
            verdicts[row.name] = outcome(rig, *running.pop())
    for row, *_ in running:
        topics = [f"{row.folder.name}/{name}" for name in ("events", "imu")]
        rig.wait(lambda topics=topics: all(map(rig.is_heard_reliably, topics)))
    rig.held.clear()
    verdicts |= {row.name: outcome(rig, row, heard, said) for row, heard, said in running}
    assert verdicts == dict.fromkeys(verdicts, "right")


@pytest.mark.parametrize("driver", TOPICS)
def test_a_topic_through_the_node(rig, plan, tmp_path, driver, route):
    from sensor_msgs.msg import Imu

    from support.ros_messages import event_array, event_packet, publish_imu

    (package, topic, is_chip), verdicts, running = TOPICS[driver], {}, []
    events = (
        event_packet(EVENTS, "libcaer", 0)
        if package == LIBCAER
        else event_array(EVENTS, package=package)
    )
    for row in rows(tmp_path, WAYS[1:3], is_chip, only_odd=route == "ros2 launch"):
        home = f"{rig.namespace}/{row.folder.name}"
        heard = rig.collect(f"{home}/estimator_imu", Imu)
        camera = rig.node.create_publisher(type(events), f"{home}/events", 10)
        imu = rig.node.create_publisher(Imu, f"{home}/{topic}", 100)
        arguments = {"namespace": home, "imu_topic": topic} | row.given | NO_SKIPPING
        running.append((row, heard, start(rig, plan, route, "tracker", arguments), camera, imu))
    for *_, camera, imu in running:
        topics = camera.topic_name, imu.topic_name
        rig.wait(lambda topics=topics: all(map(rig.is_heard_reliably, topics)))
    for row, heard, said, camera, imu in running:
        rig.meet(f"{row.folder.name}/tracker_node")
        publish_imu(imu, row.readings)
        camera.publish(events)
        verdicts[row.name] = outcome(rig, row, heard, said)
    assert verdicts == dict.fromkeys(verdicts, "right")
