"""How well tracks follow the room's true points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.simulation.room.sequence import RoomSequence
from faharris_ros.simulation.room.textures import Floats

_SETTLED = 1.5  # seconds: the camera starts from rest
_LASTING = 0.3  # seconds: an estimator gains little from a younger feature
_NOTICING, _RECOVERY = 0.5, 1.0  # seconds allowed for ending features under a cover, and after it


class RoomScore(NamedTuple):
    """All but the last two leave out the positions on the walker and under the cover."""

    fit: float  # px, median: from the fixed point that best explains each second of a track
    error: float  # px, median: from the point seen at the track's first position
    outliers: float  # percent of positions whose error is over 3 px
    life: float  # s, mean
    live: float  # features in a report, median after 1.5 s
    fewest: int  # the least of those
    ready: float  # s until the first report of 20 features
    lasting: float  # as live, but only those older than 0.3 s
    on_walker: float  # percent of all positions
    under_cover: int  # the most features in a report, once the lens has been dark for 0.5 s


def score_tracks(
    sequence: RoomSequence, rows: Floats, report_times: Sequence[float] = ()
) -> RoomScore:
    """``rows`` are of id, time in seconds, x and y. What cannot be measured is NaN."""
    times = np.union1d(rows[:, 1], report_times)
    is_counted, is_hidden = times > _SETTLED, sequence.on_walker(rows[:, 1], rows[:, 2:4])
    on_walker, under_cover = _percent(is_hidden), 0
    if cover := sequence.cover:
        is_counted &= (times < cover.start - cover.slide) | (times > cover.end + _RECOVERY)
        is_hidden |= (rows[:, 1] >= cover.start) & (rows[:, 1] <= cover.end)
        is_blind = (times > cover.start + _NOTICING) & (times <= cover.end)
        under_cover = int(_counts(times, rows[:, 1])[is_blind].max(initial=0))
    rows = rows[~is_hidden]
    if not len(rows):
        nan = math.nan
        return RoomScore(nan, nan, nan, 0.0, 0.0, 0, math.inf, 0.0, on_walker, under_cover)
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    t, pixels = rows[:, 1], rows[:, 2:4]
    _, first, track = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    age = t - t[first][track]
    points = sequence.point_at(t[first], pixels[first])[track]
    error = np.hypot(*(pixels - sequence.project(t, points)).T)[age > 0]
    live = _counts(times, t)
    return RoomScore(
        _median(_fit_errors(sequence, t, pixels, track * 1000 + age.astype(int))),
        _median(error),
        _percent(error > 3),
        float(np.maximum.reduceat(age, first).mean()),
        _median(live[is_counted]),
        int(min(live[is_counted], default=0)),
        float(times[live >= 20].min(initial=np.inf)),
        _median(_counts(times, t[age > _LASTING])[is_counted]),
        on_walker,
        under_cover,
    )


def _counts(times: Floats, t: Floats) -> NDArray[np.int64]:
    """How often each of the rising ``times`` occurs in ``t``."""
    return np.bincount(np.searchsorted(times, t), minlength=len(times))


def _percent(flags: NDArray[np.bool_]) -> float:
    return float(100 * flags.mean()) if len(flags) else math.nan


def _fit_errors(sequence: RoomSequence, t: Floats, pixels: Floats, labels: Floats) -> Floats:
    """Gauss-Newton, under the true poses, on each piece's direction and inverse depth."""
    _, first, piece = np.unique(labels, return_index=True, return_inverse=True)
    rotations, origins = sequence.pose(t)
    rays = sequence.undistort(pixels)
    turn = rotations.transpose(0, 2, 1) @ rotations[first][piece]
    shift = np.einsum("nji,nj->ni", rotations, origins[first][piece] - origins)
    basis = np.stack([turn[:, :, 0], turn[:, :, 1], shift], 2)
    unknowns = np.column_stack([rays[first, :2], np.full(len(first), 0.4)])
    for _ in range(6):
        seen = np.einsum("nij,nj->ni", basis, unknowns[piece]) + turn[:, :, 2]
        uv = seen[:, :2] / seen[:, 2:]
        jacobian = (basis[:, :2] - uv[:, :, None] * basis[:, 2:]) / seen[:, 2:, None]
        normal, pull = np.tile(np.eye(3) * 1e-9, (len(first), 1, 1)), np.zeros((len(first), 3))
        np.add.at(normal, piece, jacobian.transpose(0, 2, 1) @ jacobian)
        np.add.at(pull, piece, np.einsum("nij,ni->nj", jacobian, rays[:, :2] - uv))
        unknowns += np.linalg.solve(normal, pull[..., None])[..., 0]
    fitted = sequence.distort(uv) * sequence.calibration[:2] + sequence.calibration[2:4]
    return np.hypot(*(fitted - pixels).T)[np.bincount(piece)[piece] >= 5]


def _median(values: np.ndarray) -> float:
    return float(np.median(values)) if len(values) else math.nan
