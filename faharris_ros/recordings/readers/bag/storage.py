"""A bag as topics of serialised messages, whichever library reads it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from faharris_ros.errors import FaHarrisError, InputError
from faharris_ros.extras import import_extra

ROS2_SUFFIXES = ".mcap", ".db3"


class Topic(NamedTuple):
    name: str
    type_name: str
    messages: int
    definition: Any  # rosbags' own, or None
    is_latched: bool = False


def is_ros2_bag(path: Path) -> bool:
    files = path.iterdir() if path.is_dir() else [path]
    return any(file.name == "metadata.yaml" or is_ros2_file(file) for file in files)


def is_ros2_file(path: Path) -> bool:
    return path.name.removesuffix(".zstd").endswith(ROS2_SUFFIXES)


def metadata_of(path: Path) -> dict[str, Any] | None:
    file = path / "metadata.yaml"
    tree = yaml.safe_load(file.read_bytes()) if file.is_file() else None
    return tree["rosbag2_bagfile_information"] if tree else None


def rosbags(module: str) -> Any:
    return import_extra(f"rosbags.{module}", "bags", "Reading or writing a bag")


class BagStorage(ABC):
    def __init__(self, path: Path, ros1: bool) -> None:
        self.path, self.ros1 = path, ros1
        # If the recorder died: its last file, and the byte up to which that can be read.
        self.cut: tuple[Path, int] | None = None
        with self._explaining("the index"):
            self.topics = {topic.name: topic for topic in self.list_topics()}

    @abstractmethod
    def list_topics(self) -> list[Topic]: ...

    @abstractmethod
    def stored(self, names: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """As ``messages``, with the library's own errors."""

    @abstractmethod
    def deserialise(self, data: bytes, type_name: str) -> Any: ...

    def messages(
        self, names: Collection[str], may_be_cut: bool = False
    ) -> Iterator[tuple[str, int, bytes]]:
        """The topic, the time of recording in ns and the bytes of each, in the bag's order.

        ``may_be_cut`` accepts fewer than the metadata lists, if the last file is cut short.
        """
        count, stored = 0, self.stored(names)
        where = f" of {next(iter(names))}" if len(names) == 1 else ""
        while True:
            with self._explaining(f"message {count + 1}{where}"):
                message = next(stored, None)
            if message is None:
                break
            yield message
            count += 1
        # rosbag2 takes a missing file, or one that is cut short, for the end of the bag.
        expected = sum(self.topics[name].messages for name in names)
        if count < expected and not (may_be_cut and self.cut):
            raise InputError(
                f"{self.path} is damaged: it gives only {count:,} of the {expected:,} messages"
                f"{where} that its metadata lists"
            )

    def read(self, topic: Topic) -> Iterator[bytes]:
        return (data for _, _, data in self.messages([topic.name], may_be_cut=True))

    def read_objects(self, topic: Topic) -> Iterator[Any]:
        """For the standard types; an event must never become an object."""
        for number, data in enumerate(self.read(topic), start=1):
            with self._explaining(f"message {number} of {topic.name}"):
                message = self.deserialise(data, topic.type_name)
            yield message

    def remedy(self) -> str:
        return "try rosbag reindex" if self.ros1 else "try ros2 bag reindex or mcap recover"

    @contextmanager
    def _explaining(self, place: str) -> Iterator[None]:
        try:
            yield
        except (FaHarrisError, PermissionError):
            raise
        except Exception as error:  # each storage and each decompressor has errors of its own
            raise InputError(
                f"{self.path}: {place} is damaged ({error}); {self.remedy()}"
            ) from error
