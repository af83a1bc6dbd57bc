"""The fields of serialised messages: read from CDR or ROS 1's packed form, and written as CDR."""

import struct

from faharris_ros.errors import InputError
from faharris_ros.wire.message import Header

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
_MAX_PADDING = 3
TIME_OUT_OF_RANGE = "a time lies outside the years 1901-2038, which a ROS 2 message cannot hold"


class Cursor:
    __slots__ = ("_data", "_ros1", "byte_order", "offset")

    def __init__(self, data: bytes, ros1: bool) -> None:
        self._data, self._ros1 = data, ros1
        self.offset = 4  # past CDR's encapsulation, or the seq of ROS 1's header
        self.byte_order = "<" if ros1 else _BYTE_ORDERS.get(bytes(data[:2]), "")
        if not self.byte_order:
            raise InputError(f"the message is not plain CDR: it starts with [{data[:4].hex(' ')}]")

    def numbers(self, codes: str, size: int = 4) -> tuple[int, ...]:
        """Consecutive numbers of one size, given as ``struct`` codes."""
        if not self._ros1:
            self.offset += (4 - self.offset) % size
        return struct.unpack_from(self.byte_order + codes, self._data, self.skip(size * len(codes)))

    def text(self, length: int) -> bytes:
        return bytes(self._data[self.skip(length) : self.offset]).removesuffix(b"\0")

    def header(self) -> Header:
        sec, nanosec, length = self.numbers("iII")
        return Header(sec, nanosec, self.text(length))

    def skip(self, size: int) -> int:
        """Pass over so many bytes, and return where they start."""
        start, self.offset = self.offset, self.offset + size
        if self.offset > len(self._data):
            raise InputError(
                f"the message is truncated: it has {len(self._data):,} bytes, "
                f"but its fields need at least {self.offset:,}"
            )
        return start

    def skip_last(self, size: int) -> int:
        """As ``skip``, for the field that must end the message."""
        if (surplus := len(self._data) - self.offset - size) > _MAX_PADDING:
            raise InputError(
                f"the message has {surplus:,} bytes too many: its sender's type has other fields"
            )
        return self.skip(size)


def encode_header(header: Header) -> bytes:
    if not -(1 << 31) <= header.sec < 1 << 31:
        raise InputError(TIME_OUT_OF_RANGE)
    stamp = struct.pack("<iI", header.sec, header.nanosec)
    return _LITTLE_ENDIAN_CDR + stamp + encode_text(header.frame_id)


def encode_text(text: bytes) -> bytes:
    """With its closing NUL, and padded for a following field of four bytes."""
    return struct.pack("<I", len(text) + 1) + text + bytes(4 - len(text) % 4)
