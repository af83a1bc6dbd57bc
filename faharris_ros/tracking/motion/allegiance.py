"""Which of two groups of features is the still scene: by its area, its history and the IMU."""

from __future__ import annotations

import math

import numpy as np

from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.motion.areas import Group, measure_groups
from faharris_ros.tracking.state import CONFIRMED

REVIEW_PERIOD = 0.1  # seconds
_WIDE = 0.55  # of the image: features that cover less may all be on one object
# The scene's standing is the time for which another group must be clearly larger to replace it.
_FIRST_STANDING, _MOST_STANDING = 0.15, 1.5  # seconds
_SHARE_OF_FEATURE = 0.02  # of the image, which one covers while they are few
_COMEBACK, _DISGRACE = 0.5, 3.0  # a share of the image, and seconds
_BONUS_AT_REST = 0.2  # of the image
_CLEAR_LEAD, _FASTEST_FALL = 0.1, 6.0  # a share of the image; times the usual fall
_CONTESTED = 0.2  # of the image: a group that covers more may be the scene
_SLOWNESS = 1.4  # the most by which a group's area counts more for its being slower
_PASSING = 10.0  # pixels a second
_RESTING = 0.8  # of the scene's features


class Allegiance:
    def __init__(self, features: int = 100) -> None:
        """For a tracker that follows so many."""
        self._coverable = min(_SHARE_OF_FEATURE * features, 1.0)
        self.reviewed_at = 0.0
        self.is_narrow = True  # the scene's features leave much of the image unexplained
        self.mover_area = 0.0
        self._standing, self._changed_at = _FIRST_STANDING, -math.inf

    @property
    def is_contested(self) -> bool:
        return self.mover_area > _CONTESTED

    def review(self, tracks: FeatureSet, feels_rest: bool | None, is_disowned: bool) -> bool:
        """``feels_rest`` is the IMU's word, if it has one. ``is_disowned`` says that the scene's
        features do not turn as the gyro does. Returns whether the sides changed."""
        seconds = min(tracks.time - self.reviewed_at, 2 * REVIEW_PERIOD)
        self.reviewed_at = tracks.time
        if not (tracks.alive or tracks.markers):
            self._standing = _FIRST_STANDING
        tracks.is_at_rest = self._is_at_rest(tracks, feels_rest)
        if self._standing == _MOST_STANDING and not tracks.markers:
            self.mover_area = 0.0
            return False
        groups = measure_groups(tracks.features, tracks.workspace)
        self.mover_area = groups[1].area
        scene, rival = _weigh(*groups, is_settled=self._standing > _FIRST_STANDING)
        if tracks.is_at_rest:  # then silence speaks for the scene
            scene, rival = 1 - self.mover_area + _BONUS_AT_REST, self.mover_area
        self.is_narrow = scene < _WIDE * math.sqrt(self._coverable)
        # A group that has just been found to be no scene comes back only if it is wide.
        bar = max(scene, _COMEBACK) if tracks.time < self._changed_at + _DISGRACE else scene
        if rival > bar:
            self._standing -= seconds * min((rival - bar) / _CLEAR_LEAD, _FASTEST_FALL)
        elif not self.is_narrow and tracks.knows_flow:
            self._standing = min(self._standing + seconds, _MOST_STANDING)
        is_passing = bool(feels_rest) and self._may_be_passer_by(tracks)
        # A faulty gyro must not change the sides again and again.
        is_disowned &= self.is_contested and tracks.time > self._changed_at + _DISGRACE
        if self._standing > 0 and not (is_passing or is_disowned):
            return False
        tracks.change_sides(is_at_rest=is_passing)
        self._standing, self._changed_at = _FIRST_STANDING, tracks.time
        return True

    def _may_be_passer_by(self, tracks: FeatureSet) -> bool:
        """An IMU feels no steady drive, but that makes the image grow."""
        *_, sideways, upward, forward = tracks.shared.state["motion"].tolist()
        is_new = self.is_narrow and self._standing <= _FIRST_STANDING
        return is_new and tracks.speed > _PASSING and abs(forward) < math.hypot(sideways, upward)

    def _is_at_rest(self, tracks: FeatureSet, feels_rest: bool | None) -> bool:
        if tracks.knows_flow and tracks.speed > _PASSING:
            return False
        if tracks.knows_flow:
            is_resting = tracks.features["is_resting"][tracks.features["status"] == CONFIRMED]
            return int(np.count_nonzero(is_resting)) > _RESTING * len(is_resting)
        if feels_rest is None:  # a passer-by may have covered every feature in turn
            return tracks.is_at_rest and tracks.markers > 0
        return feels_rest


def _weigh(scene: Group, rival: Group, is_settled: bool) -> tuple[float, float]:
    """The still scene is all round a mover, and being further, it is mostly the slower. That is
    too weak a sign to unseat a scene that has a history."""
    slowness = math.sqrt((scene.speed + _PASSING) / (rival.speed + _PASSING)) if scene.area else 1
    slowness = min(max(slowness, 1 / _SLOWNESS), 1.0 if is_settled else _SLOWNESS)
    return math.sqrt(scene.area * scene.spread), slowness * math.sqrt(rival.area * rival.spread)
