"""Feature tracks with lasting ids, from the detector's screened events and corners."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera import lens  # noqa: F401  so that no event waits for its compile
from faharris_ros.camera.model import Camera, Points
from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.screening.mask import Mask
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.gyro.states import GyroState
from faharris_ros.tracking.masking import Masking
from faharris_ros.tracking.motion.flow import usual_camera
from faharris_ros.tracking.new_features.given_points import GivenPoints
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.scene.painting import paint
from faharris_ros.tracking.scene.patches import Patches
from faharris_ros.tracking.scene.scene import Scene, blank_scene
from faharris_ros.tracking.stream import LONGEST_UNWITNESSED, Stream
from faharris_ros.tracking.tuning import Tuning

_LATEST_POINTS = NS_PER_S // 10
# A packet may give two minutes' reports at the highest rate, or one for each ten of its events.
MOST_REPORTS, _EVENTS_FOR_EACH_REPORT = 120_000, 10
_TELLING_STEPS = 32  # no camera's events are this often whole seconds, or minutes, apart


class FeatureTracker:
    """Keeps what outlasts a jump of the clock, and starts a new ``Stream`` after each."""

    def __init__(self, parameters: TrackerParameters, tuning: Tuning | None = None) -> None:
        self._parameters, self._tuning = parameters, tuning or Tuning()
        self._gyro, self._given = Gyro(parameters.pixel_latency), GivenPoints()
        self._camera: Camera | None = None
        self._masking: Masking | None = None
        self._stream: Stream | None = None
        self.size = 0, 0  # of the sensor
        self.keeps_scenes = False  # for ``scene_of``, which costs a copy of 4 kB a feature
        self._kept: list[tuple[TrackReport, Patches]] = []
        self._next_id = self._blind_time = 0
        self._effort = 1.0
        self._has_run = False
        self._reports_left = MOST_REPORTS  # for the packet in hand

    @property
    def ids_given(self) -> int:
        return self._next_id

    @property
    def gyro_state(self) -> GyroState:
        return self._gyro.state

    @property
    def pixel_latency(self) -> float:
        """In seconds: as it was given, or as it is found to be now."""
        return max(self._gyro.pixel_latency.seconds, 0.0)

    @property
    def has_found_latency(self) -> bool:
        return self._gyro.pixel_latency.is_found

    @property
    def is_blind(self) -> bool:
        """The IMU has felt the camera move, and the image has shown nothing of it."""
        return self._stream is not None and self._stream.sight.is_blind

    @property
    def blind_seconds(self) -> float:
        """In all, since the tracker was made."""
        return (
            self._blind_time + (self._stream.sight.blind_time if self._stream else 0)
        ) / NS_PER_S

    @property
    def mover_share(self) -> float:
        """Of the image, which things cover that move by themselves."""
        return 0.0 if self._stream is None else self._stream.allegiance.mover_area

    def calibrate(self, camera: Camera | None) -> None:
        """A calibration for a sensor of another size counts as none."""
        if camera != self._camera:
            self._camera = camera
            self._gyro.is_calibrated = camera is not None
            if self._stream is not None:
                self._stream.tracks.shared.calibrate(self._choose_camera())

    def set_mask(self, mask: Mask | None) -> None:
        """It must have the size of the sensor whose events follow."""
        self._masking = Masking(mask) if mask else None
        if self._stream is not None:
            self._stream.set_masking(self._masking)

    def add_imu(self, readings: ImuReadings) -> None:
        """In the camera's axes and on its clock, and before the events of the same time."""
        self._gyro.log.add(readings)

    def add_points(self, t: int, pixels: Points) -> NDArray[np.int64]:
        if self._stream is not None and (late := self._stream.newest - t) > _LATEST_POINTS:
            raise InputError(
                f"the points are for {late * 1e-9:.3f} s before the newest event; "
                "give them before the events of their time"
            )
        ids = self._next_id + np.arange(len(pixels), dtype=np.int64)
        self._next_id += len(ids)
        self._given.add(int(t), ids, pixels)
        return ids

    def set_effort(self, effort: float) -> None:
        """Follow that share of ``max_features``, in longer steps. The youngest tracks end first."""
        self._effort = effort

    def note_loss(self) -> None:
        """Events were lost before the next ones, so the silence is not a stop."""
        if self._stream is not None:
            self._stream.has_lost_events = True

    def time_to_report(self, time: int) -> int:
        """For how many ns after that time no event can lead to a report."""
        return 0 if self._stream is None else max(self._stream.next_report - time, 0)

    def idle_until(self, time: int) -> list[TrackReport]:
        """The reports of a stop, if no event has come up to that time on the events' clock."""
        self._kept = []
        if self._stream is None:
            return []
        self._stream.kept = self._kept if self.keeps_scenes else None
        return self._stream.idle_until(time)

    def scene(self) -> Scene:
        """At the end of the latest slice. Before the first event it is grey, at the time 0."""
        if self._stream is None:
            return blank_scene(self.size)
        return paint(*self._stream.present(), self.size)

    def scene_of(self, report: TrackReport) -> Scene:
        """With the time and tracks of a report from the latest packet or ``idle_until``.

        ``keeps_scenes`` must have been set before that call.
        """
        for kept, patches in self._kept:
            if kept is report:
                return paint(report, patches, self.size)
        raise LookupError("the report is not of the latest packet, or keeps_scenes was not set")

    def end_stream(self) -> None:
        if self._stream is not None:
            self._blind_time += self._stream.sight.blind_time
            self._stream = None
            self._given.drop_reached()
            self._gyro.start_afresh()

    def admit(self, t: NDArray[np.int64]) -> None:
        """Begin a packet, or refuse it before anything has changed."""
        self._kept = []
        self._reports_left = max(MOST_REPORTS, len(t) // _EVENTS_FOR_EACH_REPORT)
        if not len(t) or abs(t.item(-1) - t.item(0)) < _TELLING_STEPS * NS_PER_S:
            return
        steps = np.diff(np.maximum.accumulate(t))
        is_jump = steps > LONGEST_UNWITNESSED
        is_telling = is_jump | ((steps > 0) & (steps % NS_PER_S == 0))
        due = steps[~is_jump].sum() / NS_PER_S * self._parameters.feature_rate
        if np.count_nonzero(is_telling) >= _TELLING_STEPS or due > self._reports_left:
            raise InputError(
                f"{len(t):,} events span {steps.sum(dtype=float) / NS_PER_S:,.0f} s, so their "
                "times seem to be in a wrong unit. If the camera really was that still, give "
                "shorter packets or lower feature_rate"
            )

    def feed(
        self, segment: Segment, alive: Alive | None, corners: NDArray[np.int64],
        size: tuple[int, int],
    ) -> list[TrackReport]:  # fmt: skip
        """A report for each multiple of the period that the events' clock has now passed."""
        events, done, count = segment.events, 0, len(segment.events.t)
        alive = np.ones(count, np.bool_) if alive is None else alive
        reports: list[TrackReport] = []
        if segment.starts_stream:
            self.end_stream()
        while done < count and (self._stream or alive.any()):
            if self._stream is None:
                done += int(alive[done:].argmax())
            stream = self._stream or self._start_stream(size, int(events.t[done]))
            stream.tracks.next_id, stream.effort = self._next_id, self._effort
            stream.most_reports = self._reports_left
            stream.kept = self._kept if self.keeps_scenes else None
            done = stream.feed(events, alive, corners, done, reports)
            self._next_id = stream.tracks.next_id
            if done < count:
                self.end_stream()
        self._reports_left -= len(reports)
        return reports

    def _start_stream(self, size: tuple[int, int], origin: int) -> Stream:
        self.size = size
        self._stream = Stream(
            size, origin, self._choose_camera(), self._parameters, self._tuning, self._gyro,
            self._given,
        )  # fmt: skip
        self._stream.set_masking(self._masking)
        self._stream.follows_jump, self._has_run = self._has_run, True
        return self._stream

    def _choose_camera(self) -> Camera:
        camera = self._camera if self._camera and self._camera.size in (None, self.size) else None
        self._gyro.is_calibrated = camera is not None
        return camera or usual_camera(self.size)
