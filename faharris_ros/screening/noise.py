"""Whichever noise filters the parameters ask for."""

from __future__ import annotations

from faharris_ros.screening.adaptive.filters import AdaptiveFilters
from faharris_ros.screening.fixed_filters import FixedFilters
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.screening.undo import Undo


class NoiseFilters:
    def __init__(self, size: tuple[int, int], parameters: ScreeningParameters) -> None:
        self._size = size
        self.adaptive: AdaptiveFilters | None = None
        self.fixed: FixedFilters | None = None
        self.adopt(parameters)

    def adopt(self, parameters: ScreeningParameters) -> None:
        self._parameters = parameters
        self.has_fixed = bool(parameters.hot_pixel_rate or parameters.background_window)
        if self.fixed:
            self.fixed.adopt(parameters)
        if not parameters.adaptive_filters:
            self.adaptive = None
        elif self.adaptive is None:
            self.adaptive = AdaptiveFilters(self._size)

    def for_tracker(self, segment: Segment, undo: Undo | None = None) -> Alive | None:
        """None stands for all events."""
        events, alive = segment.events, None
        if undo:
            undo.keep_attributes(self)
        if segment.starts_stream:
            self.fixed = None
        if self.has_fixed:
            self.fixed = self.fixed or FixedFilters(self._size, int(events.t[0]), self._parameters)
            if undo:
                self.fixed.keep_for(events, undo)
            alive = self.fixed.apply(events)
        if not self.adaptive:
            return alive
        if undo:
            self.adaptive.keep_for(segment, undo)
        return self.adaptive.steady(segment, alive)

    def for_detector(self, segment: Segment, for_tracker: Alive | None) -> Alive | None:
        """Background noise breaks the detector's arcs. The tracker averages it out, and would only
        lose the faint edges that go with it."""
        if self.adaptive is None or for_tracker is None:
            return for_tracker
        return self.adaptive.background.apply(segment.events, for_tracker)
