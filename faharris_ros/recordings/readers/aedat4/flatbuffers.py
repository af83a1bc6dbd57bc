"""Reads the few kinds of FlatBuffers field that AEDAT 4 uses. Bad offsets raise InputError."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from faharris_ros.errors import InputError


class Table:
    def __init__(self, data: bytes, at: int) -> None:
        self._data, self._at = data, at
        self._layout = at - _number(data, "i", at)
        self._fields = (_number(data, "H", self._layout) - 4) // 2

    @classmethod
    def root(cls, data: bytes, start: int = 0) -> Table:
        return cls(data, start + _number(data, "I", start))

    def number(self, field: int, code: str, default: int = 0) -> Any:
        at = self._place(field)
        return _number(self._data, code, at) if at else default

    def array(self, field: int, dtype: DTypeLike) -> NDArray[Any]:
        start, count = self._vector(field, np.dtype(dtype).itemsize)
        return np.frombuffer(self._data, dtype, count, start)

    def tables(self, field: int) -> list[Table]:
        start, count = self._vector(field, 4)
        return [Table.root(self._data, start + 4 * n) for n in range(count)]

    def _place(self, field: int) -> int:
        if field >= self._fields:
            return 0
        offset = _number(self._data, "H", self._layout + 4 + 2 * field)
        return self._at + offset if offset else 0

    def _vector(self, field: int, item_bytes: int) -> tuple[int, int]:
        if not (at := self._place(field)):
            return 0, 0
        at += _number(self._data, "I", at)
        count = _number(self._data, "I", at)
        if at + 4 + count * item_bytes > len(self._data):
            raise InputError(f"it claims {count:,} items, but has {len(self._data):,} bytes")
        return at + 4, count


def _number(data: bytes, code: str, at: int) -> Any:
    if not 0 <= at <= len(data) - struct.calcsize(code):
        raise InputError("an offset points outside it")
    return struct.unpack_from("<" + code, data, at)[0]
