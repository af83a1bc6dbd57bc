"""A live camera: libcaer_driver, the detector or tracker, and optionally the viewer."""

from launch import Action, LaunchContext, LaunchDescription

from faharris_ros.launching.arguments import argument, is_on
from faharris_ros.launching.driver import driver, driver_arguments
from faharris_ros.launching.front_end import (
    NAMESPACE,
    OUTPUT_TOPICS,
    TRACKER,
    describe,
    front_end,
    remappings,
    topic_arguments,
)


def start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    return [
        *driver(context, given["namespace"], given["serial"], given["camerainfo_url"]),
        *front_end(
            context,
            given["namespace"],
            is_on(context, "tracker"),
            remappings(context, OUTPUT_TOPICS),
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    camera = [
        argument("serial", "", "The camera's serial number, if there are several."),
        argument("camerainfo_url", "", "The driver's calibration, as file:///path/camera.yaml."),
    ]
    return describe(
        [NAMESPACE, TRACKER, *camera, *driver_arguments(), *topic_arguments(OUTPUT_TOPICS)], start
    )
