"""Key views as a file of plain numbers. docs/places.md gives the format."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.places.inputs import checked_scene
from faharris_ros.places.view import DESCRIPTOR_LENGTH, View
from faharris_ros.tracking.scene.scene import Scene

_MAGIC, _VERSION = b"FAHARRIS MAP", 1
_HEADER = struct.Struct("<12sII")  # the magic, the version and the number of views
_SIZES = struct.Struct("<qHHHH")  # a view's time, width, height, tracks and keypoints
_CHECKSUM = struct.Struct("<I")  # CRC-32 of all before it, without the earlier checksums
_TYPES = "u1", "<i8", "<f8", "<f4", "u1"  # of a view's arrays
_MOST_KEYPOINTS, _SMALLEST_KEYPOINT = 2000, 0.1  # far beyond what is written; the size is in pixels
_LARGEST_READ = 1 << 23  # bytes: more than the largest image


def write_map(views: Iterable[View], count: int, file: BinaryIO) -> None:
    checksum = 0

    def write_checked(data: bytes) -> None:
        nonlocal checksum
        checksum = zlib.crc32(data, checksum)
        file.write(data + _CHECKSUM.pack(checksum))

    write_checked(_HEADER.pack(_MAGIC, _VERSION, count))
    for t, image, ids, pixels, keypoints, descriptors in views:
        arrays: list[Any] = [image, ids, pixels, keypoints, descriptors]
        sizes = _SIZES.pack(t, *image.shape[::-1], len(ids), len(keypoints))
        numbers = [each.astype(kind).tobytes() for each, kind in zip(arrays, _TYPES, strict=True)]
        write_checked(b"".join([sizes, *numbers]))


def read_map(file: BinaryIO) -> Iterator[View]:
    header = file.read(_HEADER.size)
    if not header.startswith(_MAGIC):
        raise InputError("this is not a map of places, or its start is damaged")
    reader = _Reader(file, zlib.crc32(header))
    reader.check()  # every version begins alike
    _, version, count = _HEADER.unpack(header)
    if version != _VERSION:
        raise InputError(f"the map has format version {version}; this release reads {_VERSION}")
    for _ in range(count):
        yield _read_view(reader)
    if file.read(1):
        raise InputError("the map is damaged: it goes on after its last view")


class _Reader:
    def __init__(self, file: BinaryIO, checksum: int) -> None:
        self._file, self._checksum = file, checksum

    def take(self, size: int) -> bytes:
        data = self._read(size)
        self._checksum = zlib.crc32(data, self._checksum)
        return data

    def check(self) -> None:
        if self._read(_CHECKSUM.size) != _CHECKSUM.pack(self._checksum):
            raise InputError("the map is damaged: a checksum is wrong")

    def _read(self, size: int) -> bytes:
        if size > _LARGEST_READ:
            raise InputError("the map is damaged: a view is too large")
        if len(data := self._file.read(size)) < size:
            raise InputError("the map is damaged: it ends too soon")
        return data


def _read_view(reader: _Reader) -> View:
    t, width, height, tracks, spots = _SIZES.unpack(reader.take(_SIZES.size))
    shapes = (height, width), (tracks,), (tracks, 2), (spots, 4), (spots, DESCRIPTOR_LENGTH)
    arrays: list[Any] = []
    for shape, kind in zip(shapes, map(np.dtype, _TYPES), strict=True):
        data = reader.take(math.prod(shape) * kind.itemsize)
        arrays.append(np.frombuffer(data, kind).reshape(shape).astype(kind.type))
    reader.check()
    image, ids, pixels, keypoints, descriptors = arrays
    try:
        scene = checked_scene(Scene(t, image, ids, pixels))
    except InputError as error:
        raise InputError(f"the map is damaged: {error}") from error
    is_sound = np.abs(keypoints).max(axis=1) < 2 * MAX_SENSOR_SIDE
    is_sound &= keypoints[:, 2] > _SMALLEST_KEYPOINT
    if spots > _MOST_KEYPOINTS or not is_sound.all():
        raise InputError("the map is damaged: a view has impossible keypoints")
    return View(*scene, keypoints, descriptors)
