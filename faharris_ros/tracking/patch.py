"""Events as a picture in a feature's own frame, with their motion taken out."""

import math
from typing import Any

import numpy as np
from numba import float32, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import float_step, step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.state import ANGLE, AREA, SIDE, VX, VY, Patch, X, Y

_MIDDLE = (SIDE - 1) / 2

# For each element of a patch: its offset from the middle, and its weight in every fit.
ACROSS = (np.arange(AREA) % SIDE - _MIDDLE).astype(np.float32)
DOWN = (np.arange(AREA) // SIDE - _MIDDLE).astype(np.float32)
WINDOW = np.sqrt(np.maximum(1 - (ACROSS**2 + DOWN**2) / (_MIDDLE - 1.5) ** 2, 0)).astype(np.float32)


@step
def axes(feature: Record) -> tuple[float, float]:
    """An image offset (x, y) is (cos x + sin y, cos y - sin x) in the patch."""
    angle = feature.state[ANGLE]
    return math.cos(angle) / feature.scale, math.sin(angle) / feature.scale


@float_step
def draw(events: NDArray[Any], feature: Record, time: float, patch: Patch, spare: Patch) -> None:
    """Sum the polarities where each event would be at ``time``, the time of the feature's state."""
    for i in range(AREA):
        patch[i] = 0
    cos, sin = axes(feature)
    area, state = cos * cos + sin * sin, feature.state
    x, y, vx, vy = state[X], state[Y], state[VX], state[VY]
    for event in events:
        dx, dy = event.x - x - vx * (event.time - time), event.y - y - vy * (event.time - time)
        u, v = cos * dx + sin * dy + _MIDDLE, cos * dy - sin * dx + _MIDDLE
        if (u >= 0) & (u < SIDE - 1) & (v >= 0) & (v < SIDE - 1):
            at, right = uint64(int(v) * SIDE + int(u)), float32(u - int(u))
            lower = float32(event.sign * area * (v - int(v)))
            upper = float32(event.sign * area) - lower
            patch[at] += upper - upper * right
            patch[at + uint64(1)] += upper * right
            patch[at + uint64(SIDE)] += lower - lower * right
            patch[at + uint64(SIDE + 1)] += lower * right
    for i in range(1, AREA - 1):
        spare[i] = float32(0.25) * (patch[i - 1] + patch[i] + patch[i] + patch[i + 1])
    for i in range(SIDE, AREA - SIDE):
        patch[i] = float32(0.25) * (spare[i - SIDE] + spare[i] + spare[i] + spare[i + SIDE])


@float_step
def weigh(feature: Record, width: int, height: int, weight: Patch) -> None:
    """The window, faded out where the patch hangs over the sensor's edge."""
    cos, sin = axes(feature)
    cos, sin = float32(cos * feature.scale**2), float32(sin * feature.scale**2)
    x, y = float32(feature.state[X] - (width - 1) / 2), float32(feature.state[Y] - (height - 1) / 2)
    half_width, half_height = float32(width / 2 - 1.5), float32(height / 2 - 1.5)
    for i in range(AREA):
        room_x = half_width - abs(x + cos * ACROSS[i] - sin * DOWN[i])
        room_y = half_height - abs(y + sin * ACROSS[i] + cos * DOWN[i])
        weight[i] = WINDOW[i] * min(max(min(room_x, room_y) * float32(0.5), float32(0)), float32(1))


@step
def cornerness(xx: float, xy: float, yy: float) -> float:
    """Twice the weaker direction's share of a structure tensor: 0 for an edge, 1 for a disc."""
    return 1 - math.hypot(xx - yy, 2 * xy) / (xx + yy) if xx + yy > 0 else 0.0
