"""Keeps features away from the user's mask, whose rim is to them what the image's edge is."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.screening.mask import Mask
from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.new_features.given_points import GivenPoints
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.state import CONFIRMED, X, Y

_END_MARGIN, _BIRTH_MARGIN = 3, 6  # pixels


class Masking:
    def __init__(self, mask: Mask) -> None:
        self._deadly, self.barren = mask.near(_END_MARGIN), mask.near(_BIRTH_MARGIN)

    def end_features(self, tracks: FeatureSet) -> None:
        slots = np.flatnonzero(tracks.features["status"])
        if len(ending := slots[self._is_deadly(tracks.features["state"][slots, X : Y + 1])]):
            tracks.end(ending)

    def clear(self, report: TrackReport, tracks: FeatureSet, given: GivenPoints) -> TrackReport:
        """A report looks ahead of the features' states, so they may only now reach the mask.

        Those that do are ended. Returns the report without them.
        """
        ids, features = report.ids[self._is_deadly(report.pixels)], tracks.features
        if not len(ids):
            return report
        tracks.end(np.flatnonzero((features["status"] == CONFIRMED) & np.isin(features["id"], ids)))
        given.drop(ids)
        return self.without_masked(report)

    def without_masked(self, report: TrackReport) -> TrackReport:
        stays = ~self._is_deadly(report.pixels)
        rest = {name: getattr(report, name)[stays] for name in ("ids", "pixels", "velocities")}
        return report._replace(**rest)

    def _is_deadly(self, pixels: Points) -> NDArray[np.bool_]:
        last = np.subtract(self._deadly.shape[::-1], 1)
        x, y = np.clip(np.nan_to_num(pixels) + 0.5, 0, last).astype(np.int64).T
        return self._deadly[y, x]
