"""NumPy's .npy and .npz files, a block at a time: np.load would read whole arrays into memory."""

from __future__ import annotations

import math
import tokenize
import zipfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.recordings.readers.dataset import ZIP_FAULTS
from faharris_ros.recordings.readers.tables.arrays import (
    IMU_ARRAY,
    IMU_RECORD,
    TABLE_WIDTHS,
    ArrayRecording,
    Column,
    columns_of,
)
from faharris_ros.recordings.recording import PACKET_EVENTS

_SCALARS = "width", "height", "time_unit"
_LONGEST_ROW = 1024  # bytes
_LONGEST_HEADER = 1 << 16
_HEADER_FAULTS = ValueError, TypeError, SyntaxError, tokenize.TokenError, OverflowError


class _Array(NamedTuple):
    member: str  # of the archive; empty in a .npy file
    shape: tuple[int, ...]
    is_by_column: bool
    dtype: np.dtype[Any]
    start: int  # of the values, in bytes


class NumpyRecording(ArrayRecording):
    format_name = "NumPy arrays"
    library_errors = *ZIP_FAULTS, *_HEADER_FAULTS

    def stored_columns(self) -> list[Column]:
        arrays = self._arrays.items()
        return [c for name, a in arrays if name not in _SCALARS for c in self._columns_in(name, a)]

    def stored_value(self, name: str) -> Any:
        if (array := self._arrays.get(name)) is None:
            return None
        if math.prod(array.shape) != 1:
            raise InputError(f"{name} must be one value, but has shape {array.shape}")
        return next(self._blocks(array._replace(shape=(1,))))

    def imu_blocks(self) -> Iterator[NDArray[Any]]:
        if (array := self._arrays.get(IMU_ARRAY)) and array.dtype == IMU_RECORD:
            yield from self._blocks(array)

    def array_names(self) -> list[str]:
        return list(self._arrays)

    @cached_property
    def _arrays(self) -> dict[str, _Array]:
        with self.path.open("rb") as stream:
            if stream.read(len(npy.MAGIC_PREFIX)) == npy.MAGIC_PREFIX:
                array = self._header("")
                if array.dtype.hasobject:
                    raise InputError("the file holds pickled objects, which are not safe to load")
                if len(array.shape) == 1 and not array.dtype.names:
                    raise InputError("expected a table or records of t, x, y and p, not one column")
                return {"": array}
        with zipfile.ZipFile(self.path) as archive:
            members = [name for name in archive.namelist() if name.endswith(".npy")]
        if len(members) > 1000:
            raise InputError(
                f"expected the arrays t, x, y and p, but found {len(members):,} arrays"
            )
        return {member.removesuffix(".npy"): self._header(member) for member in members}

    def _header(self, member: str) -> _Array:
        with self._open(member) as stream:
            is_first_version = npy.read_magic(stream) == (1, 0)
            if not is_first_version:  # NumPy would read a header of any length
                if int.from_bytes(stream.read(4), "little") > _LONGEST_HEADER:
                    raise InputError("the file is damaged: an array's header is absurdly long")
                stream.seek(npy.MAGIC_LEN)
            read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
            array = _Array(member, *read(stream), stream.tell())
        if min(array.shape, default=0) < 0:
            raise InputError(f"the file is damaged: an array has the shape {array.shape}")
        return array

    def _columns_in(self, name: str, array: _Array) -> list[Column]:
        shape, is_by_column = array.shape, array.is_by_column
        if len(shape) == 2 and shape[1] != 4 and shape[0] in TABLE_WIDTHS and shape[1] != 1:
            shape, is_by_column = shape[::-1], not is_by_column
        columns = columns_of(
            name, shape, array.dtype, partial(self._blocks, array._replace(shape=shape))
        )
        if not (is_by_column and len(shape) == 2 and len(columns) > 1):
            return columns
        stride = shape[0] * array.dtype.itemsize
        parts = (
            array._replace(shape=shape[:1], start=array.start + n * stride) for n in range(shape[1])
        )
        return [Column("", shape[0], array.dtype, partial(self._blocks, part)) for part in parts]

    def _blocks(self, array: _Array) -> Generator[NDArray[Any], None, None]:
        length, *rest = array.shape
        row_bytes = array.dtype.itemsize * math.prod(rest)
        if array.dtype.hasobject or not 0 < row_bytes <= _LONGEST_ROW:
            raise InputError(
                f"{array.member or 'the array'} has the type {array.dtype}, not numbers"
            )
        with self._open(array.member) as stream:
            if array.start + length * row_bytes > (size := self._size_of(array.member)):
                raise InputError(
                    f"the file is damaged: {array.member or 'it'} claims {length:,} rows, "
                    f"but ends at byte {size:,}"
                )
            while (gap := array.start - stream.tell()) and stream.read(min(gap, 1 << 20)):
                pass  # a zip's own seek unpacks 16 MiB at a time
            for first in range(0, length, PACKET_EVENTS):
                count = min(PACKET_EVENTS, length - first)
                values = np.frombuffer(stream.read(count * row_bytes), array.dtype)
                yield values.reshape(count, *rest)

    def _size_of(self, member: str) -> int:
        if not member:
            return self.path.stat().st_size
        with zipfile.ZipFile(self.path) as archive:
            return archive.getinfo(member).file_size

    @contextmanager
    def _open(self, member: str) -> Iterator[IO[bytes]]:
        if not member:
            with self.path.open("rb") as stream:
                yield stream
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(member) as packed:
                yield packed
