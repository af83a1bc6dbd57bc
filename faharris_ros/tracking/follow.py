"""The tracker's loop over events: hand each to the features around it, and tend the features."""

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import EVENTS_IN, float_step, kernel, reads, step, type_of
from faharris_ros.jit.lanes import lowest_bit
from faharris_ros.tracking import tuning
from faharris_ros.tracking.birth import start_feature
from faharris_ros.tracking.flow import fit_flow
from faharris_ros.tracking.state import CELL, CONFIRMED, FREE, REACH, TENTATIVE, Tracks, X, Y
from faharris_ros.tracking.update import is_sound, update

_TICK = 0.003  # seconds between looks at the features that have had too few events
_RETRY_EVENTS = 1500


@float_step
def _enter_in_grid(tracks: Tracks, index: int) -> None:
    """Move a feature's bit to the cells that it now reaches: none if it has ended."""
    feature, grid = tracks.features[index], tracks.grid
    cells, wanted = feature.cells, (0, 0, 0, 0)
    if feature.status != FREE:
        x, y = int(feature.state[X] + 0.5), int(feature.state[Y] + 0.5)
        right, bottom = (
            min((x + REACH - 2) // CELL + 1, grid.shape[1]),
            min((y + REACH - 2) // CELL + 1, grid.shape[0]),
        )
        wanted = max((x - REACH + 2) // CELL, 0), max((y - REACH + 2) // CELL, 0), right, bottom
    old = cells[0], cells[1], cells[2], cells[3]
    if old != wanted:
        for left, top, right, bottom in (old, wanted):
            for row in range(top, bottom):
                for column in range(left, right):
                    grid[row, column, index // 64] ^= 1 << index % 64
        cells[0], cells[1], cells[2], cells[3] = wanted


@float_step
def _tend(tracks: Tracks, index: int, now: float) -> None:
    feature = tracks.features[index]
    update(tracks, index, now)
    is_tentative = feature.status == TENTATIVE
    least = tuning.CONFIRMING_CORNERNESS if is_tentative else tuning.LEAST_CORNERNESS
    if not is_sound(feature, least, tracks):
        feature.status = FREE
        tracks.shared.alive -= 1
    elif is_tentative and feature.travel >= tuning.CONFIRMING_TRAVEL:
        feature.status, feature.id = CONFIRMED, tracks.shared.next_id
        tracks.shared.next_id += 1
    _enter_in_grid(tracks, index)


@step
def _tick_until(tracks: Tracks, now: float) -> None:
    shared = tracks.shared
    while shared.next_tick <= now:
        for index, feature in enumerate(tracks.features):
            if feature.status != FREE and feature.due <= shared.next_tick:
                _tend(tracks, index, shared.next_tick)
        fit_flow(tracks)
        shared.next_tick += _TICK


@step
def _try_corner(tracks: Tracks, x: int, y: int, now: float) -> None:
    shared, free = tracks.shared, 0
    if (
        shared.alive == len(tracks.features)
        or shared.events < tracks.retry_at[y // CELL, x // CELL]
    ):
        return
    for index, feature in enumerate(tracks.features):
        if feature.status == FREE:
            free = index
        elif (feature.state[X] - x) ** 2 + (feature.state[Y] - y) ** 2 < tracks.min_distance**2:
            return
    if start_feature(tracks, free, x, y, now):
        tracks.features[free].status = TENTATIVE
        shared.alive += 1
        _enter_in_grid(tracks, free)
    tracks.retry_at[y // CELL, x // CELL] = shared.events + _RETRY_EVENTS


@kernel(*EVENTS_IN, reads(types.boolean), type_of(Tracks.blank(1, 1, 1, 1.0, 0)), types.int64)
def follow(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    is_corner: NDArray[np.bool_],
    tracks: Tracks,
    until: int,
) -> int:
    """Take events, which must be on the sensor, up to the first at or after ``until`` ns.

    Returns how many it took.
    """
    shared, history = tracks.shared, tracks.history
    for i in range(len(t)):
        now = (min(t[i], until) - tracks.start) * 1e-9
        _tick_until(tracks, now)
        if t[i] >= until:
            return i
        column, row, sign = int64(x[i]), int64(y[i]), 2.0 * p[i] - 1
        past = history[uint64(shared.events & (len(history) - 1))]
        past.x, past.y, past.sign, past.time = column, row, sign, now
        shared.events += 1
        for word in range(tracks.grid.shape[2]):
            nearby = tracks.grid[uint64(row // CELL), uint64(column // CELL), word]
            while nearby:
                index, nearby = 64 * word + lowest_bit(nearby), nearby & (nearby - 1)
                feature = tracks.features[uint64(index)]
                event = tracks.waiting[uint64(index), uint64(feature.count)]
                event.x, event.y, event.sign, event.time = column, row, sign, now
                dx, dy = column - feature.state[X], row - feature.state[Y]
                feature.count += dx * dx + dy * dy < (REACH - 0.5) ** 2
                if feature.count >= feature.quota:
                    _tend(tracks, index, now)
        if is_corner[i]:
            _try_corner(tracks, column, row, now)
    return len(t)
