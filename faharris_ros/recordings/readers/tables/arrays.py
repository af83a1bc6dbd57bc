"""Tables of binary arrays: one for each column, one of records, or one of four or five columns."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, closing
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError, as_damage, naming
from faharris_ros.events import Events
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.readers.imu_table import is_imu_name
from faharris_ros.recordings.readers.tables.coding import Coding, coding_of
from faharris_ros.recordings.readers.tables.columns import (
    guess_order,
    role_of,
    roles_of,
    unit_of,
)
from faharris_ros.recordings.readers.tables.reader import TableRecording
from faharris_ros.recordings.readers.tables.time_units import UNIT_EXPONENTS, usual_unit

Blocks = Callable[[], Generator[NDArray[Any], None, None]]  # of PACKET_EVENTS rows, but the last

IMU_ARRAY, IMU_MARK = "imu", "imu_frame_id"  # as faharris convert writes them
IMU_RECORD = np.dtype(
    [("stamp", "<i8"), ("acceleration", "<f8", 3), ("angular_velocity", "<f8", 3)]
)
TABLE_WIDTHS = 4, 5
_LARGEST_OFFSET, _LATEST = 4e18, 9e18  # ns that still fit 64 bits
_BEYOND_FLOAT32 = 1e9  # where its steps are 64 units wide


class Column(NamedTuple):
    name: str  # empty if it has none
    length: int
    dtype: np.dtype[Any]
    blocks: Blocks  # which columns of one array share, so that it is read once
    key: Any = ...  # takes the column out of a block


def columns_of(
    name: str, shape: tuple[int, ...], dtype: np.dtype[Any], blocks: Blocks
) -> list[Column]:
    """Of an array that is stored row by row."""
    if name == IMU_ARRAY:
        return []
    if dtype.names and len(shape) == 1:
        return [Column(field, shape[0], dtype[field], blocks, field) for field in dtype.names]
    if dtype.kind not in "biuf":
        return []
    if len(shape) == 1:
        return [Column("" if name.startswith("arr_") else name, shape[0], dtype, blocks)]
    if len(shape) == 2 and shape[1] == 1 and role_of(name) != "_":
        return [Column(name, shape[0], dtype, blocks, (..., 0))]
    if len(shape) == 2 and shape[1] in TABLE_WIDTHS:
        return [Column("", shape[0], dtype, blocks, (..., n)) for n in range(shape[1])]
    return []


def named_events(columns: list[Column]) -> tuple[list[Column], str] | None:
    """The columns that name t, x, y and p, and their roles. Other lengths are other things."""
    lengths = [column.length for column in columns if role_of(column.name) == "x"]
    for some in (columns, [column for column in columns if column.length in lengths]):
        if roles := roles_of([column.name for column in some]):
            chosen = [each for each, role in zip(some, roles, strict=True) if role != "_"]
            return chosen, roles.replace("_", "")
    return None


class ArrayRecording(TableRecording):
    library_errors: ClassVar[tuple[type[Exception], ...]]

    def __post_init__(self) -> None:
        super().__post_init__()
        self._first_blocks: dict[Blocks, NDArray[Any] | None] = {}

    @abstractmethod
    def stored_columns(self) -> list[Column]:
        """All that could hold events."""

    @abstractmethod
    def stored_value(self, name: str) -> Any:
        """A small array that is stored beside the events, or None."""

    def scalar(self, name: str) -> Any:
        return plain_value(self.stored_value(name))

    @abstractmethod
    def imu_blocks(self) -> Iterator[NDArray[Any]]:
        """Those of IMU_ARRAY, if it is there and holds IMU_RECORD."""

    @abstractmethod
    def array_names(self) -> list[str]:
        """Of all in the file."""

    def faults(self) -> AbstractContextManager[None]:
        return as_damage(*self.library_errors)

    def time_offset(self) -> float:
        """To add to each time, in the same unit."""
        return 0

    def stated_size(self) -> tuple[int, int] | None:
        with naming(self.path), self.faults():
            width, height = self.scalar("width"), self.scalar("height")
            return (int(width), int(height)) if width and height else None

    def stored_imu(self) -> Iterator[ImuReadings]:
        for blocks in (self._converted_imu(), super().stored_imu()):
            if (first := next(blocks, None)) is not None:
                yield first
                yield from blocks
                return
        with naming(self.path), self.faults():
            left_out = list(filter(is_imu_name, self.array_names()))
        if left_out:
            self.note(f"what looks like an IMU is left out: {', '.join(left_out[:10])}")

    def _converted_imu(self) -> Iterator[ImuReadings]:
        axes = None
        with naming(self.path), self.faults():
            for block in self.imu_blocks():
                axes = axes or Axes.of_mark(self.scalar(IMU_MARK), Axes.ALIGNED)
                t, acceleration, rate = (block[name].copy() for name in IMU_RECORD.names or ())
                yield ImuReadings(t, acceleration, rate, axes)

    def apparent_unit(self) -> tuple[str, bool]:
        with self.faults():
            times, named = self._columns[0], self.scalar("time_unit")
            if stated := unit_of(times.name) or unit_of(f"t {named}"):
                return stated, True
            if named is not None:
                raise InputError(f"time_unit {named!r} is unknown; set {option('time_unit')}")
            return usual_unit(self._first_values(times)), False

    def coding(self) -> Coding:
        with self.faults():
            x, y, p = map(self._first_values, self._columns[1:])
        return coding_of(x, y, p, bool(self.options.size))

    def rows(self, unit: str) -> Generator[Events, None, None]:
        scale, done, coding = 10 ** UNIT_EXPONENTS[unit], 0, self.coding()
        with self.faults(), ExitStack() as stack:
            columns, offset = self._columns, self.time_offset()
            if not abs(offset) * scale < _LARGEST_OFFSET:
                raise InputError(f"t_offset is too large for the unit {unit}")
            start = int(nanoseconds(np.array([offset]), scale)[0])
            sources = list(dict.fromkeys(column.blocks for column in columns))
            readers = [stack.enter_context(closing(source())) for source in sources]
            for blocks in zip(*readers, strict=True):
                t, x, y, p = (blocks[sources.index(each.blocks)][each.key] for each in columns)
                t = np.ascontiguousarray(t)
                if not (abs(offset) + max(-float(t.min()), float(t.max()))) * scale < _LATEST:
                    raise InputError(
                        f"a time after event {done:,} is NaN, or too large for the unit "
                        f"{unit}; {option('time_unit')} sets another"
                    )
                done += len(t)
                self.progress = done / columns[0].length
                times = nanoseconds(t, scale)
                times += start
                x, y, p = map(np.ascontiguousarray, (x, y, p))
                yield Events.from_arrays(times, coding.pixels(x), coding.pixels(y), coding.is_on(p))

    @cached_property
    def _columns(self) -> list[Column]:
        """In the order t, x, y, p."""
        stored, wanted = self.stored_columns(), self.options.columns
        longest = max((column.length for column in stored if not column.name), default=0)
        unnamed = [column for column in stored if not column.name and column.length == longest]
        if named := named_events(stored):
            # The option relabels the four in the order in which they are stored.
            columns, roles = named[0], wanted.replace("_", "") or named[1]
        elif len(unnamed) in TABLE_WIDTHS:
            columns, roles = unnamed, wanted if len(unnamed) > 4 else wanted.replace("_", "")
            roles = roles or guess_order(
                np.column_stack([self._first_values(each) for each in columns])
            )
            if len(roles) != len(columns):
                raise InputError(f"{option('columns')} must name all {len(columns)} columns")
            self.note(f"columns read as {' '.join(roles)}; {option('columns')} sets another order")
        else:
            found = ", ".join(column.name or "an unnamed one" for column in stored[:20]) or "none"
            raise InputError(f"expected the arrays t, x, y and p, but found: {found}")
        columns = [columns[roles.index(role)] for role in "txyp"]
        for column in columns:
            if column.dtype.kind not in "biuf":
                raise InputError(f"{column.name} must hold numbers, but has type {column.dtype}")
        if len({column.length for column in columns}) > 1:
            raise InputError(f"t, x, y and p differ in length: {[c.length for c in columns]}")
        _check_resolution(columns[0], self._first_values(columns[0]))
        return columns

    def _first_values(self, column: Column) -> NDArray[np.float64]:
        if column.blocks not in self._first_blocks:
            with closing(column.blocks()) as blocks:
                self._first_blocks[column.blocks] = next(blocks, None)
        block = self._first_blocks[column.blocks]
        with np.errstate(invalid="ignore"):
            return np.empty(0) if block is None else block[column.key].astype(np.float64)


def _check_resolution(times: Column, sample: NDArray[np.float64]) -> None:
    is_short = times.dtype.kind == "f" and times.dtype.itemsize < 8
    if is_short and np.abs(sample).max(initial=0) > _BEYOND_FLOAT32:
        raise InputError(
            f"times this large have lost their digits as {times.dtype}; save them as float64"
        )


def plain_value(stored: Any) -> Any:
    value = np.asarray(stored).item()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def nanoseconds(times: NDArray[Any], scale: int) -> NDArray[np.int64]:
    if times.dtype.kind != "f":
        return times.astype(np.int64, copy=False) * scale
    # In two parts: the product of an epoch time would be rounded to 256 ns.
    times = times.astype(np.float64, copy=False)
    whole = np.trunc(times)
    return whole.astype(np.int64) * scale + np.rint((times - whole) * scale).astype(np.int64)
