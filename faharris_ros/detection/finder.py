"""Runs the algorithm on clean events, and keeps its state from one packet to the next."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.batch import blank_batch
from faharris_ros.detection.loop import ALL_ALIVE, NO_TIMELINE, find_corners
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.support import CornerSupport
from faharris_ros.detection.surface import Surfaces
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.screening.fixed_filters import NO_FILTERS
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.screening.undo import Undo


class Corners(NamedTuple):
    indices: NDArray[np.int64]
    scores: NDArray[np.float32]  # Harris's; NaN under a method that has none

    @classmethod
    def joined(cls, parts: Sequence[Corners]) -> Corners:
        if len(parts) == 1:
            return parts[0]
        indices, scores = zip(NO_CORNERS, *parts, strict=True)
        return cls(np.concatenate(indices), np.concatenate(scores))

    def take(self, which: NDArray[np.bool_]) -> Corners:
        return Corners(self.indices[which], self.scores[which])

    def in_packet(self, segment: Segment) -> Corners:
        """By the packet's indices in place of the segment's, without earlier packets' events."""
        if segment.indices is None:
            return self
        indices = segment.indices[self.indices]
        return Corners(indices, self.scores).take(indices >= 0)


NO_CORNERS = Corners(np.empty(0, np.int64), np.empty(0, np.float32))


class CornerFinder:
    def __init__(self, size: tuple[int, int], parameters: DetectorParameters) -> None:
        self._size = size
        self.batch = blank_batch(rules_of(parameters))
        self.surfaces: Surfaces | None = None
        self._support: CornerSupport | None = None
        self.adopt(parameters)

    def adopt(
        self, parameters: DetectorParameters, thinning: int = 1, only_remembers: bool = False
    ) -> None:
        """A new method or eHarris patch size may come only with a new stream.

        All events update the surface, but only one in ``thinning`` can be a corner, and none
        if it ``only_remembers``.
        """
        self.batch["rules"] = rules_of(parameters, thinning, only_remembers)
        self.support_window = round(parameters.corner_support * NS_PER_S)
        self._queue_length = parameters.patch_size if parameters.method == "eharris" else 0

    def forget(self) -> None:
        self.surfaces = self._support = None

    def find(self, segment: Segment, alive: Alive | None, undo: Undo | None = None) -> Corners:
        events = segment.events
        if undo:
            undo.keep_attributes(self)
        if segment.starts_stream:
            self.forget()
        if not len(events.t):
            return NO_CORNERS
        if self.surfaces is None:
            self.surfaces = Surfaces.blank(*self._size, int(events.t[0]), self._queue_length)
        elif undo:
            self.surfaces.keep_for(events, segment.newest, undo)
        if segment.newest <= self.surfaces.grid["end"][0]:
            corners = self._run(events, alive)
        else:
            corners = self._run_rebasing(events, alive)
        if self.support_window:
            self._support = self._support or CornerSupport(*self._size)
            if undo:
                self._support.keep_for(events, undo)
            corners = corners.take(self._support.mask(events, corners.indices, self.support_window))
        return corners

    def _run_rebasing(self, events: Events, alive: Alive | None) -> Corners:
        found, done = [], 0
        alive = np.ones(len(events), np.bool_) if alive is None else alive
        while self.surfaces and (late := events.t[done:] > self.surfaces.grid["end"]).any():
            end = done + int(late.argmax())
            found.append(self._run(events[done:end], alive[done:end], done))
            self.surfaces.rebase(int(events.t[end]))
            done = end
        return Corners.joined([*found, self._run(events[done:], alive[done:], done)])

    def _run(self, events: Events, alive: Alive | None, first: int = 0) -> Corners:
        assert self.surfaces is not None
        mask, scores = np.zeros(len(events.t), np.bool_), np.empty(len(events.t), np.float32)
        count, *_ = find_corners(
            *events.columns, NO_TIMELINE, ALL_ALIVE if alive is None else alive, *NO_FILTERS,
            *self.surfaces, self.batch, mask, scores,
        )  # fmt: skip
        return Corners(mask.nonzero()[0] + first, scores[:count].copy()) if count else NO_CORNERS
