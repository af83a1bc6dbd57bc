"""Which noise filters and detectors run: for the caller, for a tracker, and under overload."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.finder import NO_CORNERS, CornerFinder, Corners
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.screening.noise import NoiseFilters
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.screening.undo import Undo

# A corner of the scene fires many times in each slice, and the tracker needs only one of them.
_TRACKER_THINNING = 2
OVERLOAD_THINNING = 8


class Saving(IntEnum):
    """What a tracking pipeline leaves undone under overload. Each includes those before it."""

    NOTHING = 0
    SECOND_DETECTOR = 1  # the tracker takes the corners of the unfiltered events
    MOST_CORNERS = 2  # only one event in OVERLOAD_THINNING is tested
    ALL_CORNERS = 3  # features start at weaker points


class Sifted(NamedTuple):
    """What the filters leave. None stands for all events."""

    for_tracker: Alive | None
    for_detector: Alive | None


class Clues(NamedTuple):
    """For a tracker."""

    alive: Alive | None  # the events that it takes
    starts: NDArray[np.int64]  # the corners at which it may start features


class Found(NamedTuple):
    corners: Corners
    noise: int  # events that the filters kept from the detector
    alive: Alive | None  # the events for a tracker

    @property
    def clues(self) -> Clues:
        return Clues(self.alive, self.corners.indices)


class Branch:
    """Noise filters, and a detector on what they leave."""

    def __init__(self, size: tuple[int, int], parameters: DetectorParameters) -> None:
        self.filters, self.finder = NoiseFilters(size, parameters), CornerFinder(size, parameters)
        self._detects = True

    def adopt(
        self,
        parameters: DetectorParameters,
        thinning: int,
        detects: bool,
        only_remembers: bool = False,
    ) -> None:
        self.filters.adopt(parameters)
        self.finder.adopt(parameters, thinning, only_remembers)
        self._detects = detects
        if not detects:  # a surface with a hole in time would give false corners
            self.finder.forget()

    def detect(self, segment: Segment, undo: Undo | None = None) -> Found:
        return self.find(segment, self.sift(segment, undo), undo)

    def sift(self, segment: Segment, undo: Undo | None = None) -> Sifted:
        alive = self.filters.for_tracker(segment, undo)
        signal = self.filters.for_detector(segment, alive) if self._detects else alive
        return Sifted(alive, signal)

    def find(self, segment: Segment, sifted: Sifted, undo: Undo | None = None) -> Found:
        """It shares no state with ``sift``, which may have gone on meanwhile."""
        alive, signal = sifted
        corners = self.finder.find(segment, signal, undo) if self._detects else NO_CORNERS
        noise = 0 if signal is None else len(signal) - int(np.count_nonzero(signal))
        return Found(corners, noise, alive)


class Branches:
    """A tracker's filters must not change the caller's corners, so it may need a second branch."""

    def __init__(self, tracker_filters: bool, only_tracks: bool) -> None:
        self._tracker_filters, self._only_tracks = tracker_filters, only_tracks
        self.saving = Saving.NOTHING
        self.are_corners_wanted = True
        self.second: Branch | None = None
        self.is_main_idle = False  # it finds no corners, but stays ready to find the exact ones

    def reset(self, size: tuple[int, int], parameters: DetectorParameters) -> None:
        self._size, self.main = size, Branch(size, parameters)
        self.second = None
        self.adopt(parameters)

    def adopt(self, parameters: DetectorParameters) -> None:
        self.is_main_idle = False
        if parameters.adaptive_filters or not self._tracker_filters:
            self._serve_caller(parameters)
            self.second = None
        elif self._only_tracks:
            self._serve_tracker(self.main, parameters)
        else:
            # Corners are missed by a tracker without its own, and by later ones that need support.
            is_missed = self.saving is not Saving.NOTHING or parameters.corner_support > 0
            self.is_main_idle = not (self.are_corners_wanted or is_missed)
            self._serve_caller(parameters)
            self.second = self.second or Branch(self._size, parameters)
            self._serve_tracker(self.second, parameters)

    def _serve_caller(self, parameters: DetectorParameters) -> None:
        thinning = OVERLOAD_THINNING if self.saving >= Saving.MOST_CORNERS else 1
        detects = self.saving < Saving.ALL_CORNERS
        self.main.adopt(parameters, thinning, detects, only_remembers=self.is_main_idle)

    def _serve_tracker(self, branch: Branch, parameters: DetectorParameters) -> None:
        # Corners that must support each other would be thinned twice over.
        thinning = 1 if parameters.corner_support else _TRACKER_THINNING
        filtered = parameters.updated(adaptive_filters=True)
        branch.adopt(filtered, thinning, detects=self.saving is Saving.NOTHING)
