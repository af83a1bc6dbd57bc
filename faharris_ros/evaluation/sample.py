"""The start of a recording, in memory, for methods to be compared on."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.library import Detector
from faharris_ros.recordings.recording import Frame, Recording
from faharris_ros.screening.counts import ClockChanges, Counts
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.screen import Screen

SPAN = 10 * NS_PER_S  # as in the paper
PACKET_EVENTS = 30_000


def cut(events: Events, packet_events: int = PACKET_EVENTS) -> list[Events]:
    return [events[first : first + packet_events] for first in range(0, len(events), packet_events)]


def name_of(recording: Recording) -> str:
    path = recording.path.resolve()
    return path.parent.name if path.stem == "events" else path.stem


@dataclass(frozen=True)
class Sample:
    name: str
    size: tuple[int, int]
    events: Events  # screened: on the sensor, and of one stream
    is_cut_short: bool

    @classmethod
    def of(cls, recording: Recording, name: str = "") -> Sample:
        screen = Screen(recording.size, ScreeningParameters(), Counts(), ClockChanges())
        segments = (each for events in recording.packets() for each in screen.feed(events))
        parts: list[Events] = []
        is_cut_short = False
        for segment in segments:
            if parts and segment.starts_stream:
                break
            end = (parts[0] if parts else segment.events).t[0] + SPAN
            parts.append(segment.events[segment.events.t < end])
            if is_cut_short := len(parts[-1]) < len(segment.events):
                break
        if not parts:
            raise InputError(f"{recording.path} holds no events")
        name = name or name_of(recording)
        return cls(name, recording.size, Events.concatenate(parts), is_cut_short)

    @property
    def seconds(self) -> float:
        return max(int(np.ptp(self.events.t)), 1) / NS_PER_S

    def corners(self, parameters: DetectorParameters) -> NDArray[np.bool_]:
        return Detector(*self.size, **asdict(parameters)).process(*self.events.columns)

    def frames_of(self, recording: Recording) -> list[Frame]:
        """Those that span the sample, in rising order; none if they are on another clock."""
        start, end = self.events.t[0] - NS_PER_S // 5, self.events.t[-1] + NS_PER_S // 5
        frames = takewhile(lambda frame: frame.t <= end, recording.frames())
        fitting = {f.t: f for f in frames if f.t >= start and f.image.shape == self.size[::-1]}
        return [fitting[time] for time in sorted(fitting)]
