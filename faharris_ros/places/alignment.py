"""Finds points of one image in another, near where they are expected, by correlating patches."""

from __future__ import annotations

import math

import numpy as np
from numba import float32, types, uint64
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.jit.kernel import float_step, kernel, reads, step, writes
from faharris_ros.places.view import opencv

Image = NDArray[np.float32]
Flat = NDArray[np.float32]
Floats = NDArray[np.float64]

# In pixels of whichever image shows the scene smaller:
_RADIUS = 9  # of a patch; smaller ones often correlate by chance
_REACH = 4  # of the search
_HALF = _RADIUS + _REACH
_SIDE, _SHIFTS = 2 * _HALF + 1, 2 * _REACH + 1
_FIRST, _LENGTH = _REACH * (_SIDE + 1), 2 * _RADIUS * (_SIDE + 1) + 1  # the patch within its square
_MARGIN = 2.0  # pixels from the image's edge
_LEAST_DEVIATION = 2.0  # grey levels: below that, a picture shows nothing there
_LARGEST_ZOOM = 4.0
_LEAST_ROUNDNESS = 0.45  # of a peak: along an edge, all places correlate alike
_OWN_BLUR = 1.0  # of a scene, as a Gaussian's deviation
_FINEST, _COARSEST = 1.15, 5.0  # the same, of the details that are compared
_SIDE_OFFSET, _SIDE_DEVIATION = 4.0, 2.5  # of the windows on a point's four sides


def _windows() -> Flat:
    """That of the whole patch, and those of its sides."""
    down, across = np.mgrid[-_HALF : _HALF + 1, -_HALF : _HALF + 1].reshape(2, -1)
    offsets = across + 1j * down
    whole = np.maximum(1 - np.abs(offsets / (_RADIUS + 1)) ** 2, 0)
    distances = np.abs(offsets - _SIDE_OFFSET * np.array([[1], [1j], [-1], [-1j]]))
    sides = np.exp(-((distances / _SIDE_DEVIATION) ** 2) / 2) * (whole > 0)
    return np.vstack([whole, sides]).astype(np.float32)


_WINDOWS = _windows()


def band_of(image: NDArray[np.uint8], zoom: float) -> Image:
    """The details that an image shares with one which shows the scene ``zoom`` times smaller."""
    zoom = min(max(zoom, 1.0), _LARGEST_ZOOM)
    blur, grey = opencv().GaussianBlur, image.astype(np.float32)
    fine = math.sqrt((zoom * _FINEST) ** 2 - _OWN_BLUR**2)
    return np.asarray(blur(grey, (0, 0), fine) - blur(grey, (0, 0), zoom * _COARSEST))


def align(
    image: Image, points: Points, other: Image, expected: Points, slopes: Floats
) -> tuple[Points, Floats, Floats]:
    """``slopes`` are the 2x2 matrices that carry an offset from a point into the other image.

    Returns the places found; their correlations, which are NaN where nothing could be compared;
    and how much the two images share on each point's poorest side, relative to its whole patch.
    That is 0 on an edge.
    """
    found, correlations = np.array(expected, np.float64, order="C"), np.full(len(points), np.nan)
    supports = np.zeros(len(points))
    _align(
        image, np.ascontiguousarray(points), other, np.ascontiguousarray(slopes), found,
        correlations, supports, _WINDOWS, np.zeros((5, _SIDE * _SIDE), np.float32),
        np.zeros((_SHIFTS, _SHIFTS)),
    )  # fmt: skip
    return found, correlations, supports


@step
def _is_inside(image: Image, x: float, y: float) -> bool:
    height, width = image.shape
    return _MARGIN <= x <= width - 1 - _MARGIN and _MARGIN <= y <= height - 1 - _MARGIN


@float_step
def _sample(
    image: Image, x: float, y: float, axes: tuple[float, float, float, float], values: Flat,
    inside: Flat,
) -> None:  # fmt: skip
    """A square around (x, y). Clears ``inside`` where it hangs over the image's edge."""
    last_x, last_y = image.shape[1] - 1.001, image.shape[0] - 1.001
    for down in range(-_HALF, _HALF + 1):
        for across in range(-_HALF, _HALF + 1):
            free_x = x + axes[0] * across + axes[1] * down
            free_y = y + axes[2] * across + axes[3] * down
            at_x, at_y = min(max(free_x, 0.0), last_x), min(max(free_y, 0.0), last_y)
            left, top = int(at_x), int(at_y)
            a, b = at_x - left, at_y - top
            upper, lower = image[uint64(top)], image[uint64(top + 1)]
            above = (1 - a) * upper[uint64(left)] + a * upper[uint64(left + 1)]
            below = (1 - a) * lower[uint64(left)] + a * lower[uint64(left + 1)]
            i = uint64((down + _HALF) * _SIDE + across + _HALF)
            values[i] = (1 - b) * above + b * below
            if at_x != free_x or at_y != free_y:
                inside[i] = 0


@float_step
def _weigh(own: Flat, shape: Flat, inside: Flat, window: Flat, deviations: Flat) -> float:
    """Stores a window of that shape which sums to 1, and the weighted deviations of ``own`` from
    its mean. Returns the variance."""
    total, mean, variance = float32(1e-9), float32(0), float32(0)
    for i in range(_SIDE * _SIDE):
        window[i] = inside[i] * shape[i]
        total, mean = total + window[i], mean + window[i] * own[i]
    for i in range(_SIDE * _SIDE):
        deviation = own[i] - mean / total
        window[i] /= total
        deviations[i] = window[i] * deviation
        variance += deviations[i] * deviation
    return variance


@float_step
def _compare(own: Flat, window: Flat, other: Flat) -> tuple[float, float]:
    """The covariance, and the other's variance."""
    shared = mean = square = float32(0)
    for i in range(_LENGTH):
        weighted = window[i] * other[i]
        shared, mean = shared + own[i] * other[i], mean + weighted
        square += weighted * other[i]
    return shared, square - mean * mean


@step
def _summit(scores: Floats, row: int, column: int) -> tuple[float, float, float]:
    """Of a quadric through a maximum's neighbours: its offset, and how round it is, from 0 to 1."""
    best, left, right = scores[row, column], scores[row, column - 1], scores[row, column + 1]
    up, below = scores[row - 1, column], scores[row + 1, column]
    xx, yy = 2 * best - left - right, 2 * best - up - below
    rising = scores[row + 1, column - 1] + scores[row - 1, column + 1]
    xy = (rising - scores[row + 1, column + 1] - scores[row - 1, column - 1]) / 4
    determinant, x, y = xx * yy - xy * xy, (right - left) / 2, (below - up) / 2
    if not determinant > 0:
        return math.nan, math.nan, 0.0
    roundness = 4 * determinant / (xx + yy) ** 2
    return (yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant, roundness


@step
def _search(
    deviations: Flat, window: Flat, variance: float, seen: Flat, scores: Floats
) -> tuple[float, float, float, float]:
    """The shift that correlates best, how well, and its peak's roundness; or zeros for none."""
    best, best_row, best_column = -math.inf, 0, 0
    for row in range(_SHIFTS):
        for column in range(_SHIFTS):
            shifted = seen[row * _SIDE + column :]
            shared, other_variance = _compare(deviations[_FIRST:], window[_FIRST:], shifted)
            scores[row, column] = shared / math.sqrt(variance * max(other_variance, 1.0))
            if scores[row, column] > best:
                best, best_row, best_column = scores[row, column], row, column
    if 0 < best_row < _SHIFTS - 1 and 0 < best_column < _SHIFTS - 1:
        across, down, roundness = _summit(scores, best_row, best_column)
        if abs(across) < 1 and abs(down) < 1:
            return across + best_column - _REACH, down + best_row - _REACH, best, roundness
    return 0.0, 0.0, 0.0, 0.0


@kernel(
    reads(types.float32, 2), reads(types.float64, 2), reads(types.float32, 2),
    reads(types.float64, 3), writes(types.float64, 2), writes(types.float64), writes(types.float64),
    reads(types.float32, 2), writes(types.float32, 2), writes(types.float64, 2),
)  # fmt: skip
def _align(
    image: Image, points: Points, other: Image, slopes: Floats, found: Points,
    correlations: Floats, supports: Floats, shapes: Flat, squares: Flat, scores: Floats,
) -> None:  # fmt: skip
    own, seen, inside = squares[0], squares[1], squares[2]
    window, deviations = squares[3], squares[4]
    for index in range(len(points)):
        x, y, slope = points[index, 0], points[index, 1], slopes[index]
        if not (_is_inside(image, x, y) and _is_inside(other, found[index, 0], found[index, 1])):
            continue
        area = slope[0, 0] * slope[1, 1] - slope[0, 1] * slope[1, 0]
        stretch = max(abs(slope[0, 0]), abs(slope[0, 1]), abs(slope[1, 0]), abs(slope[1, 1]))
        if not (area > _LARGEST_ZOOM**-2 and stretch < _LARGEST_ZOOM):  # or mirrored, or NaN
            continue
        unit = max(1 / math.sqrt(area), 1.0)
        axes = unit * slope[0, 0], unit * slope[0, 1], unit * slope[1, 0], unit * slope[1, 1]
        for i in range(len(inside)):
            inside[i] = 1
        _sample(image, x, y, (unit, 0.0, 0.0, unit), own, inside)
        _sample(other, found[index, 0], found[index, 1], axes, seen, inside)
        variance = _weigh(own, shapes[0], inside, window, deviations)
        _, other_variance = _compare(deviations[_FIRST:], window[_FIRST:], seen[_FIRST:])
        if not min(variance, other_variance) > _LEAST_DEVIATION**2:
            continue
        across, down, best, roundness = _search(deviations, window, variance, seen, scores)
        correlations[index] = best
        found[index, 0] += axes[0] * across + axes[1] * down
        found[index, 1] += axes[2] * across + axes[3] * down
        if roundness < _LEAST_ROUNDNESS:
            continue

        aligned = seen[(round(down) + _REACH) * _SIDE + round(across) + _REACH :]
        whole, _ = _compare(deviations[_FIRST:], window[_FIRST:], aligned)
        least = whole
        for side in range(1, len(shapes)):
            _weigh(own, shapes[side], inside, window, deviations)
            least = min(least, _compare(deviations[_FIRST:], window[_FIRST:], aligned)[0])
        supports[index] = least / whole if whole > 0 else 0.0
