"""iniVation's dv-processing, run on the same events for comparison."""

from __future__ import annotations

import logging
from typing import Any, NamedTuple

import numpy as np

from faharris_ros.errors import MissingExtraError
from faharris_ros.events import NS_PER_US, Events
from faharris_ros.extras import import_extra
from faharris_ros.tracking.report import TrackReport

_PACKET_US = 2000


class LkSettings(NamedTuple):
    events_per_pixel: float  # in each accumulated frame
    window: int
    looks_back: bool

    def __str__(self) -> str:
        return (
            f"{self.events_per_pixel:.2g} events/px, window {self.window}"
            + ", look-back" * self.looks_back
        )


# The first is the library's default.
LK_SETTINGS = [
    LkSettings(density, window, looks_back)
    for density in (1 / 3, 1 / 6, 1 / 12, 1 / 24)
    for window, looks_back in ((24, False), (24, True), (40, False), (40, True), (56, False))
]


def import_dv() -> Any:
    return import_extra("dv_processing", "compare", "Comparing with dv-processing")


def has_dv() -> bool:
    """Says what is missing, if it is."""
    try:
        import_dv()
    except MissingExtraError as error:
        logging.getLogger("faharris_ros").info(error)
        return False
    return True


def to_store(events: Events) -> Any:
    """It refuses disorder, so a time that steps back is raised to the newest so far."""
    store = import_dv().EventStore()
    times = np.maximum.accumulate(events.t // NS_PER_US)
    for event in zip(
        times.tolist(), events.x.tolist(), events.y.tolist(), (events.p > 0).tolist(), strict=True
    ):
        store.push_back(*event)
    return store


def lk_tracker(size: tuple[int, int], settings: LkSettings, features: int) -> Any:
    dv = import_dv()
    config = dv.features.LucasKanadeConfig()
    config.searchWindowSize = settings.window, settings.window
    tracker = dv.features.EventFeatureLKTracker.RegularTracker(size, config)
    tracker.setMaxTracks(features)
    tracker.setNumberOfEvents(round(settings.events_per_pixel * size[0] * size[1]))
    tracker.setLookbackRejection(settings.looks_back)
    return tracker


def lk_tracks(
    store: Any, size: tuple[int, int], settings: LkSettings, features: int
) -> list[TrackReport]:
    tracker, reports = lk_tracker(size, settings, features), []
    for start in range(store.getLowestTime(), store.getHighestTime() + 1, _PACKET_US):
        if not (packet := store.sliceTime(start, start + _PACKET_US)).isEmpty():
            tracker.accept(packet)
        while (result := tracker.runTracking()) is not None:
            points = result.keypoints
            ids = np.array([point.class_id for point in points], np.int64)
            pixels = np.array([point.pt for point in points], np.float64).reshape(-1, 2)
            reports.append(
                TrackReport(result.timestamp * NS_PER_US, ids, pixels, np.zeros_like(pixels))
            )
    return reports
