"""From a camera or a recording, through the tracker, to an estimator's pose."""

from __future__ import annotations

from pathlib import Path

from faharris_ros.configuration.nodes import PoseParameters
from faharris_ros.configuration.parameter_file import values_for
from faharris_ros.dds_profile import config_folder
from faharris_ros.errors import ParameterError
from faharris_ros.launching.calibration import find_calibration
from faharris_ros.launching.camera import (
    CAMERA_ARGUMENTS,
    DRIVER_ARGUMENTS,
    live_calibration,
    live_camera,
)
from faharris_ros.launching.front_end import (
    NAMESPACE,
    ODOM_TOPIC,
    common_arguments,
    front_end,
    our_node,
    topic_arguments,
)
from faharris_ros.launching.parameter_files import find_file
from faharris_ros.launching.plan import (
    Argument,
    LaunchFile,
    Process,
    Request,
    parameter_arguments,
    switch,
)
from faharris_ros.launching.playback import PLAYER_ARGUMENTS, player, recorded_camera
from faharris_ros.launching.pose_graph import POSE_GRAPH_TOPICS, SUPPORT_FILES, pose_graph
from faharris_ros.launching.vins import ESTIMATOR_TOPICS, VinsParameters, estimator
from faharris_ros.simulation.catalogue import is_simulation

_ESTIMATOR_RATE = 10.0


def _plan(request: Request) -> list[Process]:
    namespace = request["namespace"]
    tracker = request.resolve(namespace, "tracker_node")
    if "estimator_rate" not in values_for(find_file(request), tracker):
        request.default("estimator_rate", str(_ESTIMATOR_RATE))
    pose = _pose_settings(request, namespace)
    if request["bag"]:
        _reserve_topics(request, namespace)
        calibration = find_calibration(request, namespace, request["camerainfo_url"])
        processes = [
            *front_end(request, namespace, True, calibration),
            player(request, namespace, "tracker_node", calibration),
        ]
        camera = calibration.read()
        if camera is None and (pose.loop_closure or not is_simulation(request["bag"])):
            camera = recorded_camera(request, namespace, calibration)  # a simulation's compiles
    else:
        calibration = live_calibration(request, tracking=True)
        processes, camera = live_camera(request, True, calibration), calibration.read()
        if camera is None and request.is_on("driver"):
            raise ParameterError("odometry needs the camera's calibration: give calibration_file")
    topics = {
        "features": request.resolve(namespace, request["features_topic"]),
        "restart": request.resolve(namespace, request["restart_topic"]),
        "estimator_imu": request.resolve(namespace, "estimator_imu"),
    }
    processes += [estimator(request, namespace, camera, topics), _pose_node(request, namespace)]
    if pose.loop_closure:
        if camera is None:
            raise ParameterError(
                "loop_closure needs the calibration at the start: give calibration_file"
            )
        processes.append(pose_graph(request, namespace, camera))
    for process in processes:
        if process.package == "rviz2":
            _show_pose(request, namespace, process, pose.odom_frame)
    return processes


def _pose_settings(request: Request, namespace: str) -> PoseParameters:
    stated = values_for(find_file(request), request.resolve(namespace, "pose_node"))
    settings = PoseParameters.pick(stated | request.parameters(PoseParameters))
    if settings.loop_closure and "publish_tf" not in stated:  # the correction is a transform
        request.default("publish_tf", "true")
    return settings


def _reserve_topics(request: Request, namespace: str) -> None:
    names = [request["odom_topic"], "pose_in_map"]
    names += [f"vins_estimator/{name}" for name in ESTIMATOR_TOPICS]
    names += [f"pose_graph/{name}" for name in POSE_GRAPH_TOPICS]
    request.session.reserved_topics |= {request.resolve(namespace, name) for name in names}


def _pose_node(request: Request, namespace: str) -> Process:
    given = request.parameters(PoseParameters)
    if given.get("path_file"):
        given["path_file"] = str(Path(request["path_file"]).expanduser().absolute())
    return our_node(request, "pose_node", namespace, given)


def _show_pose(request: Request, namespace: str, rviz: Process, frame: str) -> None:
    rviz.arguments = ["-d", str(config_folder() / "odometry.rviz"), "-f", frame]
    rviz.remappings.append(("/dvs/odom", request.resolve(namespace, request["odom_topic"])))


ODOMETRY_LAUNCH = LaunchFile(
    [
        Argument("bag", "", "A recording to play, such as simulation:room, in place of a camera."),
        NAMESPACE,
        *parameter_arguments(VinsParameters),
        Argument("camera_in_imu", "", "The camera's place seen from the IMU: x y z in metres."),
        Argument("output_path", "", "The folder in which the estimator writes its path."),
        Argument("estimator_config", "", "Your own configuration, in place of the written one."),
        switch("estimator_verbose", False, "Show all that the estimator prints."),
        *parameter_arguments(PoseParameters),
        SUPPORT_FILES,
        ODOM_TOPIC,
        *CAMERA_ARGUMENTS,
        *DRIVER_ARGUMENTS,
        *PLAYER_ARGUMENTS,
        *topic_arguments(),
        *common_arguments(),
    ],
    _plan,
)
