"""The fit: how far a track is from the fixed point that best explains it under known poses."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from faharris_ros.simulation.room.textures import Floats

Indices = NDArray[np.int64]

_FEWEST_POSITIONS = 5  # a point has three unknowns, so fewer would fit too easily
_ROUNDS = 6


def cut_into_seconds(ids: Floats, t: Floats) -> tuple[Indices, Indices]:
    """Of rows in order of id and time: those that count, and the number of each one's piece."""
    _, first, track = np.unique(ids, return_index=True, return_inverse=True)
    second = (t - t[first][track]).astype(np.int64)
    piece = np.cumsum((np.diff(track, prepend=-1) != 0) | (np.diff(second, prepend=-1) != 0))
    kept = np.flatnonzero(np.bincount(piece)[piece] >= _FEWEST_POSITIONS)
    return kept, np.unique(piece[kept], return_inverse=True)[1]


def fitted_points(
    rotations: Floats, origins: Floats, points: Floats, piece: Indices, rounds: int = _ROUNDS
) -> Floats:
    """Where each piece's best point is seen; like ``points``, as x / z and y / z.

    Gauss-Newton on its direction and inverse depth. Starting at infinity suits any unit of length.
    """
    if not len(piece):
        return points
    first = np.flatnonzero(np.diff(piece, prepend=-1))
    turn = rotations.transpose(0, 2, 1) @ rotations[first][piece]
    shift = np.einsum("nji,nj->ni", rotations, origins[first][piece] - origins)
    basis = np.stack([turn[:, :, 0], turn[:, :, 1], shift], 2)
    unknowns = np.column_stack([points[first], np.zeros(len(first))])
    for number in range(rounds):
        seen = np.einsum("nij,nj->ni", basis, unknowns[piece]) + turn[:, :, 2]
        fitted = seen[:, :2] / seen[:, 2:]
        if number < rounds - 1:
            # About the measured points, the first step is linear triangulation.
            about = fitted if number else points
            jacobian = (basis[:, :2] - about[:, :, None] * basis[:, 2:]) / seen[:, 2:, None]
            normal = np.add.reduceat(jacobian.transpose(0, 2, 1) @ jacobian, first)
            normal += np.eye(3) * (1e-9 + 1e-12 * normal)  # without travel, any depth will do
            pull = np.add.reduceat(np.einsum("nij,ni->nj", jacobian, points - fitted), first)
            unknowns += np.linalg.solve(normal, pull[..., None])[..., 0]
    return np.asarray(fitted)
