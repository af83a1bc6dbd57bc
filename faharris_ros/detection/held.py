"""Events whose corners have been given to the caller, and that wait for the tracker."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from faharris_ros.detection.branches import Clues
from faharris_ros.events import Events
from faharris_ros.screening.segment import Segment

_Part = tuple[Segment, Clues]


class Held:
    """Each call of a stage has a cost of its own, so small packets are joined."""

    def __init__(self) -> None:
        self._runs: list[list[_Part]] = []  # each of one stream
        self.count = 0
        self.newest = 0  # it stays when they are taken
        self.starts_stream = False

    def add(self, segment: Segment, clues: Clues) -> None:
        """The segment's arrays must not change until they are taken."""
        if segment.starts_stream or not self._runs:
            self._runs.append([])
        self._runs[-1].append((segment, clues))
        self.newest = max(self.newest, segment.newest) if self.count else segment.newest
        self.count += len(segment.events.t)
        self.starts_stream |= segment.starts_stream

    def take(self) -> Iterator[_Part]:
        runs, self._runs, self.count, self.starts_stream = self._runs, [], 0, False
        return map(_joined, runs)


def _joined(run: list[_Part]) -> _Part:
    """The clues must have come from the same filters."""
    if len(run) == 1:
        return run[0]
    segments, clues = zip(*run, strict=True)
    events = Events.concatenate([each.events for each in segments])
    alive = None if clues[0].alive is None else np.concatenate([each.alive for each in clues])
    firsts = np.cumsum([0, *(len(each.events.t) for each in segments[:-1])])
    starts = np.concatenate([each.starts for each in clues])
    starts += firsts.repeat([len(each.starts) for each in clues])
    newest = max(each.newest for each in segments)
    return Segment(events, None, newest, segments[0].starts_stream), Clues(alive, starts)
