"""Measures noise, hot pixels, flicker and stamps, on so few events that it costs very little."""

from __future__ import annotations

from typing import NamedTuple

from faharris_ros.events import NS_PER_S
from faharris_ros.screening.adaptive.filters import AdaptiveFilters
from faharris_ros.screening.coherence import Coherence
from faharris_ros.screening.parameters import ScreeningParameters
from faharris_ros.screening.segment import Segment
from faharris_ros.screening.stamps import StampSurvey

_SAMPLE, _PERIOD = NS_PER_S // 8, 16 * NS_PER_S
_SHORTEST_SAMPLE = NS_PER_S // 20
_SETTLING = NS_PER_S // 12  # until then, flicker may slip through and pass for noise

# From these on, the paper's settings miss many corners or find many false ones.
_MUCH_NOISE, _MANY_HOT_PIXELS, _MUCH_FLICKER = 2.5, 10, 0.15


class Conditions(NamedTuple):
    noise_rate: float  # events a second at each pixel
    hot_pixels: int
    flicker_hz: int  # 0 if there is none to speak of
    coarse_stamps_ms: float = 0.0  # from one stamp to the next; 0 unless they are coarse

    def flicker(self) -> str:
        text = f"at {self.flicker_hz} Hz"
        return f"{text}, or faster than the stamps can show" if self.coarse_stamps_ms else text

    def stamps(self) -> str:
        return f"coarse: all events of {self.coarse_stamps_ms:g} ms share one stamp"

    def advice(self, parameters: ScreeningParameters, remedy: str) -> str:
        """What is wrong that no filter in use deals with, or "" if nothing is."""
        faults = []
        if self.flicker_hz:
            faults.append(f"the light flickers {self.flicker()}")
        if self.noise_rate > _MUCH_NOISE and not parameters.background_window:
            faults.append(f"noise fires each pixel {self.noise_rate:.1f} times a second")
        if self.hot_pixels >= _MANY_HOT_PIXELS and not parameters.hot_pixel_rate:
            faults.append(f"{self.hot_pixels} pixels are hot")
        if not faults or parameters.adaptive_filters:
            return ""
        return f"{', and '.join(faults)}, which spoils the corners; use {remedy}"


class Survey:
    """Runs the adaptive filters on a sample of the stream now and then, to read their settings."""

    def __init__(self, size: tuple[int, int], period: int = _PERIOD) -> None:
        self._filters, self._period = AdaptiveFilters(size), period
        self._coherence = Coherence(*size)
        self._stamps = StampSurvey()
        self._start = 0  # of the latest sample
        self._has_settled = False
        self._seen = 0  # ns of it
        self._finished: Conditions | None = None

    @property
    def conditions(self) -> Conditions | None:
        """None until enough has been seen."""
        is_first_usable = self._finished is None and self._seen >= _SHORTEST_SAMPLE
        return self._with_stamps(self._read() if is_first_usable else self._finished)

    @property
    def finished(self) -> Conditions | None:
        """Those of the latest whole sample. Slow flicker needs that long to show."""
        return self._with_stamps(self._finished)

    def see(self, segment: Segment) -> None:
        self._stamps.see(segment)
        is_resting = self._seen == _SAMPLE
        if is_resting and 0 <= segment.newest - self._start < self._period:
            return
        times = segment.events.t
        if is_resting or segment.starts_stream:
            self._start, self._has_settled = int(times[0]), False
            self._filters.restart()
            self._coherence.clear()
        settled, end = times.searchsorted([self._start + _SETTLING, self._start + _SAMPLE]).tolist()
        self._measure(segment.part(0, settled))
        if settled < end:
            if not self._has_settled and self._flickers():
                self._filters.background.clear(int(times[settled]))
                self._coherence.clear()
            self._has_settled = True
            self._measure(segment.part(settled, end)._replace(starts_stream=False))
        self._seen = min(segment.newest - self._start, _SAMPLE)
        if self._seen == _SAMPLE:
            self._finished = self._read()

    def _with_stamps(self, light: Conditions | None) -> Conditions | None:
        return None if light is None else light._replace(coarse_stamps_ms=self._stamps.period_ms)

    def _measure(self, sample: Segment) -> None:
        steady = self._filters.steady(sample)
        self._filters.background.apply(sample.events, steady)
        self._coherence.add(sample.events, steady)

    def _flickers(self) -> bool:
        filters = self._filters
        is_much = filters.flicker_events > _MUCH_FLICKER * filters.events
        return is_much or filters.flicker.is_overwhelming()

    def _read(self) -> Conditions:
        filters = self._filters
        frequency = round(filters.flicker.frequency()) if self._flickers() else 0
        noise_rate = filters.background.rate() * self._coherence.noise_share()
        return Conditions(noise_rate, filters.hot_pixels.count(), frequency)
