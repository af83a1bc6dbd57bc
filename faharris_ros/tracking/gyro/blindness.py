"""Tells a camera that sees nothing from one that stands still, by what the IMU feels."""

from __future__ import annotations

import math

from faharris_ros.events import NS_PER_S
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.gyro.log import Means
from faharris_ros.tracking.state import Floats

_MS = NS_PER_S // 1000
_LOOK_PERIOD = 50 * _MS
# Each of these moves the image by two pixels or more, which it cannot fail to show.
_SHORT, _BRISK_TURN = 100 * _MS, 0.2  # rad/s, like the next two
_LONG, _SLOW_TURN, _RATE_CHANGE = 300 * _MS, 0.03, 0.06
_PUSH_STEP, _PUSHED = 250 * _MS, 0.06  # metres, in two such steps after one at rest
_LONGEST_EXCUSE = 350 * _MS
_FIRST_SIGHT = 700 * _MS  # a start from rest may take this long to give a feature
# Means of an IMU at rest differ by less than these, and those of one in a hand by more.
_STILL_RATE, _STILL_RATE_CHANGE, _STILL_PUSH = 0.05, 0.004, 0.05  # rad/s, rad/s and m/s²


class Sight:
    def __init__(self, gyro: Gyro, start: int) -> None:
        self._gyro = gyro
        self._seen_at = self._looked_at = self._excused_until = (
            start  # the first is the image's latest motion
        )
        self._felt_at: int | None = None  # when the IMU first showed motion since then
        self._has_seen = self.is_blind = False
        self.blind_time, self._counted_until = 0, start  # ns

    def see_motion(self, time: int) -> int:
        """Returns for how long the camera had been blind."""
        was_blind = self._has_seen and self._felt_at is not None
        blind_for = time - (self._felt_at or 0) if was_blind else 0
        if self._felt_at is not None and time < self._counted_until:  # the events were only late
            self.blind_time -= max(self._counted_until - max(time, self._felt_at), 0)
            self._counted_until = time
        self._seen_at = self._looked_at = time
        self._felt_at, self._has_seen, self.is_blind = None, True, False
        return blind_for

    def excuse(self, time: int) -> None:
        """A gap in the events has ended then, and it takes some slices to find the features."""
        self._excused_until = min(time + _SHORT, self._seen_at + _LONGEST_EXCUSE)

    def see_nothing(self, time: int) -> int | None:
        """The image has shown no motion up to that time. If the IMU has, this returns when."""
        if time < self._excused_until:
            return None
        if not len(self._gyro.log) or self._gyro.is_suspect:
            self._looked_at = max(self._looked_at, time)
        while self._felt_at is None and self._looked_at + _LOOK_PERIOD <= time:
            self._looked_at += _LOOK_PERIOD
            if self._feels_motion(self._looked_at):
                self._felt_at = self._looked_at
        if self._felt_at is None or self._felt_at > time:
            return None
        if self._has_seen:
            self.is_blind = time - self._seen_at >= _LONG
        else:
            self.is_blind = time - self._felt_at >= _FIRST_SIGHT
        if self.is_blind and time > self._counted_until:
            self.blind_time += time - max(self._counted_until, self._felt_at)
            self._counted_until = time
        return self._felt_at

    def _feels_motion(self, end: int) -> bool:
        gyro, unseen = self._gyro, end - self._seen_at
        if unseen >= _SHORT and has_turned(gyro, end - _SHORT, end, _BRISK_TURN):
            return True
        if unseen >= _LONG and (halves := _means(gyro, end, _LONG // 2, 2)):
            earlier, later = (_length(each.rate - gyro.bias) for each in halves)
            if min(earlier, later) > _SLOW_TURN + gyro.bias_doubt:
                return True
            # A slowing down may be the end of a motion that was seen.
            if later > earlier and _length(halves[1].rate - halves[0].rate) > _RATE_CHANGE:
                return True
        if unseen >= 3 * _PUSH_STEP and (steps := _means(gyro, end, _PUSH_STEP, 3)):
            rest, first, second = (each.acceleration for each in steps)
            travel = (1.5 * (first - rest) + 0.5 * (second - rest)) * (_PUSH_STEP * 1e-9) ** 2
            return _length(travel) > _PUSHED
        return False


def has_turned(gyro: Gyro, start: int, end: int, least_rate: float) -> bool:
    """Faster than that, whatever the gyro's bias may be."""
    means = None if gyro.is_suspect else gyro.log.means(start, end)
    return means is not None and _length(means.rate - gyro.bias) > least_rate + gyro.bias_doubt


def feels_rest(gyro: Gyro, end: int) -> bool | None:
    """None if the IMU cannot say."""
    if gyro.is_suspect or not (halves := _means(gyro, end, _SHORT, 2)):
        return None
    earlier, later = halves
    return (
        _length(later.rate - gyro.bias) < _STILL_RATE
        and _length(later.rate - earlier.rate) < _STILL_RATE_CHANGE
        and _length(later.acceleration - earlier.acceleration) < _STILL_PUSH
    )


def _means(gyro: Gyro, end: int, length: int, count: int) -> list[Means]:
    """Over that many spans up to the end, or none if one is not covered."""
    starts = range(end - count * length, end, length)
    found = [means for start in starts if (means := gyro.log.means(start, start + length))]
    return found if len(found) == count else []


def _length(vector: Floats) -> float:
    return math.sqrt(vector @ vector)
