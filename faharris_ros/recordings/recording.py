"""What every reader gives."""

from __future__ import annotations

import copy
import itertools
import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.camera.calibration import read_calibration, split_address
from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError, naming
from faharris_ros.events import Events, check_sensor_size
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.alignment import for_aligned_readings
from faharris_ros.inertial.stream import ImuStream
from faharris_ros.inertial.units import SAMPLE_READINGS, UnitError, doubtful_units, wrong_units
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.poses import Poses
from faharris_ros.recordings.readers.pose_table import POSES_FILE, read_pose_table
from faharris_ros.recordings.sensor_size import infer_size
from faharris_ros.wire.message import Message, header_at

PACKET_EVENTS = 1 << 16

_log = logging.getLogger(__name__)


class Frame(NamedTuple):
    t: int  # ns
    image: NDArray[np.uint8]  # grey, [y, x]


class Stream(NamedTuple):
    """A topic of a bag, a stream of an AEDAT 4 file or a group of an HDF5 file."""

    name: str
    description: str
    has_events: bool


@dataclass(eq=False)
class Recording(ABC):
    """Streams a file in bounded memory. Each iteration starts at the file's beginning."""

    format_name: ClassVar[str] = ""

    path: Path
    options: ReadParameters

    def __post_init__(self) -> None:
        self.sources = [self.path]  # the files that must not be overwritten
        if self.options.calibration:
            self.sources.append(split_address(self.options.calibration)[0])
        self.notes: list[str] = []  # what was assumed or lost, for the user to see
        self.warnings: list[str] = []  # those of the notes that tell of a loss
        self.logs_warnings = True  # a command turns this off, and shows them itself
        self.progress: float | None = None  # of the latest pass, from 0 to 1

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy opens the file again, and keeps what the user can see or has waited for."""
        kept = "notes", "warnings", "logs_warnings", "progress", "size"
        state = {name: copy.copy(value) for name, value in vars(self).items() if name in kept}
        return _reopen, (type(self), Path.cwd(), self.path, self.options), state

    @abstractmethod
    def packets(self) -> Iterator[Events]:
        """The events, a block at a time."""

    def __iter__(self) -> Iterator[Events]:
        count = 0
        for events in self.packets():
            count += len(events)
            yield events
        self.warn_if_empty(count)

    def streams(self) -> list[Stream]:
        """Empty for a format that has no streams."""
        return []

    def chosen_stream(self) -> str:
        """The name of the stream that the events come from. It is an error if that is open."""
        return ""

    def stated_size(self) -> tuple[int, int] | None:
        return None

    def has_fractions(self) -> bool:
        """Whether x and y were stored with fractions, as after undistortion."""
        return False

    def frames(self) -> Iterator[Frame]:
        return iter(())

    def stored_imu(self) -> Iterator[ImuReadings]:
        """In SI units, but in the axes and on the clock that the file has them."""
        return iter(())

    def imu(self) -> Iterator[ImuReadings]:
        """The IMU's readings in the camera's axes and on its clock, a block at a time."""
        blocks, first, count = self._aligned_imu(), [], 0
        while count < SAMPLE_READINGS and (block := next(blocks, None)) is not None:
            first.append(block)
            count += len(block)
        if count:
            sample = ImuReadings.concatenate(first)[:SAMPLE_READINGS]
            if fault := wrong_units(sample):
                raise UnitError(f"{self.path}: {fault}")
            if doubt := doubtful_units(sample):
                self.warn(f"{self.path}: {doubt}")
        yield from filter(len, itertools.chain(first, blocks))

    def _aligned_imu(self) -> Iterator[ImuReadings]:
        stream = None
        for stored in self.stored_imu():
            stream = stream or ImuStream(self._imu_calibration(), self.options.imu_axes, self.note)
            with naming(self.path):
                readings = stream.feed(stored)
            if stream.not_finite:
                self.warn(f"{self.path}: IMU readings that are not finite numbers are left out")
            yield readings
        if stream is not None:
            yield stream.finish()
            if count := stream.clock.dropped:
                self.note(f"IMU readings left out for a stray or repeated stamp: {count:,}")

    def _imu_calibration(self) -> Camera | None:
        """The readings are of use without one, so only one that the user named must be sound."""
        try:
            return self.calibration
        except InputError as error:
            if self.options.calibration:
                raise
            self.note(f"the IMU is read without the recording's own calibration: {error}")
            return None

    def poses(self, t: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]] | None:
        """A simulation's truth: the rotations from the camera to the world, and its places."""
        return None

    def stored_poses(self, topic: str = "") -> Poses | None:
        """Those of a bag's topic, or of a groundtruth.txt beside a file named events.*."""
        if topic:
            raise InputError(f"{topic} is no file, and {self.path} is no bag with topics")
        table = self.path.parent / POSES_FILE
        return read_pose_table(table) if is_named_events(self.path) and table.is_file() else None

    def stated_camera(self) -> Camera | None:
        return None

    @cached_property
    def calibration(self) -> Camera | None:
        """That of the options, or else the recording's own, with its transform as it states it."""
        camera = self.given_camera or self.stated_camera()
        if camera is None:
            return None
        stated = self.stated_size()
        if stated and camera.size and camera.size not in (stated, self.options.sensor_size):
            self.note(f"the calibration of {size_text(camera.size)} is another camera's; left out")
            return None
        for note in camera.notes:
            self.note(note)
        return camera

    @cached_property
    def given_camera(self) -> Camera | None:
        if not self.options.calibration:
            return None
        camera = read_calibration(self.options.calibration, self.options.camera)
        if camera.size and camera.size != self.size:
            raise InputError(
                f"{self.options.calibration} is for a sensor of {size_text(camera.size)}, but the "
                f"events are of {size_text(self.size)}; check {option('camera')} and "
                f"{option('size')}"
            )
        return camera

    def camera(self) -> Camera | None:
        """The calibration, if there is one. It goes with ``imu()``, so it turns nothing again."""
        if (camera := self.calibration) is None:
            return None
        return replace(for_aligned_readings(camera), size=camera.size or self.size)

    def messages(self) -> Iterator[Message]:
        width, height = self.size
        for events in filter(len, self):
            yield Message(header_at(int(events.t[0])), width, height, events)

    def read_all(self) -> Events:
        """All the events at once, at 13 bytes of memory for each."""
        return Events.concatenate(list(self))

    @cached_property
    def size(self) -> tuple[int, int]:
        """The sensor's width and height."""
        size = self.options.sensor_size or self.stated_size()
        if size is None:
            size, note = infer_size(self.packets(), self.path, self.has_fractions())
            self.note(note)
        with naming(self.path):
            check_sensor_size(*size)
        return size

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self.note(text)
            if self.logs_warnings:
                _log.warning("%s", text)

    def warn_if_empty(self, events: int) -> None:
        if not events:
            self.warn(f"{self.path} holds no events")

    def warn_of_cut(self, whole: int, path: Path | None = None) -> None:
        """For a file whose writer died, and which is whole up to this byte."""
        path = path or self.path
        size = path.stat().st_size
        lost = f"the last {size - whole:,} are lost" if size > whole else "what came later is lost"
        self.warn(
            f"{path} is unfinished, as if its writer had died: it is read up to byte {whole:,} of "
            f"{size:,}, and {lost}"
        )


def _reopen(kind: type[Recording], folder: Path, path: Path, options: ReadParameters) -> Recording:
    if folder != Path.cwd():  # where relative paths would name other files
        path = folder / path
        if options.calibration:
            address = Path(options.calibration.removeprefix("file://")).expanduser()
            options = replace(options, calibration=str(folder / address))
    return kind(path, options)


def is_named_events(file: Any) -> bool:
    """As in the Event Camera Dataset, whose other files then count too."""
    return Path(file.name.removesuffix(".gz")).stem == "events"


def size_text(size: tuple[int, int] | None) -> str:
    return "x".join(map(str, size or ()))
