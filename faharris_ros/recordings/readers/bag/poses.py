"""The poses on a topic of a bag."""

from operator import attrgetter

from faharris_ros.errors import InputError
from faharris_ros.recordings.poses import Poses
from faharris_ros.recordings.readers.bag.storage import BagStorage, Topic
from faharris_ros.wire.message import stamp_of

_PLACE_AND_QUATERNION = {
    "geometry_msgs/msg/PoseStamped": ("pose.position", "pose.orientation"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": ("pose.pose.position", "pose.pose.orientation"),
    "geometry_msgs/msg/TransformStamped": ("transform.translation", "transform.rotation"),
    "nav_msgs/msg/Odometry": ("pose.pose.position", "pose.pose.orientation"),
}


def choose_pose_topic(storage: BagStorage, wanted: str) -> Topic | None:
    topics = [
        topic
        for topic in storage.topics.values()
        if topic.type_name in _PLACE_AND_QUATERNION and topic.messages
    ]
    chosen = [each for each in topics if wanted.lstrip("/") in ("", each.name.lstrip("/"))]
    listed = ", ".join(topic.name for topic in topics) or "none"
    if wanted and not chosen:
        raise InputError(f"{wanted} is neither a file nor a pose topic; the bag has: {listed}")
    if len(chosen) > 1:
        raise InputError(f"choose a pose topic with --poses; the bag has: {listed}")
    return chosen[0] if chosen else None


def read_poses(storage: BagStorage, topic: Topic) -> Poses:
    """At their headers' stamps."""
    parts_of = attrgetter(*_PLACE_AND_QUATERNION[topic.type_name])
    times, rows, frames = [], [], set()
    for message in storage.read_objects(topic):
        place, turn = parts_of(message)
        times.append(stamp_of(message))
        rows.append((place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w))
        frames.add(f"{getattr(message, 'child_frame_id', '')} in {message.header.frame_id}".strip())
    if len(frames) > 1:
        raise InputError(f"the poses are of several frames: {', '.join(sorted(frames)[:5])}")
    return Poses.checked(topic.name, times, rows)
