"""Hands believed keyframes and their pictures to VINS-Mono's pose graph, and takes its answers."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import Image, PointCloud

from faharris_ros.errors import InputError
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.inbox import Inbox
from faharris_ros.pose.graph_frame import MOST_SEQUENCES, GraphFrame
from faharris_ros.pose.watch import Watch
from faharris_ros.wire.keyframes import last_of_path, moved_points
from faharris_ros.wire.odometry import decode_estimate, decode_stamp, encode_odometry, motion_of
from faharris_ros.wire.type_names import SCENE_TOPIC

_QUEUE = 1000
_PATHS = 2 * MOST_SEQUENCES  # it sends one for each sequence, and only the latest matter
_UNANSWERED = 300  # keyframes: half a minute's, in which it may be loading its vocabulary


class PoseGraphLink:
    def __init__(self, node: BaseNode, watch: Watch) -> None:
        self._node, self.frame = node, GraphFrame(watch)
        self._scenes = Inbox(node, Image, SCENE_TOPIC, _QUEUE)
        self._poses = Inbox(node, Odometry, "vins_estimator/keyframe_pose", _QUEUE)
        self._points = Inbox(node, PointCloud, "vins_estimator/keyframe_point", _QUEUE)
        self._paths = Inbox(node, Path, "pose_graph/pose_graph_path", _PATHS)
        self._scene_outlet = node.advertise(Image, "pose_graph/image")
        self._pose_outlet = node.advertise(Odometry, "pose_graph/keyframe_pose")
        self._point_outlet = node.advertise(PointCloud, "pose_graph/keyframe_point")
        self._undecided: deque[tuple[int, bytes]] = deque(maxlen=_QUEUE)
        self._unanswered = 0

    def work(self) -> None:
        """Call this after the watch has judged the poses that have come."""
        self._each(self._scenes, lambda data: self._undecided.append((decode_stamp(data), data)))
        while self._undecided and not self.frame.is_undecided(self._undecided[0][0]):
            t, data = self._undecided.popleft()
            if self.frame.admits_picture(t):
                self._scene_outlet.publish(data)
        self._each(self._points, self._pass_points_on)
        self._each(self._poses, self._pass_pose_on)
        self._each(self._paths, self._take_answer)

    def warning(self) -> str:
        if self.frame.sequences > MOST_SEQUENCES:
            return f"no more loops are closed, as pose_graph can join only {MOST_SEQUENCES} runs"
        if self._unanswered > _UNANSWERED:
            return "no loops are closed, as pose_graph does not answer"
        return ""

    def _pass_points_on(self, data: bytes) -> None:
        if self.frame.admits_keyframe(decode_stamp(data)):
            self._point_outlet.publish(moved_points(data, self.frame.world))

    def _pass_pose_on(self, data: bytes) -> None:
        if self.frame.admits_keyframe(decode_stamp(data)):
            placed = self.frame.place_keyframe(motion_of([decode_estimate(data)]))
            for message in encode_odometry(placed, np.zeros((1, 12)), b"world", b"body"):
                self._pose_outlet.publish(message)
            self._unanswered += 1

    def _take_answer(self, data: bytes) -> None:
        if (keyframe := last_of_path(data)) is not None and self.frame.see_corrected(keyframe):
            self._unanswered = 0

    def _each(self, inbox: Inbox, handle: Callable[[bytes], None]) -> None:
        for data in inbox.take():
            try:
                handle(data)
            except InputError as error:
                self._node.warn_sparingly(f"dropped a message on {inbox.name}: {error}")
