"""The three filters in turn. Each decides on an event as it comes, so none delays the stream."""

from __future__ import annotations

import numpy as np

from faharris_ros.screening.adaptive.background import BackgroundFilter
from faharris_ros.screening.adaptive.flicker import FlickerFilter
from faharris_ros.screening.adaptive.hot_pixels import HotPixelFilter
from faharris_ros.screening.segment import Alive, Segment
from faharris_ros.screening.undo import Undo


class AdaptiveFilters:
    def __init__(self, size: tuple[int, int]) -> None:
        # In this order: flicker hides hot pixels, and those would vouch for the noise around them.
        self.flicker = FlickerFilter(*size)
        self.hot_pixels = HotPixelFilter(*size)
        self.background = BackgroundFilter(*size)
        self.events = self.flicker_events = 0  # since the stream's start
        self._size = size
        self._is_fresh = True

    def restart(self) -> None:
        self._is_fresh = True

    def steady(self, segment: Segment, alive: Alive | None = None) -> Alive:
        """What the first two filters leave of the events that are alive, or of all."""
        events = segment.events
        self._is_fresh |= segment.starts_stream
        alive = np.ones(len(events.t), np.bool_) if alive is None else alive.copy()
        if self._is_fresh:
            if not alive.any():
                return alive
            start = int(events.t[alive.argmax()])
            self.flicker.clear(start)
            self.hot_pixels.clear()
            self.background.clear(start)
            self._is_fresh, self.events, self.flicker_events = False, 0, 0
        self.events += len(alive)
        self.flicker_events += self.flicker.apply(events, alive)
        self.hot_pixels.apply(events, alive)
        return alive

    def keep_for(self, segment: Segment, undo: Undo) -> None:
        undo.keep_attributes(self)
        if segment.starts_stream:  # which would clear everything, so it gets filters of its own
            vars(self).update(vars(AdaptiveFilters(self._size)))
            return
        for each in (self.flicker, self.hot_pixels, self.background):
            each.keep_for(segment.events, undo)
