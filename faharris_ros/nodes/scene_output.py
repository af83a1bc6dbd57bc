"""Publishes the tracker's picture of the scene as a camera would."""

from __future__ import annotations

from sensor_msgs.msg import CameraInfo, Image

from faharris_ros.camera.model import Camera
from faharris_ros.events import NS_PER_S
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.images import image_message
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.tracker import FeatureTracker
from faharris_ros.wire.camera_info import camera_info_fields
from faharris_ros.wire.type_names import SCENE_TOPIC

_SLACK = 0.95  # reports come at fixed times, which need not be multiples of the period
_AWAITED_PERIODS = 2.5  # of a cloud; the estimator's first ones are two periods apart


class SceneOutput:
    def __init__(self, node: BaseNode, tracker: FeatureTracker, rate: float) -> None:
        self._tracker, self._period = tracker, NS_PER_S / rate
        self._images = node.advertise(Image, SCENE_TOPIC)
        self._calibrations = node.advertise(CameraInfo, "scene/camera_info")
        self._sent_at: int | None = None
        self._follows_clouds = False

    def follow_subscribers(self) -> None:
        """Call this between two messages of events."""
        publishers = self._images, self._calibrations
        self._tracker.keeps_scenes = any(each.get_subscription_count() for each in publishers)

    def is_due(self, report: TrackReport, is_cloud: bool) -> bool:
        """``is_cloud``: the report is one of the few that an estimator gets. Those have a picture,
        as a pose graph pairs the two by their stamps."""
        if not self._tracker.keeps_scenes:
            return False
        if is_cloud or self._sent_at is None or report.t < self._sent_at:
            self._follows_clouds = is_cloud
        elif report.t - self._sent_at > self._period * (
            _AWAITED_PERIODS if self._follows_clouds else _SLACK
        ):
            self._follows_clouds = False
        else:
            return False
        self._sent_at = report.t
        return True

    def publish(
        self, report: TrackReport, camera: Camera | None, offset: int, frame_id: bytes
    ) -> None:
        """``offset`` takes a time from the events' clock to the estimator's."""
        pixels = self._tracker.scene_of(report).image
        image = image_message(pixels, report.t + offset, frame_id.decode(errors="replace"))
        # A matrix of zeros is how ROS marks a camera as uncalibrated.
        fields = camera_info_fields(camera) if camera else {}
        fields |= {"header": image.header, "width": image.width, "height": image.height}
        self._images.publish(image)
        self._calibrations.publish(CameraInfo(**fields))
