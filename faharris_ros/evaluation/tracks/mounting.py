"""Where the camera sits on the body whose poses were recorded, found from the tracks.

Motion capture follows markers, whose frame is not the camera's, and on a clock of its own.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from faharris_ros.evaluation.tracks.fit import Indices, fitted_points
from faharris_ros.recordings.poses import Poses
from faharris_ros.rotations import Floats, rotations_of

_POSITIONS = 6  # of each piece in a sample
_FIT_ROUNDS = 3
# Driving straight ahead has false minima 30° from the true one, so the rotations lie closer.
_ROTATIONS, _STARTS, _FIRST_PIECES = 3000, 8, 80
_HEATS = (_STARTS + 1, 40, 6), (1, 150, 20)  # mountings kept, pieces sampled and steps taken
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
    rows = _sample(piece, _FIRST_PIECES)
    starts = _Search(poses, seconds[rows], points[rows], focal_length).likely_rotations()
    mountings = [Mounting(), *map(Mounting, starts)]
    for kept, pieces, steps in _HEATS:
        rows = _sample(piece, pieces)
        search = _Search(poses, seconds[rows], points[rows], focal_length)
        best = sorted(mountings, key=search.cost)[:kept]
        mountings = [search.descend(mounting, steps) for mounting in best]
    return mountings[0]


def _sample(piece: Indices, count: int) -> Indices:
    """Rows that are spread over so many of the longer pieces."""
    lengths = np.bincount(piece)
    longer = np.flatnonzero(lengths >= np.median(lengths))
    chosen = longer[np.linspace(0, len(longer) - 1, min(len(longer), count)).astype(int)]
    within = np.rint(np.outer(lengths[chosen] - 1, np.linspace(0, 1, _POSITIONS))).astype(int)
    return np.asarray(np.searchsorted(piece, chosen)[:, None] + within).ravel()


@dataclass(frozen=True)
class _Search:
    poses: Poses
    seconds: Floats
    points: Floats
    focal_length: float

    def likely_rotations(self) -> Floats:
        """Those under which the pieces end nearest to where a point ahead of the camera could."""
        tried = rotations_of(np.random.default_rng(0).normal(size=(_ROTATIONS, 4)))
        rotations, places = self.poses.at(self.seconds)
        rays = _unit(np.column_stack([self.points, np.ones(len(self.points))]))
        first, last = slice(0, None, _POSITIONS), slice(_POSITIONS - 1, None, _POSITIONS)
        early, late = (  # in the world: [piece, rotation, axis]
            (tried @ rays[end].T).transpose(2, 0, 1) @ rotations[end].transpose(0, 2, 1)
            for end in (first, last)
        )
        moved = _across(late, early)
        parallax = _unit(_across((places[first] - places[last])[:, None], early))
        explained = np.maximum((moved * parallax).sum(-1, keepdims=True), 0) * parallax
        errors = np.linalg.norm(moved - explained, axis=-1) * self.focal_length
        return np.asarray(tried[np.log1p(errors).sum(0).argsort()[:_STARTS]])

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


def _unit(vectors: Floats) -> Floats:
    """Zero stays zero."""
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12))


def _across(vectors: Floats, directions: Floats) -> Floats:
    return np.asarray(vectors - (vectors * directions).sum(-1, keepdims=True) * directions)
