"""The library's entry point: it screens a packet's events and hands them to the kernels."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.detection.batch import blank_batch
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.stream import Stream
from faharris_ros.detection.timeline import (
    IRREGULAR,
    RESTART,
    STRAY,
    accept_if_regular,
    blank_timeline,
    judge,
)
from faharris_ros.events import NS_PER_S, Events, check_sensor_size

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
    size: tuple[int, int]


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
        self._batch = blank_batch()
        self._adopt(DetectorParameters().updated(**parameters))
        self.reset()

    @property
    def parameters(self) -> DetectorParameters:
        return self._parameters

    def update(self, **parameters: Any) -> None:
        """Change parameters. The state survives, except a new method or eHarris patch size."""
        old, new = self._parameters, self._parameters.updated(**parameters)
        self._adopt(new)
        if new.method != old.method or (
            new.method == "eharris" and new.patch_size != old.patch_size
        ):
            self.reset()

    def reset(self) -> None:
        """Forget every event."""
        self._timeline = blank_timeline()
        self._stream: Stream | None = None
        self._undecided: Events | None = None

    def process(self, t: ArrayLike, x: ArrayLike, y: ArrayLike, p: ArrayLike) -> NDArray[np.bool_]:
        """Mark the corners among the next events. ``t`` is in integer ns; positive ``p`` is ON."""
        events = Events.from_arrays(t, x, y, p)
        mask = np.zeros(len(events), np.bool_)
        mask[self._feed(events).corners] = True
        return mask

    def _adopt(self, parameters: DetectorParameters) -> None:
        self._parameters, self._rules = parameters, rules_of(parameters)
        self._tolerance = round(parameters.max_disorder * NS_PER_S)

    def _feed(self, events: Events) -> Findings:
        """``process`` for the rest of the package, whose events are already checked."""
        stretches: list[Stretch] = []
        newest = IRREGULAR
        if self._undecided is None:
            t, x, y = events.t, events.x, events.y
            newest = accept_if_regular(
                t, x, y, self.width, self.height, self._timeline, self._tolerance
            )
        if newest == IRREGULAR:
            corners = self._feed_irregular(events, stretches)
        else:
            corners = self._detect(_Selection(events), newest, stretches)
        self.counts.events += len(events.t)
        self.counts.corners += len(corners)
        return Findings(corners, stretches)

    def _feed_irregular(self, events: Events, stretches: list[Stretch]) -> NDArray[np.int64]:
        selection = _Selection(events)
        if len(events) and (events.x.max() >= self.width or events.y.max() >= self.height):
            selection = selection.take((events.x < self.width) & (events.y < self.height))
            self.counts.outside += len(events) - len(selection.events)
        if self._undecided is not None:
            selection = _Selection(
                Events.concatenate([self._undecided, selection.events]),
                np.concatenate([np.full(len(self._undecided), -1), selection.locate()]),
            )
        corners, judged = self._advance(selection, stretches, guess=False)
        self._undecided = None
        if judged < len(selection.events):
            # These need an answer now, but a guess must not leave a trace in the state.
            rest = selection.take(np.arange(len(selection.events)) >= judged)
            corners += self._scratch_copy()._advance(rest, [], guess=True)[0]
            self._undecided = rest.events
        return np.concatenate([_NO_CORNERS, *corners])

    def _scratch_copy(self) -> Detector:
        scratch = copy.copy(self)
        scratch.counts = Counts()
        scratch._timeline, scratch._stream = self._timeline.copy(), copy.deepcopy(self._stream)
        return scratch

    def _advance(
        self, selection: _Selection, stretches: list[Stretch], guess: bool
    ) -> tuple[list[NDArray[np.int64]], int]:
        """Detect as far as events can be judged. Returns the corners' positions, and how far."""
        events = selection.events
        verdicts = np.empty(len(events), np.uint8)
        judged = judge(*events.columns[:3], self._timeline, self._tolerance, guess, verdicts)
        parts = self._streams_in(selection.take(slice(judged)), verdicts[:judged])
        return [self._detect(part, int(part.events.t.max()), stretches) for part in parts], judged

    def _streams_in(
        self, selection: _Selection, verdicts: NDArray[np.uint8]
    ) -> Iterator[_Selection]:
        """Drop the strays and cut at the restarts, ending the current stream at each."""
        if not (kept := verdicts != STRAY).all():
            selection, verdicts = selection.take(kept), verdicts[kept]
            self.counts.strays += len(kept) - len(verdicts)
        for first, end in pairwise(
            sorted({0, *np.flatnonzero(verdicts == RESTART), len(verdicts)})
        ):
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
        stretches.append(Stretch(part.events, corners, starts_stream, (self.width, self.height)))
        if part.positions is None:
            return corners
        positions = part.positions[corners]
        return positions[positions >= 0]
