"""Event Stream's .es files, through faery."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from faharris_ros.errors import InputError, as_damage, naming
from faharris_ros.events import NS_PER_US, Events
from faharris_ros.extras import import_extra
from faharris_ros.recordings.readers.binary import written_end
from faharris_ros.recordings.recording import Recording

_HEADER_BYTES = 20
_VERSION_AT, _TYPE_AT = 12, 15
_DVS, _ATIS = 1, 2


class EventStreamRecording(Recording):
    format_name = "Event Stream"

    def stated_size(self) -> tuple[int, int] | None:
        return self._stream.dimensions()

    def packets(self) -> Iterator[Events]:
        """faery turns y, which the format counts from the bottom, and skips an ATIS's exposures."""
        stream, end = self._stream, written_end(self.path, _HEADER_BYTES)
        ends_in_zeros, bottom = end < self.path.stat().st_size, stream.dimensions()[1] - 1
        with naming(self.path), as_damage(RuntimeError):
            for block in stream:
                if ends_in_zeros:  # which decode as OFF events of one corner
                    block = block[(block["x"] > 0) | (block["y"] < bottom) | block["on"]]
                yield Events.from_arrays(
                    block["t"] * NS_PER_US, block["x"], block["y"], block["on"]
                )
        if ends_in_zeros:
            self.warn_of_cut(end)

    @cached_property
    def _stream(self) -> Any:
        with naming(self.path), self.path.open("rb") as file:
            _check_header(file.read(_HEADER_BYTES))
        faery = import_extra("faery", "es", "Reading Event Stream")
        with naming(self.path), as_damage(RuntimeError):
            return faery.events_stream_from_file(self.path, file_type="es")


def _check_header(header: bytes) -> None:
    if len(header) < _HEADER_BYTES:
        raise InputError("the file is damaged: it ends within its header")
    if (version := header[_VERSION_AT]) != 2:
        raise InputError(
            f"version {version} of Event Stream is not read, only version 2; have the program "
            "that wrote it export lines of t x y p"
        )
    if header[_TYPE_AT] not in (_DVS, _ATIS):
        raise InputError(
            f"the stream is of type {header[_TYPE_AT]}, and holds no changes of brightness; "
            f"only DVS ({_DVS}) and ATIS ({_ATIS}) streams do"
        )
