"""Corners, and feature tracks for an estimator: /dvs/events to /feature_tracker/feature."""

from launch import Action, LaunchContext, LaunchDescription

from faharris_ros.launching.front_end import (
    ALL_TOPICS,
    NAMESPACE,
    describe,
    front_end,
    remappings,
    topic_arguments,
)


def start(context: LaunchContext) -> list[Action]:
    return front_end(
        context, context.launch_configurations["namespace"], True, remappings(context, ALL_TOPICS)
    )


def generate_launch_description() -> LaunchDescription:
    return describe([NAMESPACE, *topic_arguments(ALL_TOPICS)], start)
