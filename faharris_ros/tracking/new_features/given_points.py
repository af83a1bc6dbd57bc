"""Points that the user wants followed, until events have given each a template."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.new_features.recruiting import try_start
from faharris_ros.tracking.slices import Slices
from faharris_ros.tracking.state import CONFIRMED, KEPT, VX, VY, Floats

_PATIENCE = 30.0  # pixels that a point is carried by the shared flow while it shows no motion
_SETTLING_SLICES = 6  # with features, after which a point waits no longer for a settled flow


@dataclass
class _Point:
    number: int
    given_at: int  # ns
    t: int  # when it was at the pixel
    pixel: Floats
    velocity: Floats = field(default_factory=lambda: np.zeros(2))
    carried: float = 0.0  # pixels
    is_reached: bool = False


class GivenPoints:
    def __init__(self) -> None:
        self._waiting: list[_Point] = []
        self._recent: deque[tuple[int, float]] = deque(maxlen=KEPT)  # events and seconds of slices
        self._slices_with_features = 0

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, t: int, ids: NDArray[np.int64], pixels: Points) -> None:
        for number, pixel in zip(ids.tolist(), pixels, strict=True):
            self._waiting.append(_Point(number, t, t, pixel.copy()))

    def drop_reached(self) -> None:
        """Every track has ended. Only the points of later times are left."""
        self._waiting = [point for point in self._waiting if not point.is_reached]

    def drop(self, ids: NDArray[np.int64]) -> None:
        self._waiting = [point for point in self._waiting if point.number not in ids]

    def at(self, t: int) -> tuple[NDArray[np.int64], Points, Points]:
        points = [point for point in self._waiting if point.given_at <= t]
        pixels = [point.pixel + (t - point.t) * 1e-9 * point.velocity for point in points]
        return (
            np.array([point.number for point in points], np.int64),
            np.reshape(pixels, (-1, 2)),
            np.reshape([point.velocity for point in points], (-1, 2)),
        )

    def start(self, tracks: FeatureSet, slices: Slices, now: int, count: int, span: float) -> None:
        """After a slice of that many events and seconds, whose middle was at ``now`` ns."""
        self._recent.appendleft((count, span))
        self._slices_with_features = self._slices_with_features + 1 if tracks.alive else 0
        if self._slices_with_features < _SETTLING_SLICES and not tracks.flow_is_settled:
            for point in self._waiting:
                point.is_reached |= point.t <= now
            return
        # The camera may have stood at first, and events measure its travel better than time does.
        busy = takewhile(lambda each: each[0] * span >= count * each[1] / 2, self._recent)
        moving = span * sum(each[0] for each in busy) / (count + 1)
        self._waiting = [
            point
            for point in self._waiting
            if point.t > now or _keeps_waiting(point, tracks, slices, now, moving)
        ]


def _keeps_waiting(
    point: _Point, tracks: FeatureSet, slices: Slices, now: int, moving: float
) -> bool:
    """``moving`` is for how long the present speed would have to last to give the travel so far."""
    slot, waited, point.is_reached = tracks.free_slot(), (now - point.t) * 1e-9, True
    feature = tracks.features[slot]
    if not point.carried:
        waited = min(waited, moving)
    if tracks.knows_flow:
        point.velocity = (basis := tracks.flow_basis(point.pixel)) @ tracks.shared.state["motion"]
        step = waited * (basis @ tracks.shared.state["mean_motion"])
        point.t, point.pixel = now, point.pixel + step
        point.carried += float(np.hypot(*step))
        has_started = try_start(tracks, slices, slot, *point.pixel)
    else:  # The first try gives the velocity, and so where the point has got to.
        has_started = try_start(tracks, slices, slot, *point.pixel) and try_start(
            tracks, slices, slot, *point.pixel + waited * feature["state"][VX : VY + 1]
        )
    if has_started:
        feature["status"], feature["id"], feature["is_given"] = CONFIRMED, point.number, True
        tracks.alive += 1
        return False
    is_on_sensor = ((point.pixel > -1) & (point.pixel < tracks.size)).all()
    return point.carried < _PATIENCE and bool(is_on_sensor)
