"""The detector or the tracker for one camera, with its viewer and RViz."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from faharris_ros.configuration.nodes import (
    FeatureParameters,
    InputParameters,
    MapParameters,
    ViewerParameters,
)
from faharris_ros.configuration.parameter_file import check_applies
from faharris_ros.dds_profile import config_folder
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import ParameterError
from faharris_ros.launching.calibration import Calibration, find_calibration
from faharris_ros.launching.parameter_files import find_file, layered
from faharris_ros.launching.plan import (
    Argument,
    LaunchFile,
    Process,
    Request,
    parameter_arguments,
    switch,
)
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.tracking.parameters import TrackerParameters

Remappings = list[tuple[str, str]]

_DETECTOR_SETS = DetectorParameters, InputParameters
_TRACKER_SETS = TrackerParameters, FeatureParameters
_PLACES_SETS = PlacesParameters, MapParameters
_PLACES = switch("places", False, "Recognise places with places_node; it needs the tracker.")

# By the node's own name for each topic.
TOPIC_ARGUMENTS = {
    "events": Argument("events_topic", "events", "The camera's events."),
    "image_raw": Argument("image_topic", "image_raw", "The camera's frames, for the viewer."),
    "corners": Argument("corners_topic", "corners", "The corner events."),
    "camera_info": Argument("camera_info_topic", "camera_info", "The camera's calibration."),
    "imu": Argument("imu_topic", "imu", "The camera's IMU."),
    "features": Argument("features_topic", "/feature_tracker/feature", "What the estimator reads."),
    "restart": Argument("restart_topic", "/feature_tracker/restart", "Restarts the estimator."),
}
ODOM_TOPIC = Argument("odom_topic", "odom", "The robot's pose.")
NAMESPACE = Argument("namespace", "dvs", "Of the nodes, and of topics that do not start with /.")
TRACKER = switch("tracker", False, "Run tracker_node in place of detector_node.")


def common_arguments(tracking: bool = True) -> list[Argument]:
    return [
        Argument("params_file", "davis240c.yaml", "A ROS parameter file, or the name of a preset."),
        switch("viewer", False, "Publish a picture on corners_image."),
        switch("rviz", False, "Show that picture in RViz."),
        Argument("use_sim_time", "", "Take the time from /clock.", is_switch=True),
        *parameter_arguments(ViewerParameters, *_DETECTOR_SETS),
        *([_PLACES, *parameter_arguments(*_TRACKER_SETS, *_PLACES_SETS)] if tracking else []),
    ]


def topic_arguments(*topics: str) -> list[Argument]:
    return [TOPIC_ARGUMENTS[topic] for topic in topics or TOPIC_ARGUMENTS]


def remappings(request: Request) -> Remappings:
    """From whichever of the topic arguments the launch file has."""
    arguments = TOPIC_ARGUMENTS | {"odom": ODOM_TOPIC}
    names = {topic: request.arguments.get(each.name) for topic, each in arguments.items()}
    return [(topic, name) for topic, name in names.items() if name and name != topic]


def main_node(tracking: bool) -> str:
    return "tracker_node" if tracking else "detector_node"


def our_node(
    request: Request, executable: str, namespace: str, overrides: Mapping[str, Any]
) -> Process:
    name = request.resolve(namespace, executable)
    files = layered(request, name, [find_file(request)], overrides)
    where = request.resolve(namespace)
    return Process("faharris_ros", executable, executable, where, files, remappings(request))


def front_end(
    request: Request, namespace: str, tracking: bool, calibration: Calibration
) -> list[Process]:
    name = main_node(tracking)
    check_applies(find_file(request), request.resolve(namespace, name))
    given = request.parameters(*_DETECTOR_SETS)
    if tracking:
        given |= request.parameters(*_TRACKER_SETS) | calibration.parameters
    processes = [our_node(request, name, namespace, given)]
    if request.is_on("places"):
        if not tracking:
            raise ParameterError("places needs the tracker: add tracker:=true")
        given = request.parameters(*_PLACES_SETS)
        processes.append(our_node(request, "places_node", namespace, given))
    if request.is_on("viewer") or request.is_on("rviz"):
        given = request.parameters(InputParameters, ViewerParameters)
        processes.append(our_node(request, "viewer_node", namespace, given))
    if request.is_on("rviz"):
        processes.append(rviz(request, namespace, "corners.rviz"))
    return processes


def rviz(request: Request, namespace: str, configuration: str) -> Process:
    """The configurations name the default topic, so that they also open by hand."""
    return Process(
        "rviz2",
        "rviz2",
        "rviz2",
        request.resolve(namespace),
        layered(request, "/**", [], {}),
        [("/dvs/corners_image", request.resolve(namespace, "corners_image"))],
        arguments=["-d", str(config_folder() / configuration)],
        if_missing="sudo apt install ros-$ROS_DISTRO-rviz2",
        is_optional=True,
    )


def _plan(tracking: bool, request: Request) -> list[Process]:
    namespace = request["namespace"]
    return front_end(request, namespace, tracking, find_calibration(request, namespace))


DETECTOR_LAUNCH = LaunchFile(
    [NAMESPACE, *topic_arguments("events", "image_raw", "corners"), *common_arguments(False)],
    partial(_plan, False),
)
TRACKER_LAUNCH = LaunchFile(
    [NAMESPACE, *topic_arguments(), *common_arguments()], partial(_plan, True)
)
