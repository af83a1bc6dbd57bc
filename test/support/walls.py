"""Scenes of made-up walls, whose true matches are known. They need OpenCV, and no tracker."""

import functools
from typing import NamedTuple

import numpy as np
import pytest

from faharris_ros.tracking.scene.scene import Scene
from support.streams import SECOND

cv2 = pytest.importorskip("cv2")
_SIDE = 512


@functools.cache
def _wall(seed):
    """Its picture, and the points on it that are tracked."""
    random = np.random.default_rng(seed)
    noise = random.normal(size=(2, _SIDE, _SIDE)).astype(np.float32)
    grey = 180 * cv2.GaussianBlur(noise[0], (0, 0), 2) + 350 * cv2.GaussianBlur(noise[1], (0, 0), 5)
    return np.clip(128 + grey, 0, 255).astype(np.uint8), random.uniform(0, _SIDE, (500, 2))


class Look(NamedTuple):
    """A camera before a wall."""

    wall: int = 0
    angle: float = 0.0
    zoom: float = 1.0
    shift: complex = 0j  # of the wall in the image
    size: tuple[int, int] = (160, 120)

    def matrix(self):
        turn = self.zoom * np.exp(1j * self.angle)
        offset = complex(*self.size) / 2 + self.shift - turn * complex(_SIDE, _SIDE) / 2
        return np.array([[turn.real, -turn.imag, offset.real], [turn.imag, turn.real, offset.imag]])

    def on_wall(self, pixels):
        inverse = cv2.invertAffineTransform(self.matrix())
        return pixels @ inverse[:, :2].T + inverse[:, 2]

    def scene(self, seconds, first_id=0):
        picture, points = _wall(self.wall)
        matrix = self.matrix()
        pixels = points @ matrix[:, :2].T + matrix[:, 2]
        rows = np.flatnonzero(((pixels > 3) & (pixels < np.subtract(self.size, 4))).all(axis=1))
        image = cv2.warpAffine(picture, matrix, self.size)
        return Scene(round(seconds * SECOND), image, first_id + rows, pixels[rows])


def errors_of(revisit, now, before):
    """In the wall's own pixels."""
    return np.hypot(*(now.on_wall(revisit.pixels) - before.on_wall(revisit.earlier_pixels)).T)


def mapped(places, walls, start=0, **look):
    """One scene of each wall, a second apart, as by a tracker whose ids go on rising."""
    for number, wall in enumerate(walls, start):
        places.process(Look(wall, **look).scene(number, 1000 * number))
    return places
