"""The parameter file that a launched node gets."""

from __future__ import annotations

import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from faharris_ros.dds_profile import config_folder
from faharris_ros.errors import ParameterError
from faharris_ros.text_files import read_text


def find_parameter_file(context: Any) -> Path:
    """By its path, or by its name in the package's config folder. Launch itself only warns."""
    name = context.launch_configurations["params_file"]
    for path in (Path(name).expanduser(), config_folder() / name):
        if path.is_file():
            return path.absolute()
    raise ParameterError(f"params_file {name} does not exist")


def layered(context: Any, overrides: dict[str, Any]) -> list[Any]:
    """A node's ``parameters``: the file, and then the overrides."""
    path = find_parameter_file(context)
    return [str(_without(path, overrides)), overrides] if overrides else [str(path)]


def _without(path: Path, names: Collection[str]) -> Path:
    """A copy that lacks these entries: ROS would let a file's 8 beat an argument's 9.5."""

    def prune(node: yaml.Node | None) -> None:
        if isinstance(node, yaml.MappingNode):
            node.value = [(key, below) for key, below in node.value if key.value not in names]
            for _, below in node.value:
                prune(below)

    with path.open("rb") as stream:
        tree = yaml.compose(read_text(stream))
    prune(tree)
    with tempfile.NamedTemporaryFile("w", prefix="launch_params_", delete=False) as copy:
        yaml.serialize(tree, copy)
    return Path(copy.name)
