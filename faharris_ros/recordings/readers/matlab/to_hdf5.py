"""A script that prints a .mat file from before version 7.3 as HDF5.

It has a process of its own, as one changed byte in the file can make scipy crash.
"""

import io
import sys
from typing import Any

import h5py
import numpy as np
import scipy.io

_MOST_CELLS = 1000  # each may hold a recording; more hold an event each


def main(path: str) -> None:
    copy = io.BytesIO()
    with open(path, "rb") as stream, h5py.File(copy, "w") as file:
        for name, value in scipy.io.loadmat(stream, simplify_cells=True).items():
            if not name.startswith("__"):
                _store(file, name, value)
    sys.stdout.buffer.write(copy.getbuffer())


def _store(file: Any, name: str, value: Any) -> None:
    """Structs and cells become groups."""
    if isinstance(value, dict):
        for field, part in value.items():
            _store(file, f"{name}/{field}", part)
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        if len(value) <= _MOST_CELLS:
            for number, part in enumerate(value, start=1):
                _store(file, f"{name}/{number}", part)
    elif isinstance(value, str):
        file[name] = np.bytes_(value.encode(errors="replace"))
    elif np.asarray(value).dtype.kind in "biuf":
        file[name] = value


if __name__ == "__main__":
    main(sys.argv[1])
