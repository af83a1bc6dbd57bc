"""How long each slice should be, from the image's speed and the number of its events."""

from __future__ import annotations

import math

from faharris_ros.events import NS_PER_S
from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.motion.movers import FEW_MARKERS
from faharris_ros.tracking.slices import Slices
from faharris_ros.tracking.tuning import Tuning

_MS = NS_PER_S // 1000
SHORTEST_SLICE = _MS // 4
LONGEST_GAP = 120 * _MS  # a longer silence is taken for a stop, unless more is known
_FULL_CELL = 24  # events: about a step's worth in the busiest cells, for want of a known speed
_STRETCH = 0.25  # of a slice, by which it may grow so as to end on a report's time
_EFFORT_POWER = 0.3  # less effort saves mostly on features, as long steps cost accuracy
# A slice ends early, as at a sudden start, at a multiple of the events that it should have.
_QUOTA_FACTOR, _FEWEST_STEPS, _MOST_STEPS, _LEAST_QUOTA = 1.7, 0.6, 1.5, 500
_FALLING_GAIN, _RISING_GAIN, _DOUBTFUL_GAIN = 0.25, 0.15, 0.02  # for the events of a pixel's travel
_LEAST_TRAVEL = 0.05  # pixels
_CLEAR_MATCH = 0.65  # a correlation
# A silence is a wait of many times the usual one, and of more than two readouts.
_SILENCE_FACTOR, _SHORTEST_SILENCE, _SILENT_READOUTS = 30, 3 * _MS, 2.5


class Pace:
    def __init__(self, tracks: FeatureSet, slices: Slices, tuning: Tuning) -> None:
        self._tracks, self._slices, self._tuning = tracks, slices, tuning
        self.span = _MS  # that a slice should have
        self.event_rate = 0.0  # for each ns
        self.events_per_pixel = math.inf  # of travel
        self.longest_span = math.inf  # seconds
        self._silence = LONGEST_GAP

    def open_slice(self, start: int, to_report: int, effort: float, readout: int) -> None:
        """``readout`` is the period of coarse stamps, or 0. A slice takes whole ones."""
        clock, span, tracks = self._slices.clock, self.span, self._tracks
        if readout:
            span = max(round(span / readout), 1) * readout
        elif to_report > span / 2:  # ending on the report's time saves it from waiting
            span = -(-to_report // math.ceil(to_report / span - _STRETCH))
        clock.start, clock.end, clock.quota = start, start + span, self._slices.capacity
        clock.longest_silence = max(self._silence, int(_SILENT_READOUTS * readout))
        if tracks.knows_flow and not readout:
            step = self._step(effort)
            steps = _QUOTA_FACTOR * tracks.speed * span * 1e-9 / step
            quota = min(max(steps, _FEWEST_STEPS), _MOST_STEPS) * step * self.events_per_pixel
            clock.quota = int(min(max(quota, _LEAST_QUOTA), clock.quota))

    def learn(self, count: int, span: int, effort: float) -> None:
        """From a slice with that many events. Also chooses what will count as a silence."""
        tracks, step = self._tracks, self._step(effort)
        if tracks.alive and span < self.span / 4 and count < self._slices.clock.quota:
            return  # it was cut short, and says little
        if tracks.knows_flow:
            wanted = step / (tracks.speed + 1e-9) * 1e9
            travel = tracks.speed * span * 1e-9
            # A mover's events can keep the slices too short to tell, so then any travel must do.
            least = _LEAST_TRAVEL if tracks.markers > FEW_MARKERS else self._tuning.step / 4
            if travel > least and not tracks.is_at_rest:
                self._learn_events_per_pixel(count / travel)
            # After a sudden start, the number of events knows the speed before the filters do.
            wanted = min(wanted, _MOST_STEPS * step * self.events_per_pixel * span / (count + 1))
        else:
            wanted = max(span, self.span) * _FULL_CELL / (self._slices.crowding() + 1)
        longest = min(2 * self.span, min(self._tuning.longest_slice, self.longest_span) * 1e9)
        self.span, self.event_rate = int(min(max(wanted, SHORTEST_SLICE), longest)), count / span
        wait = max(_SILENCE_FACTOR * span // (count + 1), self.span // 2)
        self._silence = min(max(wait, _SHORTEST_SILENCE), LONGEST_GAP)

    def _step(self, effort: float) -> float:
        return self._tuning.step / effort**_EFFORT_POWER

    def _learn_events_per_pixel(self, seen: float) -> None:
        """Noise, and shaking within a slice, give events but no travel. So it rises only slowly."""
        known = self.events_per_pixel
        if known == math.inf:
            self.events_per_pixel = seen
        elif seen < known or self._tracks.markers > FEW_MARKERS:
            self.events_per_pixel += _FALLING_GAIN * (seen - known)
        else:
            gain = _RISING_GAIN if self._tracks.correlation > _CLEAR_MATCH else _DOUBTFUL_GAIN
            self.events_per_pixel += gain * min(seen - known, known / 2 + 1)
