"""Reads a calibration file, and chooses among its cameras."""

import os
from functools import partial
from pathlib import Path

from faharris_ros.camera.documents import parse_document
from faharris_ros.camera.layouts.lenses import Entry
from faharris_ros.camera.layouts.matrices import matrix_entries
from faharris_ros.camera.layouts.orb_slam import orb_slam_entries
from faharris_ros.camera.layouts.plain_text import (
    LINE,
    calib_txt,
    is_calib_txt,
    ost_document,
    rows_of_numbers,
)
from faharris_ros.camera.layouts.rigs import rig_entries
from faharris_ros.camera.layouts.vins import vins_entries
from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError, naming
from faharris_ros.parameters.spelling import option
from faharris_ros.text_files import read_text

MOST_BYTES = 1 << 22


def read_calibration(path: str | Path, camera: str | int = "") -> Camera:
    """Read a camera's calibration. The path may also be a ``file://`` address.

    ``camera`` chooses among several, by name or by number from 0. So does a path that ends in
    ``#`` and the name.
    """
    file, named = split_address(path)
    with naming(f"calibration file {file}"):
        return choose_camera(read_entries(file), str(camera) or named)


def split_address(address: str | Path) -> tuple[Path, str]:
    """The file, and the camera that is named after a #."""
    path = Path(str(address).removeprefix("file://")).expanduser()
    file, mark, camera = str(path).rpartition("#")
    return (Path(file), camera) if mark and not path.exists() else (path, "")


def read_entries(path: Path) -> list[Entry]:
    return _entries(_read(path), path.parent)


def parse_calibration(text: str, camera: str = "") -> Camera:
    return choose_camera(_entries(text, None), camera)


def choose_camera(entries: list[Entry], wanted: str) -> Camera:
    """Without a choice, all must be the same camera."""
    if wanted:
        chosen = [entry for entry in entries if wanted in entry.names]
        chosen = chosen or [entry for n, entry in enumerate(entries) if wanted == str(n)]
        if len(chosen) == 1:
            return chosen[0].read()
        problem = f"{'several cameras are' if chosen else 'no camera is'} called {wanted}"
    elif len(entries) == 1 or _are_alike(entries):
        return entries[0].read()
    else:
        problem = f"there are {len(entries)} cameras"
    listed = "; ".join(label_of(entry, n) for n, entry in enumerate(entries))
    raise InputError(
        f"{problem}; choose with {option('camera')}, or end the path in # and a name: {listed}"
    )


def label_of(entry: Entry, place: int) -> str:
    return " or ".join(entry.names) or str(place)


def _are_alike(entries: list[Entry]) -> bool:
    try:
        return len({entry.read() for entry in entries}) == 1
    except InputError:
        return False


def _read(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return read_text(stream, MOST_BYTES)
    except OSError as error:
        raise InputError(error.strerror) from error


def _entries(text: str, folder: Path | None) -> list[Entry]:
    rows = rows_of_numbers(text)
    root = ost_document(text)
    if root is None and rows and (is_calib_txt(rows) or not _is_document(text)):
        return [Entry((), partial(calib_txt, rows, text))]
    root = root or parse_document(text)
    if root is None:
        raise InputError(
            f"expected named entries in YAML, JSON or XML, an ost.txt, or the numbers {LINE}"
        )
    entries = (
        list(vins_entries(root, partial(_lens_file, folder)))
        or list(orb_slam_entries(root))
        or list(rig_entries(root))
        or list(matrix_entries(root))
    )
    if not entries:
        raise InputError(
            "found no camera in a form that is read, such as one with the entry camera_matrix, "
            "intrinsics, projection_parameters or Camera.fx"
        )
    return entries


def _is_document(text: str) -> bool:
    try:
        return parse_document(text) is not None
    except InputError:
        return False


def _lens_file(folder: Path | None, name: str) -> Camera:
    with naming(f"lens file {name}"):
        if folder is None:
            raise InputError("only a file that is itself given as the calibration may name another")
        if "\0" in name or not os.path.isfile(folder / name):
            raise InputError(f"there is no such file in {folder}")
        entries = _entries(_read(folder / name), None)
        if len(entries) > 1 and not _are_alike(entries):
            raise InputError(f"it must hold one camera, but has {len(entries)}")
        return entries[0].read()
