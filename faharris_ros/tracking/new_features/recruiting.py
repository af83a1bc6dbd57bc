"""Chooses where new features start: at corners far from the others, and at weaker points if few."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import kernel, reads, step, type_of, writes
from faharris_ros.jit.records import Boxed, Record, blank_record
from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.motion.flow import FLOW_TABLE, flow_at, look_up_flow
from faharris_ros.tracking.new_features.birth import HISTORY, start_feature
from faharris_ros.tracking.slices import CellStarts, Packed, Slices, column_of, row_of
from faharris_ros.tracking.state import (
    FEATURES,
    FREE,
    TEMPLATES,
    WORKSPACE,
    Features,
    Floats,
    Templates,
    Workspace,
    X,
    Y,
)

_RETRY_CELL = 4  # pixels
_RETRY_SLICES, _NEVER = 3, np.iinfo(np.int64).max
_MARGIN = 6  # pixels from the sensor's edge
_SHORTEST_LIFE = 0.25  # seconds: while features are plenty, none starts that would leave sooner
_MOST_CANDIDATES = 96
_NEARLY_ALL = 0.95  # the share of the wanted features below which weaker ones are taken
_FEW = 0.75  # and closer ones
_CLOSEST = 0.4  # of min_distance
_CROWDING_TRAVEL = 3.0  # pixels with few features, after which the closest are taken
_RECOVERY = 0.1  # the distance returns this much more slowly, so that it does not swing
_FAILURES, _MISSING_FOR_ANOTHER = 4, 8  # tries that a slice may waste; more if features are missing
_DRIFT = 0.9  # of the distance, which must remain once a new feature has centred itself

_SEARCH = [
    ("min_distance", np.float64),
    ("crowding", np.float64),  # from 0 at min_distance to 1 at the closest
    ("number", np.int64),  # of slices so far
    ("bounds", np.float64, 4),  # left, top, right and bottom
    ("candidates", np.int64, _MOST_CANDIDATES),
    # Upper bounds on their squared distances from the features, renewed only as needed.
    ("clearances", np.float64, _MOST_CANDIDATES),
]


def _history(tracks: FeatureSet, slices: Slices) -> tuple[Any, ...]:
    """The arguments that ``HISTORY`` gives the types of."""
    depth = min(slices.depth, tracks.steady_slices)
    return slices.events, slices.cell_starts, slices.starts, slices.latest, depth, tracks.time


def try_start(tracks: FeatureSet, slices: Slices, slot: int, x: float, y: float) -> bool:
    """As ``start_feature``, exactly there and at the features' time."""
    return start_feature(
        tracks.features, tracks.templates, slot, float(x), float(y), *_history(tracks, slices),
        tracks.shared.table, tracks.knows_flow, -1.0, 0.0, tracks.workspace,
    )  # fmt: skip


class Recruiter:
    def __init__(self, size: tuple[int, int], min_distance: float) -> None:
        self._retry_at = np.zeros([side // _RETRY_CELL + 1 for side in size[::-1]], np.int64)
        self._search = blank_record(_SEARCH)
        self._search["min_distance"] = min_distance

    def bar(self, pixels: NDArray[np.bool_] | None) -> None:
        """From now on no feature starts at these, or in their cells."""
        self._retry_at[self._retry_at == _NEVER] = 0
        if pixels is not None:
            y, x = pixels.nonzero()
            self._retry_at[y // _RETRY_CELL, x // _RETRY_CELL] = _NEVER

    def recruit(
        self, tracks: FeatureSet, slices: Slices, count: int, corners: int, wanted: int,
        travel: float,
    ) -> None:  # fmt: skip
        """From the latest slice, with that many events and corners, and that many pixels long."""
        tracks.alive = _recruit(
            tracks.features, tracks.templates, *_history(tracks, slices), tracks.shared.table,
            tracks.knows_flow, slices.corners, corners, count, tracks.alive, wanted, travel,
            self._retry_at, self._search, tracks.workspace,
        )  # fmt: skip


@step
def _loneliest(
    features: Features, count: int, spacing: float, retry_at: NDArray[np.int64], search: Record
) -> tuple[int, int]:
    """The untried candidate furthest from every feature, or (-1, -1) if none is far enough."""
    clearances, bounds, checked = search.clearances, search.bounds, -1
    while True:
        best, widest = -1, spacing * spacing
        for i in range(count):
            if clearances[i] >= widest:
                best, widest = i, clearances[i]
                if widest == math.inf:
                    break
        if best < 0:
            return -1, -1
        x, y = column_of(search.candidates[best]), row_of(search.candidates[best])
        if best == checked:
            clearances[best] = 0
            retry_at[y // _RETRY_CELL, x // _RETRY_CELL] = search.number + _RETRY_SLICES
            return x, y
        checked, margin = best, min(x - bounds[0], y - bounds[1], bounds[2] - x, bounds[3] - y)
        # The edge counts as a neighbour, or it would draw the features that are soonest lost.
        nearest = (spacing + margin) * (spacing + margin)
        if margin < 0 or search.number < retry_at[y // _RETRY_CELL, x // _RETRY_CELL]:
            nearest = 0.0
        for index in range(len(features)):
            if nearest < spacing * spacing:
                break
            if features[index].status != FREE:
                dx, dy = features[index].state[X] - x, features[index].state[Y] - y
                nearest = min(nearest, dx * dx + dy * dy)
        clearances[best] = nearest


@step
def _free_slot(features: Features) -> int:
    """There is one, as no more are wanted than there is room for."""
    slot = 0
    while features[slot].status != FREE:
        slot += 1
    return slot


@step
def _bound(spare: Record, table: Floats, looks_ahead: bool, bounds: Floats, work: Record) -> None:
    """The image, without the strip that is about to leave it."""
    spare.state[X], spare.state[Y], spare.nearness = work.width / 2, work.height / 2, 1
    look_up_flow(spare, table, work.shared.motion, work)
    velocity = flow_at(spare, work.shared.motion) if looks_ahead else (0.0, 0.0)
    for axis, side in enumerate((work.width, work.height)):
        leaving = min(max(velocity[axis] * _SHORTEST_LIFE, -work.width / 6), work.width / 6)
        bounds[axis] = _MARGIN + max(-leaving, 0.0)
        bounds[axis + 2] = side - 1 - _MARGIN - max(leaving, 0.0)


@kernel(
    FEATURES, TEMPLATES, *HISTORY, FLOW_TABLE, types.boolean, reads(types.int64),
    *[types.int64] * 4, types.float64, writes(types.int64, 2), type_of(blank_record(_SEARCH)),
    WORKSPACE,
)  # fmt: skip
def _recruit(
    features: Features, templates: Templates, events: Packed, cell_starts: CellStarts,
    starts: Floats, latest: int, depth: int, now: float, table: Floats, knows_flow: bool,
    corners: Packed, corner_count: int, event_count: int, alive: int, wanted: int, travel: float,
    retry_at: NDArray[np.int64], boxed_search: Boxed, workspace: Workspace,
) -> int:  # fmt: skip
    """Try corners, then any events, and then both again at a shorter distance.

    Returns how many features there are now.
    """
    work, search, few = workspace[0], boxed_search[0], math.ceil(_FEW * wanted)
    search.number += 1
    if alive < wanted:
        looks_ahead = knows_flow and alive > _FEW * wanted
        _bound(features[_free_slot(features)], table, looks_ahead, search.bounds, work)
    spacing, goal = search.min_distance, wanted
    for turn in range(4):
        if turn == 2:
            change = travel / _CROWDING_TRAVEL * (1.0 if alive < few else -_RECOVERY)
            search.crowding = min(max(search.crowding + change, 0.0), 1.0)
            spacing *= 1 - (1 - _CLOSEST) * search.crowding
            goal = few if search.crowding > 0 else 0
        if alive >= (_NEARLY_ALL * wanted if turn == 1 else goal):
            continue
        is_weak, count = turn in (1, 3), types.int64(0)
        offered = event_count if is_weak else corner_count
        stride = max(-(-offered // _MOST_CANDIDATES), 1)
        for i in range(search.number % stride, offered, stride):
            search.candidates[count] = events[latest, i] if is_weak else corners[i]
            search.clearances[count], count = math.inf, count + 1
        least_cornerness = work.tuning.weak_cornerness if is_weak else -1.0
        failures = _FAILURES + (goal - alive) // _MISSING_FOR_ANOTHER
        while alive < goal and failures:
            x, y = _loneliest(features, count, spacing, retry_at, search)
            if x < 0:
                break
            has_started = start_feature(
                features, templates, _free_slot(features), float(x), float(y), events, cell_starts,
                starts, latest, depth, now, table, knows_flow, least_cornerness,
                _DRIFT * spacing, workspace,
            )  # fmt: skip
            if has_started:
                alive += 1
            else:
                failures -= 1
    return alive
