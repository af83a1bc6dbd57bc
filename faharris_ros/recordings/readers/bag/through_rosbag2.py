"""Reads ROS 2 bags through a sourced ROS's own rosbag2, for a robot that lacks rosbags."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from importlib import import_module
from typing import Any

import yaml

from faharris_ros.recordings.readers.bag.storage import BagStorage, Topic, metadata_of


class Rosbag2Storage(BagStorage):
    def list_topics(self) -> list[Topic]:
        topics = []
        for entry in self._reader().get_metadata().topics_with_message_count:
            about = entry.topic_metadata
            is_latched = _offers_latching(about.offered_qos_profiles)
            topics.append(Topic(about.name, about.type, entry.message_count, None, is_latched))
        return topics

    def stored(self, names: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        reader = self._reader()
        reader.set_filter(import_module("rosbag2_py").StorageFilter(topics=list(names)))
        while reader.has_next():
            name, data, time = reader.read_next()
            yield name, time, data

    def deserialise(self, data: bytes, type_name: str) -> Any:
        package, _, name = type_name.split("/")
        kind = getattr(import_module(f"{package}.msg"), name)
        return import_module("rclpy.serialization").deserialize_message(data, kind)

    def remedy(self) -> str:
        return (
            "if it only comes from a newer ROS than this one, pip install rosbags reads it; "
            f"otherwise {super().remedy()}"
        )

    def _reader(self) -> Any:
        rosbag2, stated = import_module("rosbag2_py"), metadata_of(self.path) or {}
        if stated.get("compression_format"):
            reader = rosbag2.SequentialCompressionReader()
        else:
            reader = rosbag2.SequentialReader()
        options = rosbag2.StorageOptions(str(self.path), stated.get("storage_identifier", ""))
        reader.open(options, rosbag2.ConverterOptions("", ""))
        return reader


def _offers_latching(offers: Any) -> bool:
    """Humble gives YAML text, and later releases give objects."""
    if isinstance(offers, str):
        return any(
            each["durability"] in (1, "transient_local") for each in yaml.safe_load(offers) or ()
        )
    convert = import_module("rosbag2_py").convert_rclcpp_qos_to_rclpy_qos
    return any(convert(each).durability.name == "TRANSIENT_LOCAL" for each in offers)
