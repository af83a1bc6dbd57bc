"""HDF5 as DSEC, MVSEC, EDS, M3ED, TUM-VIE and v2e have it, and any plain columns, through h5py."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from posixpath import basename, dirname, join
from typing import Any

from numpy.typing import NDArray

from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError, MissingExtraError, naming
from faharris_ros.events import NS_PER_S, NS_PER_US
from faharris_ros.extras import import_extra
from faharris_ros.imu import ImuReadings
from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.readers.hdf5.imu import is_imu_table, read_imu
from faharris_ros.recordings.readers.hdf5.storage import blocks_of, check_storage, small_value
from faharris_ros.recordings.readers.tables.arrays import (
    IMU_ARRAY,
    IMU_RECORD,
    TABLE_WIDTHS,
    ArrayRecording,
    Column,
    columns_of,
    named_events,
    plain_value,
)
from faharris_ros.recordings.readers.tables.columns import role_of
from faharris_ros.recordings.recording import Frame, Stream
from faharris_ros.wire.image import to_grey

# Frames, their times, and those times' unit: MVSEC's and v2e's.
_FRAMES = ("image_raw", "image_raw_ts", NS_PER_S), ("frame", "frame_ts", NS_PER_US)
_MICROSECOND_MARKS = "ms_to_idx", "ms_map_idx"  # the index of data sets whose times are in µs
_METADATA_BYTES = 1 << 17


class Hdf5Recording(ArrayRecording):
    format_name = "HDF5"
    library_errors = (Exception,)  # h5py maps the library's errors to a dozen of Python's

    def streams(self) -> list[Stream]:
        with naming(self.path):
            return [Stream(name, _count(columns), True) for name, columns in self._tables.items()]

    def chosen_stream(self) -> str:
        with naming(self.path):
            return self._group

    def stored_columns(self) -> list[Column]:
        return self._tables[self._group]

    def stated_size(self) -> tuple[int, int] | None:
        with naming(self.path), self._file() as file:
            if (lens := self._near(file, "calib")) is not None and "resolution" in lens:
                width, height = small_value(lens["resolution"])
            elif (shape := self.stored_value("sensor_resolution")) is not None:
                height, width = shape[:2]
            elif match := re.fullmatch(r"(\d+)x(\d+)", str(self.scalar("geometry"))):
                width, height = match.groups()
            elif frames := self._frames(file):
                height, width = frames[0].shape[1:3]
            else:
                width = height = 0
            size = int(width), int(height)
        return size if all(size) else super().stated_size()

    def stated_camera(self) -> Camera | None:
        """M3ED keeps Kalibr's entries beside the events."""
        with naming(self.path), self._file() as file:
            if (lens := self._near(file, "calib")) is not None and "intrinsics" in lens:
                fx, fy, cx, cy = map(float, small_value(lens["intrinsics"]))
                coefficients = tuple(map(float, small_value(lens["distortion_coeffs"])))
                model = plain_value(small_value(lens["distortion_model"]))
                return Camera(fx, fy, cx, cy, coefficients, str(model))
        return super().stated_camera()

    def frames(self) -> Iterator[Frame]:
        with naming(self.path), self._file() as file:
            if found := self._frames(file):
                images, times, scale = found
                if max(images.shape[1:]) > MAX_SENSOR_SIDE or math.prod(images.shape[3:]) > 4:
                    raise InputError(f"frames of the shape {images.shape[1:]} are refused")
                check_storage(images)
                check_storage(times)
                for number in range(min(len(images), len(times))):
                    fraction, whole = math.modf(times[number])
                    time = int(whole) * scale + round(fraction * scale)
                    yield Frame(time, to_grey(images[number]))
                return
        yield from super().frames()

    def apparent_unit(self) -> tuple[str, bool]:
        unit, is_stated = super().apparent_unit()
        with self._file() as file:
            is_marked = any(self._near(file, name) is not None for name in _MICROSECOND_MARKS)
        return unit, is_stated or (unit == "us" and is_marked)

    def time_offset(self) -> float:
        return self.scalar("t_offset") or 0

    def imu_blocks(self) -> Iterator[NDArray[Any]]:
        with self._file() as file:
            if getattr(array := self._near(file, IMU_ARRAY), "dtype", None) == IMU_RECORD:
                yield from self._blocks(array.name)

    def stored_imu(self) -> Iterator[ImuReadings]:
        wanted = self.options.imu_stream
        with naming(self.path), self._file() as file:
            table = file.get(wanted) if wanted else self._near(file, IMU_ARRAY)
            if is_imu_table(table):
                yield from read_imu(table)
                return
        yield from super().stored_imu()

    def array_names(self) -> list[str]:
        names: list[str] = []
        with self._file() as file:
            file.visit(names.append)
            return [f"/{name}" for name in names if hasattr(file[name], "shape")]

    @cached_property
    def _tables(self) -> dict[str, list[Column]]:
        """By the path of the group of columns, or of the one array that holds them all."""
        groups: dict[str, list[Column]] = {}
        arrays: dict[str, list[Column]] = {}

        def visit(name: str, item: Any) -> None:
            if getattr(item, "shape", None) and basename(name) != "t_offset":
                blocks = partial(self._blocks, f"/{name}")
                columns = columns_of(basename(name), item.shape, item.dtype, blocks)
                is_wide = item.ndim == 2 and item.shape[1] > 1 and item.dtype.kind in "biuf"
                height = item.shape[0] if is_wide else 0
                if len(columns) > 1:
                    arrays[f"/{name}"] = columns
                elif height in TABLE_WIDTHS:
                    rows = (partial(self._blocks, f"/{name}", row) for row in range(height))
                    arrays[f"/{name}"] = [Column("", item.shape[1], item.dtype, r) for r in rows]
                elif height == 1:  # as MATLAB stores a column
                    column = Column(basename(name), item.size, item.dtype, partial(blocks, 0))
                    groups.setdefault(dirname(f"/{name}"), []).append(column)
                else:
                    groups.setdefault(dirname(f"/{name}"), []).extend(columns)

        with self._file() as file:
            file.visititems(visit)
        everything = groups | arrays
        tables = {
            name: columns
            for name, columns in everything.items()
            if (named_events(columns) and any(role_of(each.name) == "p" for each in columns))
            or (name in arrays and not columns[0].name and "event" in basename(name).lower())
        }
        others = {name: columns for name, columns in everything.items() if columns} or everything
        if not tables and len(others) != 1 and not (others and self.options.topic):
            found = ", ".join(list(others)[:20]) or "nothing"
            advice = f"; {option('topic')} takes a table without names" if arrays else ""
            raise InputError(
                f"no group or array holds t, x, y and p; there are numbers in: {found}{advice}"
            )
        return tables or others

    @cached_property
    def _group(self) -> str:
        names, wanted = list(self._tables), self.options.topic.strip("/")
        chosen = [name for name in names if name.strip("/") == wanted and self.options.topic]
        chosen = chosen or [name for name in names if not wanted or f"/{wanted}/" in f"{name}/"]
        if len(chosen) != 1:
            listed = "".join(f"\n  {name} ({_count(self._tables[name])})" for name in names[:50])
            raise InputError(f"choose the events with {option('topic')}; the file has:{listed}")
        return chosen[0]

    def _places(self) -> list[str]:
        """Where this camera's other things are: never as far up as another camera's."""
        places = [self._group]
        while places[-1] != "/":
            above = dirname(places[-1])
            if len(places) > 1 and sum(n.startswith(join(above, "")) for n in self._tables) > 1:
                break
            places.append(above)
        return places

    def _near(self, file: Any, name: str) -> Any:
        paths = (join(place, name) for place in self._places())
        return next((file[path] for path in paths if path in file), None)

    def stored_value(self, name: str) -> Any:
        with self._file() as file:
            if hasattr(item := self._near(file, name), "shape"):
                return small_value(item)
            owners = (file[place] for place in [*self._places(), "/"])
            return next((small_value(each, name) for each in owners if name in each.attrs), None)

    def _frames(self, file: Any) -> tuple[Any, Any, int] | None:
        if sum(dirname(name) == dirname(self._group) for name in self._tables) == 1:
            for images, times, scale in _FRAMES:
                found = self._near(file, images), self._near(file, times)
                if getattr(found[0], "ndim", 0) >= 3 and getattr(found[1], "ndim", 0) == 1:
                    return *found, scale
        return None

    def _blocks(self, name: str, row: int | None = None) -> Generator[NDArray[Any], None, None]:
        with self._file() as file:
            yield from blocks_of(file[name], row)

    def _source(self) -> Any:
        return self.path

    @contextmanager
    def _file(self) -> Iterator[Any]:
        source = self._source()
        h5py = import_extra("h5py", "hdf5", "Reading HDF5")
        with contextlib.suppress(MissingExtraError):  # check_storage says if a file needs it
            import_extra("hdf5plugin", "hdf5", "")
        with self.faults(), h5py.File(source, "r", rdcc_nbytes=0) as file:
            # The cache of chunk addresses would otherwise grow with the file.
            cache = file.id.get_mdc_config()
            cache.set_initial_size = True
            cache.min_size = cache.initial_size = cache.max_size = _METADATA_BYTES
            file.id.set_mdc_config(cache)
            yield file


def _count(columns: list[Column]) -> str:
    return f"{max((column.length for column in columns), default=0):,} events"
