"""Decides from a bag's metadata whether ros2 bag play can play its events."""

import importlib.util
from pathlib import Path

import yaml

from faharris_ros.wire.type_names import CAMERA_INFO, IMAGE, companion, is_event_type

BagPlan = dict[str, str]  # the bag's topics for events, image_raw and camera_info


def plan_for(path: Path, chosen_topic: str) -> BagPlan | None:
    """None leaves the recording to player_node, which also says what is wrong with it."""
    try:
        bag = yaml.safe_load((path / "metadata.yaml").read_bytes())["rosbag2_bagfile_information"]
        entries = [entry for entry in bag["topics_with_message_count"] if entry["message_count"]]
        types = {
            entry["topic_metadata"]["name"]: entry["topic_metadata"]["type"] for entry in entries
        }
        if not bag["storage_identifier"]:
            return None
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return None
    wanted = chosen_topic.lstrip("/")
    events = [
        name for name in types if is_event_type(types[name]) and wanted in ("", name.lstrip("/"))
    ]
    # ros2 bag play would skip a type that is not installed, with only a warning.
    if len(events) != 1 or not importlib.util.find_spec(types[events[0]].partition("/")[0]):
        return None
    others = {
        "image_raw": companion(events[0], IMAGE, types),
        "camera_info": companion(events[0], CAMERA_INFO, types),
    }
    return {"events": events[0]} | {role: topic for role, topic in others.items() if topic}
