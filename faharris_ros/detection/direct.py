"""A shortcut for ``Detector``: screen, filter and detect in one call, and one pass over memory."""

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.branches import Branch
from faharris_ros.detection.loop import ALL_ALIVE, find_corners
from faharris_ros.screening.fixed_filters import NO_FILTERS
from faharris_ros.screening.screen import Screen


def mark_directly(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], p: NDArray[np.uint8],
    screen: Screen, branch: Branch, mask: NDArray[np.bool_], scores: NDArray[np.float32],
) -> tuple[int, int]:  # fmt: skip
    """Returns how many corners it found, and among how many events. The rest need the stages."""
    finder, filters, counts = branch.finder, branch.filters, screen.counts
    if not finder.surfaces or finder.support_window or filters.adaptive or screen.undecided:
        return 0, 0
    if screen.mask is not None:
        return 0, 0
    if not filters.has_fixed:
        alive, (work, pixels) = ALL_ALIVE, NO_FILTERS
    elif filters.fixed:
        alive, work, pixels = ALL_ALIVE.copy(), filters.fixed.work, filters.fixed.pixels
    else:  # they start with their first event
        return 0, 0
    grid, last, surface, sketch, key_starts, queues = finder.surfaces
    count, done, outside, noise = find_corners(
        t, x, y, p, screen.timeline, alive, work, pixels, grid, last, surface, sketch, key_starts,
        queues, finder.batch, mask, scores,
    )  # fmt: skip
    counts.events += done
    counts.corners += count
    if outside or noise:
        counts.outside += outside
        counts.noise += noise
    return count, done
