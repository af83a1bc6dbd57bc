"""Launch arguments. Those that set a parameter are empty by default, and then set nothing."""

from __future__ import annotations

from typing import Any

from launch.actions import DeclareLaunchArgument
from launch_ros.parameter_descriptions import ParameterValue

from faharris_ros.parameters.declaration import ParameterSet


def argument(name: str, default: str | None, description: str) -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def switch(name: str, default: bool, description: str) -> Any:
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), description=description, choices=choices
    )


def is_on(context: Any, name: str) -> bool:
    return context.launch_configurations.get(name, "").lower() == "true"


def parameter_arguments(*groups: type[ParameterSet]) -> list[Any]:
    return [
        argument(name, "", f"{each.description} Overrides the parameter file if given.")
        for group in groups
        for name, each in group.declarations().items()
    ]


def given_parameters(context: Any, *groups: type[ParameterSet]) -> dict[str, Any]:
    given = context.launch_configurations
    return {
        name: literal(each.parse(given[name]))
        for group in groups
        for name, each in group.declarations().items()
        if given.get(name)
    }


def literal(value: object) -> Any:
    """Launch would read a string as YAML, and make a number of the serial 123E5."""
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value
