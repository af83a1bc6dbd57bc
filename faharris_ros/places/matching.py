"""Matches two views: from a few seeds to all their tracks, and then the verdict."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.places.alignment import Image, align, band_of
from faharris_ros.places.geometry import fit_one_scene, foretell, similarity
from faharris_ros.places.seeds import FEWEST_SEEDS, Pairs
from faharris_ros.places.view import View

NO_TRACK = -1
_WANTED_POINTS, _MOST_TRACKS = 300, 1000  # in each view
_STRONGEST = 400  # of the keypoints, which may join the tracks
_SPACING = 5.0  # pixels between a keypoint and any other point
_ROUNDS, _LEAST_GROWTH = 6, 1.1  # each reaches further from the seeds, while it finds so many more
_LEAST_CORRELATION = 0.75
_LARGEST_STRAY = 2.5  # pixels from where its neighbours put a match
# A point just beside a near object goes with that object's outline, and not with what it is on.
# So a match is given out only if it is borne out on all its sides, and strays little.
_LEAST_SUPPORT, _PRECISE_STRAY = 0.35, 1.15
_SAME_POINT = 1.5  # pixels between two tracks
_FEWEST_MATCHES = 20
# Of the points that both views should show. A copy of a poster on another wall matches, but its
# surroundings do not. From another distance, parallax and lost detail leave fewer.
_LEAST_SHARE = 0.45


class Matches(NamedTuple):
    ids: NDArray[np.int64]
    earlier_ids: NDArray[np.int64]
    pixels: Points
    earlier_pixels: Points


class _Search(NamedTuple):
    """For the points of one view in the other."""

    tried: int
    found: Pairs
    precise: Pairs
    ids: NDArray[np.int64]  # of the precise ones


def match(view: View, earlier: View, seeds: Pairs) -> Matches | None:
    """None unless the two show the same place."""
    zoom = float(np.hypot(*similarity(seeds)[0]))
    if not zoom > 0:
        return None
    image, earlier_image = band_of(view.image, 1 / zoom), band_of(earlier.image, zoom)
    onward = _search(view, image, earlier_image, seeds, _ROUNDS)
    if len(onward.ids) < FEWEST_SEEDS:
        return None
    back = _search(earlier, earlier_image, image, Pairs(*reversed(onward.found)), 1)
    matches = _joined(onward, back)
    pairs = Pairs(matches.pixels, matches.earlier_pixels)
    is_rigid = fit_one_scene(pairs, max(*image.shape, *earlier_image.shape))
    found = is_rigid.mean() * (len(onward.found.here) + len(back.found.here))
    needed = _LEAST_SHARE * (onward.tried + back.tried) / math.sqrt(max(zoom, 1 / zoom))
    if is_rigid.sum() < _FEWEST_MATCHES or found < needed:
        return None
    return Matches(matches.ids[is_rigid], matches.earlier_ids[is_rigid], *pairs.take(is_rigid))


def _search(view: View, image: Image, other: Image, guides: Pairs, rounds: int) -> _Search:
    """Seeks the view's points where the guides put them, and then where those found do."""
    ids, points = _points_of(view)
    pairs = Pairs(points, np.zeros_like(points))
    correlations, supports, strays = np.full((3, len(points)), np.inf)
    wanted = FEWEST_SEEDS
    for _ in range(rounds):
        rest = strays > _LARGEST_STRAY
        expected, slopes = foretell(guides, points[rest])
        pairs.there[rest], correlations[rest], supports[rest] = align(
            image, points[rest], other, expected, slopes
        )
        strays = _strays(pairs, correlations > _LEAST_CORRELATION)
        guides = pairs.take(strays <= _LARGEST_STRAY)
        if len(guides.here) < wanted:
            break
        wanted = math.ceil(_LEAST_GROWTH * len(guides.here))
    is_precise = (supports > _LEAST_SUPPORT) & (strays < _PRECISE_STRAY)
    return _Search(
        int(np.isfinite(correlations).sum()), guides, pairs.take(is_precise), ids[is_precise]
    )


def _strays(pairs: Pairs, is_found: NDArray[np.bool_]) -> NDArray[np.float64]:
    """How far each is from where the others put it; infinite for those not found."""
    strays, found = np.full(len(is_found), np.inf), pairs.take(is_found)
    if len(found.here) >= FEWEST_SEEDS:
        expected, _ = foretell(found, found.here, leave_out=True)
        strays[is_found] = np.hypot(*(expected - found.there).T)
    return strays


def _points_of(view: View) -> tuple[NDArray[np.int64], Points]:
    """The tracks, and the strongest keypoints between them."""
    ids, pixels = view.ids[:_MOST_TRACKS], view.pixels[:_MOST_TRACKS]
    spots = view.keypoints[:_STRONGEST, :2].astype(float)
    spots = spots[(_squared_distances(spots, pixels) > _SPACING**2).all(axis=1)]
    is_crowded = np.triu(_squared_distances(spots, spots) < _SPACING**2, 1).any(axis=0)
    spots = spots[~is_crowded][: max(_WANTED_POINTS - len(ids), 0)]
    return np.concatenate([ids, np.full(len(spots), NO_TRACK)]), np.concatenate([pixels, spots])


def _joined(onward: _Search, back: _Search) -> Matches:
    """A point that both views have becomes one match, with both ids."""
    earlier_ids, earlier_pixels = np.full(len(onward.ids), NO_TRACK), onward.precise.there.copy()
    is_new = np.ones(len(back.ids), bool)
    squared = _squared_distances(back.precise.here, onward.precise.there)
    for row, column in enumerate(squared.argmin(axis=1)):
        if squared[row, column] < _SAME_POINT**2 and squared[:, column].argmin() == row:
            is_new[row] = False
            if back.ids[row] != NO_TRACK:
                earlier_ids[column], earlier_pixels[column] = back.ids[row], back.precise.here[row]
    return Matches(
        np.concatenate([onward.ids, np.full(is_new.sum(), NO_TRACK)]),
        np.concatenate([earlier_ids, back.ids[is_new]]),
        np.concatenate([onward.precise.here, back.precise.there[is_new]]),
        np.concatenate([earlier_pixels, back.precise.here[is_new]]),
    )


def _squared_distances(one: Points, other: Points) -> NDArray[np.float64]:
    return (one[:, :1] - other[:, 0]) ** 2 + (one[:, 1:] - other[:, 1]) ** 2
