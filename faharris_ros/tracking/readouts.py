"""Notices when the camera stamps its events a whole readout at a time."""

from __future__ import annotations

from collections import deque

from faharris_ros.events import NS_PER_S

SHORTEST_READOUT, _LONGEST_READOUT = 9 * NS_PER_S // 10_000, NS_PER_S // 25
_WITNESSES = 3  # ends of slices that must agree
_JITTER = 0.25  # of the period


class Readouts:
    def __init__(self) -> None:
        self.period = 0  # ns; 0 while the stamps are fine
        self._waits: deque[int] = deque(maxlen=_WITNESSES)
        self._quick_ends = 0

    def note(self, wait: int, follows_batch: bool) -> None:
        """A slice has ended with that wait for the next event, after many with one stamp or not."""
        self._quick_ends = self._quick_ends + 1 if 0 < wait < self.period / 2 else 0
        if self._quick_ends >= _WITNESSES:
            self.period = 0
        if follows_batch and SHORTEST_READOUT <= wait <= _LONGEST_READOUT:
            waits = self._waits
            waits.append(wait)
            if len(waits) == _WITNESSES and max(waits) < (1 + _JITTER) * min(waits):
                self.period = sum(waits) // _WITNESSES
        elif wait:
            self._waits.clear()
