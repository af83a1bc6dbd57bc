"""A picture of the scene, with the tracks of its instant."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points

GREY = 128  # where nothing is known, or the scene is as bright as its surroundings


class Scene(NamedTuple):
    t: int  # ns, on the events' clock
    image: NDArray[np.uint8]  # [y, x]
    ids: NDArray[np.int64]
    pixels: Points


def blank_scene(size: tuple[int, int]) -> Scene:
    return Scene(0, np.full(size[::-1], GREY, np.uint8), np.empty(0, np.int64), np.empty((0, 2)))
