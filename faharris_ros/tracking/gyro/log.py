"""The IMU's readings as running integrals, from which any span's rotation follows."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.jit.kernel import kernel, reads, step, writes
from faharris_ros.tracking.state import MOTIONS, ROTATIONS, Floats

Span = tuple[int, int]  # from and to, in ns
Times = NDArray[np.int64]

_MOST_READINGS = 1 << 20
_LONGEST_HOLE = NS_PER_S // 20  # between two readings
_LONGEST_HOLD = NS_PER_S // 100  # for which a reading stands in for those to come, beyond its step
_RESTART = NS_PER_S // 10  # a longer step back is the IMU's clock starting again
_LARGEST = 1e4  # rad/s or m/s²
# A leap is a change from one reading to the next by that many rad/s, beyond a multiple of the
# largest of late, which a vibration sets.
_LEAP, _USUAL_CHANGES, _CHANGE_KEPT = 5.0, 2.0, 0.9
# An axis is stuck if it repeats a rate exactly while another changes: at once after a step of so
# many rad/s, or else for so long, at a rate that no gyro at rest has.
_STEP_TO_STUCK, _STUCK_FOR, _LEAST_STUCK_RATE = 0.2, NS_PER_S // 20, 0.1
_FEWEST_FOR_UNREST = 4
_FOLLOWED, _UNFOLLOWED = 35.0, 48.0  # Hz

# Where each begins in a row: the integrals of rate and acceleration, the holes and the leaps so
# far, the largest change of late, and the rate of that reading.
_ANGLE, _VELOCITY, _HOLES, _LEAPS, _CHANGE, _RATE, _WIDTH = 0, 3, 6, 7, 8, 9, 12
# The rows of what ``GyroLog.compare`` gives. Each is a motion without a translation.
TURN, EARLIER_RATE, LATER_RATE, SWAY = range(4)


class Means(NamedTuple):
    rate: Floats  # rad/s
    acceleration: Floats  # m/s²


class Unrest(NamedTuple):
    """Root mean squares, about the camera's x and y axes together."""

    angle: float  # rad: what a steadily changing rate does not explain
    rate: float  # rad/s: the same
    whole_rate: float  # rad/s, about all axes

    @property
    def vibration(self) -> float:
        """As much of the angle as is too quick for the pixels to follow."""
        frequency = self.rate / (2 * math.pi * self.angle + 1e-12)
        share = (frequency - _FOLLOWED) / (_UNFOLLOWED - _FOLLOWED)
        return self.angle * min(max(share, 0.0), 1.0)


class GyroLog:
    """Every answer rests on the readings up to a time ``now``, so later ones change none."""

    def __init__(self) -> None:
        self._t, self._rows = np.empty(0, np.int64), np.empty((0, _WIDTH))
        self._first = self._end = 0

    def __len__(self) -> int:
        return self._end - self._first

    @property
    def _times(self) -> memoryview:
        """For quick access to one."""
        return self._t.data

    def add(self, readings: ImuReadings) -> None:
        if self._end + len(readings) > len(self._t):
            kept = slice(max(self._first, self._end - _MOST_READINGS), self._end)
            count = kept.stop - kept.start
            room = len(readings) + count // 2 + 256
            self._t = np.concatenate([self._t[kept], np.empty(room, np.int64)])
            self._rows = np.concatenate([self._rows[kept], np.empty((room, _WIDTH))])
            self._first, self._end = 0, count
        values = np.concatenate([readings.angular_velocity, readings.acceleration], axis=1)
        self._first, self._end = _append(
            np.ascontiguousarray(readings.t, np.int64), np.ascontiguousarray(values, np.float64),
            self._t, self._rows, self._first, self._end,
        )  # fmt: skip

    def forget_before(self, time: int) -> None:
        self._first = max(bisect_left(self._times, time, self._first, self._end) - 1, self._first)

    def distance_from(self, time: int) -> int:
        """How far that time lies outside the readings."""
        return max(self._times[self._first] - time, time - self._times[self._end - 1], 0)

    def compare(self, earlier: Span, later: Span, now: int) -> Floats | None:
        """None unless the readings cover both spans and the time between them.

        TURN leads from the mean attitude in one to that in the other. Each has its mean rate. SWAY
        is how far the attitude at ``now`` is from where the later span's steady rate would take it.
        """
        result = np.zeros((SWAY + 1, MOTIONS))
        log = self._t, self._rows, self._first, self._end
        return result if _compare(*log, *earlier, *later, now, result) else None

    def compare_all(self, spans: Times, now: int) -> Floats:
        """As ``compare``, for rows of four times. A row's result has a NaN in place of None."""
        results = np.zeros((len(spans), SWAY + 1, MOTIONS))
        _compare_all(self._t, self._rows, self._first, self._end, spans, now, results)
        return results

    def means(self, start: int, end: int) -> Means | None:
        """Over the readings between those times, if they cover most of the span without a hole."""
        first = bisect_left(self._times, start, self._first, self._end)
        last = bisect_right(self._times, end, self._first, self._end) - 1
        if last <= first or (covered := self._times[last] - self._times[first]) < (end - start) / 2:
            return None
        sums = self._rows[last] - self._rows[first]
        if sums[_HOLES]:
            return None
        sums /= covered * 1e-9
        return Means(sums[_ANGLE:_VELOCITY], sums[_VELOCITY:_HOLES])

    def unrest(self, start: int, end: int) -> Unrest | None:
        """Of the readings between those times, if they are enough to show a vibration."""
        first = bisect_left(self._times, start, self._first, self._end)
        last = bisect_right(self._times, end, self._first, self._end) - 1
        if (
            last - first < _FEWEST_FOR_UNREST
            or self._rows[first, _HOLES] != self._rows[last, _HOLES]
        ):
            return None
        return Unrest(*_unrest(self._t, self._rows, first, last + 1))

    def has_leapt(self, start: int, end: int) -> bool:
        """Whether the rate has changed faster than a camera's can, as when a gyro fails."""
        first = max(bisect_right(self._times, start, self._first, self._end) - 1, self._first)
        last = bisect_right(self._times, end, self._first, self._end) - 1
        return first < last and bool(self._rows[last, _LEAPS] > self._rows[first, _LEAPS])

    def is_stuck(self, now: int) -> bool:
        first = bisect_left(self._times, now - _STUCK_FOR, self._first, self._end)
        end = bisect_right(self._times, now, self._first, self._end)
        if end - first < _FEWEST_FOR_UNREST:
            return False
        rates = self._rows[first:end, _RATE:]
        is_constant = (rates == rates[0]).all(axis=0)
        is_turning = np.abs(rates[0]) > _LEAST_STUCK_RATE
        return bool((is_constant & is_turning).any() and not is_constant.all())


@kernel(
    reads(types.int64), reads(types.float64, 2), writes(types.int64), writes(types.float64, 2),
    types.int64, types.int64,
)  # fmt: skip
def _append(
    times: Times, values: Floats, t: Times, rows: Floats, first: int, end: int
) -> tuple[int, int]:
    """There must be room for all. Returns the log's new first and end."""
    for index in range(min(len(times), len(values))):
        time, value, is_usable = times[index], values[index], True
        for i in range(ROTATIONS):
            is_usable = is_usable and abs(value[i]) < _LARGEST  # the rest leave a hole
        if is_usable and end > first and time < t[end - 1] - _RESTART:
            first = end
        if not is_usable or (end > first and time <= t[end - 1]):
            continue
        row = rows[end]
        for i in range(_RATE):
            row[i] = rows[end - 1, i] if end > first else 0.0
        if end > first:
            interval, change, has_stuck = time - t[end - 1], 0.0, False
            for axis in range(ROTATIONS):
                before = rows[end - 1, _RATE + axis]
                row[_ANGLE + axis] += (before + value[axis]) / 2 * interval * 1e-9
                if abs(value[ROTATIONS + axis]) < _LARGEST:  # a gyro alone is of use too
                    row[_VELOCITY + axis] += value[ROTATIONS + axis] * interval * 1e-9
                change = max(change, abs(value[axis] - before))
                if value[axis] == before and end - first > 1:
                    last_step = abs(before - rows[end - 2, _RATE + axis])
                    has_stuck = has_stuck or last_step > _STEP_TO_STUCK
            if interval > _LONGEST_HOLE:
                row[_HOLES] += 1
            elif change > _LEAP + _USUAL_CHANGES * row[_CHANGE] or (has_stuck and change > 0):
                row[_HOLES] += 1
                row[_LEAPS] += 1
            row[_CHANGE] = max(row[_CHANGE] * _CHANGE_KEPT, min(change, _LEAP))
        for axis in range(ROTATIONS):
            row[_RATE + axis] = value[axis]
        t[end] = time
        end += 1
    return first, end


@kernel(reads(types.int64), reads(types.float64, 2), types.int64, types.int64)
def _unrest(t: Times, rows: Floats, first: int, end: int) -> tuple[float, float, float]:
    """Legendre's polynomials take the trend out, as the readings are about evenly spaced."""
    count, angle_energy, rate_energy, whole = end - first, 0.0, 0.0, 0.0
    mean_square = (count * count - 1) / 12
    for axis in range(ROTATIONS):
        angles = rates = angle_mean = rate_mean = 0.0
        angle_slope = rate_slope = angle_bend = bends = 0.0
        for index in range(first, end):
            place = index - first - (count - 1) / 2
            bend = place * place - mean_square
            angle = rows[index, _ANGLE + axis] - rows[first, _ANGLE + axis]
            rate = rows[index, _RATE + axis]
            angles, rates = angles + angle * angle, rates + rate * rate
            angle_mean, rate_mean = angle_mean + angle, rate_mean + rate
            angle_slope, rate_slope = angle_slope + angle * place, rate_slope + rate * place
            angle_bend, bends = angle_bend + angle * bend, bends + bend * bend
        whole += rates
        if axis < 2:
            angles -= (angle_mean**2 + angle_slope**2 / mean_square) / count + angle_bend**2 / bends
            rates -= (rate_mean**2 + rate_slope**2 / mean_square) / count
            angle_energy, rate_energy = angle_energy + max(angles, 0), rate_energy + max(rates, 0)
    return (angle_energy / count) ** 0.5, (rate_energy / count) ** 0.5, (whole / count) ** 0.5


@step
def _latest_by(t: Times, first: int, end: int, time: int) -> int:
    """The last reading up to that time, or ``first - 1``."""
    while first < end:
        middle = (first + end) // 2
        first, end = (middle + 1, end) if t[middle] <= time else (first, middle)
    return first - 1


@step
def _angle(t: Times, rows: Floats, index: int, last: int, axis: int, time: int) -> float:
    """At a time from that reading's on. The rate is linear up to the next, or else stays."""
    since, rate = (time - t[index]) * 1e-9, rows[index, _RATE + axis]
    if index < last:
        share = (time - t[index]) / (t[index + 1] - t[index])
        rate += (rows[index + 1, _RATE + axis] - rate) * share / 2
    return rows[index, _ANGLE + axis] + since * rate


@step
def _mean_and_rate(
    t: Times, rows: Floats, index: int, last: int, axis: int, start: int, end: int
) -> tuple[float, float]:
    """The mean angle and the mean rate. ``index`` is the latest reading by ``start``."""
    origin = _angle(t, rows, index, last, axis, start)
    if end <= start:
        return origin, rows[index, _RATE + axis]
    area, angle, time = 0.0, 0.0, start
    while time < end:
        until = min(t[index + 1], end) if index < last else end
        further = _angle(t, rows, index, last, axis, until) - origin
        area += (angle + further) / 2 * (until - time)
        angle, time, index = further, until, index + 1
    return origin + area / (end - start), angle / ((end - start) * 1e-9)


@step
def _compare_spans(
    t: Times, rows: Floats, first: int, end: int, earlier_start: int, earlier_end: int,
    later_start: int, later_end: int, now: int, result: Floats,
) -> bool:  # fmt: skip
    last = _latest_by(t, first, end, now)
    earlier = _latest_by(t, first, last + 1, earlier_start)
    later = _latest_by(t, first, last + 1, later_start)
    if min(earlier, later) < first or last <= first:
        return False
    if later_end - t[last] > _LONGEST_HOLD + min(t[last] - t[last - 1], _LONGEST_HOLE):
        return False
    beyond = min(_latest_by(t, first, last + 1, later_end) + 1, last)
    if rows[max(beyond, first), _HOLES] != rows[earlier, _HOLES]:
        return False
    is_whole = rows[last, _HOLES] == rows[earlier, _HOLES]
    for axis in range(ROTATIONS):
        before, rate = _mean_and_rate(t, rows, earlier, last, axis, earlier_start, earlier_end)
        result[EARLIER_RATE, axis] = rate
        after, rate = _mean_and_rate(t, rows, later, last, axis, later_start, later_end)
        result[TURN, axis], result[LATER_RATE, axis] = after - before, rate
        if is_whole:
            steady = after + rate * (now - (later_start + later_end) // 2) * 1e-9
            result[SWAY, axis] = _angle(t, rows, last, last, axis, now) - steady
    return True


_LOG = reads(types.int64), reads(types.float64, 2), types.int64, types.int64


@kernel(*_LOG, *[types.int64] * 5, writes(types.float64, 2))
def _compare(
    t: Times, rows: Floats, first: int, end: int, a: int, b: int, c: int, d: int, now: int,
    result: Floats,
) -> bool:  # fmt: skip
    return _compare_spans(t, rows, first, end, a, b, c, d, now, result)


@kernel(*_LOG, reads(types.int64, 2), types.int64, writes(types.float64, 3))
def _compare_all(
    t: Times, rows: Floats, first: int, end: int, spans: Times, now: int, results: Floats
) -> None:
    for index in range(len(spans)):
        a, b, c, d = spans[index, 0], spans[index, 1], spans[index, 2], spans[index, 3]
        if not _compare_spans(t, rows, first, end, a, b, c, d, now, results[index]):
            results[index, TURN, 0] = np.nan
