"""A launch file's arguments, and the processes that it starts."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import yaml

from faharris_ros.errors import FaHarrisError
from faharris_ros.parameters.declaration import ParameterSet, Value

_DRAIN_SECONDS = 1.5  # for the last corners to reach their subscribers


class Argument(NamedTuple):
    name: str
    default: str | None  # None if it must be given
    description: str
    is_switch: bool = False


def switch(name: str, default: bool, description: str) -> Argument:
    return Argument(name, str(default).lower(), description, is_switch=True)


def parameter_arguments(*groups: type[ParameterSet]) -> list[Argument]:
    """They are empty by default, and then set nothing."""
    return [
        Argument(name, "", f"{each.description} Overrides the parameter file if given.")
        for group in groups
        for name, each in group.declarations().items()
    ]


@dataclass
class Process:
    package: str
    executable: str
    name: str
    namespace: str  # absolute
    parameter_files: list[Path] = field(default_factory=list)
    remappings: list[tuple[str, str]] = field(default_factory=list)
    arguments: list[str] = field(default_factory=list)
    if_missing: str = ""  # what to do if the package is not installed
    is_player: bool = False  # the launch is over when all of these have ended
    is_optional: bool = False  # the user may close it
    is_quiet: bool = False  # only its errors reach the console
    starts_after: float = 0.0  # seconds


class Ending(NamedTuple):
    reason: str
    delay: float = 0.0  # seconds


class Session:
    """What the launch files of one run of ros2 launch share."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="faharris_launch_")
        self._files = 0
        self.players = 0  # that have not ended yet
        self.reserved_topics: set[str] = set()  # no player may send a bag's other topics to these
        self.has_clock = False

    def write(self, text: str, name: str = "") -> Path:
        self._files += 1
        path = Path(self._folder.name, name or f"{self._files}.yaml")
        path.write_text(text, "utf-8")
        return path

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._folder.name))

    def note_exit(self, process: Process, name: str, code: int) -> Ending | None:
        """How the launch ends now that this process has, or None if it goes on."""
        if process.is_optional:
            return None
        if code:  # only an exception makes ros2 launch fail too
            raise FaHarrisError(f"{name} failed with exit code {code}")
        if not process.is_player:
            return Ending(f"{name} was stopped")
        self.players -= 1
        return None if self.players else Ending("the playback is over", _DRAIN_SECONDS)

    def close(self) -> None:
        self._folder.cleanup()


@dataclass
class Request:
    """One use of a launch file."""

    arguments: Mapping[str, str]
    session: Session
    base_namespace: str = ""  # that an including launch file has pushed

    def __getitem__(self, name: str) -> str:
        return self.arguments[name]

    def default(self, name: str, value: str) -> None:
        """Set an argument that was left empty."""
        self.arguments = {**self.arguments, name: self[name] or value}

    def is_on(self, name: str) -> bool:
        return self.arguments.get(name, "").lower() == "true"

    def parameters(self, *groups: type[ParameterSet]) -> dict[str, Value]:
        """Those of the groups' parameters that were given as arguments."""
        return {
            name: each.parse(self[name])
            for group in groups
            for name, each in group.declarations().items()
            if self.arguments.get(name)
        }

    def resolve(self, *parts: str) -> str:
        """The full name of a namespace, or of a node or topic in one."""
        return str(PurePosixPath("/", self.base_namespace, *parts))


class LaunchFile:
    def __init__(
        self, arguments: Sequence[Argument], plan: Callable[[Request], list[Process]]
    ) -> None:
        """An argument may be listed again, to give it another default."""
        self.arguments = list({argument.name: argument for argument in arguments}.values())
        self.plan = plan


class _Dumper(yaml.SafeDumper):
    """Quotes all text: ROS would read the serial numbers 00000084 and 123E5 as numbers."""


_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"')
)


def parameter_text(node: str, values: Mapping[str, Any]) -> str:
    """A ROS parameter file for the node of that full name."""
    tree = {node: {"ros__parameters": dict(values)}}
    return yaml.dump(tree, Dumper=_Dumper, allow_unicode=True, width=1 << 30)
