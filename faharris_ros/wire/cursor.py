"""Reads the fields of a serialised message in turn: ROS 2's CDR, or ROS 1's packed form."""

import struct

from faharris_ros.errors import InputError
from faharris_ros.wire.message import Header

LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
_SIZES = {"B": 1, "i": 4, "I": 4, "Q": 8}
_MAX_PADDING = 3


class Cursor:
    def __init__(self, data: bytes, ros1: bool) -> None:
        self._data, self._ros1 = data, ros1
        self.offset = 0 if ros1 else 4
        self.byte_order = "<" if ros1 else _BYTE_ORDERS.get(bytes(data[:2]), "")
        if not self.byte_order:
            raise InputError(f"the message is not plain CDR: it starts with [{data[:4].hex(' ')}]")

    def numbers(self, codes: str) -> tuple[int, ...]:
        """Consecutive numbers of one size, given as ``struct`` codes."""
        size = _SIZES[codes[0]]
        if not self._ros1:
            self.offset += (4 - self.offset) % size
        return struct.unpack_from(self.byte_order + codes, self._data, self.skip(size * len(codes)))

    def text(self) -> bytes:
        start = self.skip(*self.numbers("I"))
        return bytes(self._data[start : self.offset]).removesuffix(b"\0")

    def header(self) -> Header:
        sec, nanosec = self.numbers("III")[1:] if self._ros1 else self.numbers("iI")
        return Header(sec, nanosec, self.text())

    def skip(self, size: int) -> int:
        """Pass over so many bytes, and return where they start."""
        start, self.offset = self.offset, self.offset + size
        if self.offset > len(self._data):
            raise InputError(
                f"the message is truncated: it has {len(self._data):,} bytes, "
                f"but its fields need at least {self.offset:,}"
            )
        return start

    def finish(self) -> None:
        surplus = len(self._data) - self.offset
        if surplus > _MAX_PADDING:
            raise InputError(
                f"the message has {surplus:,} bytes too many: its sender defines the type differently"
            )
