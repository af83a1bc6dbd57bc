"""What a recording holds, from one pass over each of its streams."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S, Events

LONGEST_STEP = NS_PER_S // 100  # events further apart than this leave a gap
_RESTART = NS_PER_S // 20  # the screening's usual tolerance
_WINDOW = NS_PER_S // 100  # over which the peak rate is counted


@dataclass
class Timing:
    """Of a stream of stamps. Steps back add nothing to the duration."""

    longest_step: int
    count: int = 0
    first: int = 0
    last: int = 0
    duration: int = 0
    gaps: int = 0
    gap_time: int = 0
    longest_gap: tuple[int, int] = 0, 0  # its length, and when it starts
    late: int = 0
    jumps_back: int = 0

    def add(self, t: NDArray[np.int64]) -> None:
        if not len(t):
            return
        if not self.count:
            self.first = self.last = int(t[0])
        steps = np.diff(t, prepend=self.last)
        self.count, self.last = self.count + len(t), int(t[-1])
        is_jump = steps < -_RESTART
        self.jumps_back += int(is_jump.sum())
        self.late += int((steps < 0).sum() - is_jump.sum())
        self.duration += int(steps[~is_jump].sum())
        if len(gaps := np.flatnonzero(steps > self.longest_step)):
            self.gaps, self.gap_time = self.gaps + len(gaps), self.gap_time + int(steps[gaps].sum())
            at = gaps[np.argmax(steps[gaps])]
            self.longest_gap = max(self.longest_gap, (int(steps[at]), int(t[at] - steps[at])))

    @property
    def rate(self) -> float:
        return (self.count - 1) * NS_PER_S / self.duration if self.duration > 0 else 0.0


@dataclass
class EventSurvey:
    size: tuple[int, int]
    timing: Timing = field(default_factory=lambda: Timing(LONGEST_STEP))
    on: int = 0
    outside: int = 0
    peak_rate: float = 0.0

    def __post_init__(self) -> None:
        self._open_window = 0, 0  # its number, and the events in it so far

    def add(self, events: Events) -> None:
        if not len(events):
            return
        self.timing.add(events.t)
        self.on += int(np.count_nonzero(events.p))
        is_outside = (events.x >= self.size[0]) | (events.y >= self.size[1])
        self.outside += int(np.count_nonzero(is_outside))
        windows = (events.t - self.timing.first) // _WINDOW
        counts = np.diff([0, *(np.flatnonzero(np.diff(windows)) + 1), len(windows)])
        if windows[0] == self._open_window[0]:
            counts[0] += self._open_window[1]
        self._open_window = int(windows[-1]), int(counts[-1])
        self.peak_rate = max(self.peak_rate, float(counts.max()) * NS_PER_S / _WINDOW)
