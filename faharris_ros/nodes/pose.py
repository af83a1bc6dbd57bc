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
from faharris_ros.nodes.pose_graph_link import PoseGraphLink
from faharris_ros.nodes.pose_health import PoseHealth
from faharris_ros.pose.motion import Placement
from faharris_ros.pose.odometer import Odometry, camera_on_robot
from faharris_ros.pose.watch import Watch
from faharris_ros.wire.odometry import encode_odometry, encode_transforms

_PERIOD, _PERIOD_AT_IMU_RATE = 0.05, 0.01  # seconds; a solution of the estimator does not wait


class PoseNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("pose_node", **options)
        settings = self.declare_set(PoseParameters)
        self._map, *self._frames = _frames(settings)
        position = np.array([settings.camera_x, settings.camera_y, settings.camera_z])
        angles = settings.camera_roll, settings.camera_pitch, settings.camera_yaw
        self._watch = Watch(camera_on_robot(position, *angles), settings.pose_at_imu_rate)
        self._path = PathFile(self, settings.path_file) if settings.path_file else None
        self._odom = self.advertise(OdometryMessage, "odom")
        self._tf = None
        if settings.publish_tf:
            from tf2_msgs.msg import TFMessage

            self._tf = self.advertise(TFMessage, "/tf", 100)
        self._graph = PoseGraphLink(self, self._watch) if settings.loop_closure else None
        self._in_map = self.advertise(OdometryMessage, "pose_in_map") if self._graph else None
        self._restart = self.create_client(Trigger, "restart_estimator")
        self._input = EstimatorInput(self, self._watch, settings.pose_at_imu_rate, self._work)
        self._health = PoseHealth(self, self._watch, self._input, self._graph)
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
        if self._graph is not None:
            self._graph.work()
        for odometry in believed:
            self._publish(odometry)
        if self._watch.wants_restart:
            self._restart_estimator()
        self._health.note_changes()

    def _publish(self, odometry: Odometry) -> None:
        if self._graph is not None:
            self._publish_correction(odometry, self._graph.frame.odom)
        if self._tf is not None:  # first, so that it is there for whoever gets the message
            for data in encode_transforms(odometry.motion, *self._frames):
                self._tf.publish(data)
        for data in encode_odometry(*odometry, *self._frames):
            self._odom.publish(data)
        if self._path is not None:
            self._path.write(odometry.motion)
        self._health.poses += len(odometry.motion.t)

    def _publish_correction(self, odometry: Odometry, odom: Placement) -> None:
        motion, (odom_frame, base_frame) = odometry.motion, self._frames
        if self._tf is not None:
            for data in encode_transforms(odom.at(motion.t[-1:]), self._map, odom_frame):
                self._tf.publish(data)
        if self._in_map is not None and self._in_map.get_subscription_count():
            corrected = motion.seen_from(odom)
            for data in encode_odometry(corrected, odometry.variances, self._map, base_frame):
                self._in_map.publish(data)

    def _restart_estimator(self) -> None:
        """Through the tracker, which then spreads out the first clouds."""
        self._watch.wants_restart = False
        if not self._restart.service_is_ready():
            self.warn_sparingly("cannot restart the estimator, as no tracker_node offers that")
            return
        self.get_logger().warning(f"restarting the estimator: {self._watch.cause}")
        self._health.restarts += 1
        self._restart.call_async(Trigger.Request())


def _frames(settings: PoseParameters) -> list[bytes]:
    """Of the map, odom and the base."""
    names = [settings.odom_frame, settings.base_frame]
    names += [settings.map_frame] if settings.loop_closure else []
    if len(set(names)) < len(names) or not all(names) or any(name[0] == "/" for name in names):
        raise ParameterError(
            f"no two frames may have one name, or begin with /, but they are {names}"
        )
    return [name.encode() for name in (settings.map_frame, *names[:2])]
