"""Each call of a stage has a cost of its own, so small packets wait to be joined."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from faharris_ros.detection.branches import Clues
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.screening.segment import Segment

_Part = tuple[Segment, Clues]
_MOST_HELD = 30_000  # events; tracking more at once would hold up the next corners
_MOST_DEFERRED = 200_000  # enough for a second thread to pay
_LONGEST_STEP = NS_PER_S  # that a deferred packet may take the clock ahead
_LONGEST_WAIT = NS_PER_S // 20  # at a low feature_rate, blindness must still be noticed soon


class Held:
    """Events that wait for the tracker. The *deferred* ones still wait for the detector too."""

    def __init__(self) -> None:
        self._runs: list[list[_Part]] = []  # each of one stream
        self._deferred: list[Events] = []
        self._count = self._deferred_count = 0
        self._detected_until = self._taken_until = 0
        self.starts_stream = False

    @property
    def newest(self) -> int:
        """It stays when the events are taken."""
        return self._deferred[-1].t.item(-1) if self._deferred else self._detected_until

    @property
    def is_empty(self) -> bool:
        return not self._count + self._deferred_count

    @property
    def is_full(self) -> bool:
        if self._count >= _MOST_HELD or self._deferred_count >= _MOST_DEFERRED:
            return True
        return self.newest - self._taken_until >= _LONGEST_WAIT

    def may_defer(self, events: Events) -> bool:
        """Whether they plainly carry the stream on, and so cannot be refused later."""
        t, newest = events.t, self._detected_until
        return len(t) > 0 and newest <= t.item(0) <= t.item(-1) < newest + _LONGEST_STEP

    def defer(self, events: Events) -> None:
        self._deferred.append(events)
        self._deferred_count += len(events.t)

    def take_deferred(self) -> Events | None:
        if not (packets := self._deferred):
            return None
        self._deferred, self._deferred_count = [], 0
        return Events.concatenate(packets) if len(packets) > 1 else packets[0]

    def add(self, segment: Segment, clues: Clues) -> None:
        """The segment's arrays must not change until they are taken."""
        if segment.starts_stream or not self._runs:
            self._runs.append([])
        self._runs[-1].append((segment, clues))
        if not self._count or segment.newest > self._detected_until:
            self._detected_until = segment.newest
        self._count += len(segment.events.t)
        self.starts_stream |= segment.starts_stream

    def take(self) -> Iterator[_Part]:
        runs, self._runs, self._count, self.starts_stream = self._runs, [], 0, False
        self._taken_until = self._detected_until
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
