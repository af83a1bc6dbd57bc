"""A recording that is a table: its unit, its order and its scale are tested against the data."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from faharris_ros.errors import InputError, naming
from faharris_ros.events import Events
from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.readers.dataset import DatasetRecording
from faharris_ros.recordings.readers.tables.coding import Coding
from faharris_ros.recordings.readers.tables.sorting import in_time_order, is_shuffled
from faharris_ros.recordings.readers.tables.time_units import settle_unit
from faharris_ros.recordings.recording import PACKET_EVENTS

_SAMPLE_EVENTS = 4 * PACKET_EVENTS
_FILLER_REPEATS = 1000  # of each pixel at one instant, which no camera can give
_NO_PIXEL = np.iinfo(np.uint16).max


class TableRecording(DatasetRecording):
    @abstractmethod
    def rows(self, unit: str) -> Generator[Events, None, None]:
        """The events in the file's order, with their times read in this unit."""

    @abstractmethod
    def apparent_unit(self) -> tuple[str, bool]:
        """The unit of the times, and whether the file states it."""

    @abstractmethod
    def coding(self) -> Coding:
        """How the pixels and polarities are written. ``rows`` has already allowed for it."""

    def has_fractions(self) -> bool:
        with naming(self.path):
            return self.coding().has_fractions

    def packets(self) -> Iterator[Events]:
        with naming(self.path):
            unit, needs_sorting = self._reading
            if needs_sorting:
                yield from in_time_order(lambda: self._checked(unit))
            else:
                yield from self._checked(unit)

    @cached_property
    def _reading(self) -> tuple[str, bool]:
        """The unit of the times, and whether the events must be sorted."""
        for note in self.coding().notes():
            self.note(note)
        sample = cache(self._sample)
        unit, order = self.options.time_unit, self.options.event_order
        if unit == "auto":
            unit, is_stated = self.apparent_unit()
            if not is_stated and (unit := settle_unit(_busiest(sample(unit)), unit)) != "s":
                self.note(f"times read as {unit}; {option('time_unit')} sets another unit")
        if order == "auto" and is_shuffled(sample(unit).t):
            order = "time"
            self.note(
                "the events are out of order in the file, and are sorted by time; "
                f"{option('event_order', 'file')} leaves them"
            )
        return unit, order == "time"

    def _sample(self, unit: str) -> Events:
        packets: list[Events] = []
        with closing(self._checked(unit)) as rows:
            for events in rows:
                packets.append(events)
                if sum(map(len, packets)) >= _SAMPLE_EVENTS:
                    break
        sample = Events.concatenate(packets)[:_SAMPLE_EVENTS]
        if self.coding().has_fractions:  # all beyond an edge would seem to be one busy pixel
            return sample[np.maximum(sample.x, sample.y) < MAX_SENSOR_SIDE]
        return sample

    def _checked(self, unit: str) -> Generator[Events, None, None]:
        done, scale = 0, self.options.coordinate_scale
        with closing(self.rows(unit)) as rows:
            for events in rows:
                if _is_filler(events):
                    raise InputError(
                        f"the {len(events):,} rows after row {done:,} repeat a few events: "
                        "the file is damaged, or claims more events than it holds"
                    )
                done += len(events)
                if scale > 1:
                    x, y = (np.where(v == _NO_PIXEL, v, v // scale) for v in (events.x, events.y))
                    events = replace(events, x=x, y=y)
                yield events


def _busiest(sample: Events) -> Events:
    """A recording may begin with a still camera, whose noise says little."""
    starts = range(0, max(1, len(sample) - PACKET_EVENTS + 1), PACKET_EVENTS // 2)
    parts = (sample[start : start + PACKET_EVENTS] for start in starts)
    return min(parts, key=lambda part: np.ptp(part.t.astype(np.float64)) if len(part) else 0)


def _is_filler(events: Events) -> bool:
    """A tiny file unpacks to this, and HDF5 gives it for rows that were never written."""
    if len(events) < PACKET_EVENTS // 2 or events.t[0] != events.t[-1] or np.ptp(events.t):
        return False
    pixels = np.unique(events.y.astype(np.int64) << 16 | events.x)
    return len(pixels) < len(events) // _FILLER_REPEATS
