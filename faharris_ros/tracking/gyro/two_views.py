"""The camera's rotation between two views of the features, whatever its translation was."""

from __future__ import annotations

import math

import numpy as np
from numba import int64, types

from faharris_ros.jit.kernel import float_step, kernel, reads, step, writes
from faharris_ros.tracking.gyro.elimination import sweep
from faharris_ros.tracking.state import CONFIRMED, FEATURES, MOTIONS, ROTATIONS, Features, Floats

_FEWEST_PAIRS = 12
_POSITION_ERROR, _TRAVEL_ERROR = 0.1, 0.01  # pixels, and as a share of the travel
_DEPTH_ERROR = 0.5  # of a feature's nearness, relatively
_SCATTER = 4.0  # the chi-squared at which a feature counts a quarter
_LEAST_MISFIT = 0.1  # less counts as this much in the geometric mean
_SLIDING_ROUNDS, _ROUNDS = 3, 5
_CLEARLY_BETTER = 3.0  # a ratio of two fits' chi-squared
_PLACE = MOTIONS  # a view has, for each slot and axis, the flow basis and then the position


class Views:
    def __init__(self) -> None:
        self._ids, self._view = np.empty(0, np.int64), np.empty((0, 2, MOTIONS + 1))
        self._pairs = self._view.copy()
        self._count = 0

    def take(self, features: Features) -> float:
        """A new view. Returns the share of the last one's features that it holds too."""
        if len(features) != len(self._ids):
            self._ids = np.full(len(features), -1, np.int64)
            self._view, self._pairs = (np.zeros((len(features), 2, MOTIONS + 1)) for _ in range(2))
        self._count, earlier = _pair(features, self._ids, self._view, self._pairs)
        return self._count / earlier if earlier else 1.0

    def rotation(self, guess: Floats) -> tuple[Floats, Floats] | None:
        """From the last view but one to the last, and its covariance."""
        if self._count < _FEWEST_PAIRS:
            return None
        misfit, rotation, covariance = self._fit_from(guess, _SLIDING_ROUNDS)
        if misfit > _CLEARLY_BETTER:  # the guess may be too far off to lead anywhere
            other = self._fit_from(np.zeros(ROTATIONS), 0)
            if other[0] * _CLEARLY_BETTER < misfit:
                return other[1:]
        return rotation, covariance

    def _fit_from(self, guess: Floats, sliding_rounds: int) -> tuple[float, Floats, Floats]:
        motion, normal = np.empty(MOTIONS + 1), np.empty((MOTIONS + 1, MOTIONS + 1))
        motion[:ROTATIONS] = guess
        misfit = _fit(self._pairs[: self._count], sliding_rounds, motion, normal)
        return misfit, motion[:ROTATIONS], normal[:ROTATIONS, :ROTATIONS]


@kernel(FEATURES, writes(types.int64), writes(types.float64, 3), writes(types.float64, 3))
def _pair(features: Features, ids: np.ndarray, view: Floats, pairs: Floats) -> tuple[int, int]:
    """Renews the view. Each pair has the mean of the two flow bases, and the travel.

    Returns how many pairs there are, and how many features the old view had.
    """
    count = earlier = 0
    for slot in range(len(features)):
        feature = features[slot]
        earlier += int64(ids[slot] >= 0)
        number = feature.id if feature.status == CONFIRMED else -1
        for axis in range(2):
            place = feature.state[axis] + feature.hysteresis[axis] - feature.bulge[axis]
            pairs[count, axis, _PLACE] = place - view[slot, axis, _PLACE]
            view[slot, axis, _PLACE] = place
            for i in range(MOTIONS):
                pairs[count, axis, i] = (view[slot, axis, i] + feature.flow_basis[axis, i]) / 2
                view[slot, axis, i] = feature.flow_basis[axis, i]
        count += int64(number >= 0 and number == ids[slot])
        ids[slot] = number
    return count, earlier


@step
def _flow(pair: Floats, motion: Floats, first: int, end: int) -> tuple[float, float]:
    x = y = 0.0
    for i in range(first, end):
        x, y = x + pair[0, i] * motion[i], y + pair[1, i] * motion[i]
    return x, y


@float_step
def _weigh(pair: Floats, motion: Floats) -> tuple[float, float, float, float]:
    """The information in a pair's travel, and its chi-squared. A nearer or further point would have
    moved differently along its parallax, so it is mostly the travel across that which counts."""
    variance = _POSITION_ERROR**2 + _TRAVEL_ERROR**2 * (pair[0, _PLACE] ** 2 + pair[1, _PLACE] ** 2)
    x, y = _flow(pair, motion, int64(ROTATIONS), int64(MOTIONS))
    discount = 1 / (variance / _DEPTH_ERROR**2 + x * x + y * y)
    xx, xy, yy = 1 - discount * x * x, -discount * x * y, 1 - discount * y * y
    x, y = _flow(pair, motion, int64(0), int64(MOTIONS + 1))
    misfit = xx * x * x + 2 * xy * x * y + yy * y * y
    return xx / variance, xy / variance, yy / variance, misfit / variance


@kernel(reads(types.float64, 3), types.int64, writes(types.float64), writes(types.float64, 2))
def _fit(pairs: Floats, sliding_rounds: int, motion: Floats, normal: Floats) -> float:
    """From a guess of the rotation. The first rounds find only the translation that goes with it.

    A further turn could make a mover pass for a near part of the scene. So those that the guess
    does not explain are given almost no weight. Returns the usual chi-squared of a pair.
    """
    for i in range(ROTATIONS, MOTIONS + 1):
        motion[i] = -1.0 if i == _PLACE else 0.0
    scale = 1.0
    for done in range(_ROUNDS):
        total = 0.0
        for index in range(len(pairs)):
            total += math.log(_weigh(pairs[index], motion)[3] + _LEAST_MISFIT)
        scale = max(math.exp(total / len(pairs)), 1.0)
        for i in range(MOTIONS + 1):
            prior = (
                1e12 if i < ROTATIONS and done < sliding_rounds else 1.0
            )  # 1 only keeps them solvable
            for j in range(MOTIONS + 1):
                normal[i, j] = prior if i == j else 0.0
            normal[i, _PLACE] = prior * motion[i]
        for index in range(len(pairs)):
            pair = pairs[index]
            xx, xy, yy, misfit = _weigh(pair, motion)
            weight = scale / (scale + misfit / _SCATTER) ** 2
            for i in range(MOTIONS):
                x = weight * (xx * pair[0, i] + xy * pair[1, i])
                y = weight * (xy * pair[0, i] + yy * pair[1, i])
                for j in range(MOTIONS + 1):
                    normal[i, j] += x * pair[0, j] + y * pair[1, j]
        sweep(normal, int64(MOTIONS))
        for i in range(MOTIONS):
            motion[i] = normal[i, _PLACE]
    return scale
