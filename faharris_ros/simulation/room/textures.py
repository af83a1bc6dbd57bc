"""The pictures on the walls and boxes."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.extras import import_extra

Floats = NDArray[np.float64]
Image = NDArray[np.float32]

TEXELS, TEXEL, TEXTURES = 1024, 0.005, 8  # a texture's side, a texel's in metres, and how many
_LEVELS = 7
LEVEL_STARTS = np.cumsum([0] + [(TEXELS >> level) ** 2 for level in range(_LEVELS)])


def opencv() -> Any:
    return import_extra("cv2", "evaluate", "The simulated room")


def make_textures(random: np.random.Generator, contrast: float) -> Image:
    """A row for each texture, with its mipmap levels one after another."""
    return np.array([_mipmap(_texture(random, contrast)) for _ in range(TEXTURES)], np.float32)


def make_cloth(random: np.random.Generator) -> Image:
    """One such row, of small shapes in strong contrast: busier than any wall."""
    log = np.zeros((TEXELS, TEXELS), np.float32)
    for centre in random.uniform(0, TEXELS, (18_000, 2)):
        _draw_shape(log, random, centre, random.uniform(3, 9), random.uniform(-1.1, 1.1))
    return _mipmap((0.25 * np.exp(log)).astype(np.float32))


def _mipmap(image: Image) -> Image:
    cv2, sides = opencv(), [TEXELS >> n for n in range(_LEVELS)]
    levels = [cv2.resize(image, (n, n), interpolation=cv2.INTER_AREA) for n in sides]
    return np.concatenate([level.ravel() for level in levels])


def _clouds(random: np.random.Generator, slope: float) -> Floats:
    """Noise of unit variance whose amplitude falls as frequency to the power of ``slope``."""
    radius = np.hypot(np.fft.fftfreq(TEXELS)[:, None], np.fft.rfftfreq(TEXELS))
    spectrum = np.fft.rfft2(random.normal(size=(TEXELS, TEXELS))) / (radius + 0.003) ** slope
    noise = np.fft.irfft2(spectrum)
    return np.asarray((noise - noise.mean()) / noise.std())


def _texture(random: np.random.Generator, contrast: float) -> Image:
    """Overlapping leaves of all sizes under 1/f noise, with plain areas and a few posters."""
    leaves = np.zeros((TEXELS, TEXELS), np.float32)
    for radius in np.minimum(7 / np.sqrt(random.random(5000)), 120):
        _draw_shape(leaves, random, random.uniform(0, TEXELS, 2), radius, random.normal(0, 0.5))
    busyness = contrast * np.clip(0.75 + 0.45 * _clouds(random, 3.0), 0.1, 1.2)
    log = (busyness * (leaves + 0.25 * _clouds(random, 1.1))).astype(np.float32)
    for left, top in random.integers(0, TEXELS - 160, (5, 2)):
        poster = log[top : top + 160, left : left + 120]
        poster[:] = 0.8
        for centre in random.uniform(20, (100, 140), (6, 2)):
            _draw_shape(log, random, np.add(centre, (left, top)), random.uniform(9, 20), -0.9)
    return np.clip(0.25 * np.exp(log), 0.02, 1).astype(np.float32)


def _draw_shape(
    image: Image, random: np.random.Generator, centre: Floats, radius: float, value: float
) -> None:
    """A stretched and turned triangle, rectangle, pentagon or ellipse."""
    angles = np.linspace(0, 2 * np.pi, random.choice([3, 4, 4, 5, 24]), endpoint=False) + np.pi / 4
    outline = np.cos(angles) + 1j * np.sin(angles) * random.uniform(0.4, 1)
    outline *= radius * np.exp(2j * np.pi * random.random())
    corners = centre + np.column_stack([outline.real, outline.imag])
    opencv().fillConvexPoly(image, np.rint(corners).astype(np.int32), (float(value),))
