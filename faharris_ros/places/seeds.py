"""The first matches between two views: keypoints that look alike, and agree on how the view moved.

Points are complex numbers here, so that a turn with a change of scale is a product.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.places.view import DESCRIPTOR_NORM, View

FEWEST_SEEDS = 4
_RATIO = 0.95  # of the best distance to the second; lax, as the geometry sorts them out
_LARGEST_TWIST = 0.5  # between two matches' changes of log size and angle
# Perspective and the lens bend the image, so a match foretells another less well from afar.
_SLACK, _SLACK_BY_DISTANCE = 3.0, 0.3
_SAME_SPOT = 4.0  # pixels: SIFT gives one spot several angles and sizes, which prove nothing


class Pairs(NamedTuple):
    """Row by row, the same points in two images."""

    here: Points
    there: Points

    def take(self, which: NDArray[np.bool_] | NDArray[np.int64]) -> Pairs:
        return Pairs(self.here[which], self.there[which])


def find_seeds(view: View, earlier: View) -> Pairs:
    """The largest group that agrees, which may be empty."""
    if min(len(view.keypoints), len(earlier.keypoints)) < FEWEST_SEEDS:
        return Pairs(np.empty((0, 2)), np.empty((0, 2)))
    own, other = _look_alike(view.descriptors, earlier.descriptors)
    here, there = view.keypoints[own], earlier.keypoints[other]
    return Pairs(here[:, :2].astype(float), there[:, :2].astype(float)).take(_agree(here, there))


def _look_alike(
    one: NDArray[np.uint8], other: NDArray[np.uint8]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The rows that are each other's nearest, and clearly so."""
    products = one.astype(np.float32) @ other.astype(np.float32).T
    rows, nearest = np.arange(len(one)), products.argmax(axis=1)
    best = products[rows, nearest]
    is_mutual = best == products.max(axis=0)[nearest]
    products[rows, nearest] = 0
    first, second = DESCRIPTOR_NORM**2 - np.array([best, products.max(axis=1)])  # distances² / 2
    chosen = np.flatnonzero(is_mutual & (first < _RATIO**2 * second))
    return chosen, nearest[chosen]


def _agree(here: NDArray[np.float32], there: NDArray[np.float32]) -> NDArray[np.int64]:
    if not len(here):
        return np.empty(0, np.int64)
    change = there[:, 2] / here[:, 2] * np.exp(1j * (there[:, 3] - here[:, 3]))
    start, end = here[:, 0] + 1j * here[:, 1], there[:, 0] + 1j * there[:, 1]
    step, seen = start - start[:, None], end - end[:, None]
    mean_change = (change + change[:, None]) / 2
    agrees = np.abs(change - change[:, None]) < _LARGEST_TWIST * np.abs(mean_change)
    agrees &= np.abs(seen - mean_change * step) < _SLACK + _SLACK_BY_DISTANCE * np.abs(seen)
    is_repeat = np.triu(np.abs(step) < _SAME_SPOT, 1) & agrees
    is_first = ~is_repeat.any(axis=0)
    agrees &= is_first & is_first[:, None]
    group = np.flatnonzero(agrees[agrees.sum(axis=1).argmax()])
    support = agrees[np.ix_(group, group)].sum(axis=1)
    return group[2 * support > len(group)]
