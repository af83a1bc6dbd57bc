"""Paints the scene from patches.

Each template has a brightness of its own, so their gradients are blended and then integrated.
"""

from __future__ import annotations

import functools
import math

import numpy as np
from numba import float32, int32, types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import float_step, kernel, reads, step, writes
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.scene.patches import Patches
from faharris_ros.tracking.scene.scene import GREY, Scene
from faharris_ros.tracking.state import MIDDLE, SIDE, Floats, Patch

Plane = NDArray[np.float32]

_RADIUS = 14.5  # of a patch: further out, it holds no events
_RIM = MIDDLE - 0.1  # up to which it can be sampled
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
    sums, row = np.zeros((height, width, 3), np.float32), np.zeros(width, np.float32)
    _blend(patches.intensities, centres, patches.warps, patches.gains, patches.weights, sums, row)

    shape = _padded(height), _padded(width)
    divergence = np.zeros(shape, np.float32)
    _diverge(sums, divergence)
    spectrum = np.fft.rfft2(divergence, norm="ortho")  # the default norm is a third slower
    brightness = np.fft.irfft2(spectrum * _response(shape), shape, norm="ortho")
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


@step
def _sample(patch: Patch, u: float, v: float) -> float:
    """At an offset from the middle, which must be less than ``_RIM``."""
    x, y = u + float32(MIDDLE), v + float32(MIDDLE)
    column, row = int32(x), int32(y)
    right, lower, at = x - float32(column), y - float32(row), row * SIDE + column
    top_left, top_right = patch[uint64(at)], patch[uint64(at + 1)]
    low_left, low_right = patch[uint64(at + SIDE)], patch[uint64(at + SIDE + 1)]
    top = top_left + right * (top_right - top_left)
    return top + lower * (low_left + right * (low_right - low_left) - top)


@float_step
def _add_patch(
    patch: Patch, x: float, y: float, warp: Floats, gain: float, weight: float,
    box: tuple[int, int, int, int], sums: Plane, above: Plane,
) -> None:  # fmt: skip
    """Within the ``box`` of the image, whose first row and column only start the steps."""
    left, right, top, bottom = box
    du, dv = float32(warp[0, 0]), float32(warp[1, 0])
    for row in range(top, bottom):
        first_u = float32(warp[0, 0] * (left - x) + warp[0, 1] * (row - y))
        first_v = float32(warp[1, 0] * (left - x) + warp[1, 1] * (row - y))
        line, before = sums[row], float32(0)
        for number in range(right - left):
            u, v = first_u + float32(number) * du, first_v + float32(number) * dv
            squared, value, column = u * u + v * v, float32(0), uint64(left + number)
            if squared < float32(_RIM**2):
                value = float32(gain) * _sample(patch, u, v)
            if squared < float32(_RADIUS**2) and number and row > top:
                room = float32(1) - squared * float32(_RADIUS**-2)
                share = float32(weight) * room * room
                line[column, _ACROSS] += share * (value - before)
                line[column, _DOWN] += share * (value - above[column])
                line[column, _WEIGHT] += share
            before = above[column] = value


@kernel(
    reads(types.float32, 2), reads(types.float64, 2), reads(types.float64, 3),
    reads(types.float64), reads(types.float64), writes(types.float32, 3), writes(types.float32),
)  # fmt: skip
def _blend(
    intensities: Patch, centres: Floats, warps: Floats, gains: Floats, weights: Floats,
    sums: Plane, above: Plane,
) -> None:  # fmt: skip
    """Adds up the weighted steps from the pixel on the left and from that above, and the weights.

    A patch whose centre is NaN is left out. ``above`` is room for a row of the image.
    """
    height, width = sums.shape[:2]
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
        box = left, right, top, bottom
        _add_patch(intensities[index], x, y, warp, gains[index], weights[index], box, sums, above)


@kernel(writes(types.float32, 3), writes(types.float32, 2))
def _diverge(sums: Plane, divergence: Plane) -> None:
    """Turns the sums into mean steps, and stores their divergence."""
    height, width = sums.shape[:2]
    for row in range(height):
        for column in range(width):
            share = float32(1) / (sums[row, column, _WEIGHT] + float32(_FAINT_WEIGHT))
            sums[row, column, _ACROSS] *= share
            sums[row, column, _DOWN] *= share
        for column in range(width):
            divergence[row, column] = -sums[row, column, _ACROSS] - sums[row, column, _DOWN]
        for column in range(width - 1):
            divergence[row, column] += sums[row, column + 1, _ACROSS]
        if row:
            for column in range(width):
                divergence[row - 1, column] += sums[row, column, _DOWN]


@kernel(reads(types.float32, 2), writes(types.uint8, 2))
def _to_grey(brightness: Plane, image: NDArray[np.uint8]) -> None:
    """Strong contrast is compressed, and not clipped."""
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            value = brightness[row, column]
            value /= np.sqrt(value * value + float32(_CONTRAST**2))
            image[row, column] = types.int32(float32(GREY + 0.5) + float32(GREY - 1) * value)
