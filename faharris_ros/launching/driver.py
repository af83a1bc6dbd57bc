"""libcaer_driver, set up for corner detection."""

from typing import Any

from launch_ros.actions import Node

from faharris_ros.errors import ParameterError
from faharris_ros.launching.arguments import argument, is_on, literal, switch
from faharris_ros.launching.front_end import process_options


def driver_arguments() -> list[Any]:
    return [
        switch("driver", True, "Start libcaer_driver; false if it runs already."),
        switch("frames", False, "Read frames too. They disturb the events, but bring camera_info."),
        argument("device_type", "davis", "The driver's device type: davis or dvxplorer."),
    ]


def driver(context: Any, namespace: str, serial: str, calibration_url: str = "") -> list[Any]:
    if not is_on(context, "driver"):
        return []
    # Its topics are private, so a driver named like our namespace publishes them inside it.
    parent, _, name = namespace.rstrip("/").rpartition("/")
    if not name:
        raise ParameterError("a live camera needs a namespace, such as dvs")
    parameters = {
        "device_type": literal(context.launch_configurations["device_type"]),
        "encoding": "libcaer",  # the default, libcaer_cmp, displaces rows
        "aps_enabled": is_on(context, "frames"),
        "dvs_enabled": True,
        "imu_accel_enabled": True,
        "imu_gyro_enabled": True,
    }
    optional = {"serial": serial, "camerainfo_url": calibration_url}
    parameters |= {key: literal(value) for key, value in optional.items() if value}
    names = {"package": "libcaer_driver", "executable": "driver_node", "name": name}
    namespace = parent or ("/" if namespace.startswith("/") else "")
    return [
        Node(**names, namespace=namespace or None, parameters=[parameters], **process_options())
    ]
