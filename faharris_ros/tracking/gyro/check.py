"""Holds the gyro against the rotations that the image shows: its bias, its lead and its worth."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba import int64, types

from faharris_ros.jit.kernel import kernel, reads, writes
from faharris_ros.tracking.gyro.elimination import sweep
from faharris_ros.tracking.gyro.log import EARLIER_RATE, LATER_RATE, TURN, Times
from faharris_ros.tracking.gyro.states import GyroState
from faharris_ros.tracking.state import ROTATIONS, Floats

_FEWEST_SAMPLES = 3
_RELATIVE_ERROR = 0.01  # of a rotation: the calibration's, and that of taking it as small
_TIMING_ERROR = 0.001  # seconds, for each view
_UNFOLLOWED = 0.3  # of a vibration
_TELLING = 12.0  # a chi-squared for each degree of freedom that noise does not reach
_AGREES, _DISAGREES = 0.08, 0.2  # the share of the rate's changes that the gyro leaves unexplained
_USUAL_BIAS, _LARGEST_BIAS = 0.02, 1.0  # rad/s
_EARLIEST, _LATEST = -0.01, 0.025  # seconds: the leads that a sound clock and slow pixels can give
_SURE = 3.0  # standard deviations
_LEAD_PRIOR = 1 / 0.1**2  # an information that only keeps the equations solvable
# The columns of the equations, after the three of the bias:
_RATE_CHANGE, _MISS, _SEEN, _COLUMNS = range(ROTATIONS, ROTATIONS + 4)


class Finding(NamedTuple):
    verdict: GyroState | None  # None if the samples do not tell
    is_consistent: bool  # only then do the others mean anything
    bias: Floats  # rad/s
    bias_doubt: float
    lead: float  # seconds, by which the gyro is ahead of the image
    lead_information: float


def judge(spans: Times, seen: Floats, felt: Floats, lead: float, shake: float) -> Finding | None:
    """Fits seen = felt - bias x seconds - (a further lead) x (the change of the rate).

    Each row is of two views: their slices' times, the image's rotation above its covariance, and
    the gyro's comparison under the present ``lead``. ``shake`` is the angle of any vibration.
    """
    normal, room = np.zeros((_COLUMNS, _COLUMNS)), np.empty((ROTATIONS, _COLUMNS))
    count = _equations(spans, seen, felt, shake, room, np.empty((ROTATIONS, ROTATIONS)), normal)
    if not count:
        return None
    rows = normal.tolist()
    lever, pull = rows[_RATE_CHANGE][_RATE_CHANGE], rows[_RATE_CHANGE][_MISS]
    misfit, change = rows[_MISS][_MISS], rows[_SEEN][_SEEN]
    further = pull / (lever + _LEAD_PRIOR) if count >= _FEWEST_SAMPLES else 0.0
    misfit = max(misfit - further * pull, 0.0)
    bias = [row[_MISS] - further * row[_RATE_CHANGE] for row in rows[:ROTATIONS]]

    freedom = ROTATIONS * max(count - 1, 1)
    scale = max(misfit / freedom, 1.0)
    lead, lead_information = lead + further, (lever + _LEAD_PRIOR) / scale
    margin = _SURE / math.sqrt(lead_information)
    is_off = misfit > _TELLING * freedom and misfit > _DISAGREES * change
    is_alike = change > _TELLING * freedom and misfit < _AGREES * change + freedom
    verdict = None
    if count < _FEWEST_SAMPLES or not (is_off or is_alike or max(map(abs, bias)) > _LARGEST_BIAS):
        verdict = GyroState.IN_USE if _agrees_as_it_is(rows, count) else None
    elif is_off or max(map(abs, bias)) > _LARGEST_BIAS:
        verdict = GyroState.DISAGREES
    else:
        is_shifted = not _EARLIEST - margin < lead < _LATEST + margin
        verdict = GyroState.SHIFTED if is_shifted else GyroState.IN_USE
    is_consistent = verdict in (GyroState.IN_USE, None) and count >= _FEWEST_SAMPLES
    is_consistent &= verdict is not None or misfit < _TELLING * freedom
    bias_doubt = _SURE * math.sqrt(scale * sum(rows[axis][axis] for axis in range(ROTATIONS)))
    return Finding(verdict, is_consistent, np.array(bias), bias_doubt, lead, lead_information)


def _agrees_as_it_is(rows: list[list[float]], count: int) -> bool:
    """With no more than a usual bias. That can show at once, and also in a steady turn."""
    misfit, whole = (
        rows[column][column]
        + sum(row[column] ** 2 / (row[axis] + _USUAL_BIAS**2) for axis, row in enumerate(rows[:3]))
        for column in (_MISS, _SEEN)
    )
    noise = ROTATIONS * count
    return whole > noise + _TELLING * ROTATIONS and misfit < noise + _AGREES * whole


@kernel(
    reads(types.int64, 2), reads(types.float64, 3), reads(types.float64, 3), types.float64,
    *[writes(types.float64, 2)] * 3,
)  # fmt: skip
def _equations(
    spans: Times, seen: Floats, felt: Floats, shake: float, table: Floats, information: Floats,
    normal: Floats,
) -> int:  # fmt: skip
    """Adds up the rows that the gyro covers, and returns their number. A steady rate is then taken
    out of each further column, as a bias could give any."""
    count = 0
    for index in range(len(spans)):
        span, rotation, gyro = spans[index], seen[index, 0], felt[index]
        if math.isnan(gyro[TURN, 0]):
            continue
        seconds = (span[2] - span[0] + span[3] - span[1]) / 2 * 1e-9
        floor, count = (_UNFOLLOWED * shake) ** 2, count + 1
        for axis in range(ROTATIONS):
            for i in range(ROTATIONS):
                table[axis, i] = seconds if i == axis else 0.0
                information[axis, i] = seen[index, 1 + axis, i]
            table[axis, _RATE_CHANGE] = gyro[LATER_RATE, axis] - gyro[EARLIER_RATE, axis]
            table[axis, _MISS], table[axis, _SEEN] = (
                gyro[TURN, axis] - rotation[axis],
                rotation[axis],
            )
            floor += (_RELATIVE_ERROR * rotation[axis]) ** 2
            floor += (_TIMING_ERROR * table[axis, _RATE_CHANGE]) ** 2 / ROTATIONS
        for axis in range(ROTATIONS):
            information[axis, axis] += floor
        sweep(information, int64(ROTATIONS))
        for axis in range(ROTATIONS):
            for other in range(ROTATIONS):
                for i in range(_COLUMNS):
                    for j in range(_COLUMNS):
                        normal[i, j] += table[axis, i] * information[axis, other] * table[other, j]
    sweep(normal, int64(ROTATIONS))
    return count
