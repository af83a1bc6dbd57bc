"""Version 7.3 is HDF5, and an older file is turned into that."""

from __future__ import annotations

import io
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from posixpath import basename
from typing import Any

import numpy as np

from faharris_ros.children import python_command
from faharris_ros.errors import InputError
from faharris_ros.events import Events
from faharris_ros.extras import import_extra
from faharris_ros.recordings.readers.hdf5.reader import Hdf5Recording
from faharris_ros.recordings.readers.tables.arrays import Column
from faharris_ros.recordings.sensor_size import KNOWN_SIZES
from faharris_ros.text_files import as_text


class MatlabRecording(Hdf5Recording):
    format_name = "MATLAB"

    def packets(self) -> Iterator[Events]:
        counts_from_one = self._counts_from_one
        for events in super().packets():
            yield replace(events, x=events.x - 1, y=events.y - 1) if counts_from_one else events

    @cached_property
    def _counts_from_one(self) -> bool:
        """If no coordinate is 0, and the events touch an edge of a sensor that is counted so."""
        lowest, right, bottom = np.inf, 0, 0
        for events in filter(len, super().packets()):
            lowest = min(lowest, events.x.min(), events.y.min())
            if lowest == 0:
                return False
            right, bottom = max(right, events.x.max()), max(bottom, events.y.max())
        if lowest == 1 or any(right == width or bottom == height for width, height in KNOWN_SIZES):
            self.note("x and y are counted from 1, as in MATLAB, so 1 is subtracted from both")
            return True
        self.note("x and y are taken as written; no event shows whether they count from 0 or 1")
        return False

    @cached_property
    def _tables(self) -> dict[str, list[Column]]:
        """An ATIS's exposure measurements, EM, have the same fields as its events, TD."""
        tables = super()._tables
        return {name: each for name, each in tables.items() if basename(name) != "EM"} or tables


class OldMatlabRecording(MatlabRecording):
    """Held in memory, as scipy reads only whole variables."""

    def _source(self) -> Any:
        return self._as_hdf5

    @cached_property
    def _as_hdf5(self) -> io.BytesIO:
        import_extra("scipy.io", "matlab", "Reading MATLAB's files")
        h5py = import_extra("h5py", "matlab", "Reading MATLAB's files")
        command = python_command(Path(__file__).with_name("to_hdf5.py").read_text("utf-8"))
        result = subprocess.run([*command, self.path], capture_output=True)
        if result.returncode:
            cause = as_text(result.stderr).strip().rpartition("\n")[2] or "scipy crashed"
            raise InputError(f"the file is damaged, or too large for the memory: {cause}")
        copy = io.BytesIO(result.stdout)
        with h5py.File(copy, "r") as file:
            if not len(file):
                raise InputError(
                    "there is no matrix of numbers, and tables, objects and structs with an "
                    "element for each event are not read; in MATLAB, save the vectors t, x, y and p"
                )
        return copy
