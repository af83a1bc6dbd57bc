"""The serialised messages of ROS 1 and ROS 2 bags, through rosbags."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from faharris_ros.errors import FaHarrisError, InputError
from faharris_ros.extras import import_extra
from faharris_ros.recordings.formats import ROS2_SUFFIXES
from faharris_ros.wire.layouts import KNOWN_TYPES


class Topic(NamedTuple):
    name: str
    type_name: str
    messages: int
    definition: Any


def rosbags(module: str) -> Any:
    return import_extra(f"rosbags.{module}", "bags", "Reading or writing a bag")


class BagStorage:
    def __init__(self, path: Path, ros1: bool) -> None:
        self._path, self.ros1 = path, ros1
        self.topics: dict[str, Topic] = {}
        with self._readers(lambda: "the index") as readers:
            for link in (link for reader in readers for link in reader.connections):
                count = link.msgcount + getattr(self.topics.get(link.topic), "messages", 0)
                self.topics[link.topic] = Topic(link.topic, link.msgtype, count, link.msgdef)

    def read(self, topic: Topic) -> Iterator[bytes]:
        count = 0
        with self._readers(lambda: f"message {count + 1} of {topic.name}") as readers:
            for reader in readers:
                if links := [link for link in reader.connections if link.topic == topic.name]:
                    for _, _, data in reader.messages(links):
                        yield data
                        count += 1

    def read_objects(self, topic: Topic) -> Iterator[Any]:
        """For the standard types; an event must never become an object."""
        typesys = rosbags("typesys")
        store = typesys.get_typestore(typesys.Stores["ROS1_NOETIC" if self.ros1 else "ROS2_HUMBLE"])
        deserialise = store.deserialize_ros1 if self.ros1 else store.deserialize_cdr
        for number, data in enumerate(self.read(topic), start=1):
            try:
                message = deserialise(data, topic.type_name)
            except Exception as error:
                place = f"{self._path}: message {number} of {topic.name}"
                raise InputError(f"{place} is damaged: {error}") from error
            yield message

    @contextmanager
    def _readers(self, place: Callable[[], str]) -> Iterator[list[Any]]:
        reader = rosbags("rosbag1" if self.ros1 else "rosbag2").Reader
        try:
            with ExitStack() as stack:
                yield [stack.enter_context(reader(part)) for part in _parts(self._path)]
        except (FaHarrisError, PermissionError):
            raise
        except Exception as error:  # each storage and each decompressor has errors of its own
            mend = "rosbag reindex" if self.ros1 else "ros2 bag reindex or mcap recover"
            raise InputError(f"{self._path}: {place()} is damaged ({error}); try {mend}") from error


def _parts(path: Path) -> list[Path]:
    """A folder as a whole where its metadata names the storage, and otherwise file by file."""
    if not path.is_dir():
        return [path]
    metadata = path / "metadata.yaml"
    if metadata.exists():
        information = yaml.safe_load(metadata.read_bytes())["rosbag2_bagfile_information"]
        if information["storage_identifier"]:
            return [path]
    files = [file for file in path.iterdir() if file.suffix in ROS2_SUFFIXES]
    return sorted(files, key=lambda file: [*map(int, re.findall(r"\d+", file.stem))])


def layout_of(topic: Topic) -> str:
    """From the bag's own definition of the type; by its name only where there is none."""
    typesys, text = rosbags("typesys"), topic.definition.data
    if not text.strip():
        return KNOWN_TYPES.get(topic.type_name, "not defined in the bag")
    types: dict[str, Any] = {}
    try:
        if topic.definition.format.name == "IDL":
            for part in re.split(r"={80}\nIDL: .*\n", re.sub(r"#include .*", "", text)):
                types |= typesys.get_types_from_idl(part) if part.strip() else {}
        else:
            types = typesys.get_types_from_msg(text, topic.type_name)
        return _flatten(topic.type_name, types)
    except (typesys.TypesysError, KeyError, RecursionError) as error:
        raise InputError(f"the bag's definition of {topic.type_name} is damaged") from error


def _flatten(name: str, types: dict[str, Any]) -> str:
    if name == "builtin_interfaces/msg/Time":
        return "int32 uint32"
    if name == "std_msgs/msg/Header":  # ROS 1's also has a seq, which its decoder knows
        return "int32 uint32 string"
    return " ".join(_describe(field, types) for _, field in types[name][1])


def _describe(field: Any, types: dict[str, Any]) -> str:
    kind, detail = field
    if kind.name == "BASE":
        return detail[0]
    if kind.name == "NAME":
        return _flatten(detail, types)
    return f"[{_describe(detail[0], types)}]" + (f"*{detail[1]}" if kind.name == "ARRAY" else "")
