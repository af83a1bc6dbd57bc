"""The gyro's readings, and whether they agree with the motion that the image shows."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from enum import Enum

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.state import Floats

_MOST_READINGS = 1 << 20
_LONGEST_HOLE = NS_PER_S // 20  # between two readings
_LONGEST_HOLD = NS_PER_S // 100  # for which the newest reading stands in for those to come
_OTHER_CLOCK = NS_PER_S  # readings this far from the events are not merely late
_RESTART = NS_PER_S // 10  # a longer step back is the IMU's clock starting again
_FASTEST = 1e4  # rad/s
_INTEGRAL, _RATE, _HOLES = 0, 3, 6  # where each begins in a row of the log

# The check compares how the two rates change, which a bias and a steady translation leave alone.
_CHECK_PERIOD, _CHECK_SPAN, _CHECK_STEP, _SHORTEST_CHECK = 0.25, 2.0, 0.05, 0.3  # seconds
_DELAYS = np.array([0, 0.01, 0.02, 0.04, 0.08, 0.16, -0.01, -0.02, -0.04, -0.08, -0.16])
_HARMLESS_DELAY = 0.01  # seconds
_LEAST_CHANGE = 0.02  # rad/s, root mean square: less is lost in the image's noise
_AGREES, _DISAGREES = 0.6, 1.3  # the share of the image's changes that the gyro leaves unexplained
_CLEARLY_BETTER = 0.7  # that share under another delay, over the one under a harmless delay
_MOST_SAMPLES = 4096  # which bounds the check's cost while slices are very short


class GyroState(Enum):
    """Each value is a sentence for the user."""

    ABSENT = "the gyro is not used, as no IMU readings have come"
    UNCALIBRATED = "the gyro is not used, as there is no calibration"
    UNCHECKED = "the gyro is not used yet, as its rate has not varied enough to check it"
    IN_USE = "the gyro is in use"
    LATE = "the gyro is not used, as its readings come later than the events or have holes"
    OTHER_CLOCK = "the gyro is not used, as its readings have stopped or are on another clock"
    SHIFTED = "the gyro is not used, as its stamps are over 10 ms off the image's motion"
    DISAGREES = (
        "the gyro is not used, as it disagrees with the image's motion; "
        "check its axes, its units and its clock"
    )

    @property
    def is_fault(self) -> bool:
        return self not in (GyroState.ABSENT, GyroState.UNCHECKED, GyroState.IN_USE)


class GyroLog:
    """The rates and their running integral, from about now to as far as they have come."""

    def __init__(self) -> None:
        self._t = np.empty(0, np.int64)
        self._rows = np.empty((0, 7))  # the integral, the rate up to here, and the holes so far
        self._first = self._end = 0
        self._newest_rate = np.zeros(3)

    def __len__(self) -> int:
        return self._end - self._first

    @property
    def _times(self) -> memoryview:
        """For quick access to one."""
        return self._t.data

    def add(self, readings: ImuReadings) -> None:
        t, rates = readings.t, readings.angular_velocity
        is_usable = (np.abs(rates) < _FASTEST).all(axis=1)  # the rest leave a hole
        t, rates = t[is_usable], rates[is_usable]
        last = self._t[self._end - 1 : self._end] if len(self) else t[:1] - 1
        if len(restarts := np.flatnonzero(np.diff(t, prepend=last) < -_RESTART)):
            t, rates = t[restarts[-1] :], rates[restarts[-1] :]
            self._first, last = self._end, t[:1] - 1
        is_new = t > np.maximum.accumulate(np.concatenate([last, t]))[:-1]
        t, rates = t[is_new], rates[is_new]
        if not len(t):
            return
        intervals = np.diff(t, prepend=last)[:, None]
        means = (rates + np.vstack([self._newest_rate, rates[:-1]])) / 2
        rows = np.hstack([means * (intervals * 1e-9), means, intervals > _LONGEST_HOLE])
        sums = [*range(_INTEGRAL, _RATE), _HOLES]
        if len(self):
            rows[0, sums] += self._rows[self._end - 1, sums]
        rows[:, sums] = rows[:, sums].cumsum(0)
        self._append(t, rows)
        self._newest_rate = rates[-1].copy()

    def forget_before(self, time: int) -> None:
        self._first = max(bisect_left(self._times, time, self._first, self._end) - 1, self._first)

    def distance_from(self, time: int) -> int:
        """How far that time lies outside the readings."""
        return max(self._times[self._first] - time, time - self._times[self._end - 1], 0)

    def turn(self, start: int, end: int) -> Floats | None:
        """The rotation between two times as a motion, or None if the readings do not cover them."""
        t, oldest, newest = self._times, self._first, self._end - 1
        if newest < oldest or start < t[oldest] or end - _LONGEST_HOLD > t[newest]:
            return None
        first, last = bisect_left(t, start, oldest, newest), bisect_left(t, end, oldest, newest)
        before, after = self._rows[first].tolist(), self._rows[last].tolist()
        if after[_HOLES] != self._rows[max(first - 1, oldest), _HOLES]:
            return None
        early, late = (start - t[first]) * 1e-9, (end - t[last]) * 1e-9
        turn = [
            after[i] - before[i] + late * after[_RATE + i] - early * before[_RATE + i]
            for i in range(3)
        ]
        return np.array([*turn, 0.0, 0.0, 0.0])

    def _append(self, t: np.ndarray, rows: Floats) -> None:
        if self._end + len(t) > len(self._t):
            kept = slice(max(self._first, self._end - _MOST_READINGS), self._end)
            count = kept.stop - kept.start
            room = len(t) + count // 2 + 256
            self._t = np.concatenate([self._t[kept], np.empty(room, np.int64)])
            self._rows = np.concatenate([self._rows[kept], np.empty((room, 7))])
            self._first, self._end = 0, count
        added = slice(self._end, self._end + len(t))
        self._t[added], self._rows[added], self._end = t, rows, added.stop


class GyroCheck:
    """Judges the gyro again and again, on the latest seconds in which the camera turned."""

    def __init__(self) -> None:
        self.verdict = GyroState.UNCHECKED
        self._samples: deque[tuple[float, ...]] = deque()
        self._next_check = 0.0

    def interrupt(self) -> None:
        self._samples.clear()

    def add(self, time: float, image_turn: list[float], gyro_turn: Floats) -> None:
        samples = self._samples
        if not samples:
            self._next_check = time + _SHORTEST_CHECK
        samples.append((time, *image_turn, *gyro_turn[:3].tolist()))
        while samples[0][0] < time - _CHECK_SPAN or len(samples) > _MOST_SAMPLES:
            samples.popleft()
        if time >= self._next_check:
            self._next_check = time + _CHECK_PERIOD
            self._judge(np.array(samples))

    def _judge(self, samples: Floats) -> None:
        t, angles = samples[:, 0], samples[:, 1:].cumsum(0)
        delays = _DELAYS[np.abs(_DELAYS) <= (t[-1] - t[0]) / 8]
        grid = np.arange(t[0] + delays.max(), t[-1] - delays.max(), _CHECK_STEP / 2)
        if len(grid) < 6:
            return

        def changes(times: Floats, first: int) -> Floats:
            turned = np.stack([np.interp(times, t, angles[:, first + i]) for i in range(3)], -1)
            second = turned[..., 4:, :] - 2 * turned[..., 2:-2, :] + turned[..., :-4, :]
            return second / _CHECK_STEP

        seen, felt = changes(grid, 0), changes(grid + delays[:, None], 3)
        seen_power, felt_power = (seen**2).mean(), (felt[0] ** 2).mean()
        if felt_power < max(_LEAST_CHANGE**2, seen_power / 10):
            return  # The camera mostly slides or stands, which says nothing of the gyro.
        unexplained = ((felt - seen) ** 2).mean(axis=(1, 2)) / (seen_power + 1e-12)
        best = int(unexplained.argmin())
        prompt = unexplained[np.abs(delays) <= _HARMLESS_DELAY].min()
        if unexplained[best] < min(_AGREES, _CLEARLY_BETTER * prompt):
            self.verdict = GyroState.SHIFTED
        elif unexplained[0] < _AGREES:
            self.verdict = GyroState.IN_USE
        elif unexplained[0] > _DISAGREES:
            self.verdict = GyroState.DISAGREES


class Gyro:
    def __init__(self) -> None:
        self.log, self.check = GyroLog(), GyroCheck()
        self.is_calibrated = False
        self.catch_up: Callable[[], None] | None = None  # adds the readings that are waiting
        self._absence: GyroState | None = None

    @property
    def state(self) -> GyroState:
        if not len(self.log):
            return GyroState.ABSENT
        if not self.is_calibrated:
            return GyroState.UNCALIBRATED
        return self._absence or self.check.verdict

    def rate(self, start: int, end: int) -> Floats | None:
        """The mean over a slice, whether or not it is trusted."""
        if not len(self.log):
            return None
        turn = self.log.turn(start, end) if self.is_calibrated else None
        if turn is not None:
            self._absence = None
            return turn / ((end - start) * 1e-9)
        is_far = self.log.distance_from(end) > _OTHER_CLOCK
        self._absence = GyroState.OTHER_CLOCK if is_far else GyroState.LATE
        return None

    def trusted_turn(self, start: int, end: int) -> Floats | None:
        return self.log.turn(start, end) if self.state is GyroState.IN_USE else None
