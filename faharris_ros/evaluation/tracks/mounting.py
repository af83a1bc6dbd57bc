"""Where the camera sits on the body whose poses were recorded, found from the tracks.

Motion capture follows markers, whose frame is not the camera's, and on a clock of its own.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faharris_ros.evaluation.tracks.fit import Indices, fitted_points
from faharris_ros.recordings.poses import Floats, Poses, rotations_of

_PIECES, _POSITIONS = 150, 6  # the sample on which the seven unknowns are found
_FIT_ROUNDS = 3
_TRIED_STARTS, _TRIAL_STEPS, _FINAL_STEPS = 4, 6, 20
_NOISE = 0.3  # px: a residual far beyond this is an outlier's, and counts for little
_NUDGE = 1e-5
# What motion cannot reveal stays near zero: an offset of 0.1 m or a delay of 0.05 s costs as much
# as one more residual of the noise's size, and a turn next to nothing.
_PRIOR = np.array([*[0.01] * 3, *[1 / 0.1] * 3, 1 / 0.05])


class Mounting(NamedTuple):
    rotation: Floats = np.eye(3)  # from the camera's frame to the body's
    offset: Floats = np.zeros(3)  # the camera's place in the body's frame
    delay: float = 0.0  # seconds: the poses' clock is the tracks' plus this

    def camera_poses(self, poses: Poses, seconds: Floats) -> tuple[Floats, Floats]:
        rotations, places = poses.at(seconds + self.delay)
        return rotations @ self.rotation, places + rotations @ self.offset

    def changed(self, change: Floats) -> Mounting:
        turn = rotations_of(np.append(change[:3] / 2, 1))
        return Mounting(self.rotation @ turn, self.offset + change[3:6], self.delay + change[6])

    @property
    def degrees(self) -> float:
        return float(np.degrees(np.arccos(np.clip((np.trace(self.rotation) - 1) / 2, -1, 1))))


def find_mounting(
    poses: Poses, seconds: Floats, points: Floats, piece: Indices, focal_length: float
) -> Mounting:
    """The one under which the pieces of track fit best. ``points`` are x / z and y / z."""
    lengths = np.bincount(piece)
    longer = np.flatnonzero(lengths >= np.median(lengths))
    chosen = longer[np.linspace(0, len(longer) - 1, min(len(longer), _PIECES)).astype(int)]
    within = np.rint(np.outer(lengths[chosen] - 1, np.linspace(0, 1, _POSITIONS))).astype(int)
    rows = (np.searchsorted(piece, chosen)[:, None] + within).ravel()
    search = _Search(poses, seconds[rows], points[rows], focal_length)
    starts = sorted(map(Mounting, _quarter_turns()), key=search.cost)[:_TRIED_STARTS]
    best = min((search.descend(start, _TRIAL_STEPS) for start in starts), key=search.cost)
    return search.descend(best, _FINAL_STEPS)


def _quarter_turns() -> list[Floats]:
    """The 24 ways to lay one frame's axes along another's. No rotation is over 63° from them."""
    matrices = (
        np.eye(3)[list(order)] * signs
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    )
    return [matrix for matrix in matrices if np.linalg.det(matrix) > 0]


@dataclass(frozen=True)
class _Search:
    poses: Poses
    seconds: Floats
    points: Floats
    focal_length: float

    def cost(self, mounting: Mounting) -> float:
        return float(np.log1p(self._residuals(mounting) ** 2).sum())

    def descend(self, mounting: Mounting, steps: int) -> Mounting:
        """Levenberg-Marquardt, with the weights of a Cauchy loss."""
        lowest, damping = self.cost(mounting), 1e-3
        for _ in range(steps):
            residuals = self._residuals(mounting)
            nudged = [self._residuals(mounting.changed(nudge)) for nudge in np.eye(7) * _NUDGE]
            slopes = (np.array(nudged) - residuals) / _NUDGE
            weighted = slopes / (max(1, np.median(residuals**2)) + residuals**2)
            normal, pull = weighted @ slopes.T + np.diag(_PRIOR**2), weighted @ residuals
            while True:
                change = np.linalg.solve(normal + damping * np.diag(normal.diagonal()), -pull)
                if (cost := self.cost(mounting.changed(change))) < lowest:
                    break
                if (damping := 10 * damping) > 1e3:
                    return mounting
            mounting, gain, lowest = mounting.changed(change), 1 - cost / lowest, cost
            damping /= 10
            if gain < 1e-3:
                break
        return mounting

    def _residuals(self, mounting: Mounting) -> Floats:
        """In units of the noise, followed by the prior's."""
        piece = np.arange(len(self.points)) // _POSITIONS
        camera_poses = mounting.camera_poses(self.poses, self.seconds)
        fitted = fitted_points(*camera_poses, self.points, piece, _FIT_ROUNDS)
        prior = _PRIOR[3:] * (*mounting.offset, mounting.delay)
        return np.append((fitted - self.points) * self.focal_length / _NOISE, prior)
