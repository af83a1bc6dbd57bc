"""The pixel model: an event each time log intensity has moved by the pixel's contrast threshold."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import kernel, reads, writes


@kernel(
    reads(types.float32, 2), reads(types.float64, 2), reads(types.float64, 2), writes(types.float64)
)
def render(
    texture: NDArray[np.float32],
    rays: NDArray[np.float64],
    to_texel: NDArray[np.float64],
    seen: NDArray[np.float64],
) -> None:
    height, width = texture.shape
    for pixel in range(len(seen)):
        x, y = rays[pixel, 0], rays[pixel, 1]
        scale = 1 / (to_texel[2, 0] * x + to_texel[2, 1] * y + to_texel[2, 2])
        u = (to_texel[0, 0] * x + to_texel[0, 1] * y + to_texel[0, 2]) * scale
        v = (to_texel[1, 0] * x + to_texel[1, 1] * y + to_texel[1, 2]) * scale
        # Written so that NaN lands inside the texture too.
        u = min(u, width - 1.001) if u > 0 else 0.0
        v = min(v, height - 1.001) if v > 0 else 0.0
        left, top = int(u), int(v)
        upper = texture[top, left] + (u - left) * (texture[top, left + 1] - texture[top, left])
        lower = texture[top + 1, left] + (u - left) * (
            texture[top + 1, left + 1] - texture[top + 1, left]
        )
        seen[pixel] = upper + (v - top) * (lower - upper)


def fire(
    before: NDArray[np.float64],
    after: NDArray[np.float64],
    reference: NDArray[np.float64],
    threshold: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.bool_]]:
    """When in the step (0 to 1), at which pixel and with which polarity. Moves ``reference``."""
    active = np.flatnonzero(np.abs(after - reference) >= threshold)
    crossings = np.trunc((after[active] - reference[active]) / threshold[active]).astype(np.int64)
    counts = np.abs(crossings)
    pixels, signs = np.repeat(active, counts), np.repeat(np.sign(crossings), counts)
    nth = 1 + np.arange(len(pixels)) - np.repeat(np.cumsum(counts) - counts, counts)
    levels = reference[pixels] + signs * nth * threshold[pixels]
    reference[active] += crossings * threshold[active]
    change = after[pixels] - before[pixels]
    when = (levels - before[pixels]) / np.where(change == 0, np.inf, change)
    return np.clip(when, 0, 1), pixels, signs > 0
