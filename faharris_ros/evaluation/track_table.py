"""Tracks as one array, whether they come from a tracker, from frames or from a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S
from faharris_ros.tracking.camera import Points
from faharris_ros.tracking.snapshot import Snapshot


class TrackTable(NamedTuple):
    """[snapshot, track, axis], NaN where a track does not exist."""

    times: NDArray[np.int64]
    pixels: NDArray[np.float64]

    @classmethod
    def of(cls, snapshots: Sequence[Snapshot]) -> TrackTable:
        ids = np.unique(np.concatenate([np.empty(0, np.int64), *(each.ids for each in snapshots)]))
        pixels = np.full((len(snapshots), len(ids), 2), np.nan)
        for row, snapshot in enumerate(snapshots):
            pixels[row, np.searchsorted(ids, snapshot.ids)] = snapshot.pixels
        return cls(np.array([snapshot.t for snapshot in snapshots], np.int64), pixels)

    def at(self, time: int) -> Points:
        later = int(np.searchsorted(self.times, time))
        if later < len(self.times) and self.times[later] == time:
            return self.pixels[later]
        if not 0 < later < len(self.times):
            return np.full(self.pixels.shape[1:], np.nan)
        share = (time - self.times[later - 1]) / (self.times[later] - self.times[later - 1])
        return self.pixels[later - 1] + share * (self.pixels[later] - self.pixels[later - 1])

    def lifetimes(self) -> NDArray[np.float64]:
        seconds = (self.times - self.times[:1]) / NS_PER_S
        return np.array([np.ptp(seconds[alive]) for alive in np.isfinite(self.pixels[..., 0]).T])
