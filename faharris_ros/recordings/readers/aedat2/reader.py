"""AEDAT 2 of the DVS128, the DAVIS cameras and v2e."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError, naming
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.imu import ImuReadings
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.readers.aedat2.chips import (
    CHIPS,
    DAVIS_SPECIAL,
    Addresses,
    Chip,
    chip_called,
    chip_that_fits,
)
from faharris_ros.recordings.readers.aedat2.header import read_header
from faharris_ros.recordings.readers.aedat2.imu import read_imu
from faharris_ros.recordings.readers.binary import MicrosecondCounter, record_blocks, whole_records
from faharris_ros.recordings.recording import PACKET_EVENTS, Frame, Recording

_RECORD_BYTES = 8
_PROBES = 32  # blocks, spread over the file, on which the chip is tested
_FEW_MISFITS, _MISFIT_SHARE = 10, 0.1  # up to which the chip that a header names is believed
_TESTED_FRAMES, _TESTED_PACKETS, _AROUND_A_FRAME = 5, 32, NS_PER_S // 50  # for mirroring


class Aedat2Recording(Recording):
    format_name = "AEDAT 2"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._header = read_header(self.path)

    def stated_size(self) -> tuple[int, int]:
        return self._chip.size

    def packets(self) -> Iterator[Events]:
        chip = self._chip
        for addresses, t in self._records():
            if (others := addresses & np.uint32(chip.no_event)).any():
                is_event = others == 0
                addresses, t = addresses[is_event], t[is_event]
            # A coordinate beyond the far side wraps round to one outside every sensor.
            x, y = (
                np.uint16(side - 1) - field.astype(np.uint16)
                for side, field in zip(chip.size, chip.fields(addresses), strict=True)
            )
            yield Events(t, x, y, (addresses >> chip.on_bit & 1 == chip.on_value).view(np.uint8))

    def frames(self) -> Iterator[Frame]:
        if not self._chip.is_davis:
            return
        from faharris_ros.recordings.readers.aedat2.frames import assemble, looks_mirrored

        frames = assemble(self._records(), self._chip.size)
        if not (first := list(itertools.islice(frames, _TESTED_FRAMES))):
            return
        if is_mirrored := looks_mirrored(first, self._events_during(first)):
            self.note("the frames are mirrored, as only then do they match the events")
        for t, image in itertools.chain(first, frames):
            yield Frame(t, np.fliplr(image).copy() if is_mirrored else image)

    def stored_imu(self) -> Iterator[ImuReadings]:
        if self._chip.is_davis:
            yield from read_imu(self._records(), self._header, self.note)

    @cached_property
    def _chip(self) -> Chip:
        with naming(self.path):
            if self.options.chip != "auto":
                chip = CHIPS[self.options.chip]
            elif self._header.chip:
                chip = chip_called(self._header.chip)
                wrong, events = np.sum([(0, 0), *map(chip.misfits, self._probes())], axis=0)
                if wrong > _FEW_MISFITS + _MISFIT_SHARE * events:
                    raise InputError(
                        f"the header names the chip {self._header.chip}, but {wrong / events:.0%} "
                        f"of the addresses cannot be its; name the right one with {option('chip')}"
                    )
            else:
                chip = chip_that_fits(self._probes(), self.options.sensor_size)
                self.note(
                    f"the header names no chip, and the addresses fit {chip.name}; "
                    f"{option('chip')} sets another"
                )
        if self._header.is_from_v2e and chip.is_davis:  # it labels its noise events with that bit
            return chip._replace(no_event=chip.no_event & ~DAVIS_SPECIAL)
        return chip

    def _events_during(self, frames: list[Frame]) -> Events:
        start, end = frames[0].t - _AROUND_A_FRAME, frames[-1].t + _AROUND_A_FRAME
        packets = itertools.takewhile(lambda each: each.t[0] <= end, filter(len, self.packets()))
        during = (each[(start <= each.t) & (each.t <= end)] for each in packets)
        return Events.concatenate(list(itertools.islice(filter(len, during), _TESTED_PACKETS)))

    def _probes(self) -> Iterator[Addresses]:
        end = whole_records(self.path, self._header.end, _RECORD_BYTES)
        starts = range(self._header.end, end, PACKET_EVENTS * _RECORD_BYTES)
        with self.path.open("rb") as stream:
            for start in starts[:: len(starts) // _PROBES + 1]:
                stream.seek(start)
                data = stream.read(min(starts.step, end - start))
                yield np.frombuffer(data, ">u4")[::2].astype(np.uint32)

    def _records(self) -> Iterator[tuple[Addresses, NDArray[np.int64]]]:
        counter = MicrosecondCounter()
        with naming(self.path):
            for position, data in record_blocks(self, self._header.end, _RECORD_BYTES):
                words = np.frombuffer(data, ">u4")
                yield words[::2].astype(np.uint32), counter.nanoseconds(words[1::2], position)
