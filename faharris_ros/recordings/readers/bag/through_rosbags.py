"""Reads ROS 1 and ROS 2 bags through the rosbags library, which needs no ROS."""

from __future__ import annotations

import functools
import re
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path, PurePath
from typing import Any

from faharris_ros.errors import InputError
from faharris_ros.recordings.readers.bag.storage import (
    BagStorage,
    Topic,
    is_ros2_file,
    metadata_of,
    rosbags,
)
from faharris_ros.recordings.readers.bag.unfinished import mcap, ros1, sqlite
from faharris_ros.recordings.readers.bag.unfinished.scan import Scan
from faharris_ros.recordings.readers.binary import MAGIC_NUMBERS, unpack, zstd

_MOST_UNPACKING = 1000  # times a file's size


class RosbagsStorage(BagStorage):
    """It goes file by file, as a folder's metadata is the last thing that a recorder writes."""

    def list_topics(self) -> list[Topic]:
        stated = metadata_of(self.path)
        files = _files(self.path, stated)
        self._parts = [self._prepared(file, file == files[-1]) for file in files]
        if self.path.is_dir() and stated is None and not self.cut:
            self.cut = files[-1], files[-1].stat().st_size
        topics: dict[str, Topic] = {}
        for part in self._parts:
            with self._opened(part) as reader:
                for link in reader.connections:
                    count = link.msgcount + getattr(topics.get(link.topic), "messages", 0)
                    offers = getattr(link.ext, "offered_qos_profiles", ())
                    is_latched = any(each.durability.name == "TRANSIENT_LOCAL" for each in offers)
                    topics[link.topic] = Topic(
                        link.topic, link.msgtype, count, link.msgdef, is_latched
                    )
        for entry in (stated or {}).get("topics_with_message_count") or ():
            about = entry["topic_metadata"]
            topic = topics.get(about["name"], Topic(about["name"], about["type"], 0, None))
            topics[topic.name] = topic._replace(
                messages=max(topic.messages, entry["message_count"])
            )
        return list(topics.values())

    def stored(self, names: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        for part in self._parts:
            with self._opened(part) as reader:
                if links := [link for link in reader.connections if link.topic in names]:
                    for link, time, data in reader.messages(links):
                        yield link.topic, time, data if self.ros1 else _unpacked(data)

    def deserialise(self, data: bytes, type_name: str) -> Any:
        store = _type_store("ROS1_NOETIC" if self.ros1 else "ROS2_HUMBLE")
        return (store.deserialize_ros1 if self.ros1 else store.deserialize_cdr)(data, type_name)

    def _prepared(self, given: Path, is_last: bool) -> Path | Scan:
        rosbags("interfaces")  # so that a missing extra is the first thing that is said
        file = self._unpacked_file(given) if given.suffix == ".zstd" else given
        scan: Scan
        if self.ros1 and ros1.is_unfinished(file):
            scan = ros1.Ros1Scan(file)
        elif file.suffix == ".mcap" and mcap.is_unfinished(file):
            scan = mcap.McapScan(file)
        elif file.suffix == ".db3" and sqlite.is_unfinished(file):
            scan = sqlite.SqliteScan(file, self._scratch())
        else:
            return file
        if not is_last:
            raise InputError(f"{given} is damaged: it is cut short, but is not the bag's last file")
        self.cut = file, scan.whole
        return scan

    def _opened(self, part: Path | Scan) -> AbstractContextManager[Any]:
        if isinstance(part, Scan):
            return nullcontext(part)
        return rosbags("rosbag1" if self.ros1 else "rosbag2").Reader(part)

    def _unpacked_file(self, packed: Path) -> Path:
        file, most = self._scratch() / packed.stem, _MOST_UNPACKING * packed.stat().st_size
        with zstd("bags").open(packed) as source, file.open("wb") as target:
            while target.write(source.read(1 << 20)):
                if target.tell() > most + (1 << 24):
                    raise InputError(f"{packed} unpacks to over {_MOST_UNPACKING} times its size")
        return file

    def _scratch(self) -> Path:
        folder = tempfile.mkdtemp(prefix="faharris-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return Path(folder)


@functools.cache
def _type_store(name: str) -> Any:
    typesys = rosbags("typesys")
    return typesys.get_typestore(typesys.Stores[name])


def _unpacked(data: bytes) -> bytes:
    """Only the metadata says that messages are compressed, but no CDR begins as they do."""
    if data[:4] != MAGIC_NUMBERS["zstd"]:
        return data
    data, is_whole = unpack(bytes(data), "zstd", "bags")
    if not is_whole:
        raise ValueError("it does not unpack")
    return data


def _files(path: Path, stated: dict[str, Any] | None) -> list[Path]:
    if not path.is_dir():
        return [path]
    if stated and stated["storage_identifier"]:
        files = [path / PurePath(name).name for name in stated["relative_file_paths"]]
        if missing := [file.name for file in files if not file.is_file()]:
            raise InputError(f"{path} is damaged: it lacks {', '.join(missing)}")
    else:
        # A recorder that dies while it compresses leaves the whole file beside a part of the copy.
        found = set(filter(is_ros2_file, path.iterdir()))
        files = [file for file in found if file.with_suffix("") not in found]
        files = [file for file in files if file.stat().st_size] or files
        files.sort(key=lambda file: ([*map(int, re.findall(r"\d+", file.name))], file.name))
    if not files:
        raise InputError(f"{path} holds no .mcap or .db3 file")
    return files
