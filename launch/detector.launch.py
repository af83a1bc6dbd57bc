"""Corners from an event topic: /dvs/events to /dvs/corners by default."""

from launch import Action, LaunchContext, LaunchDescription

from faharris_ros.launching.front_end import (
    DETECTOR_TOPICS,
    NAMESPACE,
    describe,
    front_end,
    remappings,
    topic_arguments,
)


def start(context: LaunchContext) -> list[Action]:
    return front_end(
        context,
        context.launch_configurations["namespace"],
        False,
        remappings(context, DETECTOR_TOPICS),
    )


def generate_launch_description() -> LaunchDescription:
    return describe([NAMESPACE, *topic_arguments(DETECTOR_TOPICS)], start, tracking=False)
