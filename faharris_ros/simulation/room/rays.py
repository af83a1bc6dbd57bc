"""Casts rays into the room. Lengths are in metres, and the world's z is up."""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from faharris_ros.simulation.room.textures import (
    LEVEL_STARTS,
    TEXEL,
    TEXELS,
    TEXTURES,
    Floats,
    Image,
)

WIDTH, HEIGHT = 240, 180

# Centre, half size and yaw. The first is the room, seen from inside.
BOXES = np.array([
    [0.3, 0.0, 1.3, 2.3, 2.3, 1.3, 0.0],
    [1.3, 0.7, 0.45, 0.3, 0.35, 0.45, 0.5],
    [1.35, 0.65, 1.08, 0.16, 0.2, 0.18, -0.3],
    [1.0, -0.8, 0.35, 0.3, 0.4, 0.35, -0.4],
    [2.1, -0.6, 0.85, 0.25, 0.35, 0.85, 0.15],
    [0.6, 1.6, 0.7, 0.3, 0.25, 0.7, 0.9],
    [0.9, -1.5, 1.0, 0.1, 0.1, 1.0, 0.3],
])  # fmt: skip

# The hall runs along x from -2 to 34, with crates and pillars at both sides of a free lane.
HALL = np.array([
    [16.0, 0.0, 1.7, 18.0, 2.8, 1.7, 0.0],
    [2.6, 1.4, 0.6, 0.4, 0.4, 0.6, 0.3],
    [4.0, -1.3, 1.7, 0.25, 0.3, 1.7, 0.0],
    [6.2, 1.5, 1.0, 0.4, 0.6, 1.0, -0.2],
    [8.0, -1.5, 0.7, 0.5, 0.6, 0.7, 0.4],
    [10.0, 1.2, 1.7, 0.25, 0.3, 1.7, 0.0],
    [12.2, -1.5, 1.1, 0.4, 0.7, 1.1, -0.15],
    [14.5, 1.6, 0.8, 0.5, 0.7, 0.8, 0.25],
    [17.0, -1.3, 1.7, 0.3, 0.4, 1.7, 0.0],
    [19.5, 1.5, 1.2, 0.4, 0.7, 1.2, -0.3],
    [23.0, -1.6, 0.9, 0.5, 0.8, 0.9, 0.2],
])  # fmt: skip


@njit(fastmath=True, error_model="numpy", inline="always")
def _cast(
    local: Floats, boxes: Floats, dx: float, dy: float, dz: float
) -> tuple[float, int, float, float, float]:
    """The nearest hit: its multiple of the ray, its face (3 x box + axis), its two coordinates on
    that face, and the ray's component along the face's normal."""
    best, face, u, v, along = 1e9, 0, 0.0, 0.0, 1.0
    for box in range(len(boxes)):
        ox, oy, oz = local[box, 0], local[box, 1], local[box, 2]
        cos, sin = local[box, 3], local[box, 4]
        x, y = cos * dx + sin * dy + 1e-12, cos * dy - sin * dx + 1e-12
        if box and abs(ox * y - oy * x) > boxes[box, 3] * abs(y) + boxes[box, 4] * abs(x):
            continue  # it misses even as seen from above
        ix, iy, iz = 1 / x, 1 / y, 1 / (dz + 1e-12)
        hx, hy, hz = boxes[box, 3] * abs(ix), boxes[box, 4] * abs(iy), boxes[box, 5] * abs(iz)
        tx, ty, tz = hx - ox * ix, hy - oy * iy, hz - oz * iz
        t = leaves = min(tx, ty, tz)
        if box:
            tx, ty, tz = tx - 2 * hx, ty - 2 * hy, tz - 2 * hz
            t = max(tx, ty, tz)
        if 0 < t <= leaves and t < best:
            best, px, py, pz = t, ox + t * x, oy + t * y, oz + t * dz
            if t == tx:
                face, u, v, along = 3 * box, py, pz, x
            elif t == ty:
                face, u, v, along = 3 * box + 1, px + 3 * py, pz, y
            else:
                face, u, v, along = 3 * box + 2, px + pz, py, dz
    return best, face, u, v, along


@njit
def _localise(origin: Floats, boxes: Floats) -> Floats:
    """For each box, the origin in its frame, and the cosine and sine of its yaw."""
    local = np.empty((len(boxes), 5))
    for box in range(len(boxes)):
        x, y, z = origin - boxes[box, :3]
        cos, sin = math.cos(boxes[box, 6]), math.sin(boxes[box, 6])
        local[box] = cos * x + sin * y, cos * y - sin * x, z, cos, sin
    return local


@njit
def depths(origins: Floats, rays: Floats, boxes: Floats) -> Floats:
    depths = np.empty(len(rays))
    for i in range(len(rays)):
        local = _localise(origins[i], boxes)
        depths[i] = _cast(local, boxes, rays[i, 0], rays[i, 1], rays[i, 2])[0]
    return depths


@njit
def boxes_hit(origins: Floats, rays: Floats, boxes: Floats) -> NDArray[np.int64]:
    """The number of the box that each ray hits first. Each ray has its own set of boxes."""
    hit = np.empty(len(rays), np.int64)
    for i in range(len(rays)):
        local = _localise(origins[i], boxes[i])
        hit[i] = _cast(local, boxes[i], rays[i, 0], rays[i, 1], rays[i, 2])[1] // 3
    return hit


@njit(fastmath=True, error_model="numpy", inline="always")
def _sample(textures: Image, which: int, level: int, u: float, v: float) -> float:
    side, start, shrink = TEXELS >> level, LEVEL_STARTS[level], 1 / (TEXEL * (1 << level))
    x, y = (u + 50) * shrink - 0.5, (v + 50) * shrink - 0.5
    left, right = int(x) & (side - 1), (int(x) + 1) & (side - 1)
    top, bottom = start + (int(y) & (side - 1)) * side, start + ((int(y) + 1) & (side - 1)) * side
    a, b = x - int(x), y - int(y)
    upper = (1 - a) * textures[which, top + left] + a * textures[which, top + right]
    lower = (1 - a) * textures[which, bottom + left] + a * textures[which, bottom + right]
    return float((1 - b) * upper + b * lower)


@njit(fastmath=True, error_model="numpy", nogil=True)
def render(
    origin: Floats, rotation: Floats, rays: Floats, boxes: Floats, still: int, textures: Image
) -> Image:
    """One ray a pixel, and then 4 x 4 rays where faces meet.

    The boxes after the first ``still`` ones wear the last texture.
    """
    local, r = _localise(origin, boxes), rotation
    image, faces = np.empty((HEIGHT, WIDTH), np.float32), np.empty((HEIGHT, WIDTH), np.int64)
    for n in (1, 4):
        for row in range(HEIGHT):
            for column in range(WIDTH):
                if n > 1 and (
                    faces[row, column]
                    == faces[max(row - 1, 0), column]
                    == faces[min(row + 1, HEIGHT - 1), column]
                    == faces[row, max(column - 1, 0)]
                    == faces[row, min(column + 1, WIDTH - 1)]
                ):
                    continue
                x0, y0, total = rays[row, column, 0], rays[row, column, 1], 0.0
                across, down = rays[row, column + 1, 0] - x0, rays[row + 1, column, 1] - y0
                for k in range(n * n):
                    x = x0 + across * ((k + 0.5) / (n * n) - 0.5)
                    y = y0 + down * ((k * 7 % (n * n) + 0.5) / (n * n) - 0.5)
                    depth, face, u, v, along = _cast(
                        local,
                        boxes,
                        r[0, 0] * x + r[0, 1] * y + r[0, 2],
                        r[1, 0] * x + r[1, 1] * y + r[1, 2],
                        r[2, 0] * x + r[2, 1] * y + r[2, 2],
                    )
                    # Blend the two mipmap levels whose texels are about the pixel's footprint.
                    size = min(max(0.8 * depth * across / TEXEL / abs(along) ** 0.5, 1.0), 60.0)
                    level = 0
                    while size >= 2:
                        level, size = level + 1, size / 2
                    which = face % TEXTURES if face < 3 * still else len(textures) - 1
                    u, v = u + 0.7 * face, v + 0.3 * face
                    value = (2 - size) * _sample(textures, which, level, u, v)
                    value += (size - 1) * _sample(textures, which, level + 1, u, v)
                    total += value * (0.55 + 0.45 * (face * 0.618 % 1))  # each face's own light
                    if n == 1:
                        faces[row, column] = face
                image[row, column] = total / (n * n)
    return image
