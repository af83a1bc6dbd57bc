"""AEDAT 4, packet by packet. It needs no index, so a file whose writer died reads too."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import IO, TypeVar

import numpy as np

from faharris_ros.errors import InputError, naming
from faharris_ros.events import NS_PER_US, Events
from faharris_ros.imu import GRAVITY, Axes, ImuReadings
from faharris_ros.limits import MAX_UNPACKED_BYTES
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.readers.aedat4.flatbuffers import Table
from faharris_ros.recordings.readers.aedat4.header import (
    EVENTS,
    FRAMES,
    IMU,
    StreamInfo,
    read_header,
)
from faharris_ros.recordings.readers.binary import MAGIC_NUMBERS, holds_after, unpack, written_end
from faharris_ros.recordings.recording import Frame, Recording, Stream, size_text
from faharris_ros.wire.image import to_grey

_Item = TypeVar("_Item")

_EVENT = np.dtype({"names": list("txyp"), "formats": ["<i8", "<u2", "<u2", "u1"], "itemsize": 16})
_KINDS = {EVENTS: "events", FRAMES: "frames", IMU: "IMU", "TRIG": "triggers"}
_LATEST = (1 << 62) // NS_PER_US


class Aedat4Recording(Recording):
    format_name = "AEDAT 4"

    def __post_init__(self) -> None:
        super().__post_init__()
        with naming(self.path):
            self._header = read_header(self.path)

    def streams(self) -> list[Stream]:
        return [
            Stream(str(each.number), _described(each), each.kind == EVENTS)
            for each in self._header.streams
        ]

    def chosen_stream(self) -> str:
        return str(self._events.number)

    def stated_size(self) -> tuple[int, int] | None:
        return self._events.size

    def packets(self) -> Iterator[Events]:
        return self._read(self._events, _events)

    def frames(self) -> Iterator[Frame]:
        if stream := self._companion(FRAMES):
            yield from self._read(stream, _frame)

    def stored_imu(self) -> Iterator[ImuReadings]:
        if stream := self._companion(IMU):
            yield from self._read(stream, _imu)

    @cached_property
    def _events(self) -> StreamInfo:
        streams = [each for each in self._header.streams if each.kind == EVENTS]
        chosen = [s for s in streams if self.options.topic in ("", str(s.number), s.camera)]
        if len(chosen) != 1:
            listed = "".join(f"\n  {each.number} ({_described(each)})" for each in streams)
            raise InputError(
                f"{self.path}: choose an event stream with {option('topic')}; "
                f"it has:{listed or ' none'}"
            )
        return chosen[0]

    def _companion(self, kind: str) -> StreamInfo | None:
        """The stream of that kind from the events' own camera."""
        events, streams = self._events, self._header.streams
        candidates = [each for each in streams if each.kind == kind]
        if kind == IMU and (wanted := self.options.imu_stream):
            if not (candidates := [each for each in candidates if str(each.number) == wanted]):
                raise InputError(f"{self.path}: there is no IMU stream {wanted}")
            return candidates[0]
        own = [each for each in candidates if each.camera == events.camera]
        own = [each for each in own if each.module == events.module] or own
        has_one_camera = sum(each.kind == EVENTS for each in streams) == 1
        if len(own) > 1 and has_one_camera:
            own = [each for each in own if each.output == "frames"] or own[:1]
        if not own and has_one_camera:
            # A module that is not a camera names itself, and a camera ends in its serial number.
            own = [
                each for each in candidates if "_" not in each.camera or "_" not in events.camera
            ]
        if len(own) != 1 and candidates:
            self.note(f"no stream of {_KINDS[kind]} is known to be of the events' camera; left out")
        return own[0] if len(own) == 1 else None

    def _read(self, wanted: StreamInfo, decode: Callable[[Table], _Item]) -> Iterator[_Item]:
        header, size = self._header, self.path.stat().st_size
        is_finished = header.end <= header.table <= size
        written = written_end(self.path, header.end)
        is_finished &= header.table <= written
        end, position = header.table if is_finished else size, header.end
        known = {each.number for each in header.streams}
        with self.path.open("rb") as stream:
            while position < end:
                try:
                    stream.seek(position)
                    number, length = struct.unpack("<iI", stream.read(8).ljust(8, b"\xff"))
                    if number not in known or not 0 < length <= end - position - 8:
                        raise InputError(f"it claims {length:,} bytes of stream {number}")
                    if not is_finished and position + 8 + length > written + 16:
                        raise InputError("it ends in zeros")
                    item = None
                    if number == wanted.number:
                        item = decode(self._table(stream, length, wanted.kind))
                except InputError as error:
                    marker = MAGIC_NUMBERS.get(header.compression, wanted.kind.encode())
                    if is_finished or holds_after(stream, position + 20, marker):
                        place = f"{self.path}: the packet at byte {position:,}"
                        raise InputError(f"{place} is damaged: {error}") from error
                    break
                position += 8 + length
                self.progress = position / end
                if item is not None:
                    yield item
        if not is_finished:
            self.warn_of_cut(position)

    def _table(self, stream: IO[bytes], length: int, kind: str) -> Table:
        if length > MAX_UNPACKED_BYTES:
            raise InputError(f"it claims {length:,} bytes")
        data, is_whole = stream.read(length), True
        if self._header.compression:
            data, is_whole = unpack(data, self._header.compression, "aedat4")
        if not is_whole or data[8:12] != kind.encode():
            raise InputError(f"it does not unpack to {_KINDS[kind]}")
        return Table.root(data, 4)  # after the buffer's length


def _described(stream: StreamInfo) -> str:
    kind = _KINDS.get(stream.kind, stream.kind)
    return ", ".join(filter(None, [kind, stream.camera, size_text(stream.size)]))


def _events(table: Table) -> Events:
    rows = table.array(0, _EVENT)
    return Events(
        rows["t"] * NS_PER_US, rows["x"].copy(), rows["y"].copy(), (rows["p"] != 0).view(np.uint8)
    )


def _frame(table: Table) -> Frame:
    stamp, begin, end, exposure = (table.number(field, "q") for field in (0, 3, 4, 11))
    # Newer writers stamp the exposure's start, and give its length.
    time = (begin + end) // 2 if 0 < begin <= end else stamp + max(exposure, 0) // 2
    opencv_type, width, height = table.number(5, "B"), table.number(6, "h"), table.number(7, "h")
    sample = {0: np.uint8, 2: np.uint16}.get(opencv_type & 7)
    shape, pixels = (height, width, 1 + (opencv_type >> 3)), table.array(10, np.uint8)
    if not sample or min(shape) < 1 or np.prod(shape) * np.dtype(sample).itemsize != len(pixels):
        raise InputError(
            f"{len(pixels):,} bytes are no {width}x{height} frame of type {opencv_type}"
        )
    if abs(time) > _LATEST:
        raise InputError("its time is out of range")
    return Frame(time * NS_PER_US, to_grey(pixels.view(sample).reshape(shape)))


def _imu(table: Table) -> ImuReadings:
    """The file has them in g and in degrees a second."""
    rows = table.tables(0)
    t = np.array([row.number(0, "q") for row in rows], np.int64) * NS_PER_US
    values = np.array([[row.number(n, "f") for n in range(2, 8)] for row in rows], np.float64)
    values = values.reshape(-1, 6)
    return ImuReadings(t, values[:, :3] * GRAVITY, np.radians(values[:, 3:]), Axes.CHIP)
