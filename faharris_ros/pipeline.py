"""Screen, detect, track: the one way in, for the library, the nodes and the command alike."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.finder import NO_CORNERS, NO_MASK, CornerFinder, Corners
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.events import Events, check_sensor_size, have_kernel_types
from faharris_ros.screening.counts import ClockChanges, Counts
from faharris_ros.screening.noise import NoiseFilters
from faharris_ros.screening.screen import Screen
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.screening.survey import Conditions, Survey
from faharris_ros.screening.undo import Undo
from faharris_ros.tracking.compiling import expect_tracker
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport

if TYPE_CHECKING:
    from faharris_ros.tracking.tracker import FeatureTracker

# A corner of the scene fires many times in each slice, and the tracker needs only one of them.
_TRACKER_THINNING = 2
OVERLOAD_THINNING = 8


class Saving(IntEnum):
    """What a tracking pipeline leaves undone under overload. Each includes those before it."""

    NOTHING = 0
    SECOND_DETECTOR = 1  # the tracker takes the corners of the unfiltered events
    MOST_CORNERS = 2  # only one event in OVERLOAD_THINNING is tested
    ALL_CORNERS = 3  # features start at weaker points


class Output(NamedTuple):
    corners: NDArray[np.int64]  # indices into the packet
    scores: NDArray[np.float32]  # one for each corner
    reports: list[TrackReport]  # those that fell due


class _Branch:
    """Noise filters, and a detector on what they leave."""

    def __init__(self, size: tuple[int, int], parameters: DetectorParameters) -> None:
        self.filters, self.finder = NoiseFilters(size, parameters), CornerFinder(size, parameters)
        self._detects = True

    def adopt(self, parameters: DetectorParameters, thinning: int, detects: bool) -> None:
        self.filters.adopt(parameters)
        self.finder.adopt(parameters, thinning)
        self._detects = detects
        if not detects:  # a surface with a hole in time would give false corners
            self.finder.forget()

    def run(self, segment: Segment, undo: Undo | None = None) -> tuple[Alive | None, Corners, int]:
        """The events for a tracker, the corners, and how many events were noise."""
        kept = signal = self.filters.for_tracker(segment, undo)
        corners = NO_CORNERS
        if self._detects:
            signal = self.filters.for_detector(segment, kept)
            corners = self.finder.find(segment, signal, undo)
        return kept, corners, 0 if signal is None else len(signal) - int(np.count_nonzero(signal))


class Pipeline:
    """Tracks only if it is given the tracker's parameters. Not to be shared between threads."""

    def __init__(
        self,
        size: tuple[int, int],
        detection: DetectorParameters,
        tracking: TrackerParameters | None = None,
        *,
        only_tracks: bool = False,
        surveys: bool = False,
    ) -> None:
        """With ``only_tracks`` the corners are the tracker's own, which saves a second detector."""
        check_sensor_size(*size)
        self.size = self._default_size = int(size[0]), int(size[1])
        self.parameters = detection
        self.counts, self.clock = Counts(), ClockChanges()
        self._only_tracks, self._surveys = only_tracks, surveys
        self._filters_for_tracker = tracking is not None and tracking.tracker_filters
        self._saving = Saving.NOTHING
        self._tracker = None
        if tracking is not None:
            expect_tracker()
            # Importing compiles, and those who want only corners must not wait for the tracker.
            from faharris_ros.tracking.tracker import FeatureTracker

            self._tracker = FeatureTracker(tracking)
        self.reset()

    @property
    def tracker(self) -> FeatureTracker:
        """For all but events: a calibration, IMU readings, points to follow, losses and effort."""
        if self._tracker is None:
            raise RuntimeError("this pipeline was made without the tracker's parameters")
        return self._tracker

    @property
    def is_tracking(self) -> bool:
        return self._tracker is not None

    @property
    def tracks_started(self) -> int:
        return self._tracker.ids_given if self._tracker else 0

    @property
    def conditions(self) -> Conditions | None:
        return self._survey.conditions if self._survey else None

    def reset(self) -> None:
        """Forget every event."""
        self._screen = Screen(self.size, self.parameters, self.counts, self.clock)
        self._survey = Survey(self.size) if self._surveys else None
        self._main = _Branch(self.size, self.parameters)
        self._for_tracker = self._main
        self._adopt()
        if self._tracker is not None:
            self._tracker.end_stream()

    def update(self, **changes: Any) -> None:
        """Change the detector's parameters. The state survives unless its form depends on them."""
        old, new = self.parameters, self.parameters.updated(**changes)
        self.parameters = new
        if new.method != old.method or (
            new.method == "eharris" and new.patch_size != old.patch_size
        ):
            self.reset()
        else:
            self._adopt()

    def save(self, saving: Saving) -> None:
        if saving != self._saving:
            self._saving = saving
            self._adopt()

    def feed(self, events: Events, width: int = 0, height: int = 0) -> Output:
        """A message may state its sensor's size, and a change of size starts afresh."""
        size = (width, height) if width and height else self._default_size
        if size != self.size:
            self._resize(size)
        count, done = self._find_directly(events.t, events.x, events.y, events.p, NO_MASK)
        if not done:
            return self._feed_by_stages(events)
        indices, scores = self._main.finder.latest
        found = Corners(indices[:count].copy(), scores[:count].copy()) if count else NO_CORNERS
        if done < len(events.t):
            indices, scores, _ = self._feed_by_stages(events[done:])
            found = Corners.joined([found, Corners(indices + done, scores)])
        return Output(*found, [])

    def mark(
        self, t: Any, x: Any, y: Any, p: Any
    ) -> tuple[NDArray[np.bool_], int, NDArray[np.float32]]:
        """As ``feed``, for a caller's own arrays: a mask of the corners, their number, and an array
        that begins with their scores until the next packet."""
        if not have_kernel_types(t, x, y, p):
            t, x, y, p = Events.from_arrays(t, x, y, p).columns
        mask = np.zeros(len(t), np.bool_)
        count, done = self._find_directly(t, x, y, p, mask)
        scores = self._main.finder.latest.scores
        if done < len(t) or not done:
            rest = (column[done:] for column in (t, x, y, p)) if done else (t, x, y, p)
            scores = scores[:count].copy()
            corners, more, _ = self._feed_by_stages(Events.from_arrays(*rest))
            mask[done:][corners] = True
            count, scores = count + len(more), np.concatenate([scores, more])
        return mask, count, scores

    def _find_directly(self, t: Any, x: Any, y: Any, p: Any, mask: Any) -> tuple[int, int]:
        """If no other stage wants the clean events, they need not be set apart.

        Returns how many corners there are, among how many of the first events.
        """
        finder, filters, screen = self._main.finder, self._main.filters.state, self._screen
        if (
            self._tracker is not None
            or filters is None
            or screen.undecided is not None
            or (self._survey is not None and not self._survey.rests_through(t))
        ):
            return 0, 0
        count, done, outside, noise = finder.find_while_regular(
            t, x, y, p, screen.timeline, filters.table, mask
        )
        counts = self.counts
        counts.events += done
        counts.corners += count
        if outside or noise:
            counts.outside += outside
            counts.noise += noise
        return count, done

    def _feed_by_stages(self, events: Events) -> Output:
        parts, reports, counts = [], [], self.counts
        for segment in self._screen.feed(events):
            if self._survey:
                self._survey.see(segment)
            kept, found, noise = self._main.run(segment)
            parts.append(found.in_packet(segment))
            counts.noise += noise
            if self._tracker is not None:
                if self._for_tracker is not self._main:
                    kept, own, _ = self._for_tracker.run(segment)
                    found = found if self._saving else own
                reports += self._tracker.feed(segment, kept, found.indices, self.size)
        if self._screen.undecided is not None and not self._only_tracks:
            # The caller needs this packet's corners now. The tracker can wait for the verdict.
            with Undo() as undo:
                for segment in self._screen.guess(self._screen.undecided, undo):
                    kept, found, _ = self._main.run(segment, undo)
                    parts.append(found.in_packet(segment))
        corners = Corners.joined(parts)
        counts.events += len(events.t)
        counts.corners += len(corners.indices)
        return Output(*corners, reports)

    def _adopt(self) -> None:
        """The tracker's filters must not change the corners, so it may need a branch of its own."""
        own = self.parameters
        if self._filters_for_tracker:
            own = own.updated(adaptive_filters=True)
        self._screen.adopt(own)
        if own == self.parameters:
            self._for_tracker = self._main
        elif self._for_tracker is self._main and not self._only_tracks:
            self._for_tracker = _Branch(self.size, own)
        thinning = OVERLOAD_THINNING if self._saving >= Saving.MOST_CORNERS else 1
        if own == self.parameters or not self._only_tracks:
            self._main.adopt(self.parameters, thinning, self._saving < Saving.ALL_CORNERS)
        if own != self.parameters:
            # Corners that must support each other would be thinned twice over.
            thinning = 1 if own.corner_support else _TRACKER_THINNING
            self._for_tracker.adopt(own, thinning, not self._saving)

    def _resize(self, size: tuple[int, int]) -> None:
        check_sensor_size(*size)
        self.size = size
        self.counts.restarts += self.counts.events > 0
        self.reset()
