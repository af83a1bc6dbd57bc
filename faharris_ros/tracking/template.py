"""A feature's picture of the scene, and how well events fit it.

While the scene moves by a small step, the polarities at a pixel sum to the gradient of log
intensity times that step. A template is the log intensity that best explains all steps so far.
Unlike a picture of past events, it also predicts those of a new direction of motion.
"""

from typing import Any

import numpy as np
from numba import float32
from numpy.typing import NDArray

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking import tuning
from faharris_ros.tracking.patch import ACROSS, DOWN, axes
from faharris_ros.tracking.state import AREA, SIDE, Patch

_INTERIOR = (np.maximum(np.abs(ACROSS), np.abs(DOWN)) < (SIDE - 1) / 2).astype(np.float32)
_DAMPING = np.float32(0.9)


@float_step
def learn(template: Record, seen: Patch, du: float, dv: float, sweeps: int, spare: Patch) -> None:
    """Add the events of a step, then move towards the solution by Jacobi sweeps."""
    steps, image, along_x, along_y = (
        template.steps,
        template.intensity,
        template.along_x,
        template.along_y,
    )
    kept = min(1.0, tuning.TEMPLATE_MEMORY / (steps[0] + steps[2] + 1e-9))
    steps[0], steps[1], steps[2] = (
        steps[0] * kept + du * du,
        steps[1] * kept + du * dv,
        steps[2] * kept + dv * dv,
    )
    for i in range(AREA):
        along_x[i] = along_x[i] * float32(kept) + seen[i] * float32(du)
        along_y[i] = along_y[i] * float32(kept) + seen[i] * float32(dv)

    smoothing = tuning.TEMPLATE_SMOOTHING * (steps[0] + steps[2]) + 1e-6
    unit = 0.5 / (steps[0] + steps[2] + 2 * smoothing)
    sideways, upright = (
        float32((steps[0] + smoothing) * unit),
        float32((steps[2] + smoothing) * unit),
    )
    diagonal, source = float32(steps[1] * unit / 2), float32(unit / 2)
    for _ in range(sweeps):
        for i in range(SIDE + 1, AREA - SIDE - 1):
            up, down = i - SIDE, i + SIDE
            spare[i] = _INTERIOR[i] * (
                sideways * (image[i - 1] + image[i + 1])
                + upright * (image[up] + image[down])
                + diagonal * (image[down + 1] + image[up - 1] - image[down - 1] - image[up + 1])
                - source * (along_x[i + 1] - along_x[i - 1] + along_y[down] - along_y[up])
            )
        for i in range(SIDE, AREA - SIDE):
            image[i] += _DAMPING * _INTERIOR[i] * (spare[i] - image[i])


@float_step
def gradient_moments(template: Record, feature: Record, shared: Record) -> tuple[Any, ...]:
    """Store the gradient along the image's axes, and return the sums of gx gx, gx gy, gy gy,
    gx seen, gy seen and seen seen."""
    image, seen, weight = template.intensity, shared.seen, shared.weight
    cos, sin = axes(feature)
    cos, sin = float32(cos / 2), float32(sin / 2)
    xx = xy = yy = x_seen = y_seen = energy = float32(0)
    for i in range(SIDE, AREA - SIDE):
        gu, gv = image[i + 1] - image[i - 1], image[i + SIDE] - image[i - SIDE]
        shared.gx[i] = gx = cos * gu - sin * gv
        shared.gy[i] = gy = sin * gu + cos * gv
        xx += weight[i] * gx * gx
        xy += weight[i] * gx * gy
        yy += weight[i] * gy * gy
        x_seen += weight[i] * gx * seen[i]
        y_seen += weight[i] * gy * seen[i]
        energy += weight[i] * seen[i] * seen[i]
    return xx, xy, yy, x_seen, y_seen, energy


@float_step
def alignment(
    feature: Record, dx: float, dy: float, shared: Record, equations: NDArray[np.float64]
) -> tuple[Any, ...]:
    """Fill in the normal equations for the x, y and angle that carry a step's expected events onto
    those seen. Returns the structure tensor that the two share, free of the noise in each."""
    expected, seen, weight = shared.other, shared.seen, shared.weight
    for i in range(AREA):
        expected[i] = shared.gx[i] * float32(dx) + shared.gy[i] * float32(dy)
    cos, sin = axes(feature)
    cos, sin = float32(cos), float32(sin)
    xx = xy = xa = yy = ya = aa = x_error = y_error = a_error = uu = uv = vv = float32(0)
    for i in range(2 * SIDE, AREA - 2 * SIDE):
        u = float32(0.5) * (expected[i - 1] - expected[i + 1])
        v = float32(0.5) * (expected[i - SIDE] - expected[i + SIDE])
        x, y, a = cos * u - sin * v, sin * u + cos * v, ACROSS[i] * v - DOWN[i] * u
        wx, wy, wa, error = weight[i] * x, weight[i] * y, weight[i] * a, seen[i] - expected[i]
        xx, xy, xa, yy, ya, aa = (
            xx + wx * x,
            xy + wx * y,
            xa + wx * a,
            yy + wy * y,
            ya + wy * a,
            aa + wa * a,
        )
        x_error, y_error, a_error = x_error + wx * error, y_error + wy * error, a_error + wa * error
        seen_u = weight[i] * (seen[i - 1] - seen[i + 1])
        seen_v = weight[i] * (seen[i - SIDE] - seen[i + SIDE])
        uu, uv, vv = uu + u * seen_u, uv + u * seen_v + v * seen_u, vv + v * seen_v
    equations[0, 0], equations[0, 1], equations[0, 2], equations[0, 3] = xx, xy, xa, x_error
    equations[1, 1], equations[1, 2], equations[1, 3] = yy, ya, y_error
    equations[2, 2], equations[2, 3] = aa, a_error
    return uu, uv * float32(0.5), vv
