"""Screen, detect, track: the one way in, for the library, the nodes and the command alike."""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.detection.branches import Branches, Clues, Saving
from faharris_ros.detection.finder import Corners
from faharris_ros.detection.held import Held
from faharris_ros.detection.overlap import in_parts
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.surface import BORDER
from faharris_ros.errors import ParameterError
from faharris_ros.events import Events, check_sensor_size
from faharris_ros.screening.counts import ClockChanges, Counts
from faharris_ros.screening.mask import Mask, read_mask
from faharris_ros.screening.screen import Screen
from faharris_ros.screening.segment import Segment
from faharris_ros.screening.survey import Conditions, Survey
from faharris_ros.screening.undo import Undo
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport

if TYPE_CHECKING:
    from faharris_ros.tracking.tracker import FeatureTracker


class Output(NamedTuple):
    corners: NDArray[np.int64]  # indices into the packet
    scores: NDArray[np.float32]  # one for each corner
    reports: list[TrackReport]  # those that fell due


class Pipeline:
    """Tracks only if it is given the tracker's parameters. Not to be shared between threads.

    ``feed`` does both ``detect`` and ``track``. A caller that parts them must track whenever that
    is due.
    """

    def __init__(
        self,
        size: tuple[int, int],
        detection: DetectorParameters,
        tracking: TrackerParameters | None = None,
        *,
        only_tracks: bool = False,
        surveys: bool = False,
        mask: ArrayLike | None = None,
        knows_size: bool = True,
    ) -> None:
        """With ``only_tracks`` the corners are the tracker's own, which saves a second detector.

        Unless it ``knows_size``, a mask's size is checked only against that of the first events.
        """
        check_sensor_size(*size)
        self.size = self._default_size = int(size[0]), int(size[1])
        self.parameters, self._knows_size = detection, knows_size
        first_mask = self._checked_mask(detection.mask_file, mask)
        self.counts, self.clock = Counts(), ClockChanges()
        self._only_tracks, self._surveys = only_tracks, surveys
        tracker_filters = tracking is not None and tracking.tracker_filters
        self.branches = Branches(tracker_filters, only_tracks)
        self._threads = tracking.tracker_threads if tracking else 1
        self._held = Held()
        self._reports: list[TrackReport] = []
        self._tracker = None
        if tracking is not None:
            # Importing compiles, and those who want only corners must not wait for the tracker.
            from faharris_ros.tracking.tracker import FeatureTracker

            self._tracker = FeatureTracker(tracking)
        self._use_mask(first_mask)
        self.reset()

    def feed(self, events: Events, width: int = 0, height: int = 0) -> Output:
        return Output(*self.detect(events, width, height), self.track())

    def detect(self, events: Events, width: int = 0, height: int = 0) -> Corners:
        """The tracker gets these events at the next ``track``, so they must not change till then.

        A message may state its sensor's size, and a change of size starts afresh.
        """
        self.catch_up()
        return self._detect(events, self._size_for(width, height))

    def defer(self, events: Events, width: int = 0, height: int = 0) -> None:
        """As ``detect``, for a tracking caller that wants no corners and reads no counts."""
        is_usable = self._knows_size and self._size_for(width, height) == self.size
        if is_usable and not self.mask_problem and self._held.may_defer(events):
            self._held.defer(events)
        else:
            self.detect(events, width, height)

    def catch_up(self) -> None:
        """Detect what was deferred, so that the counts are up to date."""
        if (events := self._held.take_deferred()) is not None:
            self._detect(events, self.size)

    def _size_for(self, width: int, height: int) -> tuple[int, int]:
        return (width, height) if width and height else self._default_size

    def _detect(self, events: Events, size: tuple[int, int]) -> Corners:
        if self._tracker is not None:
            self._tracker.admit(events.t)
        if size != self.size:
            self._change_size(size)
        self._knows_size = True
        if self._mask is not None:
            self._mask.check_fits(self.size)
        parts = []
        for segment in self.screen.feed(events):
            if self._survey:
                self._survey.see(segment)
            parts += self._find_corners(segment)
        if self.screen.undecided is not None and not self._only_tracks:
            parts += self._guess_corners(self.screen.undecided)
        corners = Corners.joined(parts)
        if self._near_mask is not None:  # an edge that the mask cuts off looks like a corner
            at = events.y[corners.indices], events.x[corners.indices]
            corners = corners.take(~self._near_mask[at])
        self.counts.events += len(events.t)
        self.counts.corners += len(corners.indices)
        return corners

    def _find_corners(self, segment: Segment) -> list[Corners]:
        """If nobody waits for them, tracking goes on beside the detector."""
        corners, threads = [], self._threads if self._only_tracks else 1
        with closing(in_parts(self.branches.main, segment, threads)) as parts:
            for part, found in parts:
                corners.append(found.corners.in_packet(part))
                self.counts.noise += found.noise
                if self._only_tracks:
                    self._feed_tracker(part, found.clues)
                elif self._tracker is not None:
                    self._held.add(part, found.clues)
        return corners

    @property
    def time_to_report(self) -> int:
        """For how many ns of further events ``track`` would give no report."""
        return 0 if self._held.starts_stream else self.tracker.time_to_report(self._held.newest)

    @property
    def is_tracking_due(self) -> bool:
        return not self._held.is_empty and (self._held.is_full or not self.time_to_report)

    def track(self) -> list[TrackReport]:
        """Call this before the tracker is told of anything that follows the events so far."""
        self.catch_up()
        second = self.branches.second
        for segment, clues in self._held.take():
            if second is None:
                self._feed_tracker(segment, clues)
            elif self.branches.saving is Saving.NOTHING:
                with closing(in_parts(second, segment, self._threads)) as parts:
                    for part, found in parts:
                        if self.branches.is_main_idle:
                            self.counts.corners += len(found.corners.indices)
                        self._feed_tracker(part, found.clues)
            else:
                self._feed_tracker(segment, Clues(second.detect(segment).alive, clues.starts))
        reports, self._reports = self._reports, []
        return reports

    def _feed_tracker(self, segment: Segment, clues: Clues) -> None:
        self._reports += self.tracker.feed(segment, *clues, self.size)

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

    @property
    def mask_problem(self) -> str:
        """Why events are refused, or "" if they are not."""
        return self._mask.misfit(self.size) if self._mask and self._knows_size else ""

    def reset(self) -> None:
        """Forget every event."""
        self.track()
        self.screen = Screen(self.size, self.parameters, self.counts, self.clock)
        self.screen.mask = self._mask
        self._survey = Survey(self.size) if self._surveys else None
        self.branches.reset(self.size, self.parameters)
        if self._tracker is not None:
            self._tracker.end_stream()
            self._tracker.size = self.size

    def update(self, **changes: Any) -> None:
        """Change the detector's parameters. The state survives unless its form depends on them."""
        old, new = self.parameters, self.parameters.updated(**changes)
        self.track()
        if "mask_file" in changes:  # also under the same name, as the file may have changed
            self._use_mask(self._checked_mask(new.mask_file, None))
            self.screen.mask = self._mask
        self.parameters = new
        if new.method != old.method or (
            new.method == "eharris" and new.patch_size != old.patch_size
        ):
            self.reset()
        else:
            self.screen.adopt(new)
            self.branches.adopt(new)

    def save(self, saving: Saving) -> None:
        if saving != self.branches.saving:
            self.track()
            self.branches.saving = saving
            self.branches.adopt(self.parameters)

    def want_corners(self, are_wanted: bool) -> None:
        """If they are not, ``detect`` may give none, and then the tracker's own are counted."""
        self.track()
        self.branches.are_corners_wanted = are_wanted
        self.branches.adopt(self.parameters)

    def _checked_mask(self, file: str, image: ArrayLike | None) -> Mask | None:
        if file and image is not None:
            raise ParameterError("give either mask or mask_file, but not both")
        mask = read_mask(file) if image is None else Mask(image)
        if mask is not None and self._knows_size and (misfit := mask.misfit(self.size)):
            raise ParameterError(misfit)
        return mask

    def _use_mask(self, mask: Mask | None) -> None:
        self._mask, self._near_mask = mask, mask.near(BORDER) if mask else None
        if self._tracker is not None:
            self._tracker.set_mask(mask)

    def _guess_corners(self, undecided: Segment) -> list[Corners]:
        """The caller needs this packet's corners now. The tracker can wait for the verdict."""
        with Undo() as undo:
            return [
                self.branches.main.detect(segment, undo).corners.in_packet(segment)
                for segment in self.screen.guess(undecided, undo)
            ]

    def _change_size(self, size: tuple[int, int]) -> None:
        check_sensor_size(*size)
        self.track()
        self.size = size
        if self.counts.events:
            self.counts.restarts += 1
        self.reset()
