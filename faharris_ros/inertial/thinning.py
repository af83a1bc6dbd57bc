"""Fewer readings, each the mean of those that it stands for, so that their integral is kept."""

from __future__ import annotations

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings

_LOWEST_RATE = 1e-3  # Hz: a far longer period would overflow the sum of its times


class Thinner:
    def __init__(self, rate: float) -> None:
        self._period = round(NS_PER_S / max(rate, _LOWEST_RATE))
        self._open = ImuReadings.concatenate([])  # those of the latest period

    def feed(self, readings: ImuReadings) -> ImuReadings:
        """One for each period that a later reading has ended, stamped with the mean time."""
        both = ImuReadings.concatenate([self._open, readings])
        periods, within = np.divmod(both.t, self._period)
        ends = (periods[1:] != periods[:-1]).nonzero()[0] + 1
        if not len(ends):
            self._open = both
            return both[:0]
        self._open, firsts = both[ends[-1] :], np.concatenate([[0], ends[:-1]])
        counts = ends - firsts
        times, pushes, rates = (
            np.add.reduceat(column[: ends[-1]], firsts)
            for column in (within, both.acceleration, both.angular_velocity)
        )
        t = periods[firsts] * self._period + times // counts
        return ImuReadings(t, pushes / counts[:, None], rates / counts[:, None], readings.axes)
