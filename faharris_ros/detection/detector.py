"""The library's entry point: it screens a packet's events and hands them to the kernels."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import ArrayLike, NDArray

from faharris_ros.detection.batch import Batch
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import Rules
from faharris_ros.detection.stream import Stream
from faharris_ros.detection.timeline import RESTART, STRAY, Timeline, judge
from faharris_ros.events import NS_PER_S, Events, check_sensor_size
from faharris_ros.jit.kernel import EVENTS_IN, kernel

_NO_EVENTS = Events.allocate(0)
_NO_CORNERS = np.empty(0, np.int64)


@dataclass
class Counts:
    """Totals that ``reset`` leaves alone."""

    events: int = 0
    corners: int = 0
    outside: int = 0  # dropped: not on the sensor
    strays: int = 0  # dropped: far out of order
    noise: int = 0  # dropped by the optional noise filters
    restarts: int = 0


class Stretch(NamedTuple):
    """Screened events of one stream, for what builds on the detector."""

    events: Events
    corners: NDArray[np.int64]  # indices into ``events``
    starts_stream: bool


class Findings(NamedTuple):
    corners: NDArray[np.int64]  # indices into the packet
    stretches: list[Stretch]  # these leave events that await a verdict to the next packet


class _Selection(NamedTuple):
    """Some of a packet's events; negative positions belong to earlier packets."""

    events: Events
    positions: NDArray[np.int64] | None = None  # None where nothing has moved

    def locate(self) -> NDArray[np.int64]:
        return np.arange(len(self.events)) if self.positions is None else self.positions

    def take(self, which: slice | NDArray[np.bool_]) -> _Selection:
        return _Selection(self.events[which], self.locate()[which])


class Detector:
    """Finds corners in one camera's events. Not to be shared between threads."""

    def __init__(self, width: int, height: int, **parameters: Any) -> None:
        check_sensor_size(width, height)
        self.width, self.height = int(width), int(height)
        self.counts = Counts()
        self._parameters = DetectorParameters().updated(**parameters)
        self._rules = Rules.of(self._parameters)
        self._batch = Batch.allocate()
        self.reset()

    @property
    def parameters(self) -> DetectorParameters:
        return self._parameters

    def update(self, **parameters: Any) -> None:
        """Change parameters. The state survives, except a new method or eHarris patch size."""
        old, new = self._parameters, self._parameters.updated(**parameters)
        self._parameters, self._rules = new, Rules.of(new)
        if new.method != old.method or (self._rules.uses_queues and new.patch_size != old.patch_size):
            self.reset()

    def reset(self) -> None:
        """Forget every event."""
        self._timeline = Timeline.blank()
        self._stream: Stream | None = None
        self._undecided = _NO_EVENTS

    def process(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, p: ArrayLike) -> NDArray[np.bool_]:
        """Mark the corners among the next events. ``t`` is in integer ns; positive ``p`` is ON."""
        events = Events.from_arrays(t, x, y, p)
        mask = np.zeros(len(events), np.bool_)
        mask[self._feed(events).corners] = True
        return mask

    def _feed(self, events: Events) -> Findings:
        """``process`` for the rest of the package, whose events are already checked."""
        selection = self._on_sensor(events)
        if len(self._undecided):
            selection = _Selection(
                Events.concatenate([self._undecided, selection.events]),
                np.concatenate([np.full(len(self._undecided), -1), selection.locate()]),
            )
        stretches: list[Stretch] = []
        corners, judged = self._advance(selection, stretches, guess=False)
        self._undecided = _NO_EVENTS
        if judged < len(selection.events):
            # These need an answer now, but a guess must not leave a trace in the state.
            rest = selection.take(np.arange(len(selection.events)) >= judged)
            corners += self._scratch_copy()._advance(rest, [], guess=True)[0]
            self._undecided = rest.events
        found = corners[0] if len(corners) == 1 else np.concatenate([_NO_CORNERS, *corners])
        self.counts.events += len(events)
        self.counts.corners += len(found)
        return Findings(found, stretches)

    def _on_sensor(self, events: Events) -> _Selection:
        if _all_on_sensor(events.x, events.y, self.width, self.height):
            return _Selection(events)
        inside = _Selection(events).take((events.x < self.width) & (events.y < self.height))
        self.counts.outside += len(events) - len(inside.events)
        return inside

    def _scratch_copy(self) -> Detector:
        scratch = copy.copy(self)
        scratch.counts = Counts()
        scratch._timeline, scratch._stream = copy.deepcopy((self._timeline, self._stream))
        return scratch

    def _advance(
        self, selection: _Selection, stretches: list[Stretch], guess: bool
    ) -> tuple[list[NDArray[np.int64]], int]:
        """Detect as far as events can be judged. Returns the corners' positions, and how far."""
        events = selection.events
        verdicts = np.empty(len(events), np.uint8)
        tolerance = round(self._parameters.max_disorder * NS_PER_S)
        judged, all_kept = judge(*events.columns[:3], self._timeline, tolerance, guess, verdicts)
        if judged and judged == len(events) and all_kept:
            return [self._detect(selection, int(self._timeline.newest[0]), stretches)], judged
        parts = self._streams_in(selection.take(slice(judged)), verdicts[:judged])
        return [self._detect(part, int(part.events.t.max()), stretches) for part in parts], judged

    def _streams_in(self, selection: _Selection, verdicts: NDArray[np.uint8]) -> Iterator[_Selection]:
        """Drop the strays and cut at the restarts, ending the current stream at each."""
        kept = verdicts != STRAY
        selection, verdicts = selection.take(kept), verdicts[kept]
        self.counts.strays += len(kept) - len(verdicts)
        for first, end in pairwise(sorted({0, *np.flatnonzero(verdicts == RESTART), len(verdicts)})):
            if verdicts[first] == RESTART:
                self._stream = None
                self.counts.restarts += 1
            yield selection.take(slice(first, end))

    def _detect(self, part: _Selection, newest: int, stretches: list[Stretch]) -> NDArray[np.int64]:
        starts_stream = self._stream is None
        if self._stream is None:
            self._stream = Stream(self.width, self.height, int(part.events.t[0]), self._rules)
        if self._parameters.hot_pixel_rate or self._parameters.background_window:
            signal = part.take(self._stream.signal(part.events, self._parameters))
            self.counts.noise += len(part.events) - len(signal.events)
            part = signal
        corners = self._stream.corners(part.events, newest, self._rules, self._batch)
        stretches.append(Stretch(part.events, corners, starts_stream))
        if part.positions is None:
            return corners
        positions = part.positions[corners]
        return positions[positions >= 0]


@kernel(*EVENTS_IN[1:3], types.int64, types.int64)
def _all_on_sensor(x: NDArray[np.uint16], y: NDArray[np.uint16], width: int, height: int) -> bool:
    right = bottom = np.uint16(0)
    for i in range(len(x)):
        right, bottom = max(right, x[i]), max(bottom, y[i])
    return right < width and bottom < height
