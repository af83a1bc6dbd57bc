"""Writes events or corners, in the format that the output's name asks for."""

import gzip
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path
from typing import TextIO

from faharris_ros.errors import FaHarrisError
from faharris_ros.events import seconds_text
from faharris_ros.imu import ImuReadings
from faharris_ros.recordings.writers.arrays import (
    Write,
    columns_of,
    hdf5_writer,
    npy_writer,
    npz_writer,
)
from faharris_ros.recordings.writers.output import is_stream, staged, text_output
from faharris_ros.wire.message import Message

CORNER_TOPIC = "/dvs/corners"
KEEPING_IMU = ".npz", ".h5", ".hdf5"
BAG_SUFFIXES = "", ".mcap", ".db3", ".bag"
_TABLE_SUFFIXES = ".txt", ".csv", ".txt.gz", ".csv.gz", ".npy", *KEEPING_IMU


def is_table(path: Path) -> bool:
    return path.name.lower().endswith(_TABLE_SUFFIXES) or is_stream(path)


def unknown_format(path: Path) -> FaHarrisError:
    names = ", ".join(filter(None, (*_TABLE_SUFFIXES, *BAG_SUFFIXES)))
    return FaHarrisError(f"{path}: name a {names} file, or a new folder for a ROS 2 bag")


def open_corner_writer(path: Path, scored: bool = False) -> AbstractContextManager[Write]:
    if is_table(path):
        return open_table_writer(path, scored=scored)
    if path.suffix.lower() not in BAG_SUFFIXES:
        raise unknown_format(path)
    if scored:
        raise FaHarrisError(f"{path}: a bag has no place for scores; name a .csv or .npz file")
    return _bag_writer(path)


def open_table_writer(
    path: Path, imu: Iterable[ImuReadings] = (), scored: bool = False
) -> AbstractContextManager[Write]:
    """Only the formats of KEEPING_IMU take the readings. If ``scored``, each message has scores."""
    suffix, names = path.suffix.lower(), [*"txyp", "score"] if scored else [*"txyp"]
    if is_stream(path) or suffix in (".txt", ".csv", ".gz"):
        separator = "," if path.name.lower().endswith((".csv", ".csv.gz")) else " "
        return _text_writer(path, separator, names)
    if suffix == ".npy":
        return npy_writer(path, names)
    return (npz_writer if suffix == ".npz" else hdf5_writer)(path, imu, names)


@contextmanager
def _text_writer(path: Path, separator: str, names: list[str]) -> Iterator[Write]:
    def write(corners: Message) -> None:
        times, *rest = (column.tolist() for column in columns_of(corners))
        row = separator.join(["{}", "{}", "{}", "{}", "{:.4f}"][: len(names)]) + "\n"
        stream.write("".join(map(row.format, map(seconds_text, times), *rest)))

    with ExitStack() as stack:
        stream: TextIO
        if path.suffix.lower() == ".gz" and not is_stream(path):
            stream = stack.enter_context(gzip.open(stack.enter_context(staged(path)), "wt", 3))
        else:
            stream = stack.enter_context(text_output(path))
        if separator == ",":
            print(*names, sep=",", file=stream)
        elif "score" in names:
            print("# columns:", *names, file=stream)
        yield write


@contextmanager
def _bag_writer(path: Path) -> Iterator[Write]:
    from faharris_ros.recordings.playlist import DueTimes, small_messages
    from faharris_ros.recordings.writers.bag import open_bag

    def write(corners: Message) -> None:
        for part in small_messages([corners]):
            bag.write_events(clock.of(part), part)

    clock = DueTimes()
    with open_bag(path, CORNER_TOPIC) as bag:
        yield write
