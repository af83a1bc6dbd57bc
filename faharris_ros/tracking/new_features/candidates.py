"""The places at which a feature may be tried, and which of them is the furthest from the others."""

from __future__ import annotations

import math

import numpy as np
from numba import int64, types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import float_step, step, type_of, writes
from faharris_ros.jit.records import Boxed, Record, blank_record
from faharris_ros.tracking.motion.flow import flow_at, look_up_flow
from faharris_ros.tracking.motion.movers import marks_mover, squared_distance
from faharris_ros.tracking.motion.surface import surface_at
from faharris_ros.tracking.slices import CellStarts, Packed, column_of, row_of
from faharris_ros.tracking.state import FORWARD, FREE, Features, Floats, X, Y

RetryTimes = NDArray[np.int64]  # for each cell, the slice from which it may be tried again

_RETRY_CELL = 4  # pixels
_RETRY_SLICES, _NEVER = 3, np.iinfo(np.int64).max
_MARGIN = 6  # pixels from the sensor's edge
_SHORTEST_LIFE = 0.25  # seconds: while features are plenty, none starts that would leave sooner
_WIDEST_STRIP = 1 / 6  # of the image's width, which a quick turn may close in that way
_MOST_CANDIDATES = 96

_SEARCH = [
    ("min_distance", np.float64),
    ("crowding", np.float64),  # from 0 at min_distance to 1 at the closest
    ("number", np.int64),  # of slices so far
    ("looks_ahead", np.int64),  # places that are about to leave the image are passed over
    ("has_plenty", np.int64),  # of features, so that more such places are
    ("clearance", np.float64),  # squared, of the latest place that was chosen
    ("rests_in", np.int64, 4),  # the slice that each turn leaves out, having just found nothing
    ("count", np.int64),
    ("candidates", np.int64, _MOST_CANDIDATES),
    # Upper bounds on their squared distances from the features, renewed only as needed.
    ("clearances", np.float64, _MOST_CANDIDATES),
]
SEARCH_STATE = writes(types.int64, 2), type_of(blank_record(_SEARCH))


def blank_search(size: tuple[int, int], min_distance: float) -> tuple[RetryTimes, Boxed]:
    search = blank_record(_SEARCH)
    search["min_distance"] = min_distance
    return np.zeros([side // _RETRY_CELL + 1 for side in size[::-1]], np.int64), search


def bar(retry_at: RetryTimes, pixels: NDArray[np.bool_] | None) -> None:
    retry_at[retry_at == _NEVER] = 0
    if pixels is not None:
        y, x = pixels.nonzero()
        retry_at[y // _RETRY_CELL, x // _RETRY_CELL] = _NEVER


@step
def offer(places: Packed, offered: int, search: Record) -> None:
    """An even sample of the first so many."""
    stride, search.count = max(-(-offered // _MOST_CANDIDATES), 1), 0
    for i in range(search.number % stride, offered, stride):
        search.candidates[search.count], search.clearances[search.count] = places[i], math.inf
        search.count += 1


@step
def offer_by_area(events: Packed, cell_starts: CellStarts, search: Record) -> None:
    """An even sample of the cells that have events, however many each has."""
    (rows, columns), busy = cell_starts.shape, 0
    for row in range(rows):
        for column in range(columns - 1):
            busy += int64(cell_starts[row, column + 1] > cell_starts[row, column])
    stride, search.count = max(-(-busy // _MOST_CANDIDATES), 1), 0
    wait = search.number % stride
    for row in range(rows):
        for column in range(columns - 1):
            wait -= int64(cell_starts[row, column + 1] > cell_starts[row, column])
            if wait < 0:
                search.candidates[search.count] = events[cell_starts[row, column]]
                search.clearances[search.count], wait = math.inf, stride - 1
                search.count += 1


@step
def free_slot(features: Features) -> int:
    """Or -1. Given points, and markers that have joined the scene, can fill the arrays."""
    for slot in range(len(features)):
        if features[slot].status == FREE:
            return slot
    return -1


@step
def _margin(x: float, y: float, work: Record) -> float:
    return min(x, y, work.width - 1 - x, work.height - 1 - y) - _MARGIN


@float_step
def _margin_ahead(
    features: Features, x: float, y: float, table: Floats, has_plenty: bool, work: Record
) -> float:
    """A pan sweeps out a strip. Driving empties the rim on all sides, and leaves the middle."""
    spare, motion, tuning = work.spare_feature, work.shared.motion, work.tuning
    spare.state[X], spare.state[Y], spare.nearness = x, y, surface_at(features, x, y, work)[0]
    look_up_flow(spare, table, motion, work)
    outward = max(motion[FORWARD], 0.0) * (
        tuning.forward_life if has_plenty else tuning.needed_life
    )
    x, y = x + outward * spare.flow_basis[0, FORWARD], y + outward * spare.flow_basis[1, FORWARD]
    if has_plenty:
        (vx, vy), strip = flow_at(spare, motion), _WIDEST_STRIP * work.width
        x += min(max(vx * _SHORTEST_LIFE, -strip), strip)
        y += min(max(vy * _SHORTEST_LIFE, -strip), strip)
    return _margin(x, y, work)


@float_step
def _clearance(features: Features, x: float, y: float, spacing: float, work: Record) -> float:
    """Squared, from the nearest feature; or 0 if that is too near, or if a mover is there."""
    nearest, covered = math.inf, work.marker_spacing**2
    for index in range(len(features)):
        if features[index].status != FREE:
            distance = squared_distance(features[index], x, y)
            if distance < spacing**2 or (distance < covered and marks_mover(features[index])):
                return 0.0
            nearest = min(nearest, distance)
    return nearest


@float_step
def loneliest(
    features: Features, spacing: float, table: Floats, retry_at: RetryTimes, search: Record,
    work: Record,
) -> tuple[int, int]:  # fmt: skip
    """The untried candidate furthest from every feature, or (-1, -1) if none is far enough."""
    clearances, checked, foreseen = search.clearances, -1, -1
    while True:
        best, widest = -1, spacing * spacing
        for i in range(search.count):
            if clearances[i] >= widest:
                best, widest = i, clearances[i]
                if widest == math.inf:
                    break
        if best < 0:
            return -1, -1
        x, y = column_of(search.candidates[best]), row_of(search.candidates[best])
        if best == checked and (best == foreseen or not search.looks_ahead):
            search.clearance, clearances[best] = widest, 0
            retry_at[y // _RETRY_CELL, x // _RETRY_CELL] = search.number + _RETRY_SLICES
            return x, y
        if best == checked:  # the dearer test is left to the end
            foreseen, has_plenty = best, search.has_plenty != 0
            margin = _margin_ahead(features, float(x), float(y), table, has_plenty, work)
        else:
            checked, margin = best, _margin(float(x), float(y), work)
            if margin >= 0 and search.number >= retry_at[y // _RETRY_CELL, x // _RETRY_CELL]:
                widest = min(widest, _clearance(features, float(x), float(y), spacing, work))
            else:
                widest = 0.0
        # The edge counts as a neighbour, or it would draw the features that are soonest lost.
        clearances[best] = min(widest, (spacing + margin) ** 2) if margin >= 0 else 0.0
