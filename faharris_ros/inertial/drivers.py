"""Which axes an IMU topic has, as far as the camera's driver and the topics' names tell."""

import re

from faharris_ros.imu import Axes

_DV_PACKAGES = "dv_ros_msgs/", "dv_ros2_msgs/"
_USUAL_WORDS = {"imu", "data", "raw", "dvs", "davis"}


def driver_axes(events_topic: str, events_type: str, encoding: str, imu_topic: str) -> Axes:
    """libcaer_driver and DV's drivers publish the chip's axes, but only for their own IMU."""
    keeps_chip_axes = encoding.startswith("libcaer") or events_type.startswith(_DV_PACKAGES)
    return Axes.CHIP if keeps_chip_axes and _is_own(events_topic, imu_topic) else Axes.UNKNOWN


def _is_own(events_topic: str, imu_topic: str) -> bool:
    """As ``/dvs/imu`` is for ``/dvs/events``, or ``/imu_left`` for ``/events_left``."""
    home, _, events_name = f"/{events_topic.lstrip('/')}".rpartition("/")
    namespace, _, imu_name = f"/{imu_topic.lstrip('/')}".rpartition("/")
    # At the root, imu/data is where the drivers of separate IMUs publish.
    is_beside = namespace == home or (home != "" and namespace == f"{home}/imu")
    return is_beside and _words(imu_name) <= _words(events_name) | _USUAL_WORDS


def _words(name: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)}
