"""The estimator's poses since it last started, and whether they have stood the checks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S
from faharris_ros.pose.imu_history import ImuHistory
from faharris_ros.pose.motion import Motion
from faharris_ros.pose.witnesses import Step, leap, misfit
from faharris_ros.rotations import Floats, turn_vector

_MS = NS_PER_S // 1000
_WINDOW = 1000 * _MS  # of poses that are held against the tracks
_PROBATION = 550 * _MS  # without a doubt, before a pose is believed
# The estimator is given up after so long with doubts, or with such as would end a belief. It may
# recover by itself, but that takes longer than a new start.
_PATIENCE, _SHORT_PATIENCE = 2000 * _MS, 450 * _MS
_LONGEST_GAP, _USUAL_GAPS = 500 * _MS, 2.5  # a longer one in both respects is an interruption


class _Errors(NamedTuple):
    leap: float  # m
    misfit: float  # rad
    turn: float  # rad in one step

    def beyond(self, limits: _Errors) -> str:
        if self.leap > limits.leap:
            return f"leaps by {self.leap:.2f} m"
        if self.misfit > limits.misfit:
            return f"misses the tracks by {np.degrees(self.misfit):.1f}°"
        if self.turn > limits.turn:
            return f"turns {np.degrees(self.turn):.1f}° away from the gyro"
        return ""


# A pose must be better to earn belief than to keep it, as a start is often slightly wrong, and a
# false alarm costs the robot a second.
_TO_EARN, _TO_KEEP = _Errors(0.04, 0.02, 0.05), _Errors(0.1, 0.03, 0.05)


class Run:
    def __init__(self, imu: ImuHistory) -> None:
        self._imu = imu
        self.steps: list[Step] = []  # the latest
        self.is_proven = self.is_hopeless = False
        self._sound_since = 0
        self._doubted_since: int | None = None
        self._wrong_since: int | None = None

    def is_broken_by(self, step: Step) -> bool:
        """Whether that pose cannot be of this run, by its time."""
        if not self.steps:
            return False
        gap = step.view.t - self.steps[-1].view.t
        if len(self.steps) == 1:
            return gap <= 0
        usual = self.steps[-1].view.t - self.steps[-2].view.t
        return gap <= 0 or gap > max(_LONGEST_GAP, _USUAL_GAPS * usual)

    def take(self, step: Step) -> str:
        """Returns what speaks against the pose, if anything does."""
        now, is_first = step.view.t, not self.steps
        older = [each for each in self.steps[:-2] if now - each.view.t <= _WINDOW]
        self.steps = [*older, *self.steps[-2:], step]
        errors = _Errors(0, 0, 0) if is_first else self._errors()
        doubt = errors.beyond(_TO_KEEP if self.is_proven else _TO_EARN)
        if doubt or is_first:
            self._sound_since = now
        self.is_proven = now - self._sound_since >= _PROBATION
        if self.is_proven:
            self._doubted_since = self._wrong_since = None
        if doubt:
            self._doubted_since = now if self._doubted_since is None else self._doubted_since
            self.is_hopeless = now - self._doubted_since >= _PATIENCE
        if errors.leap > _TO_KEEP.leap:
            self.steps = [step]  # or a single correction would spoil the fit for a whole window
        if errors.beyond(_TO_KEEP):
            self._wrong_since = now if self._wrong_since is None else self._wrong_since
            self.is_hopeless |= now - self._wrong_since >= _SHORT_PATIENCE
        return doubt

    def is_within_reach(self, later: Motion, given_out: Motion) -> NDArray[np.bool_]:
        """Which of those poses follow without a leap from the latest, or from that one."""
        leaps = np.minimum(leap(self.steps[-1].motion, later), leap(given_out, later))
        return np.asarray(leaps < _TO_KEEP.leap)

    def mean_rate(self) -> Floats:
        """Between the last two poses."""
        if len(self.steps) < 2:
            return np.zeros(3)
        before, after = (step.motion for step in self.steps[-2:])
        turn = turn_vector(before.rotation.T @ after.rotation)
        return np.asarray(turn / ((after.t - before.t) / NS_PER_S))

    def _errors(self) -> _Errors:
        """Of the latest pose. Where it is sound, it also teaches the gyro's bias."""
        before, after = (step.motion for step in self.steps[-2:])
        span = int(before.t), int(after.t)
        metres = float(leap(before, after, self._imu.swerve(*span)))
        errors = _Errors(metres, misfit(self.steps) or 0.0, 0.0)
        if (felt := self._imu.turn(*span)) is None:
            return errors
        miss = turn_vector(after.rotation.T @ before.rotation @ felt)
        if self._imu.knows_bias:
            errors = errors._replace(turn=float(np.linalg.norm(miss)))
        if not errors.beyond(_TO_EARN):
            self._imu.learn_bias(miss, (span[1] - span[0]) / NS_PER_S)
        return errors
