"""The Event Camera Dataset's layout: images.txt, imu.txt and calib.txt beside the events."""

from __future__ import annotations

import gzip
import lzma
import zipfile
import zlib
from abc import ABC
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from pathlib import PurePosixPath
from typing import IO, Any

import numpy as np

from faharris_ros.camera.calibration import parse_calibration
from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError, as_damage, naming
from faharris_ros.events import NS_PER_S
from faharris_ros.extras import import_extra
from faharris_ros.imu import ImuReadings
from faharris_ros.recordings.poses import Poses
from faharris_ros.recordings.readers.imu_table import is_imu_name, read_imu_table
from faharris_ros.recordings.readers.pose_table import POSES_FILE, read_pose_table
from faharris_ros.recordings.recording import Frame, Recording, is_named_events
from faharris_ros.text_files import read_text
from faharris_ros.wire.image import to_grey

ZIP_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError),
    *(NotImplementedError, RuntimeError, UnicodeDecodeError),
)
_GZIP = b"\x1f\x8b"
_IMAGES, _IMU, _CALIBRATION = "images.txt", "imu.txt", "calib.txt"


class DatasetRecording(Recording, ABC):
    """The neighbours count only where the events are named events.*, as in the dataset."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._is_zip = self.path.suffix.lower() == ".zip"
        if is_named_events(self.path):
            self.sources += [self.path.with_name(name) for name in (_IMAGES, _IMU, _CALIBRATION)]

    @contextmanager
    def open_events(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The unpacked stream, and a function that tells the share of it that has been read."""
        with self._events_file() as file, file.open("rb") as stream:
            size = file.root.getinfo(file.at).file_size if self._is_zip else file.stat().st_size
            text: Any = gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == _GZIP else stream
            with as_damage(*ZIP_FAULTS):
                yield text, lambda: stream.tell() / max(size, 1)

    def frames(self) -> Iterator[Frame]:
        with self._events_file() as file:
            for number, line in enumerate(self._neighbour(file, _IMAGES).splitlines(), start=1):
                if line.strip() and not line.lstrip().startswith("#"):
                    with naming(f"{file.parent / _IMAGES}, line {number}"):
                        frame = _read_frame(file.parent, line)
                    yield frame

    def stored_imu(self) -> Iterator[ImuReadings]:
        with self._events_file() as file:
            if not is_named_events(file):
                return
            if (table := file.parent / _IMU).exists():
                with table.open("rb") as stream, naming(table):
                    yield from read_imu_table(stream, self.note)
            elif others := [each.name for each in file.parent.iterdir() if is_imu_name(each.name)]:
                self.note(f"{min(others)} is left out, as an IMU is read only from {_IMU}")

    def stored_poses(self, topic: str = "") -> Poses | None:
        if topic or not self._is_zip:
            return super().stored_poses(topic)
        with self._events_file() as file:
            table = file.parent / POSES_FILE
            return read_pose_table(table) if table.exists() else None

    def stated_camera(self) -> Camera | None:
        with self._events_file() as file, naming(file.parent / _CALIBRATION):
            text = self._neighbour(file, _CALIBRATION)
            return parse_calibration(text, self.options.camera) if text.strip() else None

    @contextmanager
    def _events_file(self) -> Iterator[Any]:
        """A Path, or its like inside the zip."""
        if not self._is_zip:
            yield self.path
            return
        with as_damage(*ZIP_FAULTS, what="the zip"), zipfile.ZipFile(self.path) as archive:
            names = [n for n in archive.namelist() if PurePosixPath(n).name == "events.txt"]
            if len(names) != 1:
                raise InputError(f"the zip holds {len(names)} files named events.txt, not 1")
            yield zipfile.Path(archive, names[0])

    @staticmethod
    def _neighbour(events: Any, name: str) -> str:
        if not is_named_events(events) or not (events.parent / name).exists():
            return ""
        with (events.parent / name).open("rb") as stream:
            return read_text(stream)


def _read_frame(folder: Any, line: str) -> Frame:
    pillow = import_extra("PIL.Image", "images", "Reading frames")
    try:
        seconds, name = line.split(maxsplit=1)
        time = round(Decimal(seconds.replace(",", ".")) * NS_PER_S)
        with (folder / name.strip()).open("rb") as stream, pillow.open(stream) as image:
            pixels = np.asarray(image if image.mode.startswith("I") else image.convert("L"))
    except (ValueError, InvalidOperation, OverflowError) as error:
        raise InputError(f"expected a time in seconds and a file name, not {line!r}") from error
    except (OSError, KeyError) as error:
        raise InputError(f"the frame cannot be read: {error}") from error
    return Frame(time, to_grey(pixels))
