"""A scene beside an earlier view of its place, with their matches."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from faharris_ros.drawing.overlay import Picture, enlarged
from faharris_ros.drawing.trails import draw_trails
from faharris_ros.tracking.report import TrackReport

if TYPE_CHECKING:
    from faharris_ros.places.recogniser import Revisit

_GAP = 4  # pixels


def draw_revisit(image: NDArray[np.uint8], revisit: Revisit, scale: int) -> Picture:
    """The earlier view is on the left. Each match is a ring of one colour in both."""
    halves = []
    height = scale * max(len(image), len(revisit.earlier_image))
    numbers = np.arange(len(revisit.ids))
    for grey, pixels in (revisit.earlier_image, revisit.earlier_pixels), (image, revisit.pixels):
        half = enlarged(grey, scale)
        draw_trails(half, [TrackReport(0, numbers, pixels, np.zeros_like(pixels))], scale)
        halves.append(np.pad(half, ((0, height - len(half)), (0, _GAP), (0, 0))))
    return np.hstack(halves)[:, :-_GAP]
