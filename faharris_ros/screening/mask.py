"""The part of the image that the user wants ignored, such as a bonnet or a propeller."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numba import types, uint64
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from faharris_ros.errors import InputError, ParameterError
from faharris_ros.events import Events
from faharris_ros.extras import import_extra
from faharris_ros.jit.kernel import EVENTS_IN, EVENTS_OUT, kernel, reads, writes
from faharris_ros.screening.segment import Segment

Pixels = NDArray[np.bool_]  # [y, x]


class Mask:
    def __init__(self, image: ArrayLike, name: str = "mask") -> None:
        """Pixels that are 0 or false, in every colour if there are three, are hidden."""
        try:
            values = np.asarray(image)
        except ValueError as error:
            raise ParameterError(f"{name} must be an array of numbers: {error}") from error
        if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
            hint = "; give a file as mask_file" if isinstance(image, str | Path) else ""
            raise ParameterError(f"{name} must be an array of finite numbers{hint}")
        if values.ndim == 3 and values.shape[2] in (1, 3):
            values = np.count_nonzero(values, axis=2)
        if values.ndim != 2:
            raise ParameterError(
                f"{name} must have the shape (height, width), but has {values.shape}"
            )
        if not values.any():
            raise ParameterError(f"{name} is all black, so every event would be ignored")
        self._name, self._hidden = name, np.ascontiguousarray(values == 0)
        self.size = values.shape[1], values.shape[0]

    def misfit(self, size: tuple[int, int]) -> str:
        """Why it cannot serve a sensor of that size, or "" if it can."""
        if size == self.size:
            return ""
        own, sensor = (f"{width}x{height}" for width, height in (self.size, size))
        return f"{self._name} has {own} pixels, but the sensor has {sensor}"

    def check_fits(self, size: tuple[int, int]) -> None:
        if size != self.size:
            raise InputError(self.misfit(size))

    def near(self, margin: int) -> Pixels:
        """The pixels that are hidden, or within that many rows and columns of one that is."""
        near = np.pad(self._hidden, margin)
        for axis in range(2):
            near = np.logical_or.reduce(sliding_window_view(near, 2 * margin + 1, axis), axis=2)
        return near

    def visible(self, events: Events) -> tuple[Segment, int]:
        """Those on the sensor that are not hidden, and how many are outside it."""
        kept, indices = Events.allocate(len(events)), np.empty(len(events), np.int64)
        count, outside = _keep_visible(*events.columns, self._hidden, *kept.columns, indices)
        return Segment(kept[:count], indices[:count]), outside


def read_mask(file: str) -> Mask | None:
    """None if no file is named. Black counts only where it is not wholly transparent."""
    if not file:
        return None
    pillow, name = import_extra("PIL.Image", "images", "mask_file"), f"mask_file {file}"
    try:
        with pillow.open(Path(file).expanduser()) as image:
            colours = np.asarray(image.convert("RGBA"))
    except pillow.UnidentifiedImageError as error:
        raise ParameterError(f"{name} is not an image; give a PNG") from error
    except Exception as error:  # Pillow has many kinds for a damaged file
        reason = getattr(error, "strerror", None) or error
        raise ParameterError(f"{name} cannot be read: {reason}") from error
    return Mask(colours[..., :3].any(axis=2) | (colours[..., 3] == 0), name)


@kernel(*EVENTS_IN, reads(types.boolean, 2), *EVENTS_OUT, writes(types.int64))
def _keep_visible(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], p: NDArray[np.uint8],
    hidden: Pixels, kept_t: NDArray[np.int64], kept_x: NDArray[np.uint16],
    kept_y: NDArray[np.uint16], kept_p: NDArray[np.uint8], indices: NDArray[np.int64],
) -> tuple[int, int]:  # fmt: skip
    count = outside = 0
    for i in range(len(t)):
        if y[i] >= hidden.shape[0] or x[i] >= hidden.shape[1]:
            outside += 1
            continue
        at = uint64(count)
        kept_t[at], kept_x[at], kept_y[at], kept_p[at], indices[at] = t[i], x[i], y[i], p[i], i
        count += not hidden[y[i], x[i]]
    return count, outside
