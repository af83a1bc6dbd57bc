"""Live cameras: libcaer_driver, set up for corner detection, and a front end for each."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from faharris_ros.configuration.parameter_file import check_applies, values_for
from faharris_ros.errors import ParameterError
from faharris_ros.launching.calibration import (
    Calibration,
    file_of,
    find_calibration,
    url_for_driver,
)
from faharris_ros.launching.front_end import (
    NAMESPACE,
    TRACKER,
    common_arguments,
    front_end,
    topic_arguments,
)
from faharris_ros.launching.parameter_files import find_file, layered
from faharris_ros.launching.plan import Argument, LaunchFile, Process, Request, switch

_SIDES = "left", "right"
_SLAVE_HEAD_START = 2.0  # seconds: the slave must be listening when the master resets the clocks

DRIVER_ARGUMENTS = [
    switch("driver", True, "Start libcaer_driver; false if it runs already."),
    Argument("frames", "", "Read frames too, which disturbs the events (default false).", True),
    Argument("device_type", "", "The driver's device type: davis (the default) or dvxplorer."),
    Argument("driver_params_file", "", "A ROS parameter file for the driver, such as its biases."),
]
CAMERA_ARGUMENTS = [
    Argument("serial", "", "The camera's serial number, if there are several."),
    Argument("camerainfo_url", "", "The calibration, as file:///path/camera.yaml."),
]


def live_calibration(request: Request, tracking: bool, prefix: str = "") -> Calibration:
    """``prefix`` starts the names of this camera's own arguments."""
    namespace, url = request[f"{prefix}namespace"], request[f"{prefix}camerainfo_url"]
    if not tracking:  # the file may be missing: the driver then saves a new calibration there
        return find_calibration(request, namespace)
    driver = request.resolve(namespace)
    stated = _stated_for_driver(request, driver).get("camerainfo_url", "")
    if not url and stated.lower().startswith(("file:", "package:")):
        url = stated if file_of(stated, driver).is_file() else ""
    return find_calibration(request, namespace, url)


def live_camera(
    request: Request, tracking: bool, calibration: Calibration, prefix: str = "", **fixed: Any
) -> list[Process]:
    """The driver comes last, with ``fixed`` among its parameters."""
    namespace = request[f"{prefix}namespace"]
    name = request.resolve(namespace)
    url = url_for_driver(request, name, calibration, request[f"{prefix}camerainfo_url"])
    processes = front_end(request, namespace, tracking, calibration)
    if request.is_on("driver"):
        if name == "/" or not namespace.strip("/"):
            raise ParameterError("a live camera needs a namespace, such as dvs")
        optional = {"serial": request[f"{prefix}serial"], "camerainfo_url": url}
        fixed |= {key: value for key, value in optional.items() if value}
        processes.append(_driver(request, name, fixed))
    return processes


def _driver_files(request: Request) -> list[Path]:
    names = "params_file", "driver_params_file"
    return [find_file(request, name) for name in names if request[name]]


def _stated_for_driver(request: Request, full_name: str) -> dict[str, Any]:
    sections = (values_for(file, full_name) for file in _driver_files(request))
    return {name: text for section in sections for name, text in section.items()}


def _driver(request: Request, full_name: str, fixed: dict[str, Any]) -> Process:
    """Its topics are private, so a driver named like our namespace publishes them inside it."""
    files, stated = _driver_files(request), _stated_for_driver(request, full_name)
    if request["driver_params_file"]:
        check_applies(files[-1], full_name)

    frame = full_name.strip("/")
    defaults = {
        "encoding": "libcaer",  # the driver's own default, libcaer_cmp, displaces rows
        "aps_enabled": False,
        "imu_send_queue_size": 1000,  # the readings come in bursts, of more than its default of 10
        "camera_frame_id": f"{frame}_camera" if "master" in fixed else "camera",
        "imu_frame_id": f"{frame}_imu" if "master" in fixed else "imu",
    }
    values = {name: value for name, value in defaults.items() if name not in stated}
    if "serial" in stated:
        values["serial"] = stated["serial"]  # as text
    if request["frames"]:
        values["aps_enabled"] = request.is_on("frames")
    if request["device_type"]:
        values["device_type"] = request["device_type"]
    parent, _, name = full_name.rpartition("/")
    return Process(
        "libcaer_driver",
        "driver_node",
        name,
        parent or "/",
        layered(request, full_name, files, values | fixed),
        if_missing="sudo apt install ros-$ROS_DISTRO-libcaer-driver, or give driver:=false",
    )


def _one_camera(request: Request) -> list[Process]:
    tracking = request.is_on("tracker")
    return live_camera(request, tracking, live_calibration(request, tracking))


def _two_cameras(request: Request) -> list[Process]:
    has_drivers, master = request.is_on("driver"), request["sync"]
    if master not in ("", *_SIDES):
        raise ParameterError(f"sync must name the master, left or right, but is {master!r}")
    serials = [request[f"{side}_serial"] for side in _SIDES]
    for side, serial in zip(_SIDES, serials, strict=True):
        if has_drivers and (not serial or serials[0] == serials[1]):
            raise ParameterError(f"{side}_serial must say which camera is the {side} one")
    processes, tracking = [], request.is_on("tracker")
    for side in _SIDES:
        is_master = master in ("", side)
        calibration = live_calibration(request, tracking, f"{side}_")
        processes += live_camera(request, tracking, calibration, f"{side}_", master=is_master)
        if has_drivers and master:
            resets = request.resolve(request[f"{master}_namespace"], "reset_timestamps")
            processes[-1].remappings.append(("~/reset_timestamps", resets))
            processes[-1].starts_after = _SLAVE_HEAD_START if is_master else 0.0
    return processes


def _side_arguments(side: str) -> list[Argument]:
    return [
        Argument(f"{side}_namespace", side, f"Of the {side} camera's nodes and topics."),
        Argument(f"{side}_serial", "", f"The {side} camera's serial number."),
        Argument(f"{side}_camerainfo_url", "", f"The {side} camera's calibration."),
    ]


CAMERA_LAUNCH = LaunchFile(
    [
        NAMESPACE,
        TRACKER,
        *CAMERA_ARGUMENTS,
        *DRIVER_ARGUMENTS,
        *topic_arguments("corners", "features", "restart"),
        *common_arguments(),
    ],
    _one_camera,
)
TWO_CAMERAS_LAUNCH = LaunchFile(
    [
        *(argument for side in _SIDES for argument in _side_arguments(side)),
        Argument("sync", "", "With a sync cable: the side at its output end, left or right."),
        TRACKER,
        *DRIVER_ARGUMENTS,
        *common_arguments(),
    ],
    _two_cameras,
)
