"""All that tracker_node publishes of its tracks, and the IMU that goes with them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from sensor_msgs.msg import Imu, PointCloud, PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from faharris_ros.camera.model import Camera
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.nodes.base import BaseNode
from faharris_ros.tracking.estimator.clouds import ID_LIMIT, feature_cloud, pixel_cloud
from faharris_ros.tracking.estimator.pacing import Pacer
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.imu import encode_imu
from faharris_ros.wire.message import header_at
from faharris_ros.wire.point_cloud import encode_point_cloud
from faharris_ros.wire.track_points import encode_track_points


class EstimatorOutput:
    def __init__(self, node: BaseNode, layout: str, rate: float) -> None:
        self._layout, self._pacer = layout, Pacer(rate)
        self._features = node.advertise(PointCloud, "features")
        self._tracks = node.advertise(PointCloud, "tracks")
        self._points = node.advertise(PointCloud2, "track_points")
        self._restart = node.advertise(Bool, "restart")
        self._imu = node.advertise(Imu, "estimator_imu", 10_000)
        self._id_round, self._is_thinned = 0, rate > 0
        node.create_service(Trigger, "restart_estimator", self._restart_on_request)

    @property
    def has_estimator(self) -> bool:
        return self._features.get_subscription_count() > 0

    @property
    def is_imu_wanted(self) -> bool:
        return self._imu.get_subscription_count() > 0

    def restart(self) -> None:
        self._pacer.restart()
        self._restart.publish(Bool(data=True))

    def _restart_on_request(self, _request: Any, response: Any) -> Any:
        self.restart()
        response.success = True
        return response

    def publish_imu(self, readings: ImuReadings) -> None:
        if self.is_imu_wanted:
            final = replace(readings, axes=Axes.ALIGNED)  # an estimator wants one frame_id
            for data in encode_imu(final):
                self._imu.publish(data)

    def publish(
        self, report: TrackReport, camera: Camera | None, offset: int, frame_id: bytes
    ) -> bool:
        """``offset`` takes a time from the events' clock to the estimator's.

        Returns whether the report is one of those that were picked out for an estimator.
        """
        id_round = max(self._id_round, int(report.ids.max(initial=0)) // ID_LIMIT)
        if report.follows_jump or id_round > self._id_round:
            self.restart()
        self._id_round, header = id_round, header_at(report.t + offset, b"world")
        if self._tracks.get_subscription_count():  # for the viewer, beside the events
            own_clock = header_at(report.t, b"world")
            self._tracks.publish(encode_point_cloud(own_clock, *pixel_cloud(report)))
        if self._points.get_subscription_count():
            self._points.publish(
                encode_track_points(header._replace(frame_id=frame_id), report, camera)
            )
        if camera is None or not self.has_estimator:
            self._pacer.restart()
            return False
        points, channels = feature_cloud(report, camera, self._layout)
        if not self._pacer.admits(report.t, channels):
            return False
        self._features.publish(encode_point_cloud(header, points, channels))
        return self._is_thinned
