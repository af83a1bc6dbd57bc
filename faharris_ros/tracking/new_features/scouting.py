"""Looks for motion that is not the scene's, where the scene's features do not reach."""

from __future__ import annotations

from numba import int64, types

from faharris_ros.jit.kernel import float_step, kernel
from faharris_ros.jit.records import Boxed
from faharris_ros.tracking.motion.flow import FLOW_TABLE
from faharris_ros.tracking.motion.movers import (
    COMPANY,
    FIRST_SUSPICION,
    follows_marker,
    is_marker,
    mark,
    moves_at_flow,
    squared_distance,
)
from faharris_ros.tracking.new_features.birth import BLIND, HISTORY, start_feature
from faharris_ros.tracking.new_features.candidates import (
    SEARCH_STATE,
    RetryTimes,
    free_slot,
    loneliest,
    offer_by_area,
)
from faharris_ros.tracking.slices import CellStarts, Packed
from faharris_ros.tracking.state import (
    FEATURES,
    FREE,
    TEMPLATES,
    WORKSPACE,
    Features,
    Floats,
    Templates,
    Workspace,
)

_LEAST_CORNERNESS = 0.1
_TRIES = 4  # in a slice


@float_step
def nearest_marker(features: Features, x: float, y: float, reach: float) -> int:
    """Within that many pixels, or -1."""
    nearest, least = -1, reach * reach
    for index in range(len(features)):
        if is_marker(features[index]) and squared_distance(features[index], x, y) < least:
            nearest, least = index, squared_distance(features[index], x, y)
    return nearest


@kernel(
    FEATURES, TEMPLATES, *HISTORY, FLOW_TABLE, types.int64,
    types.boolean, types.boolean, *SEARCH_STATE, WORKSPACE,
)  # fmt: skip
def scout(
    features: Features, templates: Templates, events: Packed, cell_starts: CellStarts,
    starts: Floats, latest: int, depth: int, now: float, table: Floats,
    markers: int, is_narrow: bool, may_guess: bool, retry_at: RetryTimes, boxed_search: Boxed,
    workspace: Workspace,
) -> int:  # fmt: skip
    """Starts markers beside those that there are. Returns their number.

    With ``may_guess``, one is tried from scratch, which is dear.
    """
    work, search = workspace[0], boxed_search[0]
    search.looks_ahead = False
    offer_by_area(events[latest], cell_starts[latest], search)
    for _ in range(_TRIES * 2 if is_narrow else _TRIES):
        if markers >= work.most_markers or not (markers or may_guess):
            break
        x, y = loneliest(features, work.marker_spacing, table, retry_at, search, work)
        slot = free_slot(features)
        if x < 0 or slot < 0:
            break
        guide = nearest_marker(features, float(x), float(y), COMPANY * work.marker_spacing)
        if guide < 0 and is_narrow and not may_guess:  # the markers may be all round the features
            guide = nearest_marker(features, float(x), float(y), float(work.width))
        if guide < 0 and not may_guess:
            continue
        if guide < 0:
            guide, may_guess = BLIND, False
        if not start_feature(
            features, templates, slot, float(x), float(y), events, cell_starts, starts, latest,
            depth, now, table, int64(guide), _LEAST_CORNERNESS, search.min_distance,
            workspace,
        ):  # fmt: skip
            continue
        feature = features[slot]
        if guide != BLIND and follows_marker(feature, features[guide], work):
            mark(feature, features[guide].suspicion)
            markers += 1
        elif (guide == BLIND or is_narrow) and not moves_at_flow(feature, work):
            mark(feature, FIRST_SUSPICION)
            markers += 1
        else:
            feature.status = FREE
    return markers
