"""Tracking between two jumps of the clock: when slices end, what a silence means, and reports."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Camera
from faharris_ros.events import NS_PER_S, NS_PER_US, Events
from faharris_ros.screening.segment import Alive
from faharris_ros.tracking.feature_set import POOR_MATCH, FeatureSet
from faharris_ros.tracking.gyro.blindness import Sight, feels_rest, has_turned
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.masking import Masking
from faharris_ros.tracking.motion.allegiance import REVIEW_PERIOD, Allegiance
from faharris_ros.tracking.new_features.given_points import GivenPoints
from faharris_ros.tracking.new_features.recruiting import Recruiter
from faharris_ros.tracking.pace import LONGEST_GAP, SHORTEST_SLICE, Pace
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.readouts import SHORTEST_READOUT, Readouts
from faharris_ros.tracking.report import TrackReport, between, held, merged, without_features
from faharris_ros.tracking.scene.patches import Patches, copy_patches
from faharris_ros.tracking.slices import Slices
from faharris_ros.tracking.state import FREE, Floats
from faharris_ros.tracking.tuning import Tuning

_LONGEST_KNOWN_GAP = NS_PER_S // 2  # with a reported loss, or a turn that the gyro felt
_LONGEST_BLINDNESS = NS_PER_S  # as in VINS-Mono's own tracker: then an estimator must restart
LONGEST_UNWITNESSED = 60 * NS_PER_S  # a longer silence without IMU readings is the clock's jump
_STOPPED = 0.12  # of the usual events: so few mean that the camera has stopped dead
_TELLING_TRAVEL = 0.7  # pixels: less may give no events by chance
_RESUMED = 0.05  # of the usual events: more after a short silence mean that it was a gap
# The scene is another if one feature in five or fewer matches, after enough events to tell: those
# of a part of a step, or so many.
_FEWEST_WITNESSES, _ONE_MATCH_IN, _TELLING_STEP, _TELLING_EVENTS = 3, 5, 0.3, 2000
_TURNING = 0.2  # rad/s: so fast a camera cannot fail to give events


class _Silence(NamedTuple):
    before: TrackReport  # at its start
    end: int
    is_loss: bool
    alive: int
    patches: Patches | None  # at its start, if they are kept


class Stream:
    def __init__(
        self, size: tuple[int, int], origin: int, camera: Camera, parameters: TrackerParameters,
        tuning: Tuning, gyro: Gyro, given: GivenPoints,
    ) -> None:  # fmt: skip
        self.tracks = FeatureSet(size, camera, parameters.max_features, tuning)
        self.effort = 1.0
        self.most_reports = 0  # in the list that ``feed`` fills; a stop's further ones are left out
        self.follows_jump = self.has_lost_events = False
        self.kept: list[tuple[TrackReport, Patches]] | None = None  # a list gets each report's
        self._origin, self._parameters, self._tuning = origin, parameters, tuning
        self._gyro, self._given = gyro, given
        self._slices = Slices(size, origin)
        self._recruiter = Recruiter(size, parameters.min_distance)
        self._masking: Masking | None = None
        self._period = round(1e6 / parameters.feature_rate) * NS_PER_US
        self.next_report = (origin // self._period + 1) * self._period
        self._silence: _Silence | None = None  # that the open slice follows
        self._pace, self.readouts = Pace(self.tracks, self._slices, tuning), Readouts()
        self.sight, self.allegiance = Sight(gyro, origin), Allegiance(parameters.max_features)
        self._last_span = origin, origin  # over which the features' states are the mean
        self._open_slice(0)

    @property
    def newest(self) -> int:
        """The time of the newest event."""
        return self._origin + self._slices.clock.newest

    def set_masking(self, masking: Masking | None) -> None:
        self._masking = masking
        self._recruiter.bar(masking.barren if masking else None)

    def present(self) -> tuple[TrackReport, Patches]:
        """The tracks and their patches at the end of the latest slice. Nothing changes."""
        end = self._last_span[1]
        report = self._report_at(end, self._gyro.sway(self._last_span, end))
        if self._masking is not None:
            report = self._masking.without_masked(report)
        return report, self._copy_patches()

    def feed(
        self, events: Events, alive: Alive, corners: NDArray[np.int64], first: int,
        reports: list[TrackReport],
    ) -> int:  # fmt: skip
        """Take events up to a jump of the clock, and return the first left over."""
        slices, clock = self._slices, self._slices.clock
        while True:
            end = slices.collect(events, alive, corners, first)
            if end == len(alive):
                return end
            first, coming = end, events.t.item(end) - self._origin
            start, newest = clock.start, clock.newest
            wait, readouts = coming - newest, self.readouts
            if wait >= SHORTEST_READOUT or readouts.period:
                readouts.note(wait, slices.ends_with_batch())
            # A readout's stamp is taken as its middle, so slices meet between two stamps.
            half_readout = self._gyro.stamp_delay = readouts.period // 2
            if wait > max(clock.longest_silence, 2 * readouts.period):
                if clock.count:
                    self._close_slice(newest + half_readout, reports)
                if self._is_jump(self._origin + newest, self._origin + coming):
                    return first
                self._note_silence(max(start, newest + half_readout), coming - half_readout)
                clock.newest = coming
            else:
                finish = clock.end if coming >= clock.end else max(newest, start)
                if half_readout and wait > half_readout:
                    finish = max(coming - half_readout, start)
                self._close_slice(finish, reports)
                self._open_slice(finish)
                self.has_lost_events = False

    def idle_until(self, time: int) -> list[TrackReport]:
        """The reports of a stop so far. Tracking is left as it is, in case events are only late."""
        newest = self.newest
        if time - newest <= LONGEST_GAP or time - self.next_report > LONGEST_UNWITNESSED:
            return []
        felt_at = self.sight.see_nothing(time)
        if felt_at is not None and time - newest > _LONGEST_KNOWN_GAP:
            return [self._issue(without_features(t)) for t in self._due(time)]
        if felt_at is not None or self._has_turned(newest, time):
            return []
        still = self._silence.before if self._silence else self._report_at(newest)
        patches = self._patches_to_keep()
        return [self._issue(held(still, t), patches) for t in self._due(time)]

    def _open_slice(self, start: int) -> None:
        to_report = self.next_report - self._origin - start
        self._pace.open_slice(start, to_report, self.effort, self.readouts.period)

    def _close_slice(self, end: int, reports: list[TrackReport]) -> None:
        tracks, slices, origin, gyro = self.tracks, self._slices, self._origin, self._gyro
        start = slices.clock.start
        span, (count, corners) = max(end - start, SHORTEST_SLICE), slices.close()
        middle, silence, felt_at = (start + end) // 2, self._silence, None
        follows_gap = silence is not None and self._is_gap(silence, count)
        if silence is not None and not follows_gap:
            felt_at = self._see_nothing(silence.end)
            self._stop((silence.before.t - origin) * 1e-9, start)
        elif silence is not None:
            self.sight.excuse(silence.end)
        elif (share := self._share_of_usual(count, start, span)) < _STOPPED:
            self._stop((start + share * span) * 1e-9, start)

        times = origin + start, origin + max(end, start)
        felt, self._last_span = gyro.follow(self._last_span, times), times
        tracks.follow(slices, middle * 1e-9, span * 1e-9, follows_gap, felt)
        self._look(follows_gap)

        if silence is not None:
            self._end_silence(silence, follows_gap, felt_at, count, reports)
        if self._given:
            self._given.start(tracks, slices, origin + middle, count, span * 1e-9)
        if self._masking is not None:
            self._masking.end_features(tracks)
        for t in self._due(origin + end):
            sway = None if felt is None else gyro.sway(times, t)
            reports.append(self._issue(self._report_at(t, sway)))
        self._recruit(count, corners, span)
        self._pace.learn(count, span, self.effort)

    def _stop(self, since: float, until: int) -> None:
        self.tracks.stop(since, until * 1e-9)
        self._last_span = self._origin + until, self._origin + until

    def _look(self, follows_gap: bool) -> None:
        """Holds the latest slice against the IMU, and the scene against whatever else moves."""
        tracks, gyro, now = self.tracks, self._gyro, self._last_span[1]
        allegiance = self.allegiance
        if shows_motion := len(gyro.log) > 0 and tracks.shows_motion():
            self.follows_jump |= self.sight.see_motion(now) > _LONGEST_BLINDNESS
        else:
            self._see_nothing(now)
        if shows_motion and tracks.knows_flow and not follows_gap:
            gyro.watch(
                tracks.features,
                self._last_span,
                not (allegiance.is_narrow or allegiance.is_contested),
            )
        elif tracks.knows_flow:
            gyro.interrupt()
        else:
            gyro.distrust()
        if tracks.time - self.allegiance.reviewed_at >= REVIEW_PERIOD:
            is_still = (
                None if tracks.knows_flow and not allegiance.is_narrow else feels_rest(gyro, now)
            )
            if allegiance.review(tracks, is_still, gyro.disowns_features):
                gyro.start_afresh()
            self._pace.longest_span = tracks.shared.feel(gyro, now)
            gyro.forget_long_before(now)

    def _see_nothing(self, time: int) -> int | None:
        """Ends the features if the camera has moved unseen, and returns when the IMU felt that."""
        felt_at = self.sight.see_nothing(time)
        if felt_at is not None:
            self.tracks.end_established()
            self._given.drop_reached()
        return felt_at

    def _share_of_usual(self, count: int, start: int, span: int) -> float:
        """Of the events that the predicted travel should give; 1 where that says nothing."""
        travel, start = self.tracks.speed * span * 1e-9, self._origin + start
        is_known = self.tracks.knows_flow and self._pace.events_per_pixel < math.inf
        if not is_known or travel < _TELLING_TRAVEL:
            return 1.0
        share = count / (travel * self._pace.events_per_pixel + 1)
        return 1.0 if share < _STOPPED and self._has_turned(start, start + span) else share

    def _recruit(self, count: int, corners: int, span: int) -> None:
        tracks = self.tracks
        wanted = math.ceil(self._parameters.max_features * self.effort)
        if tracks.alive > wanted:
            tracks.keep_longest(wanted)
        travel, is_narrow = tracks.speed * span * 1e-9, self.allegiance.is_narrow
        self._recruiter.recruit(tracks, self._slices, count, corners, wanted, travel, is_narrow)

    def _is_jump(self, start: int, end: int) -> bool:
        unreported = end - max(start, self.next_report)
        return unreported > LONGEST_UNWITNESSED and self._gyro.log.means(start, end) is None

    def _note_silence(self, start: int, end: int) -> None:
        before = self._report_at(self._origin + start)
        self._silence = _Silence(
            before, self._origin + end, self.has_lost_events, self.tracks.alive,
            self._patches_to_keep(),
        )  # fmt: skip
        self.has_lost_events = False
        if end - start > LONGEST_GAP:
            self._slices.depth = 0
        self._open_slice(end)

    def _has_turned(self, start: int, end: int) -> bool:
        return has_turned(self._gyro, start, end, _TURNING)

    def _is_gap(self, silence: _Silence, count: int) -> bool:
        """Whether the camera moved on unseen, given how many events came after the silence."""
        length = silence.end - silence.before.t
        if length > _LONGEST_KNOWN_GAP:
            return False
        if silence.is_loss or self._has_turned(silence.before.t, silence.end):
            return True
        return length <= LONGEST_GAP and count > _RESUMED * self._pace.event_rate * self._pace.span

    def _end_silence(
        self, silence: _Silence, was_gap: bool, felt_at: int | None, count: int,
        reports: list[TrackReport],
    ) -> None:  # fmt: skip
        """``felt_at`` is when the IMU felt the camera move within it, if it was no gap."""
        tracks, before, length = self.tracks, silence.before, silence.end - silence.before.t
        self._silence = None
        is_lost = felt_at is not None or self._is_another_scene(silence, count, was_gap)
        is_lost &= length > LONGEST_GAP
        until = silence.end
        if is_lost:  # only the stop before the camera moved is still reported
            until = before.t if felt_at is None else felt_at - _LONGEST_KNOWN_GAP
            tracks.end(slice(None))
            self._given.drop_reached()
        after = self._report_at(silence.end)
        for t in self._due(until)[: max(self.most_reports - len(reports), 0)]:
            report = between(before, after, t) if was_gap else held(before, t)
            reports.append(self._issue(report, silence.patches))
        if is_lost:
            self.follows_jump |= length > _LONGEST_BLINDNESS
            self.next_report = max(
                self.next_report, (silence.end // self._period + 1) * self._period
            )

    def _is_another_scene(self, silence: _Silence, count: int, was_gap: bool) -> bool:
        if silence.alive < _FEWEST_WITNESSES:
            return False
        if not was_gap and self._has_turned(silence.before.t, silence.end):
            return True
        features = self.tracks.features
        matching = (features["status"] != FREE) & (features["correlation"] > POOR_MATCH)
        enough = min(
            _TELLING_STEP * self._tuning.step * self._pace.events_per_pixel, _TELLING_EVENTS
        )
        return count > enough and matching.sum() <= silence.alive // _ONE_MATCH_IN

    def _due(self, time: int) -> range:
        times = range(self.next_report, time + 1, self._period)
        self.next_report += len(times) * self._period
        return times

    def _report_at(self, t: int, sway: Floats | None = None) -> TrackReport:
        stamped = t - self._origin + self._gyro.latency  # when events will show that instant
        report = TrackReport(t, *self.tracks.at(stamped * 1e-9, sway))
        return merged(report, TrackReport(t, *self._given.at(t))) if self._given else report

    def _copy_patches(self) -> Patches:
        return copy_patches(self.tracks.features, self.tracks.templates)

    def _patches_to_keep(self) -> Patches | None:
        """One copy serves all reports of a silence."""
        return None if self.kept is None else self._copy_patches()

    def _issue(self, report: TrackReport, patches: Patches | None = None) -> TrackReport:
        if self._masking is not None:
            report = self._masking.clear(report, self.tracks, self._given)
        if self.follows_jump:
            report, self.follows_jump = report._replace(follows_jump=True), False
        if self.kept is not None:
            self.kept.append((report, patches or self._copy_patches()))
        return report
