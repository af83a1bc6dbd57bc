"""Paints the scene from patches.

Each template has a brightness of its own, so their gradients are blended and then integrated.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from numba import float32, types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import float_step, kernel, reads, writes
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.scene.patches import Patches
from faharris_ros.tracking.scene.scene import GREY, Scene
from faharris_ros.tracking.state import MIDDLE, SIDE, Floats, Patch

Plane = NDArray[np.float32]

_RADIUS = 14.5  # of a patch: further out, it holds no events
_FAINT_WEIGHT = 0.02  # with less than this from all patches, a gradient fades out
# Pixels. Brightness is relative to so wide a surrounding, so that a feature which starts or ends
# changes the picture only near itself.
_REACH = 6.0
_MARGIN = 12  # pixels that keep opposite edges apart, as the Fourier transform wraps round
_CONTRAST = 2.5  # thresholds that give 71 % of full white. It is fixed, so that nothing flickers
_BLUR, _SHARPENING = 1.3, 1.2  # pixels by which a template is blurred, and how much is undone
_FAST_LENGTH = 16  # the transform is quick for multiples of this
_SMALLEST_AREA = 1e-3  # of a warp; tracks end long before that
_ACROSS, _DOWN, _WEIGHT = range(3)


def paint(report: TrackReport, patches: Patches, size: tuple[int, int]) -> Scene:
    """Each patch is put where the report has its feature."""
    width, height = size
    _, reported, held = np.intersect1d(report.ids, patches.ids, True, return_indices=True)
    centres = np.full((len(patches.ids), 2), np.nan)
    centres[held] = report.pixels[reported] + patches.bulges[held]
    sums, rows = np.zeros((3, height, width), np.float32), np.zeros((3, width), np.float32)
    _blend(patches.intensities, centres, patches.warps, patches.gains, patches.weights, sums, rows)

    shape = _padded(height), _padded(width)
    divergence = np.zeros(shape, np.float32)
    _diverge(sums, divergence)
    brightness = np.fft.irfft2(np.fft.rfft2(divergence) * _response(shape), shape)
    image = np.empty((height, width), np.uint8)
    _to_grey(np.ascontiguousarray(brightness, np.float32), image)
    return Scene(report.t, image, report.ids.copy(), report.pixels.copy())


def _padded(length: int) -> int:
    return math.ceil((length + _MARGIN) / _FAST_LENGTH) * _FAST_LENGTH


@functools.lru_cache(maxsize=4)
def _response(shape: tuple[int, int]) -> Plane:
    """Solves (1 / reach² - ∇²) brightness = divergence, as templates hold the negated light."""
    down = 2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(shape[0]))
    across = 2 - 2 * np.cos(2 * np.pi * np.fft.rfftfreq(shape[1]))
    squared = down[:, None] + across
    sharpening = 1 + _SHARPENING * (1 - np.exp(-squared * _BLUR**2 / 2))
    return np.asarray(sharpening / (_REACH**-2 + squared), np.float32)


@float_step
def _sample_row(
    patch: Patch, u: float, v: float, du: float, dv: float, values: Plane, weights: Plane
) -> None:
    """Along a line that starts at (u, v) from the patch's middle. Beyond its rim, no weight."""
    for i in range(len(values)):
        across, down = float32(u) + float32(i) * float32(du), float32(v) + float32(i) * float32(dv)
        room = float32(1) - (across * across + down * down) * float32(_RADIUS**-2)
        weights[i] = max(room, float32(0))
        x = min(max(across + float32(MIDDLE), float32(0)), float32(SIDE - 1.01))
        y = min(max(down + float32(MIDDLE), float32(0)), float32(SIDE - 1.01))
        column, row = int(x), int(y)
        right, lower, at = x - float32(column), y - float32(row), row * SIDE + column
        top_left, top_right = patch[uint64(at)], patch[uint64(at + 1)]
        low_left, low_right = patch[uint64(at + SIDE)], patch[uint64(at + SIDE + 1)]
        top = top_left + right * (top_right - top_left)
        values[i] = top + lower * (low_left + right * (low_right - low_left) - top)


@float_step
def _add_row(
    values: Plane, above: Plane, weights: Plane, weight: float, gain: float, across: Plane,
    down: Plane, total: Plane,
) -> None:  # fmt: skip
    for i in range(1, len(values)):
        share = float32(weight) * weights[i] * weights[i]
        across[i] += share * float32(gain) * (values[i] - values[i - 1])
        down[i] += share * float32(gain) * (values[i] - above[i])
        total[i] += share


@kernel(
    reads(types.float32, 2), reads(types.float64, 2), reads(types.float64, 3),
    reads(types.float64), reads(types.float64), writes(types.float32, 3), writes(types.float32, 2),
)  # fmt: skip
def _blend(
    intensities: Patch, centres: Floats, warps: Floats, gains: Floats, weights: Floats,
    sums: Plane, rows: Plane,
) -> None:  # fmt: skip
    """Adds up the weighted steps from the pixel on the left and from that above, and the weights.

    A patch whose centre is NaN is left out. ``rows`` is room for three rows of the image.
    """
    height, width = sums.shape[1:]
    for index in range(len(centres)):
        x, y, warp = centres[index, 0], centres[index, 1], warps[index]
        area = warp[0, 0] * warp[1, 1] - warp[0, 1] * warp[1, 0]
        is_near = -width < x < 2 * width and -height < y < 2 * height
        if not (is_near and _SMALLEST_AREA < area < 1 / _SMALLEST_AREA):
            continue
        half_width = min(_RADIUS * math.hypot(warp[1, 1], warp[0, 1]) / area, width)
        half_height = min(_RADIUS * math.hypot(warp[1, 0], warp[0, 0]) / area, height)
        left, right = max(int(x - half_width), 0), min(int(x + half_width) + 1, width)
        top, bottom = max(int(y - half_height), 0), min(int(y + half_height) + 1, height)
        if left >= right:
            continue
        for row in range(top, bottom):
            values, above = rows[row % 2, left:right], rows[1 - row % 2, left:right]
            window = rows[2, left:right]
            u = warp[0, 0] * (left - x) + warp[0, 1] * (row - y)
            v = warp[1, 0] * (left - x) + warp[1, 1] * (row - y)
            _sample_row(intensities[index], u, v, warp[0, 0], warp[1, 0], values, window)
            if row > top:
                _add_row(
                    values, above, window, weights[index], gains[index],
                    sums[_ACROSS, row, left:right], sums[_DOWN, row, left:right],
                    sums[_WEIGHT, row, left:right],
                )  # fmt: skip


@kernel(writes(types.float32, 3), writes(types.float32, 2))
def _diverge(sums: Plane, divergence: Plane) -> None:
    """Turns the sums into mean steps, and stores their divergence."""
    height, width = sums.shape[1:]
    for row in range(height):
        for column in range(width):
            share = float32(1) / (sums[_WEIGHT, row, column] + float32(_FAINT_WEIGHT))
            sums[_ACROSS, row, column] *= share
            sums[_DOWN, row, column] *= share
        for column in range(width):
            divergence[row, column] = -sums[_ACROSS, row, column] - sums[_DOWN, row, column]
        for column in range(width - 1):
            divergence[row, column] += sums[_ACROSS, row, column + 1]
        if row:
            for column in range(width):
                divergence[row - 1, column] += sums[_DOWN, row, column]


@kernel(reads(types.float32, 2), writes(types.uint8, 2))
def _to_grey(brightness: Plane, image: NDArray[np.uint8]) -> None:
    """Strong contrast is compressed, and not clipped."""
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            value = brightness[row, column]
            value /= np.sqrt(value * value + float32(_CONTRAST**2))
            image[row, column] = types.int32(float32(GREY + 0.5) + float32(GREY - 1) * value)
