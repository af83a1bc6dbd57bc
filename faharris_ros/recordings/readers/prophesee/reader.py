"""Prophesee's .raw files of EVT 2.0, 2.1 and 3.0, and its .dat files of events."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError, naming
from faharris_ros.events import Events
from faharris_ros.recordings.readers.binary import MicrosecondCounter, first_crowd, record_blocks
from faharris_ros.recordings.readers.prophesee.evt2 import Evt2Decoder
from faharris_ros.recordings.readers.prophesee.evt21 import Evt21Decoder
from faharris_ros.recordings.readers.prophesee.header import Header, read_header
from faharris_ros.recordings.recording import Recording
from faharris_ros.wire.evt3 import Evt3Decoder

_WORDS: dict[str, np.dtype[Any]] = {"EVT2": np.dtype("<u4"), "EVT3": np.dtype("<u2")}
# By the top four bits of a word. A real camera has been seen to send EVT 3.0's undefined code 9.
_UNDEFINED = {
    "EVT2": ~np.isin(np.arange(16), (0, 1, 8, 10, 14, 15)),
    "EVT3": np.isin(np.arange(16), (1, 11, 12, 13)),
}
_UNDEFINED["EVT21"] = _UNDEFINED["EVT2"]
_RARE, _DAMAGE = 1000, (16, 512)  # undefined codes: one in so many words, and so many in so many
_TIME_HIGH = 8
_TRIGGERS = 0x0E


class PropheseeRecording(Recording):
    format_name = "Prophesee"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._header = read_header(self.path)

    def stated_size(self) -> tuple[int, int] | None:
        return self._header.size

    def packets(self) -> Iterator[Events]:
        with naming(self.path):
            if self._header.is_dat:
                yield from self._dat_packets()
            elif self._header.encoding == "EVT21":
                yield from self._evt21_packets()
            else:
                yield from self._raw_packets()

    def _raw_packets(self) -> Iterator[Events]:
        encoding = self._encoding
        decoder: Any = Evt2Decoder() if encoding == "EVT2" else Evt3Decoder(is_file=True)
        for position, data in record_blocks(self, self._header.end, _WORDS[encoding].itemsize):
            words = np.frombuffer(data, _WORDS[encoding])
            _check_codes(words, encoding, position, words.itemsize)
            yield decoder.decode(words)

    def _evt21_packets(self) -> Iterator[Events]:
        decoder, half = Evt21Decoder(), _half_with_codes(self._header)
        for position, data in record_blocks(self, self._header.end, 8):
            halves = np.frombuffer(data, "<u4")
            words, masks = halves[half::2].copy(), halves[1 - half :: 2]
            _check_codes(words, "EVT21", position, 8)
            yield decoder.decode(words, masks)

    def _dat_packets(self) -> Iterator[Events]:
        if self._header.following[0] == _TRIGGERS:
            raise InputError("the file holds triggers, and no events")
        if (version := self._header.fields.get("version", "2")) != "2":
            raise InputError(f"version {version} of .dat is not read; only version 2 is")
        counter = MicrosecondCounter()
        for position, data in record_blocks(self, self._header.end + 2, 8):
            words = np.frombuffer(data, "<u4")
            address = words[1::2].copy()
            if len(odd := np.flatnonzero(address >> 29)):
                place = position + 8 * int(odd[0])
                raise InputError(f"the file is damaged: the record at byte {place:,} is no event")
            x, y = (address & 0x3FFF).astype(np.uint16), (address >> 14 & 0x3FFF).astype(np.uint16)
            t = counter.nanoseconds(words[::2], position)
            yield Events(t, x, y, (address >> 28).astype(np.uint8))

    @cached_property
    def _encoding(self) -> str:
        if stated := self._header.encoding:
            if stated not in _WORDS:
                raise InputError(
                    f"the encoding {stated[:20]} is not read, only EVT2, EVT21 and EVT3; if "
                    "Metavision opens the file, its metavision_file_to_dat -i FILE converts it"
                )
            return stated
        start = self._header.following
        samples = {
            name: np.frombuffer(start, word, len(start) // word.itemsize)
            for name, word in _WORDS.items()
        }
        fitting = [
            name
            for name, words in samples.items()
            if _UNDEFINED[name][_codes(words)].sum() <= len(words) // _RARE
            and _TIME_HIGH in _codes(words)
        ]
        if len(fitting) != 1:
            raise InputError(
                "the header names no encoding, and the data are not clearly EVT2 or EVT3"
            )
        self.note(f"the header names no encoding, and the data fit {fitting[0]}")
        return fitting[0]


def _codes(words: NDArray[Any]) -> NDArray[Any]:
    return words >> 8 * words.itemsize - 4


def _half_with_codes(header: Header) -> int:
    """Of EVT 2.1's 64 bits: the GenX320 sends the mask first, and the IMX636 last."""
    if header.endianness:
        return 0 if header.endianness == "legacy" else 1
    halves = np.frombuffer(header.following, "<u4", len(header.following) // 8 * 2)

    def misfit(half: int) -> tuple[int, int]:
        codes, masks = _codes(halves[half::2]), halves[1 - half :: 2]
        return _UNDEFINED["EVT21"][codes].sum(), -np.sum((codes == _TIME_HIGH) & (masks == 0))

    return min(1, 0, key=misfit)


def _check_codes(words: NDArray[Any], encoding: str, position: int, word_bytes: int) -> None:
    """A lone undefined word is skipped, as Prophesee's decoders do. Many together are damage."""
    undefined = np.flatnonzero(_UNDEFINED[encoding].take(_codes(words)))
    if (first := first_crowd(undefined, *_DAMAGE)) is not None:
        place = position + word_bytes * first
        raise InputError(f"the file is damaged: from byte {place:,} on, it is not {encoding}")
