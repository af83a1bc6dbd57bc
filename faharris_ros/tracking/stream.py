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
from faharris_ros.tracking.masking import Masking
from faharris_ros.tracking.motion.gyro import Gyro, GyroState
from faharris_ros.tracking.new_features.given_points import GivenPoints
from faharris_ros.tracking.new_features.recruiting import Recruiter
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport, between, merged
from faharris_ros.tracking.slices import Slices
from faharris_ros.tracking.state import FREE
from faharris_ros.tracking.tuning import Tuning

_MS = NS_PER_S // 1000
_SHORTEST_SLICE = _MS // 4
_FULL_CELL = 24  # events: about a step's worth in the busiest cells, for want of a known speed
_STRETCH = 0.25  # of a slice, by which it may grow so as to end on a report's time
_EFFORT_POWER = 0.3  # less effort saves mostly on features, as long steps cost accuracy
# A slice ends early, as at a sudden start, at a multiple of the events that it should have.
_QUOTA_FACTOR, _FEWEST_STEPS, _MOST_STEPS, _LEAST_QUOTA = 1.7, 0.6, 1.5, 500
_FALLING_GAIN, _RISING_GAIN, _DOUBTFUL_GAIN = 0.25, 0.15, 0.02  # for the events of a pixel's travel

# A silence is a wait of many times the usual one. Up to a length it may be a gap in moving events.
_SILENCE_FACTOR, _SHORTEST_SILENCE = 30, 3 * _MS
_LONGEST_GAP, _LONGEST_KNOWN_GAP = 120 * _MS, 500 * _MS
_LONGEST_BLINDNESS = NS_PER_S  # as in VINS-Mono's own tracker: then an estimator must restart
LONGEST_UNWITNESSED = 60 * NS_PER_S  # a longer silence without IMU readings is the clock's jump
_STOPPED = 0.12  # of the usual events: so few mean that the camera has stopped dead
_TELLING_TRAVEL = 0.7  # pixels: less may give no events by chance
_RESUMED = 0.05  # of the usual events: more after a short silence mean that it was a gap
_CLEAR_MATCH = 0.65  # a correlation
# The scene is another if one feature in five or fewer matches, after enough events to tell: those
# of a part of a step, or so many.
_FEWEST_WITNESSES, _ONE_MATCH_IN, _TELLING_STEP, _TELLING_EVENTS = 3, 5, 0.3, 2000
_TURNING = 0.4  # rad/s: more than a gyro's bias


class _Silence(NamedTuple):
    before: TrackReport  # at its start
    end: int
    is_loss: bool
    alive: int


class Stream:
    def __init__(
        self, size: tuple[int, int], origin: int, camera: Camera, parameters: TrackerParameters,
        tuning: Tuning, gyro: Gyro, given: GivenPoints,
    ) -> None:  # fmt: skip
        self.tracks = FeatureSet(size, camera, parameters.max_features, tuning)
        self.effort = 1.0
        self.most_reports = 0  # in the list that ``feed`` fills; a stop's further ones are left out
        self.follows_jump = self.has_lost_events = False
        self._origin, self._parameters, self._tuning = origin, parameters, tuning
        self._gyro, self._given = gyro, given
        self._slices = Slices(size, origin)
        self._recruiter = Recruiter(size, parameters.min_distance)
        self._masking: Masking | None = None
        self._period = round(1e6 / parameters.feature_rate) * NS_PER_US
        self._latency = round(parameters.pixel_latency * NS_PER_S)
        self._next_report = (origin // self._period + 1) * self._period
        self._silence: _Silence | None = None  # that the open slice follows
        self._span = _MS  # that a slice should have
        self._event_rate = 0.0  # for each ns
        self._events_per_pixel = math.inf  # of travel
        self._slices.clock.longest_silence = _LONGEST_GAP
        self._open_slice(0)

    @property
    def newest(self) -> int:
        """The time of the newest event."""
        return self._origin + self._slices.clock.newest

    def set_masking(self, masking: Masking | None) -> None:
        self._masking = masking
        self._recruiter.bar(masking.barren if masking else None)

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
            if self._gyro.catch_up:
                self._gyro.catch_up()
            first, coming = end, events.t.item(end) - self._origin
            start, newest = clock.start, clock.newest
            if coming - newest > clock.longest_silence:
                if clock.count:
                    self._close_slice(newest, reports)
                if self._is_jump(self._origin + newest, self._origin + coming):
                    return first
                self._note_silence(max(start, newest), coming)
            else:
                finish = clock.end if coming >= clock.end else max(newest, start)
                self._close_slice(finish, reports)
                self._open_slice(finish)
                self.has_lost_events = False

    def idle_until(self, time: int) -> list[TrackReport]:
        """The reports of a stop so far. Tracking is left as it is, in case events are only late."""
        newest = self.newest
        if time - newest <= _LONGEST_GAP or self._has_turned(newest, time):
            return []
        if time - self._next_report > LONGEST_UNWITNESSED:
            return []
        held = self._silence.before if self._silence else self._report_at(newest)
        return [self._issue(_held(held, t)) for t in self._due(time)]

    def _open_slice(self, start: int) -> None:
        clock, span = self._slices.clock, self._span
        to_report = self._next_report - self._origin - start
        if to_report > span / 2:  # ending on the report's time saves it from waiting
            span = -(-to_report // math.ceil(to_report / span - _STRETCH))
        clock.start, clock.end = start, start + span
        steps = _QUOTA_FACTOR * self.tracks.speed * span * 1e-9 / self._step
        steps = min(max(steps, _FEWEST_STEPS), _MOST_STEPS)
        quota = steps * self._step * self._events_per_pixel if self.tracks.knows_flow else math.inf
        clock.quota = int(min(max(quota, _LEAST_QUOTA), self._slices.capacity))

    @property
    def _step(self) -> float:
        return self._tuning.step / self.effort**_EFFORT_POWER

    def _close_slice(self, end: int, reports: list[TrackReport]) -> None:
        tracks, slices, origin = self.tracks, self._slices, self._origin
        start = slices.clock.start
        span, (count, corners) = max(end - start, _SHORTEST_SLICE), slices.close()
        middle, silence = (start + end) // 2, self._silence
        follows_gap = silence is not None and self._is_gap(silence, count)
        if silence is not None and not follows_gap:
            tracks.stop((silence.before.t - origin) * 1e-9, start * 1e-9)
        elif silence is None and (share := self._share_of_usual(count, start, span)) < _STOPPED:
            tracks.stop((start + share * span) * 1e-9, start * 1e-9)

        felt = origin - self._latency  # the events show what the gyro felt a little earlier
        last_middle = felt + round(tracks.time * 1e9)
        rate = self._gyro.rate(felt + start, felt + start + span)
        turn = None if rate is None else self._gyro.log.turn(last_middle, felt + middle)
        trusted = turn if self._gyro.state is GyroState.IN_USE else None
        tracks.follow(slices, middle * 1e-9, span * 1e-9, follows_gap, rate, trusted)
        self._gyro.log.forget_before(last_middle)
        if turn is not None and tracks.knows_flow:
            self._gyro.check.add(tracks.time, tracks.shared.state["apparent_turn"].tolist(), turn)
        else:
            self._gyro.check.interrupt()

        if silence is not None:
            self._end_silence(silence, follows_gap, count, reports)
        if self._given:
            self._given.start(tracks, slices, origin + middle, count, span * 1e-9)
        if self._masking is not None:
            self._masking.end_features(tracks)
        reports += [self._issue(self._report_at(t)) for t in self._due(origin + end)]
        self._recruit(count, corners, span)
        self._pace(count, span)

    def _share_of_usual(self, count: int, start: int, span: int) -> float:
        """Of the events that the predicted travel should give; 1 where that says nothing."""
        travel, start = self.tracks.speed * span * 1e-9, self._origin + start
        is_known = self.tracks.knows_flow and self._events_per_pixel < math.inf
        if not is_known or travel < _TELLING_TRAVEL:
            return 1.0
        share = count / (travel * self._events_per_pixel + 1)
        return 1.0 if share < _STOPPED and self._has_turned(start, start + span) else share

    def _recruit(self, count: int, corners: int, span: int) -> None:
        tracks = self.tracks
        wanted = math.ceil(self._parameters.max_features * self.effort)
        if tracks.alive > wanted:
            features = tracks.features
            own = np.flatnonzero((features["status"] != FREE) & (features["is_given"] == 0))
            tracks.end(own[(-features["travel"][own]).argsort()[wanted:]])
        travel = tracks.speed * span * 1e-9
        self._recruiter.recruit(tracks, self._slices, count, corners, wanted, travel)

    def _pace(self, count: int, span: int) -> None:
        """Choose the next slice's length, and what will count as a silence."""
        tracks = self.tracks
        if tracks.alive and span < self._span / 4 and count < self._slices.clock.quota:
            return  # it was cut short, and says little
        if tracks.knows_flow:
            wanted = self._step / (tracks.speed + 1e-9) * 1e9
            if (travel := tracks.speed * span * 1e-9) > self._tuning.step / 4:
                self._learn_events_per_pixel(count / travel)
            # After a sudden start, the number of events knows the speed before the filters do.
            most_events = _MOST_STEPS * self._step * self._events_per_pixel
            wanted = min(wanted, most_events * span / (count + 1))
        else:
            wanted = max(span, self._span) * _FULL_CELL / (self._slices.crowding() + 1)
        longest = min(2 * self._span, self._tuning.longest_slice * 1e9)
        self._span, self._event_rate = int(min(max(wanted, _SHORTEST_SLICE), longest)), count / span
        wait = max(_SILENCE_FACTOR * span // (count + 1), self._span // 2)
        self._slices.clock.longest_silence = min(max(wait, _SHORTEST_SILENCE), _LONGEST_GAP)

    def _learn_events_per_pixel(self, seen: float) -> None:
        """Noise, and shaking within a slice, give events but no travel. So it rises only slowly."""
        known = self._events_per_pixel
        if known == math.inf:
            self._events_per_pixel = seen
        elif seen < known:
            self._events_per_pixel += _FALLING_GAIN * (seen - known)
        else:
            gain = _RISING_GAIN if self.tracks.correlation > _CLEAR_MATCH else _DOUBTFUL_GAIN
            self._events_per_pixel += gain * min(seen - known, known / 2 + 1)

    def _is_jump(self, start: int, end: int) -> bool:
        unreported = end - max(start, self._next_report)
        return unreported > LONGEST_UNWITNESSED and self._gyro.log.turn(start, end) is None

    def _note_silence(self, start: int, end: int) -> None:
        before = self._report_at(self._origin + start)
        self._silence = _Silence(
            before, self._origin + end, self.has_lost_events, self.tracks.alive
        )
        self._slices.clock.newest, self.has_lost_events = end, False
        if end - start > _LONGEST_GAP:
            self._slices.depth = 0
        self._open_slice(end)

    def _has_turned(self, start: int, end: int) -> bool:
        turn = self._gyro.trusted_turn(start, end)
        return turn is not None and float(np.linalg.norm(turn)) > _TURNING * (end - start) * 1e-9

    def _is_gap(self, silence: _Silence, count: int) -> bool:
        """Whether the camera moved on unseen, given how many events came after the silence."""
        length = silence.end - silence.before.t
        if length > _LONGEST_KNOWN_GAP:
            return False
        if silence.is_loss or self._has_turned(silence.before.t, silence.end):
            return True
        return length <= _LONGEST_GAP and count > _RESUMED * self._event_rate * self._span

    def _end_silence(
        self, silence: _Silence, was_gap: bool, count: int, reports: list[TrackReport]
    ) -> None:
        tracks, before, length = self.tracks, silence.before, silence.end - silence.before.t
        self._silence = None
        if length > _LONGEST_GAP and self._is_another_scene(silence, count, was_gap):
            tracks.end(slice(None))
            self._given.drop_reached()
            self.follows_jump |= length > _LONGEST_BLINDNESS
            self._next_report = (silence.end // self._period + 1) * self._period
        after = self._report_at(silence.end)
        for t in self._due(silence.end)[: max(self.most_reports - len(reports), 0)]:
            reports.append(self._issue(between(before, after, t) if was_gap else _held(before, t)))

    def _is_another_scene(self, silence: _Silence, count: int, was_gap: bool) -> bool:
        if silence.alive < _FEWEST_WITNESSES:
            return False
        if not was_gap and self._has_turned(silence.before.t, silence.end):
            return True
        features = self.tracks.features
        matching = (features["status"] != FREE) & (features["correlation"] > POOR_MATCH)
        enough = min(_TELLING_STEP * self._tuning.step * self._events_per_pixel, _TELLING_EVENTS)
        return count > enough and matching.sum() <= silence.alive // _ONE_MATCH_IN

    def _due(self, time: int) -> range:
        times = range(self._next_report, time + 1, self._period)
        self._next_report += len(times) * self._period
        return times

    def _report_at(self, t: int) -> TrackReport:
        report = TrackReport(t, *self.tracks.at((t - self._origin) * 1e-9, self._latency * 1e-9))
        return merged(report, TrackReport(t, *self._given.at(t))) if self._given else report

    def _issue(self, report: TrackReport) -> TrackReport:
        if self._masking is not None:
            report = self._masking.clear(report, self.tracks, self._given)
        follows_jump, self.follows_jump = self.follows_jump, False
        return report._replace(follows_jump=True) if follows_jump else report


def _held(report: TrackReport, t: int) -> TrackReport:
    return TrackReport(t, report.ids.copy(), report.pixels.copy(), np.zeros_like(report.pixels))
