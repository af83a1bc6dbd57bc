"""Turns a launch file's plan into the actions of ROS's launch."""

from __future__ import annotations

import atexit
import os
from functools import partial
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch import LaunchDescription
from launch.actions import (
    OpaqueFunction,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
    Shutdown,
    TimerAction,
)
from launch_ros.actions import Node

from faharris_ros.dds_profile import profile_variables
from faharris_ros.errors import FaHarrisError
from faharris_ros.launching.plan import Argument, LaunchFile, Process, Request, Session
from faharris_ros.launching.scope import OwnArgument, forget_foreign_arguments
from faharris_ros.parameters.spelling import as_ros_parameter, spelling

_SESSION = "faharris_ros_session"


def describe(file: LaunchFile) -> Any:
    names = [argument.name for argument in file.arguments]
    return LaunchDescription(
        [
            PushLaunchConfigurations(),
            OpaqueFunction(function=forget_foreign_arguments, args=[names]),
            *map(_declaration, file.arguments),
            OpaqueFunction(function=_start, args=[file]),
            PopLaunchConfigurations(),
        ]
    )


def _declaration(argument: Argument) -> Any:
    name, default, description, is_switch = argument
    choices = ["true", "false", "True", "False"] if is_switch else None
    if choices and default == "":
        choices.append("")
    return OwnArgument(name, default_value=default, description=description, choices=choices)


def _start(context: Any, file: LaunchFile) -> list[Any]:
    if _SESSION not in context.get_locals_as_dict():
        context.extend_globals({_SESSION: (session := Session())})
        atexit.register(session.close)
    session, table = context.get_locals_as_dict()[_SESSION], context.launch_configurations
    arguments = {argument.name: table[argument.name] for argument in file.arguments}
    with spelling(as_ros_parameter):
        processes = file.plan(Request(arguments, session, table.get("ros_namespace", "")))
    for process in processes:
        _check_installed(process)
    session.players += sum(process.is_player for process in processes)
    return [_action(process, session) for process in processes]


def _check_installed(process: Process) -> None:
    try:
        get_package_prefix(process.package)
    except PackageNotFoundError:
        remedy = os.path.expandvars(process.if_missing)
        raise FaHarrisError(f"{process.package} is not installed: {remedy}") from None


def _action(process: Process, session: Session) -> Any:
    node = Node(
        package=process.package,
        executable=process.executable,
        name=process.name,
        namespace=process.namespace,
        parameters=[str(file) for file in process.parameter_files],
        remappings=process.remappings,
        arguments=process.arguments,
        ros_arguments=["--log-level", "error"] if process.is_quiet else None,
        output="log" if process.is_quiet else "screen",  # "log" shows the standard error too
        additional_env=profile_variables(os.environ),
        on_exit=partial(_after_exit, process, session),
    )
    if process.starts_after:
        return TimerAction(period=process.starts_after, actions=[node])
    return node


def _after_exit(process: Process, session: Session, event: Any, context: Any) -> list[Any]:
    if context.is_shutdown:
        return []
    ending = session.note_exit(process, event.process_name, event.returncode)
    if ending is None:
        return []
    shutdown = Shutdown(reason=ending.reason)
    return [TimerAction(period=ending.delay, actions=[shutdown]) if ending.delay else shutdown]
