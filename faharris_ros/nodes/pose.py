"""pose_node: the estimator's pose as a robot needs it, or a clear word that there is none."""

from __future__ import annotations

from typing import Any

import numpy as np
from nav_msgs.msg import Odometry as OdometryMessage
from std_srvs.srv import Trigger

from faharris_ros.configuration.nodes import PoseParameters
from faharris_ros.errors import ParameterError
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.estimator_input import EstimatorInput
from faharris_ros.nodes.path_file import PathFile
from faharris_ros.nodes.pose_health import PoseHealth
from faharris_ros.pose.odometer import Odometry, camera_on_robot
from faharris_ros.pose.watch import Watch
from faharris_ros.wire.odometry import encode_odometry, encode_transforms

_PERIOD, _PERIOD_AT_IMU_RATE = 0.05, 0.01  # seconds; a solution of the estimator does not wait


class PoseNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("pose_node", **options)
        settings = self.declare_set(PoseParameters)
        self._frames = _frames(settings)
        position = np.array([settings.camera_x, settings.camera_y, settings.camera_z])
        angles = settings.camera_roll, settings.camera_pitch, settings.camera_yaw
        self._watch = Watch(camera_on_robot(position, *angles), settings.pose_at_imu_rate)
        self._path = PathFile(self, settings.path_file) if settings.path_file else None
        self._odom = self.advertise(OdometryMessage, "odom")
        self._tf = None
        if settings.publish_tf:
            from tf2_msgs.msg import TFMessage

            self._tf = self.advertise(TFMessage, "/tf", 100)
        self._restart = self.create_client(Trigger, "restart_estimator")
        self._input = EstimatorInput(self, self._watch, settings.pose_at_imu_rate, self._work)
        self._health = PoseHealth(self, self._watch, self._input)
        self.every(_PERIOD_AT_IMU_RATE if settings.pose_at_imu_rate else _PERIOD, self._work)

    def greeting(self) -> str:
        return f"ready: {self._input.name} -> {self._odom.topic_name}"

    def summary(self) -> str:
        return self._health.summary()

    def _work(self) -> None:
        propagated = self._input.read()
        believed = self._watch.judge()
        if propagated is not None:
            believed += self._watch.propagate(propagated)
        for odometry in believed:
            self._publish(odometry)
        if self._watch.wants_restart:
            self._restart_estimator()
        self._health.note_changes()

    def _publish(self, odometry: Odometry) -> None:
        if self._tf is not None:  # first, so that it is there for whoever gets the message
            for data in encode_transforms(odometry.motion, *self._frames):
                self._tf.publish(data)
        for data in encode_odometry(*odometry, *self._frames):
            self._odom.publish(data)
        if self._path is not None:
            self._path.write(odometry.motion)
        self._health.poses += len(odometry.motion.t)

    def _restart_estimator(self) -> None:
        """Through the tracker, which then spreads out the first clouds."""
        self._watch.wants_restart = False
        if not self._restart.service_is_ready():
            self.warn_sparingly("cannot restart the estimator, as no tracker_node offers that")
            return
        self.get_logger().warning(f"restarting the estimator: {self._watch.cause}")
        self._health.restarts += 1
        self._restart.call_async(Trigger.Request())


def _frames(settings: PoseParameters) -> tuple[bytes, bytes]:
    names = settings.odom_frame, settings.base_frame
    if names[0] == names[1] or not all(names) or any(name.startswith("/") for name in names):
        raise ParameterError(
            f"odom_frame and base_frame must be two names without a leading /, but are {names}"
        )
    return names[0].encode(), names[1].encode()
