"""What the gyro says of each slice, and whether it is believed."""

from __future__ import annotations

import math

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.tracking.gyro.check import Finding, judge
from faharris_ros.tracking.gyro.latency import Latency
from faharris_ros.tracking.gyro.log import SWAY, TURN, GyroLog, Span, Unrest
from faharris_ros.tracking.gyro.states import GyroState
from faharris_ros.tracking.gyro.two_views import Views
from faharris_ros.tracking.state import ROTATIONS, Features, Floats

_OTHER_CLOCK = NS_PER_S  # readings this far from the events are not merely late
_VIEW_PERIOD, _MOST_SAMPLES = NS_PER_S // 8, 16
_MEMORY = 3 * NS_PER_S  # of the log; older samples do not count
_UNREST_SPAN = NS_PER_S // 16  # two periods of the slowest vibration
_SURVIVORS = 0.25  # of the features, from one view to the next: fewer may be the gyro's fault
# So may be a rotation that misses the image's by rad, by a share, and by standard deviations.
_LEAST_SURPRISE, _SURPRISING_SHARE, _SURPRISE = 0.01, 0.15, 4.0
_CONTESTED_SHARE = 0.4  # of that miss counts, if some of the features may be on a mover
# Before a flat wall, the image can take a shift for a turn of so many rad/s, and be sure of it.
_MISTAKEN_SHIFT = 0.25
_UNKNOWN_BIAS = 0.4  # rad/s: more than a gyro's
_CALM = 0.001  # rad of vibration


class Gyro:
    """Times are the events' own, which trail the gyro's by the latency."""

    def __init__(self, latency: float) -> None:
        """A negative latency is to be found."""
        self.log = GyroLog()
        self.is_calibrated = False
        self.bias, self.bias_doubt = np.zeros(ROTATIONS), _UNKNOWN_BIAS
        self.stamp_delay = 0  # ns, by which coarse stamps are taken to trail their events
        self.pixel_latency = Latency(latency)
        self._verdict = GyroState.UNCHECKED
        self._absence: GyroState | None = None
        self._accusation: GyroState | None = None  # the last check's, which a second must bear out
        self._has_leapt = self._may_accuse = False
        self.disowns_features = False  # the last check found that they turn otherwise
        self._views = Views()
        self._viewed: Span | None = None  # the slice of the last view
        # Rings, in the forms that ``judge`` takes.
        self._spans = np.zeros((_MOST_SAMPLES, 4), np.int64)
        self._seen = np.zeros((_MOST_SAMPLES, 1 + ROTATIONS, ROTATIONS))
        self._samples = 0

    @property
    def state(self) -> GyroState:
        if not len(self.log):
            return GyroState.ABSENT
        if not self.is_calibrated:
            return GyroState.UNCALIBRATED
        return self._absence or self._verdict

    @property
    def is_suspect(self) -> bool:
        """If so, it is no witness that the camera moves."""
        return self._has_leapt or self._verdict.is_fault

    @property
    def latency(self) -> int:
        """By how many ns the events' stamps trail the scene."""
        return round(self.pixel_latency.seconds * NS_PER_S) + self.stamp_delay

    def follow(self, earlier: Span, later: Span) -> Floats | None:
        """``GyroLog.compare`` of the last slice and the latest, if the gyro is trusted."""
        if not len(self.log):
            return None
        felt = self._compare(earlier, later, later[1]) if self.is_calibrated else None
        self._absence = None
        if felt is None and self.log.has_leapt(earlier[0] - self.latency, later[1]):
            self.distrust()
            self._has_leapt = True
        elif felt is None and self._compare(later, later, later[1]) is None:
            is_far = self.log.distance_from(later[1]) > _OTHER_CLOCK
            self._absence = GyroState.OTHER_CLOCK if is_far else GyroState.LATE
        return felt if self._verdict is GyroState.IN_USE else None

    def sway(self, span: Span, time: int) -> Floats | None:
        """How far the camera has turned by that time, beyond what the slice's rate foretells."""
        felt = self._compare(span, span, time) if self.state is GyroState.IN_USE else None
        return None if felt is None else felt[SWAY]

    def unrest(self, now: int) -> Unrest | None:
        return None if self.is_suspect else self.log.unrest(now - _UNREST_SPAN, now)

    def watch(self, features: Features, span: Span, may_accuse: bool) -> None:
        """After a slice in which the features followed the image. If they may all be on one
        object, which can turn by itself, they must not accuse the gyro."""
        self._may_accuse = may_accuse
        if not len(self.log) or not self.is_calibrated or self._absence:
            self.interrupt()
        elif self._viewed is None or span[1] - self._viewed[1] >= _VIEW_PERIOD:
            earlier, self._viewed, survivors = self._viewed, span, self._views.take(features)
            if earlier is not None and survivors < _SURVIVORS:
                self.distrust()
            elif earlier is not None:
                self._take_sample(earlier, span)

    def forget_long_before(self, time: int) -> None:
        self.log.forget_before(time - _MEMORY)

    def interrupt(self) -> None:
        """The next view is not to be compared with the last."""
        self._viewed = None

    def start_afresh(self) -> None:
        """What the features have shown so far does not count."""
        self._viewed = self._accusation = None
        self._samples, self.disowns_features = 0, False

    def _compare(self, earlier: Span, later: Span, now: int) -> Floats | None:
        lag = self.latency
        return self.log.compare(
            (earlier[0] - lag, earlier[1] - lag), (later[0] - lag, later[1] - lag), now
        )

    def distrust(self) -> None:
        """It may have failed, and must prove itself anew."""
        if self._verdict is GyroState.IN_USE:
            self._verdict = GyroState.UNCHECKED
        self.start_afresh()

    def _take_sample(self, earlier: Span, later: Span) -> None:
        if (felt := self._compare(earlier, later, later[1])) is None:
            return
        guess = felt[TURN, :ROTATIONS] - self.bias * ((later[1] - earlier[1]) * 1e-9)
        if (seen := self._views.rotation(guess)) is None:
            return
        if self._verdict is GyroState.IN_USE and self._is_surprise(guess, *seen, later[1]):
            self.distrust()
            self._viewed = later
        row, self._samples = self._samples % _MOST_SAMPLES, self._samples + 1
        self._spans[row] = *earlier, *later
        self._seen[row, 0], self._seen[row, 1:] = seen
        miss = (felt[TURN, :ROTATIONS] - seen[0]) / ((later[1] - earlier[1]) * 1e-9)
        self._check(later[1], may_be_shift=math.hypot(*miss) < _MISTAKEN_SHIFT)

    def _is_surprise(self, felt: Floats, seen: Floats, covariance: Floats, now: int) -> bool:
        """A gyro that fails must not hide behind the seconds in which it was sound."""
        miss = (felt - seen) * (1.0 if self._may_accuse else _CONTESTED_SHARE)
        if miss @ miss < _LEAST_SURPRISE**2 + _SURPRISING_SHARE**2 * (seen @ seen):
            return False
        unrest = self.log.unrest(now - _UNREST_SPAN, now)
        doubt = float(covariance.trace()) + (0.0 if unrest is None else unrest.angle**2)
        return bool(miss @ miss > _SURPRISE**2 * doubt)

    def _check(self, now: int, may_be_shift: bool) -> None:
        spans, seen = self._spans[: self._samples], self._seen[: self._samples]
        felt = self.log.compare_all(spans - self.latency, now)
        unrest = self.log.unrest(now - _UNREST_SPAN, now)
        shake = 0.0 if unrest is None else unrest.vibration
        if (finding := judge(spans, seen, felt, self.pixel_latency.seconds, shake)) is None:
            return
        is_stuck = self.log.is_stuck(now)
        if is_stuck and not (finding.verdict and finding.verdict.is_fault):
            # For a moment, a stuck axis can pass for a bias.
            if self._verdict is GyroState.IN_USE:
                self._verdict = GyroState.UNCHECKED
            return
        is_new_fault = finding.verdict is GyroState.DISAGREES and not self._verdict.is_fault
        if is_new_fault and may_be_shift and not is_stuck:
            self._accusation = None
        self._adopt(finding)
        # Under vibration the features lean on the gyro, and would only echo the latency in use.
        if finding.verdict and finding.is_consistent and shake < _CALM and self._may_accuse:
            least = -2e-9 * self.stamp_delay  # stamps that are rounded down come early
            self.pixel_latency.take(finding.lead, finding.lead_information, len(spans), least)

    def _adopt(self, finding: Finding) -> None:
        is_accused = finding.verdict is not None and finding.verdict.is_fault
        if finding.verdict is not None and (not is_accused or self._accusation):
            self._verdict = finding.verdict
        elif is_accused and self._verdict is GyroState.IN_USE:
            self._verdict = GyroState.UNCHECKED
        self._accusation = finding.verdict if is_accused and self._may_accuse else None
        self.disowns_features = finding.verdict is GyroState.DISAGREES and not self.is_suspect
        if self._verdict is GyroState.SHIFTED:
            self.pixel_latency.forget()
        largest_doubt = _UNKNOWN_BIAS if self._may_accuse else self.bias_doubt
        if finding.is_consistent and finding.bias_doubt < largest_doubt:
            self.bias, self.bias_doubt = finding.bias, finding.bias_doubt
        if finding.verdict is GyroState.IN_USE:
            self._has_leapt = False
