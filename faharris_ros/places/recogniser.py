"""Looks each scene up among the key views, and keeps it as one if it shows something new."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.events import NS_PER_S
from faharris_ros.places.key_views import KeyViews
from faharris_ros.places.matching import match
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.places.schedule import Schedule
from faharris_ros.places.seeds import FEWEST_SEEDS, find_seeds
from faharris_ros.places.view import View, describe, opencv
from faharris_ros.tracking.scene.scene import Scene

CANDIDATES = 6  # whose descriptors are compared in full
_GOOD_SHARE = 0.5  # of the best candidate's seeds
_USUAL_ATTEMPTS, _MOST_ATTEMPTS = 2, 4  # to match candidates; the further ones only if all fail
_FEWEST_KEYPOINTS = 20  # a view with fewer could not be found again
# A scene is not new if so many of its tracks are in the last key view, or match an older one.
_TRACKED_SHARE, _MATCHED_SHARE = 0.7, 0.45


class Revisit(NamedTuple):
    """A scene and an earlier view of the same place, with a row for each match."""

    t: int
    earlier_t: int
    ids: NDArray[np.int64]  # of the track at that point, or -1
    earlier_ids: NDArray[np.int64]
    pixels: Points
    earlier_pixels: Points
    earlier_image: NDArray[np.uint8]
    is_loaded: bool  # the earlier view is from a file, so its time and ids are another run's


class Recogniser:
    def __init__(self, parameters: PlacesParameters) -> None:
        opencv()  # a missing extra must show now, and not with the first scene
        self.parameters = parameters
        self.key_views = KeyViews(parameters.max_memory)
        self._schedule = Schedule(parameters.query_rate)
        self._latest: int | None = None  # the time of the scene last looked up
        self._watched = 0  # ns so far. Ages are measured by this, as it never goes back
        self._known_ids: NDArray[np.int64] = np.empty(0, np.int64)  # of the newest key view

    def process(self, scene: Scene) -> list[Revisit]:
        """The scene must be sound, and its arrays must not change afterwards."""
        if not self._schedule.is_due(scene.t):
            return []
        self._follow_time(scene.t)
        view = describe(scene)
        if len(view.keypoints) < _FEWEST_KEYPOINTS:
            return []
        self.key_views.admit_until(self._watched)
        revisits = self.look_up(view)
        if self.parameters.extend_map and self._is_new(view, revisits):
            self.key_views.add(view, self._watched + round(self.parameters.min_age * NS_PER_S))
            self._known_ids = view.ids
        return revisits

    def look_up(self, view: View) -> list[Revisit]:
        """The revisit with most matches comes first. Nothing changes."""
        candidates = self.key_views.likeliest(view, CANDIDATES)
        seeds = {number: find_seeds(view, earlier) for number, earlier in candidates.items()}
        counts = {number: len(each.here) for number, each in seeds.items()}
        revisits: list[Revisit] = []
        for attempt, number in enumerate(_worth_matching(counts)):
            if revisits and attempt >= _USUAL_ATTEMPTS:
                break
            earlier, is_loaded = candidates[number], self.key_views.is_loaded(number)
            if matches := match(view, earlier, seeds[number]):
                image = earlier.image.copy()  # the caller may draw on it
                revisits.append(Revisit(view.t, earlier.t, *matches, image, is_loaded))
        return sorted(revisits, key=lambda each: -len(each.ids))

    def _follow_time(self, t: int) -> None:
        if self._latest is not None and t > self._latest:
            self._watched += t - self._latest
        else:  # another tracker may have begun, whose ids mean other points
            self._known_ids = np.empty(0, np.int64)
        self._latest = t

    def _is_new(self, view: View, revisits: list[Revisit]) -> bool:
        if not len(view.ids):
            return not revisits
        if np.isin(view.ids, self._known_ids).mean() >= _TRACKED_SHARE:
            return False
        return all(np.isin(view.ids, each.ids).mean() < _MATCHED_SHARE for each in revisits)


def _worth_matching(seeds_by_view: dict[int, int]) -> list[int]:
    """The view with most seeds; the oldest good one, which closes the longest loop; and others."""
    enough = max(_GOOD_SHARE * max(seeds_by_view.values(), default=0), FEWEST_SEEDS)
    good = sorted(number for number, count in seeds_by_view.items() if count >= enough)
    by_seeds = sorted(good, key=lambda number: -seeds_by_view[number])
    return list(dict.fromkeys([*by_seeds[:1], *good[:1], *by_seeds]))[:_MOST_ATTEMPTS]
