"""Starts a feature at a corner, from the events that led up to it."""

import math
from typing import Any

from numba import float32, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking import tuning
from faharris_ros.tracking.patch import WINDOW, draw
from faharris_ros.tracking.state import AREA, BUFFER, REACH, SIDE, STATES, VX, VY, Tracks, X, Y
from faharris_ros.tracking.template import learn
from faharris_ros.tracking.update import quota_for, schedule, speed

_SEARCH = 3  # pixels
_FIRST_SWEEPS = 20


@float_step
def _recall(
    tracks: Tracks, x: int, y: int, events: NDArray[Any], found: int, age: int, wanted: int
) -> tuple[int, int]:
    """Go on copying the events near a pixel from the history, newest first."""
    history, newest = tracks.history, tracks.shared.events - 1
    known = min(tracks.shared.events, len(history))
    while found < wanted and age < known:
        past, copy = history[uint64((newest - age) & (len(history) - 1))], events[uint64(found)]
        if (uint64(past.x - x + REACH) <= 2 * REACH) & (uint64(past.y - y + REACH) <= 2 * REACH):
            copy.x, copy.y, copy.sign, copy.time = past.x, past.y, past.sign, past.time
            found += 1
        age += 1
    return found, age


@float_step
def _best_shift(shared: Record, reach: int) -> tuple[float, float, float]:
    """The shift from ``other`` to ``seen`` that correlates best, and that correlation."""
    older, newer, scores = shared.other, shared.seen, shared.correlations
    older_energy = newer_energy = float32(1e-9)
    for i in range(AREA):
        older_energy += WINDOW[i] * older[i] * older[i]
        newer_energy += WINDOW[i] * newer[i] * newer[i]
    best, row, column = -math.inf, 1, 1
    for down in range(-reach - 1, reach + 2):
        for across in range(-reach - 1, reach + 2):
            offset, total = down * SIDE + across, float32(0)
            for i in range(AREA - abs(offset)):
                source, target = uint64(i + max(-offset, 0)), uint64(i + max(offset, 0))
                total += older[source] * newer[target] * (WINDOW[source] + WINDOW[target])
            scores[down + reach + 1, across + reach + 1] = total / 2
            if total / 2 > best and max(abs(down), abs(across)) <= reach:
                best, row, column = total / 2, down + reach + 1, across + reach + 1

    # The summit of a quadric through the neighbours.
    left, right, up, below = (
        scores[row, column - 1],
        scores[row, column + 1],
        scores[row - 1, column],
        scores[row + 1, column],
    )
    xx, yy = 2.02 * best - left - right, 2.02 * best - up - below
    rising = scores[row + 1, column - 1] + scores[row - 1, column + 1]
    xy = (rising - scores[row + 1, column + 1] - scores[row - 1, column - 1]) / 4
    determinant, slope_x, slope_y = xx * yy - xy * xy, (right - left) / 2, (below - up) / 2
    if not determinant > 0:
        return 0.0, 0.0, 0.0
    dx = column - reach - 1 + min(max((yy * slope_x - xy * slope_y) / determinant, -1), 1)
    dy = row - reach - 1 + min(max((xx * slope_y - xy * slope_x) / determinant, -1), 1)
    return dx, dy, best / math.sqrt(older_energy * newer_energy)


@float_step
def _correct_velocity(
    events: NDArray[Any], feature: Record, now: float, reach: int, shared: Record
) -> tuple[float, float]:
    """By the shift between the older and the newer half. Returns its length and correlation."""
    half, apart = len(events) // 2, 0.0
    for i in range(half):
        apart += (events[i].time - events[half + i].time) / half
    if not apart > 0:
        return 0.0, 0.0
    draw(events[half:], feature, now, shared.other, shared.spare)
    draw(events[:half], feature, now, shared.seen, shared.spare)
    dx, dy, correlation = _best_shift(shared, reach)
    feature.state[VX] += dx / apart
    feature.state[VY] += dy / apart
    return math.hypot(dx, dy), correlation


@float_step
def _find_motion(tracks: Tracks, index: int, x: int, y: int, now: float) -> int:
    """Look further and further back until the motion shows. Returns the events used, or 0."""
    feature, events = tracks.features[index], tracks.waiting[index]
    wanted, found, age = int(tuning.BIRTH_EVENTS), 0, 0
    while True:
        found, age = _recall(tracks, x, y, events, found, age, wanted)
        if found < tuning.BIRTH_EVENTS / 2:
            return 0
        for i in range(STATES):
            feature.state[i] = x if i == X else y if i == Y else 0
        shift, correlation = _correct_velocity(events[:found], feature, now, _SEARCH, tracks.shared)
        if shift >= tuning.BIRTH_SHIFT and correlation >= 0.8 * tuning.BIRTH_CORRELATION:
            _, feature.match = _correct_velocity(events[:found], feature, now, 1, tracks.shared)
            return found if feature.match >= tuning.BIRTH_CORRELATION else 0
        if found < wanted or wanted == BUFFER:
            return 0
        wanted = min(int(1.6 * wanted), BUFFER)


@float_step
def start_feature(tracks: Tracks, index: int, x: int, y: int, now: float) -> bool:
    feature, template, shared = tracks.features[index], tracks.templates[index], tracks.shared
    feature.scale = 1.0
    count = _find_motion(tracks, index, x, y, now)
    if not count:
        return False
    events = tracks.waiting[index, :count]
    span = now - events[count - 1].time
    distance = span * speed(feature)
    if not distance > 0:
        return False

    # One long step must count as many short ones, and not as its square.
    draw(events, feature, now, shared.seen, shared.spare)
    for i in range(AREA):
        shared.seen[i] /= float32(math.sqrt(distance))
        template.intensity[i] = template.along_x[i] = template.along_y[i] = 0
    for i in range(3):
        template.steps[i] = feature.structure[i] = 0
    root = span / math.sqrt(distance)
    learn(
        template,
        shared.seen,
        root * feature.state[VX],
        root * feature.state[VY],
        _FIRST_SWEEPS,
        shared.spare,
    )

    for i in range(STATES):
        for j in range(STATES):
            feature.covariance[i, j] = 0
    for position, velocity in ((X, VX), (Y, VY)):
        # The template is pinned at the events' mean time; a wrong velocity has moved us since.
        variance, age = (tuning.BIRTH_SPEED_ERROR * speed(feature)) ** 2, span / 2
        feature.covariance[position, position] = variance * age * age
        feature.covariance[position, velocity] = variance * age
        feature.covariance[velocity, position] = variance * age
        feature.covariance[velocity, velocity] = variance
    feature.acceleration[0] = feature.acceleration[1] = feature.travel = feature.noise = 0
    feature.quota = quota_for(count, distance)
    schedule(feature, now)
    return True
