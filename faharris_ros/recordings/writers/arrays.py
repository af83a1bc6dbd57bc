"""Writes events as NumPy's or HDF5's arrays, in bounded memory."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from faharris_ros.events import Events
from faharris_ros.extras import import_extra
from faharris_ros.imu import ImuReadings
from faharris_ros.recordings.readers.tables.arrays import IMU_ARRAY, IMU_MARK, IMU_RECORD
from faharris_ros.recordings.recording import PACKET_EVENTS
from faharris_ros.recordings.writers.output import staged
from faharris_ros.wire.message import Message

Write = Callable[[Message], None]

_TYPES = dict(zip("txyp", (column.dtype for column in Events.allocate(0).columns), strict=True))
_TYPES["score"] = np.dtype(np.float32)
_HDF5_PACKING = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}


def columns_of(message: Message) -> list[NDArray[Any]]:
    return [*message.events.columns, *([] if message.scores is None else [message.scores])]


@contextmanager
def npz_writer(path: Path, imu: Iterable[ImuReadings], names: list[str]) -> Iterator[Write]:
    """Columns wait in files of their own, as an array's length comes before its values."""
    size, types = (0, 0), {name: _TYPES[name] for name in names} | {IMU_ARRAY: IMU_RECORD}

    def write(message: Message) -> None:
        nonlocal size
        size = max(size, (message.width, message.height))
        for name, column in zip(names, columns_of(message), strict=True):
            spools[name].write(column.data)

    with staged(path) as draft, ExitStack() as stack:
        spools = {n: stack.enter_context(tempfile.TemporaryFile(dir=draft.parent)) for n in types}
        yield write
        values: dict[str, Any] = {"width": size[0], "height": size[1], "time_unit": "ns"}
        for readings in imu:
            spools[IMU_ARRAY].write(_imu_records(readings).tobytes())
            values[IMU_MARK] = readings.axes.value
        with draft.open("wb") as stream:
            np.savez(stream, **values)
        with zipfile.ZipFile(draft, "a") as archive:
            for name, spool in spools.items():
                if name != IMU_ARRAY or spool.tell():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        _copy_array(spool, types[name], member)


@contextmanager
def npy_writer(path: Path, names: list[str]) -> Iterator[Write]:
    # A .npy file has no room for anything else, so the time's name says its unit.
    record = np.dtype([("t_ns" if name == "t" else name, _TYPES[name]) for name in names])

    def write(message: Message) -> None:
        spool.write(np.rec.fromarrays(columns_of(message), record).tobytes())

    with staged(path) as draft, tempfile.TemporaryFile(dir=draft.parent) as spool:
        yield write
        with draft.open("wb") as stream:
            _copy_array(spool, record, stream)


@contextmanager
def hdf5_writer(path: Path, imu: Iterable[ImuReadings], names: list[str]) -> Iterator[Write]:
    h5py, size = import_extra("h5py", "hdf5", "Writing HDF5"), (0, 0)

    def append(name: str, values: NDArray[Any]) -> None:
        if name not in arrays:
            rows = PACKET_EVENTS // (16 if name == IMU_ARRAY else 1)
            shape = {"shape": (0,), "maxshape": (None,), "chunks": (rows,)}
            arrays[name] = file.create_dataset(name, dtype=values.dtype, **shape, **_HDF5_PACKING)
        end = len(arrays[name])
        arrays[name].resize((end + len(values),))
        arrays[name][end:] = values

    def flush() -> None:
        for place, name in enumerate(names):
            parts = (columns[place] for columns in waiting)
            append(f"events/{name}", np.concatenate([np.empty(0, _TYPES[name]), *parts]))
        waiting.clear()

    def write(message: Message) -> None:
        nonlocal size
        size = max(size, (message.width, message.height))
        waiting.append(columns_of(message))
        if len(waiting) >= 256 or sum(len(each[0]) for each in waiting) >= PACKET_EVENTS:
            flush()

    arrays: dict[str, Any] = {}
    waiting: list[list[NDArray[Any]]] = []
    with staged(path) as draft, h5py.File(draft, "w") as file:
        yield write
        flush()
        for readings in imu:
            append(IMU_ARRAY, _imu_records(readings))
            file.attrs[IMU_MARK] = np.bytes_(readings.axes.value)
        file.attrs.update(width=size[0], height=size[1], time_unit=np.bytes_("ns"))


def _imu_records(readings: ImuReadings) -> NDArray[Any]:
    records = np.empty(len(readings), IMU_RECORD)
    records["stamp"], records["acceleration"] = readings.t, readings.acceleration
    records["angular_velocity"] = readings.angular_velocity
    return records


def _copy_array(spool: IO[bytes], dtype: np.dtype[Any], target: IO[bytes]) -> None:
    shape = (spool.tell() // dtype.itemsize,)
    header = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    npy.write_array_header_1_0(target, header)
    spool.seek(0)
    shutil.copyfileobj(spool, target)
