"""The tracks at one instant."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points


class TrackReport(NamedTuple):
    t: int  # ns, on the events' clock
    ids: NDArray[np.int64]
    pixels: Points
    velocities: Points  # pixels a second
    follows_jump: bool = False  # time jumped since the last report, and every track ended


def merged(one: TrackReport, other: TrackReport) -> TrackReport:
    """Two reports of one instant, with different ids."""
    ids = np.concatenate([one.ids, other.ids])
    order = ids.argsort()
    pixels = np.concatenate([one.pixels, other.pixels])[order]
    velocities = np.concatenate([one.velocities, other.velocities])[order]
    return TrackReport(one.t, ids[order], pixels, velocities)


def held(report: TrackReport, t: int) -> TrackReport:
    """The same features at a later time, at rest."""
    return TrackReport(t, report.ids.copy(), report.pixels.copy(), np.zeros_like(report.pixels))


def without_features(t: int) -> TrackReport:
    return TrackReport(t, np.empty(0, np.int64), np.empty((0, 2)), np.empty((0, 2)))


def between(before: TrackReport, after: TrackReport, t: int) -> TrackReport:
    """The features of both, on the cubic curve that has their positions and velocities."""
    ids, early, late = np.intersect1d(before.ids, after.ids, return_indices=True)
    span, s = (after.t - before.t) * 1e-9, (t - before.t) / (after.t - before.t)
    start, first, last = before.pixels[early], before.velocities[early], after.velocities[late]
    mean = (after.pixels[late] - start) / span
    square, cube = 3 * mean - 2 * first - last, first + last - 2 * mean
    pixels = start + span * s * (first + s * (square + s * cube))
    return TrackReport(t, ids, pixels, first + s * (2 * square + 3 * s * cube))
