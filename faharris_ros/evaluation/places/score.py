"""Revisits against the truth of a simulated room."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S
from faharris_ros.places.recogniser import Revisit
from faharris_ros.simulation.room.rays import HEIGHT, WIDTH
from faharris_ros.simulation.room.sequence import RoomSequence, grid
from faharris_ros.simulation.room.textures import Floats

_TRUE_WITHIN = 3.0  # pixels
_FEWEST_TRUE = 15  # matches, for a revisit to count as found
_LEAST_AGE = 3  # seconds, within one pass
_FIRST_SECOND, _FIRST_VIEW, _VIEW_STEP = 2, 1.5, 0.25  # the camera starts from rest
_LEAST_OVERLAP = 0.5
_WIDEST_RAY = 0.9  # beyond it, the lens model folds points back into the image
_PROBES = grid(np.arange(10.0, WIDTH, 20), np.arange(10.0, HEIGHT, 20)).reshape(-1, 2)


class PlaceScore(NamedTuple):
    chances: int  # seconds in whose middle half of the image had been seen before
    recall: float  # percent of those that have a true revisit
    revisits: int
    false: int  # those in which most matches are not true
    precision: float  # percent of all matches that are true
    matches: float  # true ones in a revisit, at the median


def true_matches(revisit: Revisit, now: RoomSequence, before: RoomSequence) -> NDArray[np.bool_]:
    points = now.point_at(revisit.t / NS_PER_S, revisit.pixels)
    errors = before.project(revisit.earlier_t / NS_PER_S, points) - revisit.earlier_pixels
    return np.asarray(np.hypot(*errors.T) < _TRUE_WITHIN)


def is_false(truths: NDArray[np.bool_]) -> bool:
    return bool(2 * truths.sum() < len(truths))


def score_revisits(
    revisits: Sequence[Revisit], now: RoomSequence, before: RoomSequence | None = None
) -> PlaceScore:
    """``before`` is another pass through the same room, in whose map they were found."""
    truths = [true_matches(each, now, before or now) for each in revisits]
    found = {
        revisit.t // NS_PER_S
        for revisit, each in zip(revisits, truths, strict=True)
        if each.sum() >= _FEWEST_TRUE and not is_false(each)
    }
    chances = _chances(now, before)
    return PlaceScore(
        len(chances),
        100 * len(chances & found) / len(chances) if chances else math.nan,
        len(revisits),
        sum(map(is_false, truths)),
        float(100 * np.concatenate(truths).mean()) if truths else math.nan,
        float(np.median([each.sum() for each in truths])) if truths else math.nan,
    )


def _chances(now: RoomSequence, before: RoomSequence | None) -> set[int]:
    times = np.arange(_FIRST_VIEW, (before or now).duration, _VIEW_STEP)
    poses = (before or now).pose(times)
    chances = set()
    for second in range(_FIRST_SECOND, int(now.duration)):
        points = now.point_at(second + 0.5, _PROBES)
        in_view = _in_view(before or now, *poses, points)
        is_old = times <= (math.inf if before else second - _LEAST_AGE)
        for view in np.flatnonzero(is_old & (in_view.mean(axis=1) >= _LEAST_OVERLAP)):
            is_seen = in_view[view] & ~(before or now).is_hidden(times[view], points)
            if is_seen.mean() >= _LEAST_OVERLAP:
                chances.add(second)
                break
    return chances


def _in_view(
    sequence: RoomSequence, rotations: Floats, origins: Floats, points: Floats
) -> NDArray[np.bool_]:
    """[pose, point], whether hidden or not."""
    rays = (points - origins[:, None]) @ rotations
    is_ahead = (np.abs(rays[..., :2]) < _WIDEST_RAY * rays[..., 2:]).all(axis=-1)
    depths = np.where(is_ahead, rays[..., 2], np.inf)[..., None]
    pixels = sequence.distort(rays[..., :2] / depths) * sequence.calibration[:2]
    pixels += sequence.calibration[2:4]
    return np.asarray(is_ahead & ((pixels >= 0) & (pixels <= (WIDTH - 1, HEIGHT - 1))).all(axis=-1))
