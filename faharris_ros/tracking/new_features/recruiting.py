"""Chooses where new features start: at corners far from the others, and at weaker points if few."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import int64, types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import kernel, reads
from faharris_ros.jit.records import Boxed
from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.motion.flow import FLOW_TABLE
from faharris_ros.tracking.motion.movers import (
    COMPANY,
    FEW_MARKERS,
    STRAY_SUSPICION,
    follows_marker,
    mark,
    moves_at,
)
from faharris_ros.tracking.new_features.birth import BLIND, HISTORY, SHARED_FLOW, start_feature
from faharris_ros.tracking.new_features.candidates import (
    SEARCH_STATE,
    RetryTimes,
    bar,
    blank_search,
    free_slot,
    loneliest,
    offer,
    offer_by_area,
)
from faharris_ros.tracking.new_features.scouting import nearest_marker, scout
from faharris_ros.tracking.slices import CellStarts, Packed, Slices
from faharris_ros.tracking.state import (
    FEATURES,
    FORWARD,
    FREE,
    TEMPLATES,
    WORKSPACE,
    Features,
    Floats,
    Templates,
    Workspace,
)

_NEARLY_ALL = 0.95  # the share of the wanted features below which weaker ones are taken
_FEW = 0.75  # and closer ones
_CLOSEST = 0.4  # of min_distance
_CROWDING_TRAVEL = 3.0  # pixels with few features, after which the closest are taken
_RECOVERY = 0.1  # the distance returns this much more slowly, so that it does not swing
_FAILURES, _MISSING_FOR_ANOTHER = 4, 8  # tries that a slice may waste; more if features are missing
_FORWARD_FAILURES, _MOVER_FAILURES = 12, 6  # further ones, where so many more tracks must begin
_DRIVING = 0.2  # a spreading beyond which the rim has most of the events
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.03, 0.15  # seconds, between two searches for a mover
_DRIFT = 0.9  # of the distance, which must remain once a new feature has centred itself


def _history(slices: Slices, depth: int, now: float) -> tuple[Any, ...]:
    """The arguments that ``HISTORY`` gives the types of."""
    depth = min(slices.depth, depth)
    return slices.events, slices.cell_starts, slices.starts, slices.latest, depth, now


def try_start(tracks: FeatureSet, slices: Slices, slot: int, x: float, y: float) -> bool:
    """As ``start_feature``, exactly there and at the features' time."""
    history = _history(slices, tracks.steady_slices, tracks.time)
    return start_feature(
        tracks.features, tracks.templates, slot, float(x), float(y), *history,
        tracks.shared.table, SHARED_FLOW if tracks.knows_flow else BLIND, -1.0, 0.0,
        tracks.workspace,
    )  # fmt: skip


class Recruiter:
    def __init__(self, size: tuple[int, int], min_distance: float) -> None:
        self._search = blank_search(size, min_distance)
        self._scouted_at, self._scouting_pause = 0.0, _SHORTEST_PAUSE

    def bar(self, pixels: NDArray[np.bool_] | None) -> None:
        """From now on no feature starts at these, or in their cells."""
        bar(self._search[0], pixels)

    def recruit(
        self, tracks: FeatureSet, slices: Slices, count: int, corners: int, wanted: int,
        travel: float, is_narrow: bool,
    ) -> None:  # fmt: skip
        """From the latest slice, with that many events and corners, and that many pixels long.

        ``is_narrow`` says that the features leave much of the image unexplained.
        """
        history = _history(slices, tracks.steady_slices, tracks.time)
        known = tracks.features, tracks.templates, *history, tracks.shared.table
        tracks.alive, tracks.markers, has_failed = _recruit(
            *known, tracks.knows_flow, tracks.is_at_rest, slices.corners, corners, count,
            tracks.alive, tracks.markers, wanted, travel, *self._search, tracks.workspace,
        )  # fmt: skip
        self._scout(tracks, slices, has_failed, is_narrow)

    def _scout(self, tracks: FeatureSet, slices: Slices, has_failed: bool, is_narrow: bool) -> None:
        """In each slice while a mover is in view, and ever less often while none is found."""
        is_due = tracks.knows_flow and tracks.time - self._scouted_at >= self._scouting_pause
        may_guess = is_due and (has_failed or is_narrow)
        if not (may_guess or tracks.markers > FEW_MARKERS or (tracks.markers and is_due)):
            return
        before, history = tracks.markers, _history(slices, slices.depth, tracks.time)
        tracks.markers = scout(
            tracks.features, tracks.templates, *history, tracks.shared.table, tracks.markers,
            is_narrow, may_guess, *self._search, tracks.workspace,
        )  # fmt: skip
        if is_due:
            longer = min(self._scouting_pause + _SHORTEST_PAUSE / 2, _LONGEST_PAUSE)
            self._scouting_pause = _SHORTEST_PAUSE if tracks.markers > before else longer
            self._scouted_at = tracks.time


@kernel(
    FEATURES, TEMPLATES, *HISTORY, FLOW_TABLE, types.boolean, types.boolean, reads(types.int64),
    *[types.int64] * 5, types.float64, *SEARCH_STATE, WORKSPACE,
)  # fmt: skip
def _recruit(
    features: Features, templates: Templates, events: Packed, cell_starts: CellStarts,
    starts: Floats, latest: int, depth: int, now: float, table: Floats, knows_flow: bool,
    is_at_rest: bool, corners: Packed, corner_count: int, event_count: int, alive: int,
    markers: int, wanted: int, travel: float, retry_at: RetryTimes, boxed_search: Boxed,
    workspace: Workspace,
) -> tuple[int, int, bool]:  # fmt: skip
    """Try corners, then any events, and then both again at a shorter distance.

    Returns how many features and markers there are now, and whether tries fail in the open.
    """
    work, search, few = workspace[0], boxed_search[0], math.ceil(_FEW * wanted)
    search.number += 1
    search.looks_ahead, search.has_plenty = knows_flow, alive > _FEW * wanted
    # Driving spreads the features, so they may start closer.
    spreading = max(work.shared.motion[FORWARD], 0.0) * work.tuning.spreading if knows_flow else 0.0
    closest = _CLOSEST * search.min_distance
    spacing, goal = max(search.min_distance / (1 + spreading), closest), wanted
    guide, has_failed = SHARED_FLOW if knows_flow else BLIND, False
    for turn in range(4):
        if turn == 2:
            change = travel / _CROWDING_TRAVEL * (1.0 if alive < few else -_RECOVERY)
            search.crowding = min(max(search.crowding + change, 0.0), 1.0)
            spacing += (closest - spacing) * search.crowding
            goal = few if search.crowding > 0 else 0
        if alive >= (_NEARLY_ALL * wanted if turn == 1 else goal):
            continue
        if search.rests_in[turn] == search.number:
            continue
        is_weak, before = turn in (1, 3), alive
        if is_weak:
            if markers > FEW_MARKERS or spreading > _DRIVING:
                offer_by_area(events[latest], cell_starts[latest], search)
            else:
                offer(events[latest], event_count, search)
        else:
            offer(corners, corner_count, search)
        least_cornerness = work.tuning.weak_cornerness if is_weak else -1.0
        failures = _FAILURES + (goal - alive) // _MISSING_FOR_ANOTHER
        failures += int(_FORWARD_FAILURES * min(spreading, 1.0))
        if markers > FEW_MARKERS:
            failures += _MOVER_FAILURES
        while alive < goal and failures:
            x, y = loneliest(features, spacing, table, retry_at, search, work)
            slot = free_slot(features)
            if x < 0 or slot < 0:
                break
            if not start_feature(
                features, templates, slot, float(x), float(y), events, cell_starts, starts, latest,
                depth, now, table, int64(guide), least_cornerness, _DRIFT * spacing, workspace,
            ):  # fmt: skip
                failures -= 1
                has_failed = has_failed or search.clearance > work.marker_spacing**2
                continue
            feature, suspicion = features[slot], 0.0
            reach = COMPANY * work.marker_spacing
            marker = nearest_marker(features, float(x), float(y), reach) if markers else -1
            if marker >= 0 and follows_marker(feature, features[marker], work):
                suspicion = features[marker].suspicion
            elif is_at_rest and not moves_at(feature, 0.0, 0.0):
                suspicion = STRAY_SUSPICION
            if suspicion == 0:
                alive += 1
                continue
            failures -= 1
            if markers < work.most_markers:
                mark(feature, suspicion)
                markers += 1
            else:
                feature.status = FREE
        can_spare = alive >= few and markers <= FEW_MARKERS
        if can_spare and alive == before and not failures:
            search.rests_in[turn] = search.number + 1
    return alive, markers, has_failed
