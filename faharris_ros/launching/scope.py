"""Keeps a launch file's arguments apart from those of the files around it.

ROS's launch has one table of arguments for all files. Whatever a parent or an earlier include has
put there looks as if it had been given to us, and our defaults would look so to them.
"""

from __future__ import annotations

import difflib
import inspect
import os
from collections.abc import Collection
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

_INHERITED = "use_sim_time"  # by ROS's convention it holds for a whole launch
_TYPING_ERROR = 0.85  # difflib's likeness; a name that is less alike may be another file's
_NOT_KEPT_APART = (
    "under this version of launch, an include also takes arguments of the same name from the "
    "files around it; give it its own value for each of those"
)


class OwnArgument(DeclareLaunchArgument):
    """Declared by one of this package's launch files."""


def forget_foreign_arguments(context: Any, own: Collection[str]) -> None:
    """Keep the arguments given to this include, or to a parent that has no use for them."""
    includes, table = _running_includes(), context.launch_configurations
    file = context.get_locals_as_dict().get("current_launch_file_path")
    if not includes or os.path.abspath(includes[0].launch_description_source.location) != file:
        if file:  # or nothing has included it
            get_logger("faharris_ros").warning(_NOT_KEPT_APART)
        return
    given = _arguments_of(includes[0], context)
    for name in sorted(set(own) & table.keys() - given.keys() - {_INHERITED}):
        del table[name]
        if (value := _passed_down(name, includes[1:], context)) is not None:
            table[name] = _text(value, context)
    for name in given.keys() - set(own):
        for meant in difflib.get_close_matches(name, own, n=1, cutoff=_TYPING_ERROR):
            get_logger("faharris_ros").warning(f"ignoring {name}; did you mean {meant}?")


def _passed_down(name: str, parents: list[Any], context: Any) -> Any:
    for parent in parents:
        declared = parent.launch_description_source.get_launch_description(context)
        for argument in declared.get_launch_arguments():
            if argument.name == name and not isinstance(argument, OwnArgument):
                get_logger("faharris_ros").info(
                    f"{name} belongs to another launch file; to use it here too, "
                    "pass it in this include's arguments"
                )
                return None
        if name in (given := _arguments_of(parent, context)):
            return given[name]
    return None


def _arguments_of(include: Any, context: Any) -> dict[str, Any]:
    return {_text(name, context): value for name, value in include.launch_arguments}


def _text(substitutions: Any, context: Any) -> str:
    return perform_substitutions(context, normalize_to_list_of_substitutions(substitutions))


def _running_includes() -> list[Any]:
    """Innermost first. Launch has no public way to tell, so this looks into its call stack."""
    includes, frame = [], inspect.currentframe()
    while frame is not None:
        entity = frame.f_locals.get("entity")
        if isinstance(entity, IncludeLaunchDescription) and entity not in includes:
            includes.append(entity)
        frame = frame.f_back
    return includes
