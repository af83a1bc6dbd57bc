"""What matches say about the points near them, and whether one rigid scene explains them all.

No calibration is needed: near a point, any lens and any surface give an affine map.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.places.seeds import Pairs
from faharris_ros.places.view import opencv

Floats = NDArray[np.float64]

_NEIGHBOURHOOD = 20.0  # pixels, within which matches count about alike
_STIFFNESS = 8.0  # pixels: neighbours that are spread less say little about a slope
_RIGID_SLACK = 0.0125  # of the image's longer side; it must cover the lens's distortion
_FLAT_SHARE = 0.95  # of the matches that a fundamental matrix explains
FEWEST_FOR_RIGIDITY = 15  # with fewer, OpenCV uses no RANSAC


def foretell(pairs: Pairs, points: Points, leave_out: bool = False) -> tuple[Points, Floats]:
    """Where the nearest pairs put the points, and the slope of that map at each.

    With ``leave_out`` the points are the pairs' own, and each is foretold by the others alone.
    """
    here, there = pairs
    squared = (points[:, :1] - here[:, 0]) ** 2 + (points[:, 1:] - here[:, 1]) ** 2
    weights = 1 / (squared + _NEIGHBOURHOOD**2)
    weights *= weights * weights
    if leave_out:
        np.fill_diagonal(weights, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    mean_here, mean_there = weights @ here, weights @ there
    spread = (weights @ _outer(here, here)) - _outer(mean_here, mean_here)
    shared = (weights @ _outer(there, here)) - _outer(mean_there, mean_here)
    spread = spread.reshape(-1, 2, 2) + _STIFFNESS**2 * np.eye(2)
    shared = shared.reshape(-1, 2, 2) + _STIFFNESS**2 * similarity(pairs)
    slopes = shared @ np.linalg.inv(spread)
    return mean_there + np.einsum("nij,nj->ni", slopes, points - mean_here), slopes


def similarity(pairs: Pairs) -> Floats:
    """The turn and change of scale that fit all pairs best, as a matrix."""
    here, there = ((each - each.mean(axis=0)) @ (1, 1j) for each in pairs)
    change = np.vdot(here, there) / (np.vdot(here, here).real + 1e-9)
    return np.array([[change.real, -change.imag], [change.imag, change.real]])


def fit_one_scene(pairs: Pairs, longer_side: int) -> NDArray[np.bool_]:
    """Which pairs two views of one rigid scene can give.

    A flat scene or a pure turn leaves the fundamental matrix open, so that it would let wrong
    pairs pass, or fail. A homography then takes its place.
    """
    cv2, slack = opencv(), _RIGID_SLACK * longer_side
    if len(pairs.here) < FEWEST_FOR_RIGIDITY:
        return np.zeros(len(pairs.here), bool)
    fits = []
    for matrix, mask in (
        cv2.findHomography(*pairs, cv2.RANSAC, slack, maxIters=200),
        cv2.findFundamentalMat(*pairs, cv2.FM_RANSAC, slack, 0.999),
    ):
        fits.append(np.zeros(len(pairs.here), bool) if matrix is None else mask.ravel() > 0)
    flat, deep = fits
    return flat if flat.sum() >= _FLAT_SHARE * deep.sum() else deep


def _outer(one: Points, other: Points) -> Floats:
    return (one[:, :, None] * other[:, None, :]).reshape(-1, 4)
