"""Holds the estimator's latest poses against what is known without it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.events import NS_PER_S
from faharris_ros.pose.motion import Motion
from faharris_ros.rotations import Floats

_FEWEST_TRACKS = 8


class View(NamedTuple):
    """The tracks at one instant."""

    t: int
    ids: NDArray[np.int64]
    rays: Floats  # with z = 1


class Step(NamedTuple):
    """A pose of the camera, and what it saw then."""

    motion: Motion
    view: View


def leap(before: Motion, after: Motion, swerve: ArrayLike = (0, 0, 0)) -> Floats:
    """In metres: how far the step to each later pose is from what the two velocities give.

    ``swerve`` is what the accelerometer adds to that.
    """
    seconds = np.asarray((after.t - before.t) / NS_PER_S)[..., None]
    travel = (before.velocity + after.velocity) / 2 * seconds + before.rotation @ np.asarray(swerve)
    return np.asarray(np.linalg.norm(after.position - before.position - travel, axis=-1))


def misfit(steps: Sequence[Step]) -> float | None:
    """In radians: how far the median track is from any still point, seen from those poses.

    It takes the longest span through which enough tracks last, and None if there is none.
    """
    last = steps[-1]
    for start in range(len(steps) - 2):
        three = steps[start], steps[(start + len(steps)) // 2], last
        ids = np.intersect1d(np.intersect1d(three[0].view.ids, three[1].view.ids), last.view.ids)
        if len(ids) >= _FEWEST_TRACKS:
            return float(np.median(_misses(three, ids)))
    return None


def _misses(steps: Sequence[Step], ids: NDArray[np.int64]) -> Floats:
    """Each point lies on its last ray, at the inverse distance that suits the other rays best.

    That is not negative, or a motion would fit as well as its opposite.
    """
    *earlier, last = (_directions(step, ids) for step in steps)
    seen = np.stack(earlier)
    shifts = np.stack([steps[-1].motion.position - step.motion.position for step in steps[:-1]])
    at_infinity, parallax = np.cross(seen, last), np.cross(seen, shifts[:, None])
    fit = -(at_infinity * parallax).sum(axis=(0, 2)) / ((parallax**2).sum(axis=(0, 2)) + 1e-12)
    expected = last + np.maximum(fit, 0)[:, None] * shifts[:, None]
    sines, cosines = np.linalg.norm(np.cross(seen, expected), axis=2), (seen * expected).sum(axis=2)
    return np.asarray(np.arctan2(sines, cosines).max(axis=0))


def _directions(step: Step, ids: NDArray[np.int64]) -> Floats:
    """Unit vectors in the world's axes."""
    _, _, rows = np.intersect1d(ids, step.view.ids, return_indices=True)
    rays = step.view.rays[rows]
    return np.asarray(rays / np.linalg.norm(rays, axis=1, keepdims=True) @ step.motion.rotation.T)
