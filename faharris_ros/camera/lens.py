"""The distortion models' arithmetic. In NumPy it took a tenth of tracker_node's time."""

from __future__ import annotations

import math

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import kernel, reads, step, writes

Floats = NDArray[np.float64]

_CONVERGED, _NUDGE, _MOST_STEPS = 1e-9, 1e-7, 30  # of Newton's method and its finite differences
_SIGNATURE = reads(types.float64, 2), types.boolean, reads(types.float64), writes(types.float64, 2)


@step
def _distorted(x: float, y: float, is_equidistant: bool, k: Floats) -> tuple[float, float]:
    """``k`` has all eight coefficients, in ROS's order."""
    r2 = x * x + y * y
    if is_equidistant:
        radius = max(math.sqrt(r2), 1e-12)
        angle = math.atan(radius)
        a2 = angle * angle
        scale = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / radius
        return x * scale, y * scale
    radial = 1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))
    radial /= 1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7]))
    return (
        x * radial + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x),
        y * radial + 2 * k[3] * x * y + k[2] * (r2 + 2 * y * y),
    )


@kernel(*_SIGNATURE)
def distort(points: Floats, is_equidistant: bool, k: Floats, results: Floats) -> None:
    """Rows of x / z, y / z, like the results."""
    for row in range(len(points)):
        x, y = _distorted(points[row, 0], points[row, 1], is_equidistant, k)
        results[row, 0], results[row, 1] = x, y


@kernel(*_SIGNATURE)
def undistort(targets: Floats, is_equidistant: bool, k: Floats, results: Floats) -> None:
    """The inverse, by Newton's method, or NaN where there is none."""
    for row in range(len(targets)):
        x, y = targets[row, 0], targets[row, 1]
        results[row, 0] = results[row, 1] = np.nan
        for _ in range(_MOST_STEPS):
            u, v = _distorted(x, y, is_equidistant, k)
            right = _distorted(x + _NUDGE, y, is_equidistant, k)
            below = _distorted(x, y + _NUDGE, is_equidistant, k)
            a, c = (right[0] - u) / _NUDGE, (right[1] - v) / _NUDGE
            b, d = (below[0] - u) / _NUDGE, (below[1] - v) / _NUDGE
            error_x, error_y, determinant = targets[row, 0] - u, targets[row, 1] - v, a * d - b * c
            x += (d * error_x - b * error_y) / determinant
            y += (a * error_y - c * error_x) / determinant
            if error_x * error_x + error_y * error_y < _CONVERGED * _CONVERGED:
                if determinant > 0 and a > 0:
                    results[row, 0], results[row, 1] = x, y
                break
