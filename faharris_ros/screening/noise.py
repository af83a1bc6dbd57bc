"""Whichever noise filters the parameters ask for."""

from __future__ import annotations

from faharris_ros.jit.bundle import Bundle
from faharris_ros.screening.adaptive.filters import AdaptiveFilters
from faharris_ros.screening.fixed_filters import NO_FILTERS, FixedFilters
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.screening.undo import Undo


class NoiseFilters:
    def __init__(self, size: tuple[int, int], parameters: ScreeningParameters) -> None:
        self._size = size
        self._adaptive: AdaptiveFilters | None = None
        self._fixed: FixedFilters | None = None
        self.adopt(parameters)

    def adopt(self, parameters: ScreeningParameters) -> None:
        self._parameters = parameters
        self._has_fixed = bool(parameters.hot_pixel_rate or parameters.background_window)
        if self._fixed:
            self._fixed.adopt(parameters)
        if not parameters.adaptive_filters:
            self._adaptive = None
        elif self._adaptive is None:
            self._adaptive = AdaptiveFilters(self._size)
        self._offer_state()

    def for_tracker(self, segment: Segment, undo: Undo | None = None) -> Alive | None:
        """None stands for all events."""
        events, alive = segment.events, None
        if undo:
            undo.keep_attributes(self)
        if segment.starts_stream:
            self._fixed = None
        if self._has_fixed:
            self._fixed = self._fixed or FixedFilters(
                self._size, int(events.t[0]), self._parameters
            )
            self._offer_state()
            if undo:
                self._fixed.keep_for(events, undo)
            alive = self._fixed.apply(events)
        if not self._adaptive:
            return alive
        if undo:
            self._adaptive.keep_for(segment, undo)
        return self._adaptive.steady(segment, alive)

    def for_detector(self, segment: Segment, for_tracker: Alive | None) -> Alive | None:
        """Background noise breaks the detector's arcs. The tracker averages it out, and would only
        lose the faint edges that go with it."""
        if self._adaptive is None or for_tracker is None:
            return for_tracker
        return self._adaptive.above_background(segment.events, for_tracker)

    def _offer_state(self) -> None:
        """``state`` lets the detector's loop run all these filters, unless it is None."""
        self.state: Bundle | None = None
        if self._adaptive is None and not self._has_fixed:
            self.state = NO_FILTERS
        elif self._adaptive is None and self._fixed:
            self.state = self._fixed.state
