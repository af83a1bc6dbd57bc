"""How well tracks follow the room's true points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.evaluation.tracks.fit import cut_into_seconds, fitted_points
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
        _median(_fit_errors(sequence, rows)),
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


def _fit_errors(sequence: RoomSequence, rows: Floats) -> Floats:
    kept, piece = cut_into_seconds(rows[:, 0], rows[:, 1])
    t, pixels = rows[kept, 1], rows[kept, 2:4]
    points = fitted_points(*sequence.pose(t), sequence.undistort(pixels)[:, :2], piece)
    fitted = sequence.distort(points) * sequence.calibration[:2] + sequence.calibration[2:4]
    return np.asarray(np.hypot(*(fitted - pixels).T))


def _median(values: np.ndarray) -> float:
    return float(np.median(values)) if len(values) else math.nan
