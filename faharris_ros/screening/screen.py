"""Drops events that are off the sensor, masked or off the clock, and cuts the rest at restarts."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.screening.counts import ClockChanges, Counts
from faharris_ros.screening.mask import Mask
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.segment import Segment
from faharris_ros.screening.timeline import (
    IRREGULAR,
    LOOP,
    RESTART,
    STRAY,
    accept_if_regular,
    blank_timeline,
    judge,
)
from faharris_ros.screening.undo import Undo

_SET_CLOCK = 1_000_000_000 * NS_PER_S  # a time after 2001 is a date, and not a camera's own count


class Screen:
    def __init__(
        self,
        size: tuple[int, int],
        parameters: ScreeningParameters,
        counts: Counts,
        clock: ClockChanges,
    ) -> None:
        self._width, self._height = size
        self.counts, self._clock = counts, clock
        self.timeline = blank_timeline(*size)
        self.mask: Mask | None = None  # of the sensor's size
        self._is_fresh = True
        # The last events of a packet, if they jump in time and too few follow to say why.
        self.undecided: Segment | None = None
        self.adopt(parameters)

    def adopt(self, parameters: ScreeningParameters) -> None:
        self.timeline["tolerance"] = round(parameters.max_disorder * NS_PER_S)

    def feed(self, events: Events) -> list[Segment]:
        """Undecided events are held back, and go before those of the next packet."""
        is_plain = self.undecided is None and self.mask is None
        if is_plain and (newest := self._accept(events)) != IRREGULAR:
            return [Segment(events, None, newest, False)]
        packet = self._on_sensor(events)
        if self.undecided is not None:
            held = self.undecided.events
            indices = np.concatenate([np.full(len(held), -1), packet.located()])
            packet = Segment(Events.concatenate([held, packet.events]), indices)
        elif packet.indices is not None and (newest := self._accept(packet.events)) != IRREGULAR:
            return [packet._replace(newest=newest)]
        line = self.timeline[0]
        was_unset = line["opened"] and line["newest"] < _SET_CLOCK
        segments, judged = self._judge(packet, guess=False)
        if was_unset and line["newest"] >= _SET_CLOCK:
            self._clock.settings += 1
        self.undecided = None
        if judged < len(packet.events):  # copied, as the caller may use its arrays again
            rest = packet.part(judged, len(packet.events))
            self.undecided = rest._replace(events=Events.concatenate([rest.events]))
        return segments

    def guess(self, undecided: Segment, undo: Undo) -> list[Segment]:
        """What those events are by the votes so far."""
        undo.keep_attributes(self)
        for name in ("newest", "opened", "opening", "seen"):  # but its restarts must be paid for
            undo.keep(self.timeline[name])
        self.counts, self._clock = Counts(), ClockChanges()
        return self._judge(undecided, guess=True)[0]

    def _accept(self, events: Events) -> int:
        return accept_if_regular(events.t, events.x, events.y, self.timeline)

    def _on_sensor(self, events: Events) -> Segment:
        if self.mask is not None:
            visible, outside = self.mask.visible(events)
            self.counts.outside += outside
            self.counts.masked += len(events) - outside - len(visible.events)
            return visible
        inside = Segment(events, None).select((events.x < self._width) & (events.y < self._height))
        self.counts.outside += len(events) - len(inside.events)
        return inside

    def _judge(self, packet: Segment, guess: bool) -> tuple[list[Segment], int]:
        """Drop the strays and cut at the restarts. Also returns how many events were judged."""
        t, x, y, _ = packet.events.columns
        verdicts = np.empty(len(t), np.uint8)
        judged = judge(t, x, y, self.timeline, guess, verdicts)
        packet, verdicts = packet.part(0, judged), verdicts[:judged]
        cuts = [0, judged] if judged else []
        if verdicts.any():
            packet, verdicts = packet.select(verdicts != STRAY), verdicts[verdicts != STRAY]
            self.counts.strays += judged - len(verdicts)
            cuts = sorted({0, *np.flatnonzero(verdicts >= RESTART).tolist(), len(verdicts)})
        segments = []
        for first, end in pairwise(cuts):
            if verdicts[first] >= RESTART:
                self._is_fresh = True
                self.counts.restarts += 1
            if verdicts[first] == LOOP:
                self._clock.loops += 1
            part = packet.part(first, end)
            segments.append(
                Segment(part.events, part.indices, int(part.events.t.max()), self._is_fresh)
            )
            self._is_fresh = False
        return segments, judged
