"""An IMU as MVSEC has it: a table of six columns, and its times in seconds in another array."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.inertial.units import SAMPLE_READINGS, has_gyro_first
from faharris_ros.recordings.readers.hdf5.storage import blocks_of
from faharris_ros.recordings.readers.tables.arrays import nanoseconds

_LATEST = 4e9  # seconds: later times are in another unit


def is_imu_table(table: Any) -> bool:
    shape: tuple[int, ...] = getattr(table, "shape", ())
    if len(shape) != 2 or shape[1] != 6 or table.dtype.kind != "f":
        return False
    times = table.file.get(f"{table.name}_ts")
    return getattr(times, "shape", ()) == shape[:1] and times.dtype.kind == "f"


def read_imu(table: Any) -> Iterator[ImuReadings]:
    order, stamps = None, table.file[f"{table.name}_ts"]
    for values, times in zip(blocks_of(table), blocks_of(stamps), strict=True):
        if not (np.abs(times) < _LATEST).all():
            raise InputError(f"{table.name}_ts holds a value that is no time in seconds")
        if order is None:
            order = [3, 4, 5, 0, 1, 2] if has_gyro_first(values[:SAMPLE_READINGS]) else [*range(6)]
        values = values[:, order].astype(np.float64)
        yield ImuReadings(nanoseconds(times, NS_PER_S), values[:, :3], values[:, 3:], Axes.UNKNOWN)
