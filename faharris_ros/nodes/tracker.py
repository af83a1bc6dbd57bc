"""tracker_node: all that detector_node does, and feature tracks for an estimator."""

from __future__ import annotations

import time
from collections import Counter
from dataclasses import replace
from typing import Any

from faharris_ros.camera.model import Camera
from faharris_ros.configuration.calibration import calibration_address
from faharris_ros.configuration.nodes import FeatureParameters
from faharris_ros.detection.branches import OVERLOAD_THINNING, Saving
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.inertial.drivers import driver_axes
from faharris_ros.nodes.calibration_input import CalibrationInput
from faharris_ros.nodes.detector import DetectorNode
from faharris_ros.nodes.effort import Effort
from faharris_ros.nodes.estimator_output import EstimatorOutput
from faharris_ros.nodes.imu_in_step import ImuInStep
from faharris_ros.nodes.imu_input import ImuInput
from faharris_ros.nodes.progress import Progress
from faharris_ros.nodes.ros_clock import RosClock
from faharris_ros.nodes.scene_output import SceneOutput
from faharris_ros.tracking.gyro.states import BLIND, GyroState
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.message import Message

_EARLY_IMU, _IMU_PERIOD, _LOOK_PERIOD = 0.017, 0.02, 0.25  # seconds, like the next two
_STOP = 0.15  # without a message of events
_IMU_PATIENCE = 1.9  # just under two periods of the diagnostics
_NOTABLE_EFFORT = 0.7  # a short hitch of the computer takes it no lower
_EVENTS_UNDER_WAY = NS_PER_S // 10  # how far the IMU may be ahead of the events that have come
_CORNERS_LEFT_OUT = {
    Saving.MOST_CORNERS: f", and testing only one event in {OVERLOAD_THINNING} for a corner",
    Saving.ALL_CORNERS: ", and publishing no corners",
}


class TrackerNode(DetectorNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("tracker_node", **options)
        self._settings = settings = self.declare_set(FeatureParameters)
        self._tracker = self.pipeline.tracker
        self._calibration = CalibrationInput(self, calibration_address(self.given_parameters))
        self._imu = ImuInput(self, self._calibration.camera, settings.imu_axes)
        self._output = EstimatorOutput(self, settings.feature_layout, settings.estimator_rate)
        self._scene = SceneOutput(self, self._tracker, settings.scene_rate)
        self._ros_clock, self._effort = RosClock(), Effort()
        self._gyro_states: Counter[GyroState] = Counter()  # of the reports since the last look
        self._feature_count = self._missed = self._readings_seen = 0
        self._imu_heard_at: float | None = None
        self._blind_seconds = 0.0  # at the last look
        self._frame_id = b""
        self._driver = "", ""  # the events' type and encoding
        # Unless the axes are stated, the readings wait until the events tell which driver it is.
        self._imu_axes = None if settings.imu_axes == "auto" else Axes.UNKNOWN
        self._reported_at = 0  # on the IMU's clock
        self._imu_passed_on: int | None = None  # the latest reading's time
        self._in_step = ImuInStep(self._pass_on)
        if not self.input.may_skip:
            self.input.intake.is_due = self._has_its_readings
        self._imu_taken_at = 0.0
        self.input.intake.meanwhile = self._take_imu_if_due
        self.input.intake.leisure = self._leisure
        self._imu_timer = self.every(_IMU_PERIOD, self._follow_imu)
        self._imu_timer.cancel()
        self.every(_LOOK_PERIOD, self._look_around)

        health = self.health
        health.warnings += [self._calibration_warning, self._sight_warning, self._imu_warning]
        health.warnings += [self._effort_warning, self._imu.warning]
        health.advice.append(lambda: self._calibration.doubt)
        health.gauges |= {
            "features": lambda: self._feature_count,
            "effort_percent": lambda: round(100 * self._effort.value),
            "imu_readings": lambda: self._imu.count,
            "dropped_imu_readings": lambda: self._imu.dropped,
            "gyro": lambda: self._tracker.gyro_state.value,
            "pixel_latency_ms": lambda: round(1000 * self._tracker.pixel_latency, 1),
            "moving_objects_percent": lambda: round(100 * self._tracker.mover_share),
        }

    def declare_tracking(self) -> TrackerParameters:
        return self.declare_set(TrackerParameters)

    def summary(self) -> str:
        return f"{super().summary()}; {self.pipeline.tracks_started} tracks started"

    def progress(self) -> Progress:
        of_events = super().progress()
        return of_events._replace(
            readings=self._imu.inbox.count_arrivals(),
            takes_imu=True,
            lacks_calibration=self._calibration.camera is None,
        )

    def prepare_for(self, message: Message) -> None:
        intake, self._frame_id = self.input.intake, message.header.frame_id
        self._note_driver(message)
        if self._settings.feature_clock == "ros" and len(message.events):
            stamp = message.header.sec * NS_PER_S + message.header.nanosec
            if self._ros_clock.see(stamp, int(message.events.t[0])):
                self._output.restart()
        if self.is_paced:
            self._in_step.cover(message.events, self._ros_clock.offset)
        if (missed := intake.missed) > self._missed:
            self._missed = missed
            self.settle()
            self._tracker.note_loss()

    def follow_up(self) -> None:
        if not self.is_paced and not self.pipeline.is_tracking_due:
            return
        self._take_imu()
        self.settle()
        if self.input.may_skip:
            self._effort.adapt(self.input.intake.waited, time.monotonic())
            self._tracker.set_effort(self._effort.feature_share)
            self.pipeline.save(self._effort.saving(self.corners_matter()))

    def _leisure(self) -> float:
        if self.is_paced or self.corners_matter():
            return 0.0
        return self.pipeline.time_to_report / NS_PER_S

    def settle(self) -> None:
        self._tracker.calibrate(self._calibration.camera)
        for report in self.pipeline.track():
            self._publish_report(report)

    def _publish_report(self, report: TrackReport) -> None:
        self._feature_count = len(report.ids)
        self._reported_at = report.t + self._ros_clock.offset
        self._gyro_states[self._tracker.gyro_state] += 1
        details = self._valid_camera(), self._ros_clock.offset, self._frame_id
        is_cloud = self._output.publish(report, *details)
        if self._scene.is_due(report, is_cloud):
            self._scene.publish(report, *details)

    def _note_driver(self, message: Message) -> None:
        if (driver := (self.input.type_name, message.encoding)) != self._driver:
            self._driver = driver
            self._imu_axes = driver_axes(self.input.name, *driver, self._imu.name)

    def _has_its_readings(self, message: Message) -> bool:
        if not self.is_paced or not self._imu.has_publisher:
            return True
        self._note_driver(message)
        self._take_imu()
        last_arrival = self.input.intake.traffic.last_arrival
        return not self._in_step.is_awaited(message.events, self._ros_clock.offset, last_arrival)

    def _look_around(self) -> None:
        self._scene.follow_subscribers()
        self._imu.follow_publishers()
        if self._imu.has_publisher and self._imu_timer.is_canceled():
            self._imu_timer.reset()

    def _take_imu_if_due(self) -> float:
        """Returns the seconds until it must be. Early is better than a wake-up of its own."""
        if not self._imu.has_publisher:
            return _LOOK_PERIOD
        if not self._is_imu_fresh():
            self._take_imu()
        return self._imu_taken_at + _IMU_PERIOD - time.monotonic()

    def _is_imu_fresh(self) -> bool:
        return time.monotonic() - self._imu_taken_at < _EARLY_IMU

    def _take_imu(self) -> None:
        self._imu_taken_at = time.monotonic()
        if self._imu_axes is None:
            return
        for readings in self._imu.take(self._imu_axes):
            if self.is_paced:
                self._in_step.queue.add(readings)
            else:
                self._pass_on(readings)

    def _pass_on(self, readings: ImuReadings) -> None:
        self._output.publish_imu(readings)
        offset = self._ros_clock.offset
        self._tracker.add_imu(replace(readings, t=readings.t - offset) if offset else readings)
        before, self._imu_passed_on = self._imu_passed_on, int(readings.t[-1])
        if before is not None and self._imu_passed_on < before:
            self._follow_imu_back(self._imu_passed_on)

    def _follow_imu_back(self, time: int) -> None:
        """Until a restart, an estimator drops all readings before the latest that it has had.

        If the events' clock is going back too, its own restart is still to come.
        """
        if abs(time - self._reported_at) < NS_PER_S:
            self._output.restart()

    def _follow_imu(self) -> None:
        """A still camera sends no events, so then the IMU must tell that time goes on.

        In a paced playback the tracks must not depend on the computer's pace.
        """
        intake = self.input.intake
        is_silent = not intake.waiting and time.monotonic() - intake.traffic.last_arrival > _STOP
        if not self._is_imu_fresh():
            self._take_imu()
        if intake.is_due and intake.waiting:
            intake.work()
        if is_silent:  # no events are left that those readings could be ahead of
            self.settle()
            for readings in self._in_step.queue.rest():
                self._pass_on(readings)
        if is_silent and not self.is_paced and self._imu.clock.newest is not None:
            now = self._imu.clock.newest - self._ros_clock.offset - _EVENTS_UNDER_WAY
            if self._tracker.gyro_state is not GyroState.OTHER_CLOCK:
                for report in self._tracker.idle_until(now):
                    self._publish_report(report)

    def _valid_camera(self) -> Camera | None:
        camera = self._calibration.camera
        return camera if camera and camera.size in (None, self.pipeline.size) else None

    def _calibration_warning(self) -> str:
        """Until events flow it may still come, and without an estimator nobody misses it."""
        if not self.pipeline.counts.events or self._valid_camera():
            return ""
        text = "no features are published without a valid calibration: "
        if camera := self._calibration.camera:
            return f"{text}it is for a sensor of {camera.size}, not {self.pipeline.size}"
        if self._output.has_estimator:
            return text + self._calibration.why_none
        self.say_once(text + self._calibration.why_none)
        return ""

    def _sight_warning(self) -> str:
        before, self._blind_seconds = self._blind_seconds, self._tracker.blind_seconds
        return BLIND if self._tracker.is_blind or self._blind_seconds > before else ""

    def _imu_warning(self) -> str:
        states, self._gyro_states, now = self._gyro_states, Counter(), time.monotonic()
        if self._imu.count > self._readings_seen or not states or self._imu_heard_at is None:
            self._readings_seen, self._imu_heard_at = self._imu.count, now
        if now - self._imu_heard_at > _IMU_PATIENCE and self._output.is_imu_wanted:
            return f"the estimator gets no IMU, as nothing arrives on {self._imu.name}"
        for state, count in states.most_common(1):
            is_usual = count > states.total() / 2
            if is_usual and state.is_fault and state is not GyroState.UNCALIBRATED:
                return state.value
        return ""

    def _effort_warning(self) -> str:
        if self._effort.value > _NOTABLE_EFFORT:
            return ""
        text = f"too many events: tracking with {self._effort.value:.0%} of the usual effort"
        return text + _CORNERS_LEFT_OUT.get(self._effort.saving(self.corners_matter()), "")
