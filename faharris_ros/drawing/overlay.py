"""Recent corners and tracks over a frame or over the events, in the colours of the paper."""

from __future__ import annotations

from collections import deque

import numpy as np
from numpy.typing import NDArray

from faharris_ros.drawing.lettering import write_footer
from faharris_ros.drawing.trails import draw_trails
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.scene.scene import Scene

CORNER_SPAN = NS_PER_S // 10
EVENT_SPAN = NS_PER_S // 30
TRAIL_SPAN = NS_PER_S // 3
LONGEST_LAG = 2 * NS_PER_S // 3  # of corners behind their events; a node skips before that
ON_COLOUR, OFF_COLOUR = (0, 230, 0), (255, 140, 0)
_NO_EVENT, _EVENT_GREYS = 110, np.array([25, 215], np.uint8)
_MAX_PACKETS = 5000  # in case time stands still

Picture = NDArray[np.uint8]  # [y, x, RGB]


def enlarged(image: NDArray[np.uint8], scale: int) -> Picture:
    return np.dstack([image.repeat(scale, axis=0).repeat(scale, axis=1)] * 3)


class Recent:
    """The packets of the last ``span`` ns."""

    def __init__(self, span: int) -> None:
        self._span = span
        self._packets: deque[Events] = deque(maxlen=_MAX_PACKETS)

    @property
    def newest(self) -> int | None:
        return int(self._packets[-1].t[-1]) if self._packets else None

    def add(self, events: Events) -> None:
        if len(events):
            if self._packets and events.t[-1] < self._packets[-1].t[-1] - CORNER_SPAN:
                self._packets.clear()  # a restart
            self._packets.append(events)
            while abs(int(events.t[-1]) - int(self._packets[0].t[-1])) > self._span:
                self._packets.popleft()

    def between(self, start: int, end: int, size: tuple[int, int]) -> Events:
        events = Events.concatenate([p for p in self._packets if p.t[-1] > start and p.t[0] <= end])
        on_sensor = (events.x < size[0]) & (events.y < size[1])
        return events[(events.t > start) & (events.t <= end) & on_sensor]


class Overlay:
    def __init__(self, scale: int, marks_scene: bool = False) -> None:
        self._scale, self._marks_scene = scale, marks_scene
        self.events = Recent(LONGEST_LAG + EVENT_SPAN)
        self.corners = Recent(NS_PER_S)  # frames may lag behind
        self.reports: deque[TrackReport] = deque(maxlen=500)

    def over_events(self, now: int, size: tuple[int, int]) -> Picture:
        image = np.full(size[::-1], _NO_EVENT, np.uint8)
        events = self.events.between(now - EVENT_SPAN, now, size)
        image[events.y, events.x] = _EVENT_GREYS[events.p]
        return self.over_frame(now, image)

    def over_scene(self, scene: Scene) -> Picture:
        """The scene alone, or with its tracks."""
        picture = enlarged(scene.image, self._scale)
        if self._marks_scene:
            trail = [each for each in self.reports if scene.t - TRAIL_SPAN < each.t < scene.t]
            now = TrackReport(scene.t, scene.ids, scene.pixels, np.zeros_like(scene.pixels))
            draw_trails(picture, [*trail, now], self._scale)
        return picture

    def over_frame(self, now: int, image: NDArray[np.uint8]) -> Picture:
        scale = self._scale
        shown = [each for each in self.reports if now - TRAIL_SPAN < each.t <= now]
        # Dimmed, so that the tracks stand out on a bright frame too.
        picture = np.dstack([image // 3 * 2 if self.reports else image] * 3)
        corners = self.corners.between(now - CORNER_SPAN, now, (image.shape[1], image.shape[0]))
        picture[corners.y, corners.x] = np.array([OFF_COLOUR, ON_COLOUR], np.uint8)[corners.p]
        picture = picture.repeat(scale, axis=0).repeat(scale, axis=1)
        if shown:
            draw_trails(picture, shown, scale)
        if self.reports:
            tracks = len(shown[-1].ids) if shown else 0
            write_footer(picture, f"{len(corners)} CORNERS   {tracks} TRACKS", scale)
        return picture
