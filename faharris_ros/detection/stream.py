"""The detector's state for one unbroken stream of events, from a start to the next restart."""

import math

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.algorithm import find_corners
from faharris_ros.detection.batch import Batch
from faharris_ros.detection.noise import Activity, mark_signal
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import Rules
from faharris_ros.detection.surface import Surfaces
from faharris_ros.events import NS_PER_S, Events


class Stream:
    def __init__(self, width: int, height: int, start: int, rules: Rules) -> None:
        queue_length = int(rules["patch_size"]) if rules["uses_queues"] else 0
        self._surfaces = Surfaces.blank(width, height, start, queue_length)
        self._end = self._surfaces.end
        self._activity: Activity | None = None

    def signal(self, events: Events, parameters: DetectorParameters) -> NDArray[np.bool_]:
        """Which events pass the noise filters."""
        if self._activity is None:
            size = self._surfaces.width, self._surfaces.height
            self._activity = Activity.blank(*size, int(events.t[0]))
        hot_rate = math.ceil(parameters.hot_pixel_rate)
        window = round(parameters.background_window * NS_PER_S)
        keep = np.empty(len(events), np.bool_)
        mark_signal(events.t, events.x, events.y, self._activity, hot_rate, window, keep)
        return keep

    def corners(self, events: Events, newest: int, rules: Rules, batch: Batch) -> NDArray[np.int64]:
        """The indices of the corners among events that are no later than ``newest``."""
        if newest <= self._end:
            return self._find(events, rules, batch)
        found, done = [], 0
        while (late := events.t[done:] > self._end).any():
            end = done + int(late.argmax())
            found.append(done + self._find(events[done:end], rules, batch))
            self._surfaces = self._surfaces.rebased(int(events.t[end]))
            self._end, done = self._surfaces.end, end
        return np.concatenate([*found, done + self._find(events[done:], rules, batch)])

    def _find(self, events: Events, rules: Rules, batch: Batch) -> NDArray[np.int64]:
        t, x, y, p = events.t, events.x, events.y, events.p
        corners = np.empty(len(t), np.int64)
        return corners[: find_corners(t, x, y, p, self._surfaces, rules, batch, corners)]
