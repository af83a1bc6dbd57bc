"""Runs the algorithm on clean events, and keeps its state from one packet to the next."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.batch import blank_batch
from faharris_ros.detection.loop import ALL_ALIVE, NO_TIMELINE, find_corners, state_of
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.support import CornerSupport
from faharris_ros.detection.surface import Surfaces
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.jit.bundle import Bundle
from faharris_ros.screening.fixed_filters import NO_FILTERS
from faharris_ros.screening.memory import boxed
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.screening.undo import Undo


class Corners(NamedTuple):
    indices: NDArray[np.int64]
    scores: NDArray[np.float32]  # Harris's; NaN under a method that has none

    @classmethod
    def joined(cls, parts: Sequence[Corners]) -> Corners:
        if len(parts) == 1:
            return parts[0]
        return cls(*map(np.concatenate, zip(NO_CORNERS, *parts, strict=True)))

    def take(self, which: NDArray[np.bool_]) -> Corners:
        return Corners(self.indices[which], self.scores[which])

    def in_packet(self, segment: Segment) -> Corners:
        """By the packet's indices in place of the segment's, without earlier packets' events."""
        if segment.indices is None:
            return self
        indices = segment.indices[self.indices]
        return Corners(indices, self.scores).take(indices >= 0)


NO_CORNERS = Corners(np.empty(0, np.int64), np.empty(0, np.float32))
NO_MASK = np.empty(0, np.bool_)


class CornerFinder:
    def __init__(self, size: tuple[int, int], parameters: DetectorParameters) -> None:
        self._size = size
        self._batch = boxed(blank_batch())
        self._surfaces: Surfaces | None = None
        self._support: CornerSupport | None = None
        self._end = 0
        self._state: Bundle | None = None  # of the kernel, until a part of it is replaced
        self.latest, self._room = NO_CORNERS, 0  # the kernel writes its output here
        self.adopt(parameters)

    def adopt(self, parameters: DetectorParameters, thinning: int = 1) -> None:
        """A new method or eHarris patch size may come only with a new stream.

        All events update the surface, but only one in ``thinning`` can be a corner.
        """
        self._rules = boxed(rules_of(parameters, thinning))
        self._state = None
        self._support_window = round(parameters.corner_support * NS_PER_S)
        self._queue_length = parameters.patch_size if parameters.method == "eharris" else 0

    def forget(self) -> None:
        self._surfaces = self._support = self._state = None

    def find(self, segment: Segment, alive: Alive | None, undo: Undo | None = None) -> Corners:
        events = segment.events
        if undo:
            undo.keep_attributes(self)
        if segment.starts_stream:
            self.forget()
        if not len(events.t):
            return NO_CORNERS
        if self._surfaces is None:
            self._surfaces = Surfaces.blank(*self._size, int(events.t[0]), self._queue_length)
            self._end = self._surfaces.end
        elif undo:
            self._surfaces.keep_for(events, segment.newest, undo)
        corners = (self._run if segment.newest <= self._end else self._run_rebasing)(events, alive)
        if self._support_window:
            self._support = self._support or CornerSupport(*self._size)
            if undo:
                self._support.keep_for(events, undo)
            corners = corners.take(
                self._support.mask(events, corners.indices, self._support_window)
            )
        return corners

    def find_while_regular(
        self,
        t: NDArray[np.int64],
        x: NDArray[np.uint16],
        y: NDArray[np.uint16],
        p: NDArray[np.uint8],
        timeline: NDArray[np.void],
        filters: NDArray[np.int64],
        mask: NDArray[np.bool_],
    ) -> tuple[int, int, int, int]:
        """Screen, filter and detect in one pass, up to the first batch that is not regular.

        Returns what ``find_corners`` does. The corners are the first of ``latest``.
        """
        if self._surfaces is None or self._support_window:
            return 0, 0, 0, 0
        state = self._state if self._state and len(t) <= self._room else self._bundle(len(t))
        return find_corners(t, x, y, p, ALL_ALIVE, state.table, timeline, filters, mask)

    def _run_rebasing(self, events: Events, alive: Alive | None) -> Corners:
        found, done = [], 0
        alive = np.ones(len(events), np.bool_) if alive is None else alive
        while self._surfaces and (late := events.t[done:] > self._end).any():
            end = done + int(late.argmax())
            found.append(self._run(events[done:end], alive[done:end], done))
            self._surfaces.rebase(int(events.t[end]))
            self._end, done = self._surfaces.end, end
        return Corners.joined([*found, self._run(events[done:], alive[done:], done)])

    def _run(self, events: Events, alive: Alive | None, first: int = 0) -> Corners:
        t, alive = events.t, ALL_ALIVE if alive is None else alive
        state = self._state if self._state and len(t) <= self._room else self._bundle(len(t))
        count, *_ = find_corners(
            t,
            events.x,
            events.y,
            events.p,
            alive,
            state.table,
            NO_TIMELINE,
            NO_FILTERS.table,
            NO_MASK,
        )
        indices, scores = self.latest
        return Corners(indices[:count] + first, scores[:count].copy()) if count else NO_CORNERS

    def _bundle(self, events: int) -> Bundle:
        assert self._surfaces is not None
        if events > self._room:
            self.latest = Corners(np.empty(events, np.int64), np.empty(events, np.float32))
            self._room = events
        self._state = state_of(self._surfaces, self._rules, self._batch, self.latest)
        return self._state
