"""Picks the reader for a path. Each is imported on demand, as each loads kernels of its own."""

import importlib
import re
from pathlib import Path
from typing import Any

from faharris_ros.errors import InputError
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.readers.bag.storage import is_ros2_bag
from faharris_ros.recordings.readers.prophesee.header import read_header
from faharris_ros.recordings.recording import Recording

_FOLDER_SUFFIXES = "txt csv npz aedat4 aedat h5 hdf5 npy raw dat txt.gz csv.gz mat es"
_EVENT_FILES = [f"events.{suffix}" for suffix in _FOLDER_SUFFIXES.split()]
_REMEDIES = {".xlsx": "save the sheet as CSV", ".zstd": "unpack it with zstd -d"}
_FORMATS = (
    "ROS bags, AEDAT 2 and 4, HDF5, Prophesee's raw and dat, Event Stream, MATLAB's mat, "
    "N-MNIST's bin, npz, npy, plain and gzipped text, and Event Camera Dataset folders and zips"
)
_HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
_BAG, _HDF5 = "bag.reader.BagRecording", "hdf5.reader.Hdf5Recording"
_NUMPY, _OLD_MATLAB = "numpy_files.NumpyRecording", "matlab.reader.OldMatlabRecording"
_EVENT_STREAM, _NMNIST = "event_stream.EventStreamRecording", "nmnist.NmnistRecording"
_MAGIC_NUMBERS = {
    b"#ROSBAG V": _BAG,
    b"#!AER-DAT2": "aedat2.reader.Aedat2Recording",
    b"#!AER-DAT4": "aedat4.reader.Aedat4Recording",
    b"\x93NUMPY": _NUMPY,
    _HDF5_MAGIC: _HDF5,
    b"Event Stream\x00": _EVENT_STREAM,
    b"Event Stream\x01": _EVENT_STREAM,
    b"Event Stream\x02": _EVENT_STREAM,
    b"MATLAB 5.0 MAT": _OLD_MATLAB,
    b"MATLAB 7.3 MAT": "matlab.reader.MatlabRecording",
}
# These formats have no magic number, and text may have their suffix too.
_BINARY_SUFFIXES = {".mat": _OLD_MATLAB, ".bin": _NMNIST, ".bs2": _NMNIST}
_NOT_TEXT = rb"[\0-\x08]"


def open_recording(path: str | Path, **options: Any) -> Recording:
    """Open a file or folder in any format that the command reads.

    The options are the command's flags for reading, such as ``topic`` or ``time_unit``.
    """
    return open_with(path, ReadParameters().updated(**options))


def open_with(name: str | Path, options: ReadParameters) -> Recording:
    recording = open_before_choice(name, options)
    recording.chosen_stream()
    return recording


def open_before_choice(name: str | Path, options: ReadParameters) -> Recording:
    """For listing the streams of a file that may have several cameras."""
    path = locate(name)
    module, _, reader = _reader_for(path).rpartition(".")
    readers = importlib.import_module(f"faharris_ros.recordings.readers.{module}")
    return getattr(readers, reader)(path, options)


def locate(name: str | Path) -> Path:
    """The file that holds the events, or the folder of a ROS 2 bag."""
    path = Path(name).expanduser()
    if not path.exists():
        raise InputError(f"{path} does not exist")
    if path.name == "metadata.yaml":
        return path.parent
    if path.is_file() or is_ros2_bag(path):
        return path
    if not path.is_dir():
        raise InputError(f"{path} is a pipe or device, but a recording is read more than once")
    for file in _EVENT_FILES:
        if (path / file).is_file():
            return path / file
    raise InputError(f"{path} is no ROS 2 bag, and holds none of {', '.join(_EVENT_FILES)}")


def _reader_for(path: Path) -> str:
    """By the first bytes where they tell, as a name may mislead."""
    suffix = path.suffix.lower()
    if path.name.lower().endswith((".bag", ".bag.active")) or is_ros2_bag(path):
        return _BAG
    with path.open("rb") as stream:
        start = stream.read(1024)
    if start.startswith(b"version https://git-lfs"):
        raise InputError(f"{path} is only a pointer of Git LFS; git lfs pull fetches the recording")
    for magic, name in _MAGIC_NUMBERS.items():
        if start.startswith(magic):
            return name
    if suffix in (".h5", ".hdf5", ".hdf") or start[512:].startswith(_HDF5_MAGIC):
        return _HDF5
    if suffix in (".npz", ".npy"):
        return _NUMPY
    if suffix == ".raw" or (start.startswith(b"%") and _is_prophesee(path)):
        return "prophesee.reader.PropheseeRecording"
    if start.startswith(b"#!AER-DAT") or suffix in _REMEDIES:
        remedy = _REMEDIES.get(suffix, "export lines of t x y p from a program that opens it")
        raise InputError(f"{path}: this format is not read, so {remedy}; faharris reads {_FORMATS}")
    if suffix in _BINARY_SUFFIXES and re.search(_NOT_TEXT, start):
        return _BINARY_SUFFIXES[suffix]
    return "text.reader.TextRecording"


def _is_prophesee(path: Path) -> bool:
    """Text may begin with % too, and even with the header of the file that it was made from."""
    header = read_header(path)
    return header.is_dat or bool(header.encoding and re.search(_NOT_TEXT, header.following))
