"""The parameters that only nodes have. They are fixed once a node has started."""

from dataclasses import dataclass
from typing import Any

from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.parameters.declaration import ParameterSet, declare, same_as
from faharris_ros.recordings.parameters import ReadParameters


@dataclass(frozen=True)
class InputParameters(ParameterSet):
    input_type: str = declare(
        "auto", "The event topic's type, such as dvs_msgs/msg/EventArray; auto asks the publisher."
    )
    input_reliability: str = declare(
        "auto",
        "auto is reliable where every publisher is.",
        choices=("auto", "reliable", "best_effort"),
    )
    queue_size: int = declare(
        1000, "The most messages that wait for the node.", low=1, high=100_000
    )
    max_delay: float = declare(
        0.5,
        "Messages that have waited this long are skipped and counted; 0 never skips.",
        unit="s",
        low=0,
        high=3600,
    )
    fallback_width: int = declare(
        240, "Sensor width where a message gives 0.", unit="px", low=1, high=MAX_SENSOR_SIDE
    )
    fallback_height: int = declare(
        180, "Sensor height where a message gives 0.", unit="px", low=1, high=MAX_SENSOR_SIDE
    )


@dataclass(frozen=True)
class ViewerParameters(ParameterSet):
    image_rate: float = declare(20.0, "Pictures a second.", unit="Hz", low=0.1, high=100)
    image_scale: int = declare(3, "How many times the picture is enlarged.", low=1, high=8)


@dataclass(frozen=True)
class PlayerParameters(ParameterSet):
    recording: str = declare("", "The file or folder to play; simulator_node takes a scene's name.")
    rate: float = declare(1.0, "Speed, as a multiple of the recorded pace.", low=0.001, high=1000)
    passes: int = declare(1, "How often to play; 0 is for ever.", low=0, high=1_000_000)
    wait_for: str = declare("", "Start when the node of this name subscribes, and not any node.")
    paced: bool = declare(
        False, "Never run further ahead of that node than it can hold. Its max_delay must be 0."
    )
    delay: float = declare(
        1.0, "Wait this long after that, for other subscribers.", unit="s", low=0, high=3600
    )
    as_recorded: bool = declare(
        False,
        "Play a ROS 2 bag unchanged, at its recorded times and with its other topics.",
    )
    skip_topics: str = declare("", "Topics of the bag not to play, separated by blanks.")
    clock: bool = declare(False, "Publish the recording's time on /clock.")


@dataclass(frozen=True)
class FeatureParameters(ParameterSet):
    calibration_file: str = declare("", "A calibration file, in place of camera_info.")
    feature_layout: str = declare(
        "vins_mono", "The estimator's channels: 5, or 9.", choices=("vins_mono", "vins_fusion")
    )
    estimator_rate: float = declare(
        0.0,
        "Above 0, features is thinned to this rate, and starts slowly once the camera moves.",
        unit="Hz",
        low=0,
        high=1000,
    )
    feature_clock: str = declare(
        "events",
        "ros stamps the features in ROS time, for a sensor whose events have a clock of their own.",
        choices=("events", "ros"),
    )
    scene_rate: float = declare(
        10.0,
        "Pictures of the scene a second. While features is thinned, each cloud has one instead.",
        unit="Hz",
        low=0.01,
        high=1000,
    )
    camera: str = same_as(ReadParameters, "camera")
    imu_axes: str = same_as(ReadParameters, "imu_axes")


def _place(direction: str) -> Any:
    text = f"How far the camera is {direction} base_frame."
    return declare(0.0, text, unit="m", low=-1000, high=1000)


def _angle(text: str) -> Any:
    return declare(0.0, text, unit="rad", low=-6.3, high=6.3)


@dataclass(frozen=True)
class PoseParameters(ParameterSet):
    odom_frame: str = declare("odom", "The frame in which the pose is given.")
    base_frame: str = declare("base_link", "The robot's frame, whose pose it is.")
    camera_x: float = _place("ahead of")
    camera_y: float = _place("to the left of")
    camera_z: float = _place("above")
    camera_roll: float = _angle("How far the camera leans to its right, as in URDF.")
    camera_pitch: float = _angle("How far it looks down.")
    camera_yaw: float = _angle("How far it looks to the left.")
    publish_tf: bool = declare(False, "Publish the pose on /tf too.")
    pose_at_imu_rate: bool = declare(
        False, "Give a pose for each IMU reading, and not for each of the estimator's solutions."
    )
    loop_closure: bool = declare(False, "Feed VINS-Mono's pose_graph, and give its correction.")
    map_frame: str = declare("map", "The frame in which that corrected pose is given.")
    path_file: str = declare("", "Write the poses to this file in TUM's format, replacing it.")


@dataclass(frozen=True)
class MapParameters(ParameterSet):
    map_file: str = declare("", "A map of places to begin with.")
    save_map_file: str = declare("", "Where to save the map, on request and when the node stops.")
    max_delay: float = same_as(InputParameters, "max_delay")
