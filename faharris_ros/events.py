"""The one type for a packet of events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.errors import InputError
from faharris_ros.limits import MAX_SENSOR_SIDE

NS_PER_S = 1_000_000_000
NS_PER_US = 1_000

_OUTSIDE_EVERY_SENSOR = np.iinfo(np.uint16).max
_INT64, _UINT16, _UINT8 = map(np.dtype, (np.int64, np.uint16, np.uint8))


@dataclass(slots=True, eq=False)
class Events:
    """Equally long, contiguous columns. Arrays of unknown origin go through ``from_arrays``."""

    t: NDArray[np.int64]  # nanoseconds
    x: NDArray[np.uint16]
    y: NDArray[np.uint16]
    p: NDArray[np.uint8]  # 1 is ON, 0 is OFF

    @classmethod
    def allocate(cls, count: int) -> Events:
        """Uninitialised columns, for a decoder to fill."""
        return cls(
            np.empty(count, np.int64),
            np.empty(count, np.uint16),
            np.empty(count, np.uint16),
            np.empty(count, np.uint8),
        )

    @classmethod
    def from_arrays(cls, t: ArrayLike, x: ArrayLike, y: ArrayLike, p: ArrayLike) -> Events:
        """Check and convert columns of any numeric type and layout, copying only where needed."""
        if _are_ready(t, x, y, p):
            return cls(t, x, y, np.sign(p))  # type: ignore[arg-type]
        columns = [np.asarray(column) for column in (t, x, y, p)]
        for name, column in zip("txyp", columns, strict=True):
            if column.ndim != 1:
                raise InputError(f"{name} must have one dimension, but has shape {column.shape}")
            if column.dtype.kind not in "biuf":
                raise InputError(f"{name} must hold numbers, but has type {column.dtype}")
            if len(column) != len(columns[0]):
                raise InputError(f"t has {len(columns[0])} values, but {name} has {len(column)}")
        return cls(
            _as_times(columns[0]),
            _as_coordinates("x", columns[1]),
            _as_coordinates("y", columns[2]),
            (columns[3] > 0).view(np.uint8),
        )

    @classmethod
    def concatenate(cls, packets: Sequence[Events]) -> Events:
        if not packets:
            return cls.allocate(0)
        return cls(*map(np.concatenate, zip(*(packet.columns for packet in packets), strict=True)))

    @property
    def columns(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
        return self.t, self.x, self.y, self.p

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, which: slice | NDArray[Any]) -> Events:
        """Select by a mask, by indices or by a slice without a step."""
        return Events(self.t[which], self.x[which], self.y[which], self.p[which])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Events) and all(map(np.array_equal, self.columns, other.columns))


def seconds_text(time: int) -> str:
    """Exact, which a float is not at epoch times."""
    seconds, nanoseconds = divmod(abs(time), NS_PER_S)
    return f"{'-' if time < 0 else ''}{seconds}.{nanoseconds:09d}"


def check_sensor_size(width: int, height: int) -> None:
    for side in (width, height):
        if not isinstance(side, int | np.integer) or not 1 <= side <= MAX_SENSOR_SIDE:
            raise InputError(
                f"sensor size {width}x{height} is refused: "
                f"each side must be a whole number from 1 to {MAX_SENSOR_SIDE}"
            )


def have_kernel_types(t: Any, x: Any, y: Any, p: Any) -> bool:
    """Whether these columns can be passed to a kernel. Any ``p`` but 0 is then ON."""
    return (
        type(t) is type(x) is type(y) is type(p) is np.ndarray
        and t.dtype is _INT64
        and x.dtype is y.dtype is _UINT16
        and p.dtype is _UINT8
        and t.strides == (8,)
        and x.strides == y.strides == (2,)
        and p.strides == (1,)
    )


def _are_ready(t: Any, x: Any, y: Any, p: Any) -> bool:
    return (
        have_kernel_types(t, x, y, p)
        and len(t) == len(x) == len(y) == len(p)
        and t.flags.aligned
        and x.flags.aligned
        and y.flags.aligned
    )


def _contiguous(column: NDArray[Any], dtype: type) -> NDArray[Any]:
    column = np.ascontiguousarray(column, dtype)
    return column if column.flags.aligned else column.copy()


def _as_times(t: NDArray[Any]) -> NDArray[np.int64]:
    if t.dtype.kind not in "iu" and len(t):
        raise InputError(
            f"t must be integer nanoseconds, but has type {t.dtype}; "
            "convert seconds with np.round(t * 1e9).astype(np.int64)"
        )
    return _contiguous(t, np.int64)


def _as_coordinates(name: str, column: NDArray[Any]) -> NDArray[np.uint16]:
    if column.dtype.kind == "f" and not np.array_equal(column, np.floor(column)):
        raise InputError(f"{name} must hold whole pixels, but has fractions or NaN")
    if column.dtype.kind == "f" or column.dtype.itemsize > 2:
        # A plain cast would wrap 65,541 round to pixel 5.
        limit = _OUTSIDE_EVERY_SENSOR
        if len(column) and (column.min() < 0 or column.max() > limit):
            column = np.where((column < 0) | (column > limit), limit, column)
    return _contiguous(column, np.uint16)
