"""Reports on /diagnostics and in the log whether there is a pose."""

from __future__ import annotations

import time

from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Bool

from faharris_ros.nodes.base import LATCHED, BaseNode
from faharris_ros.nodes.diagnostics import Diagnostics
from faharris_ros.nodes.estimator_input import EstimatorInput
from faharris_ros.nodes.playback.listener import PLAYING_TOPIC
from faharris_ros.nodes.pose_graph_link import PoseGraphLink
from faharris_ros.pose.watch import State, Status, Watch

_PERIOD = 1.0  # seconds, like the next two; a change of the state is reported at once
_SILENCE, _USUAL_SILENCES = 0.7, 2.5  # of the tracker; a longer one in both respects is late
_USUAL_START = 20.0
_UNANSWERED_CLOUDS = 30  # an estimator needs 11 to start
_LEVELS = {
    State.STARTING: DiagnosticStatus.OK,
    State.GOOD: DiagnosticStatus.OK,
    State.LATE: DiagnosticStatus.WARN,
    State.BLIND: DiagnosticStatus.ERROR,
    State.LOST: DiagnosticStatus.ERROR,
}


class PoseHealth:
    def __init__(
        self, node: BaseNode, watch: Watch, source: EstimatorInput, graph: PoseGraphLink | None
    ) -> None:
        self._node, self._watch, self._source, self._graph = node, watch, source, graph
        self.poses = self.restarts = 0
        self._diagnostics = Diagnostics(node, source.name)
        self._state, self._losses = State.STARTING, 0
        self._seconds_lost = 0.0  # when the pose was last good
        self._has_been_good = False
        self._started_at = self._playing_since = time.monotonic()
        self._is_playing = True
        node.create_subscription(Bool, PLAYING_TOPIC, self._see_player, LATCHED)
        node.every(_PERIOD, self._report)

    def summary(self) -> str:
        watch = self._watch
        text = (
            f"stopped: {self.poses} poses, {watch.losses} losses for {watch.seconds_lost:.1f} s, "
            f"{self.restarts} restarts of the estimator"
        )
        if not self.poses:
            text += f"; {self._status().reason}"
        return text

    def note_changes(self) -> None:
        watch, log, status = self._watch, self._node.get_logger(), self._status()
        if watch.losses > self._losses:
            log.warning(f"the pose is lost: {watch.cause} (losses so far: {watch.losses})")
        if status.state is State.LATE:
            self._node.warn_sparingly(f"the pose is late: {status.reason}")
        if status.state is State.GOOD and not self._has_been_good:
            log.info("the pose is good")
        elif status.state is State.GOOD and watch.seconds_lost > self._seconds_lost:
            log.info(
                f"the pose is good again after {watch.seconds_lost - self._seconds_lost:.1f} s; "
                "it goes on from where it was, and its covariance has grown by what may have moved"
            )
        if status.state is State.GOOD:
            self._has_been_good, self._seconds_lost = True, watch.seconds_lost
        if (status.state, watch.losses) != (self._state, self._losses):
            self._state, self._losses = status.state, watch.losses
            self._report()

    def _see_player(self, message: Bool) -> None:
        self._is_playing, self._playing_since = message.data, time.monotonic()

    def _status(self) -> Status:
        watch, status = self._watch, self._watch.status()
        silence = time.monotonic() - max(self._source.tracks_heard_at, self._playing_since)
        is_silent = silence > max(_SILENCE, _USUAL_SILENCES * watch.report_period)
        if status.state is State.GOOD and is_silent and self._is_playing:
            return Status(State.LATE, f"nothing has come from the tracker for {silence:.1f} s")
        if status.state in (State.STARTING, State.LOST):
            return Status(status.state, "; ".join(filter(None, [status.reason, self._awaited()])))
        return status

    def _awaited(self) -> str:
        watch = self._watch
        if not watch.has_tracks:
            return "waiting for the tracker"
        if watch.imu.newest is None:
            return "waiting for the IMU"
        if self._source.clouds > _UNANSWERED_CLOUDS and not watch.backlog.has_answered:
            return f"nothing comes on {self._source.name}; is the estimator running?"
        return "the estimator needs some seconds of motion from side to side"

    def _report(self) -> None:
        watch, (state, reason) = self._watch, self._status()
        level = _LEVELS[state]
        if not watch.has_tracks:
            self._started_at = time.monotonic()
        if state is State.STARTING and time.monotonic() - self._started_at > _USUAL_START:
            level = DiagnosticStatus.WARN
        values = {
            "pose_state": state.value,
            "poses": self.poses,
            "losses": watch.losses,
            "lost_seconds": f"{watch.seconds_lost:.1f}",
            "estimator_restarts": self.restarts,
            "estimator_delay_ms": f"{1e3 * watch.delay():.0f}",
            "waiting_messages": len(watch.waiting_clouds()),
            "bad_messages": self._source.bad,
        }
        message = ": ".join(filter(None, [state.value, reason]))
        if self._graph is not None and (warning := self._graph.warning()):
            self._node.warn_once(warning)
            level, message = max(level, DiagnosticStatus.WARN), f"{message}; {warning}"
        self._diagnostics.publish(level, message, values)
