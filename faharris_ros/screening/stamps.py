"""Notices coarse stamps: a camera or simulator that gives all events of a readout one time."""

from __future__ import annotations

from statistics import mean, median

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.screening.segment import Segment

_COARSE = 3_000_000  # ns: a camera that is read out each millisecond or two is an ordinary one
_STEPS, _FEWEST_STEPS = 16, 6  # from one stamp to the next, in a sample
_REST = NS_PER_S // 2  # after a sample
_FEWEST_EVENTS = 4  # under the usual stamp; a still camera's noise is far apart too, but single
_JITTER = 0.4  # of the period: a step that is further off has left out a readout


class StampSurvey:
    """Looks at a few stamps now and then."""

    def __init__(self) -> None:
        self._events: dict[int, int] = {}  # under each stamp of the latest sample
        self._rests_until = 0
        self._finished: float | None = None

    @property
    def period_ms(self) -> float:
        """From one stamp to the next, or 0 unless they are known to be coarse."""
        return self._read() if self._finished is None else self._finished

    def see(self, segment: Segment) -> None:
        times, first = segment.events.t, 0
        if segment.starts_stream:
            self._events = {}
        while first < len(times):
            if len(self._events) > _STEPS:
                if segment.newest < self._rests_until:
                    return
                first += int(np.argmax(times[first:] >= self._rests_until))
                self._events = {}
            stamp = times.item(first)
            count = max(int(times[first:].searchsorted(stamp, "right")), 1)
            self._events[stamp], first = self._events.get(stamp, 0) + count, first + count
            if len(self._events) > _STEPS:
                self._finished, self._rests_until = self._read(), stamp + _REST

    def _read(self) -> float:
        steps = np.diff(sorted(self._events)).tolist()
        if len(steps) < _FEWEST_STEPS or median(self._events.values()) < _FEWEST_EVENTS:
            return 0.0
        usual = median(steps)
        regular = [step for step in steps if abs(step - usual) <= _JITTER * usual]
        # A lamp's bursts are regular too, but some stamps lie within or between them.
        if min(steps) < _COARSE * (1 - _JITTER):
            return 0.0
        if usual < _COARSE or 2 * len(regular) <= len(steps):
            return 0.0
        return round(float(mean(regular)) / 1e6, 1)
