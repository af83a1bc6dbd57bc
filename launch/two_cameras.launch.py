"""Two live cameras, each with its own driver and front end in its own namespace."""

from launch import Action, LaunchContext, LaunchDescription

from faharris_ros.errors import ParameterError
from faharris_ros.launching.arguments import argument, is_on
from faharris_ros.launching.driver import driver, driver_arguments
from faharris_ros.launching.front_end import TRACKER, describe, front_end

SIDES = "left", "right"


def start(context: LaunchContext) -> list[Action]:
    given, actions = context.launch_configurations, []
    for side in SIDES:
        namespace, serial = given[f"{side}_namespace"], given[f"{side}_serial"]
        if is_on(context, "driver") and not serial:
            raise ParameterError(f"{side}_serial must say which camera is the {side} one")
        actions += driver(context, namespace, serial, given[f"{side}_camerainfo_url"])
        actions += front_end(context, namespace, is_on(context, "tracker"), topics=[])
    return actions


def generate_launch_description() -> LaunchDescription:
    cameras = []
    for side in SIDES:
        cameras += [
            argument(f"{side}_namespace", side, f"Of the {side} camera's nodes and topics."),
            argument(f"{side}_serial", "", f"The {side} camera's serial number."),
            argument(f"{side}_camerainfo_url", "", f"The {side} driver's calibration."),
        ]
    return describe([*cameras, TRACKER, *driver_arguments()], start)
