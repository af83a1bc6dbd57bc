"""The noise, hot pixels, flicker and stamps of a whole recording."""

from __future__ import annotations

from collections import Counter
from statistics import median, median_high

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.screening.counts import ClockChanges, Counts
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.screen import Screen
from faharris_ros.screening.survey import Conditions, Survey


class Lighting:
    def __init__(self, size: tuple[int, int]) -> None:
        self._screen = Screen(size, ScreeningParameters(), Counts(), ClockChanges())
        self._survey = Survey(size, period=NS_PER_S // 2)
        self._seen: list[Conditions] = []

    def add(self, events: Events) -> None:
        for segment in self._screen.feed(events):
            self._survey.see(segment)
        if (now := self._survey.finished) and now not in self._seen[-1:]:
            self._seen.append(now)

    def usual(self) -> Conditions | None:
        """Flicker counts if a quarter of the samples show it, and coarse stamps if half do."""
        if not self._seen:
            return self._survey.conditions
        rates, hot, frequencies, stamps = zip(*self._seen, strict=True)
        flickering = Counter(filter(None, frequencies))
        is_usual = 4 * flickering.total() >= len(frequencies)
        flicker = flickering.most_common()[0][0] if is_usual else 0
        return Conditions(median(rates), round(median(hot)), flicker, median_high(stamps))
