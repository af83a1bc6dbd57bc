"""A flat scene of polygons, as an image of log intensity with the true corners beside it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

TEXELS_PER_PIXEL = 2
_BLUR = 0.35  # pixels: the scale of the logistic edge profile, for lens and pixel aperture together
_BACKGROUND = 0.4


class Poster(NamedTuple):
    log_intensity: NDArray[np.float32]  # [y, x], in texels
    corners: NDArray[np.float64]  # in pixels of the camera at rest, from the poster's top left


def make_poster(width: int, height: int, dense: bool, rng: np.random.Generator) -> Poster:
    """One convex polygon in each cell of a grid. They never touch, so each corner is a vertex."""
    cell = 28 if dense else 44
    y, x = np.mgrid[: height * TEXELS_PER_PIXEL, : width * TEXELS_PER_PIXEL] / TEXELS_PER_PIXEL
    intensity = np.full(x.shape, _BACKGROUND)
    corners = []
    for top in range(0, height - cell + 1, cell):
        for left in range(0, width - cell + 1, cell):
            vertices = _polygon(cell, rng) + np.array([left, top])
            area = np.s_[
                top * TEXELS_PER_PIXEL : (top + cell) * TEXELS_PER_PIXEL,
                left * TEXELS_PER_PIXEL : (left + cell) * TEXELS_PER_PIXEL,
            ]
            contrast = rng.uniform(0.6, 1.3) if rng.random() < 0.4 else -rng.uniform(0.7, 1.5)
            intensity[area] *= 1 + np.expm1(contrast) * _coverage(vertices, x[area], y[area])
            corners.append(vertices)
    log_intensity = np.log(intensity)
    if dense:  # shading that makes events but has no corners
        for wave_x, wave_y, phase in rng.normal(0, (0.15, 0.15, 10), (12, 3)):
            log_intensity += 0.06 * np.sin(wave_x * x + wave_y * y + phase)
    return Poster(log_intensity.astype(np.float32), np.concatenate(corners))


def _polygon(cell: int, rng: np.random.Generator) -> NDArray[np.float64]:
    count = rng.choice((3, 4, 4))
    angles = rng.uniform(0, 7) + 2 * np.pi / count * (
        np.arange(count) + rng.uniform(-0.15, 0.15, count)
    )
    room = cell / 2 - 2
    radius = room * rng.uniform(0.7, 1.0)
    centre = cell / 2 + rng.uniform(-1, 1, 2) * (room - radius)
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _coverage(
    vertices: NDArray[np.float64], x: NDArray[np.float64], y: NDArray[np.float64]
) -> NDArray[np.float64]:
    covered = np.ones(x.shape)
    for (x0, y0), (x1, y1) in zip(vertices, np.roll(vertices, -1, axis=0), strict=True):
        inside = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) / np.hypot(x1 - x0, y1 - y0)
        covered *= 0.5 + 0.5 * np.tanh(inside / (2 * _BLUR))
    return covered
