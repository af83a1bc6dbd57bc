"""The IMU's recent readings, and how far they say that the camera has turned."""

from __future__ import annotations

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.rotations import Floats, turns

_LONGEST_HOLE = NS_PER_S // 10
_STEP = NS_PER_S // 100  # within which the axis of a turn hardly moves
_RATE_SPAN = NS_PER_S // 200  # to each side of an instant, to average the noise out
_BIAS_MEMORY = 20.0  # seconds


class ImuHistory:
    def __init__(self) -> None:
        self._readings = ImuReadings.concatenate([])
        self._excess, self._bias_seconds = np.zeros(3), 0.0

    @property
    def _t(self) -> NDArray[np.int64]:
        return self._readings.t

    @property
    def newest(self) -> int | None:
        return int(self._t[-1]) if len(self._t) else None

    @property
    def bias(self) -> Floats:
        return self._excess / self._bias_seconds if self._bias_seconds else np.zeros(3)

    @property
    def knows_bias(self) -> bool:
        return self._bias_seconds > 0

    def add(self, readings: ImuReadings) -> None:
        """Where time steps back, the readings before that are forgotten."""
        is_sound = np.isfinite(readings.angular_velocity + readings.acceleration).all(axis=1)
        both = ImuReadings.concatenate([self._readings, readings[np.asarray(is_sound)]])
        self._readings = both[np.flatnonzero(np.diff(both.t) <= 0).max(initial=-1) + 1 :]

    def forget_before(self, time: int) -> None:
        self._readings = self._readings[max(int(self._t.searchsorted(time)) - 1, 0) :]

    def learn_bias(self, miss: Floats, seconds: float) -> None:
        """Over those seconds, ``turn`` has been that far ahead of a pose that is believed."""
        kept = np.exp(-seconds / _BIAS_MEMORY)
        self._excess = kept * self._excess + miss + self.bias * seconds
        self._bias_seconds = kept * self._bias_seconds + seconds

    def rates_at(self, t: NDArray[np.int64]) -> Floats | None:
        """None unless there are readings around each of those times."""
        if not self._covers(int(t.min()), int(t.max())):
            return None
        swept = self._swept(np.concatenate([t - _RATE_SPAN, t + _RATE_SPAN]))
        return np.asarray((swept[len(t) :] - swept[: len(t)]) * (NS_PER_S / (2 * _RATE_SPAN)))

    def turn(self, start: int, end: int) -> Floats | None:
        """The camera's axes at the end, in those at the start. None if readings are missing."""
        if end < start or not self._covers(start, end):
            return None
        swept = self._swept(np.append(np.arange(start, end, _STEP), end))
        return np.asarray(reduce(np.matmul, turns(np.diff(swept, axis=0)), np.eye(3)))

    def swerve(self, start: int, end: int) -> Floats:
        """How far the camera moved beyond what the mean of its first and last velocity gives.

        That is the integral of (middle - t) times the acceleration, in which gravity and the
        accelerometer's bias cancel. It is in the camera's axes at the start.
        """
        inside = self._readings[self._t.searchsorted(start) : self._t.searchsorted(end)]
        if len(inside) < 2 or not self._covers(start, end):
            return np.zeros(3)
        attitudes = turns(self._swept(np.append(start, inside.t))[1:])
        accelerations = np.einsum("nij,nj->ni", attitudes, inside.acceleration)
        seconds = (inside.t - start) / NS_PER_S
        step = (end - start) / NS_PER_S / len(inside)
        return np.asarray((seconds.mean() - seconds) @ accelerations * step)

    def _covers(self, start: int, end: int) -> bool:
        """Just outside the readings, the nearest one stands in."""
        inside = self._t[self._t.searchsorted(start) : self._t.searchsorted(end)]
        if not len(inside):
            return bool(np.abs(self._t - start).min(initial=NS_PER_S) <= _LONGEST_HOLE // 2)
        return bool(np.diff(inside, prepend=start, append=end).max() <= _LONGEST_HOLE)

    def _swept(self, t: NDArray[np.int64]) -> Floats:
        """The integral of the rate without its bias, from the earliest of those times to each."""
        start, end = t.min(), t.max()
        near = slice(max(self._t.searchsorted(start) - 1, 0), self._t.searchsorted(end) + 1)
        own, wanted = (self._t[near] - start) / NS_PER_S, (t - start) / NS_PER_S
        knots = np.union1d(own, wanted)
        axes = self._readings.angular_velocity[near].T
        rates = np.column_stack([np.interp(knots, own, axis) for axis in axes])
        steps = ((rates[1:] + rates[:-1]) / 2 - self.bias) * np.diff(knots)[:, None]
        sums = np.vstack([np.zeros(3), steps.cumsum(axis=0)])
        return np.asarray(sums[knots.searchsorted(wanted)])
