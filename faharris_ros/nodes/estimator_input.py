"""All that pose_node hears of the tracker and the estimator, in an order that makes sense."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, PointCloud, PointCloud2
from std_msgs.msg import Bool

from faharris_ros.errors import InputError
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.inbox import Inbox
from faharris_ros.pose.motion import Motion, Placement
from faharris_ros.pose.watch import Watch
from faharris_ros.pose.witnesses import View
from faharris_ros.wire.imu import decode_imu
from faharris_ros.wire.odometry import NonsenseError, decode_estimate, decode_stamp, motion_of
from faharris_ros.wire.track_points import decode_track_rays
from faharris_ros.wire.type_names import ESTIMATES_TOPIC

_Decoded = TypeVar("_Decoded")
_QUEUE, _IMU_QUEUE = 2000, 10_000


class EstimatorInput:
    def __init__(
        self, node: BaseNode, watch: Watch, follows_imu: bool, wake: Callable[[], None]
    ) -> None:
        """``wake`` is called when the estimator has a new solution."""
        self._node, self._watch = node, watch
        self.name = node.resolve_topic_name(ESTIMATES_TOPIC)
        self.bad = self.clouds = 0
        self.tracks_heard_at = time.monotonic()
        self._tracks = Inbox(node, PointCloud2, "track_points", _QUEUE)
        self._readings = Inbox(node, Imu, "estimator_imu", _IMU_QUEUE)
        self._clouds = Inbox(node, PointCloud, "features", _QUEUE)
        self._poses = Inbox(node, Odometry, ESTIMATES_TOPIC, _QUEUE, wake=wake)
        self._extrinsics = Inbox(node, Odometry, "vins_estimator/extrinsic", 1)
        # VINS-Mono sends one for each cloud that it has dealt with, also while it has no pose.
        self._acknowledgements = Inbox(node, PointCloud, "vins_estimator/point_cloud", _QUEUE)
        self._propagated = None
        if follows_imu:
            self._propagated = Inbox(node, Odometry, "vins_estimator/imu_propagate", _IMU_QUEUE)
        node.create_subscription(Bool, "restart", self._see_restart, 100)

    def read(self) -> Motion | None:
        """Tells the watch what has come. Returns the poses at the IMU's rate, if there are any.

        What was sent last is taken first, so that whatever led to it has come too.
        """
        watch = self._watch
        propagated = self._take(self._propagated, decode_estimate) if self._propagated else []
        extrinsics = self._take(self._extrinsics, decode_estimate)
        acknowledgements = self._take(self._acknowledgements, decode_stamp)
        poses = self._take(self._poses, decode_estimate)
        clouds = self._take(self._clouds, decode_stamp)
        tracks = self._take(self._tracks, decode_track_rays)
        if readings := self._take_readings():
            watch.imu.add(ImuReadings.concatenate(readings))

        for t in clouds:
            watch.backlog.see_cloud(t)
        self.clouds += len(clouds)
        for each in tracks:
            watch.see_tracks(View(*each))
            self.tracks_heard_at = time.monotonic()
        if extrinsics:
            camera = motion_of(extrinsics).rows(-1)
            watch.camera_on_imu = Placement(camera.rotation, camera.position)
        if poses:
            watch.see_poses(motion_of(poses))
        for t in acknowledgements:
            watch.see_acknowledgement(t)
        return motion_of(propagated) if propagated else None

    def _see_restart(self, message: Bool) -> None:
        if message.data:
            self._watch.see_restart()

    def _take_readings(self) -> list[ImuReadings]:
        decode, messages = partial(decode_imu, unmarked=Axes.ALIGNED), self._readings.take()
        try:
            return decode(messages)
        except InputError:  # the good ones must not go with the bad
            decoded = self._decode(self._readings, messages, lambda data: decode([data]))
            return [block for blocks in decoded for block in blocks]

    def _take(self, inbox: Inbox, decode: Callable[[bytes], _Decoded]) -> list[_Decoded]:
        return self._decode(inbox, inbox.take(), decode)

    def _decode(
        self, inbox: Inbox, messages: Iterable[bytes], decode: Callable[[bytes], _Decoded]
    ) -> list[_Decoded]:
        decoded = []
        for data in messages:
            try:
                decoded.append(decode(data))
            except InputError as error:
                is_nonsense = isinstance(error, NonsenseError)
                if is_nonsense and inbox is self._propagated:
                    continue  # VINS-Mono sends some while it works on its first solution
                self.bad += 1
                self._node.warn_sparingly(f"dropped a message on {inbox.name}: {error}")
                if is_nonsense and inbox is self._poses:
                    self._watch.see_nonsense()
        return decoded
