"""Reads a ROS parameter file without ROS."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from faharris_ros.configuration.catalogue import DECLARATIONS, belongs_to_ros
from faharris_ros.errors import ParameterError, naming
from faharris_ros.parameters.declaration import Value, check_names
from faharris_ros.text_files import read_text

_SECTION = "ros__parameters"


def read_parameter_file(path: Path, node: str) -> dict[str, Value]:
    """The values under wildcards, overridden by those under the name ``node``, in any namespace."""
    with naming(f"parameter file {path}"):
        sections = list(_sections(_load(path), ""))
        named = [values for name, values in sections if name.rpartition("/")[2] == node]
        general = [values for name, values in sections if name.endswith("*") or not name]
        if not named and not general:  # the node was renamed, or is the other of our two
            named = [values for _, values in sections if values.keys() & DECLARATIONS.keys()]
        if any(values != named[0] for values in named) or (sections and not named + general):
            names = ", ".join(name for name, _ in sections)
            raise ParameterError(f"it is unclear which of {names} applies; keep one, or use /**")
        merged = {str(name): value for values in general + named for name, value in values.items()}
        merged = {name: value for name, value in merged.items() if not belongs_to_ros(name)}
        check_names(merged, DECLARATIONS)
        return {name: DECLARATIONS[name].parse(value) for name, value in merged.items()}


def values_for(path: Path, full_name: str) -> dict[str, Any]:
    """The entries that ROS gives the node of that name, unchecked and as text."""
    with naming(f"parameter file {path}"):
        sections = _applying(path, full_name)
    return {name: value for values in sections for name, value in values.items()}


def check_applies(path: Path, full_name: str) -> None:
    """ROS silently ignores a file none of whose sections matches the node's name."""
    with naming(f"parameter file {path}"):
        if not _applying(path, full_name):
            raise ParameterError(
                f"nothing in it applies to {full_name}; put the values under /** and {_SECTION}"
            )


def _applying(path: Path, full_name: str) -> list[dict[str, Any]]:
    def pattern(name: str) -> str:
        return re.escape(name).replace(r"/\*\*", "(/.*)?").replace(r"\*", "[^/]*")

    sections = _sections(_load(path), "")
    return [values for name, values in sections if re.fullmatch(pattern(name), full_name)]


def _load(path: Path) -> Any:
    try:
        with path.open("rb") as stream:
            text = re.sub(r"(?m)(^|\s)#.*", "", read_text(stream))  # comments, in any code page
            # Every scalar as text: YAML 1.1 would read 025 as 21, and the declarations know better.
            tree = yaml.load(text.expandtabs(4), yaml.BaseLoader)
    except OSError as error:
        raise ParameterError(error.strerror) from error
    except yaml.YAMLError as error:
        raise ParameterError(f"this is not YAML: {error}") from error
    if not tree:
        raise ParameterError("it is empty")
    return tree


def _sections(tree: Any, name: str) -> Iterator[tuple[str, dict[str, Any]]]:
    if not isinstance(tree, dict):
        raise ParameterError(f"expected names with values under {name or 'the top'}, not {tree!r}")
    if not name and tree and not any(isinstance(value, dict) for value in tree.values()):
        yield "", tree  # a plain list of parameters
        return
    for key, below in tree.items():
        if key == _SECTION and isinstance(below or {}, dict):
            yield name, below or {}
        elif isinstance(below, dict):
            yield from _sections(below, f"{name}/{key.strip('/')}")
        else:
            raise ParameterError(f"{key} stands outside a section named {_SECTION}")
