"""Reads arrays and single values, with the checks that the HDF5 library leaves out."""

import math
import subprocess
from collections.abc import Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.children import python_command
from faharris_ros.errors import InputError
from faharris_ros.extras import import_extra
from faharris_ros.limits import MAX_UNPACKED_BYTES
from faharris_ros.recordings.recording import PACKET_EVENTS

PATIENCE = 10.0  # seconds
_PROPHESEE_FILTER = 36559
_LONGEST_VALUE = 1024  # bytes
_PRINT_TEXT = """
import sys, h5py, numpy
owner = h5py.File(sys.argv[1], "r")[sys.argv[2]]
text = numpy.asarray(owner.attrs[sys.argv[3]] if sys.argv[3] else owner[()]).item()
sys.stdout.buffer.write((text if isinstance(text, bytes) else text.encode())[:1024])
"""


def small_value(owner: Any, attribute: str = "") -> Any:
    """The value of a small array, or of an attribute of any object."""
    stored = owner.attrs.get_id(attribute) if attribute else owner
    name = attribute or owner.name
    if math.prod(stored.shape) * stored.dtype.itemsize > _LONGEST_VALUE:
        raise InputError(f"{name} should hold a few values, but has shape {stored.shape}")
    if not stored.dtype.hasobject:
        return owner.attrs[attribute] if attribute else owner[()]
    # The library loops for ever on a damaged heap of texts, and only a process can be stopped.
    command = [*python_command(_PRINT_TEXT), owner.file.filename, owner.name, attribute]
    try:
        return subprocess.run(command, capture_output=True, timeout=PATIENCE, check=True).stdout
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as error:
        *_, cause = (error.stderr or b"the file is damaged").decode(errors="replace").splitlines()
        raise InputError(f"the text {name} cannot be read: {cause}") from error


def blocks_of(array: Any, row: int | None = None) -> Generator[NDArray[Any], None, None]:
    """PACKET_EVENTS rows at a time, or so many values of one row."""
    check_storage(array)
    axis = 0 if row is None else 1
    # Whole chunks, as each is unpacked whole; the rest waits for the next block.
    chunk = array.chunks[axis] if array.chunks else 1
    step, rest = -(-PACKET_EVENTS // chunk) * chunk, None
    for first in range(0, array.shape[axis], step):
        rows = slice(first, first + step)
        values = array[rows] if row is None else array[row, rows]
        values = values if rest is None else np.concatenate([rest, values])
        whole = len(values) - len(values) % PACKET_EVENTS
        for start in range(0, whole, PACKET_EVENTS):
            yield values[start : start + PACKET_EVENTS]
        rest = values[whole:] if whole < len(values) else None
    if rest is not None:
        yield rest


def check_storage(array: Any) -> None:
    if array.dtype.hasobject or array.dtype.itemsize > _LONGEST_VALUE:
        raise InputError(f"{array.name} has the type {array.dtype}, not numbers")
    if array.chunks and math.prod(array.chunks) * array.dtype.itemsize > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{array.name} is stored in chunks of {array.chunks}, which are too large to unpack; "
            "h5repack can make them smaller"
        )
    if array.size and not array.is_virtual and not array.id.get_storage_size():
        raise InputError(f"{array.name} claims the shape {array.shape}, but holds no data")
    settings = array.id.get_create_plist()
    for code, *_ in map(settings.get_filter, range(settings.get_nfilters())):
        if not import_extra("h5py", "hdf5", "Reading HDF5").h5z.filter_avail(code):
            if code == _PROPHESEE_FILTER:
                raise InputError(
                    "the events are packed with Prophesee's ECF filter, which is not installed: "
                    "convert the file with OpenEB's metavision_file_to_dat -i FILE and read the "
                    "_cd.dat that it writes, or point HDF5_PLUGIN_PATH to OpenEB's plugin"
                )
            import_extra("hdf5plugin", "hdf5", f"Reading HDF5 with the filter {code}")
            raise InputError(f"{array.name} needs the HDF5 filter {code}, which is not installed")
