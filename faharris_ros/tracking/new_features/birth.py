"""Starts a feature at a point, from the events that led up to it."""

import math

from numba import float32, int64, types, uint64

from faharris_ros.jit.kernel import float_step, kernel, reads, step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.appearance.patch import best_shift, cornerness, draw
from faharris_ros.tracking.appearance.template import learn, relax, shared_structure
from faharris_ros.tracking.motion.flow import FLOW_TABLE, flow_at, look_up_flow
from faharris_ros.tracking.motion.follow import speed
from faharris_ros.tracking.motion.kalman import loosen
from faharris_ros.tracking.motion.surface import surface_at
from faharris_ros.tracking.slices import TICK, CellStarts, Packed, gather, ticks_after
from faharris_ros.tracking.state import (
    AREA,
    FEATURES,
    FREE,
    KEPT,
    NEARBY,
    SIDE,
    TEMPLATES,
    TENTATIVE,
    VX,
    VY,
    WORKSPACE,
    Features,
    Floats,
    Templates,
    Workspace,
    X,
    Y,
)

# Where the first guess of a velocity comes from. Any other guide is a feature's slot.
BLIND, SHARED_FLOW = -2, -1

_FIRST_SWEEPS = 20
_LARGEST_SHARE = 0.12  # of a patch's energy in one element; a lone pixel has a quarter or more
_BLIND_REACH, _GUIDED_REACH = 3, 1  # pixels
_LONGEST_RECALL = 0.3  # seconds
_CLEAR_SHIFT = 1.5  # times the least: without the shared motion, a bare pass may be chance
_FIRST_MARGIN = 0.1  # of the match over its limit, so that one poor slice ends no new feature

# The three rings of slices, the latest's place, how many lead up to it, and the time in seconds.
HISTORY = (
    *(reads(types.int64, 2), reads(types.int32, 3), reads(types.float64)),
    *(types.int64, types.int64, types.float64),
)


@step
def _split(count: int, now: float, work: Record) -> tuple[int, float, float]:
    """Put the events after their mean time first. Returns how many those are, the mean's age,
    and how far apart the two parts are in time."""
    ticks, total = int(now / TICK), 0
    for i in range(count):
        total += ticks_after(work.nearby[i], ticks)
    mean, later, later_total = total / count, 0, 0
    for i in range(count):
        event = work.nearby[i]
        is_later = ticks_after(event, ticks) > mean
        work.nearby[i], work.nearby[uint64(later)] = work.nearby[uint64(later)], event
        later, later_total = later + is_later, later_total + is_later * ticks_after(event, ticks)
    apart = later_total / max(later, 1) - (total - later_total) / max(count - later, 1)
    return later, -mean * TICK, apart * TICK if 0 < later < count else 0.0


@float_step
def _correct_velocity(
    feature: Record, later: int, count: int, apart: float, now: float, reach: int, work: Record
) -> float:
    """By the shift between the earlier and the later events. Returns their correlation."""
    draw(int64(0), later, feature, now, work.later, work)
    draw(later, count - later, feature, now, work.earlier, work)
    dx, dy, correlation = best_shift(reach, work.tuning.birth_shift_penalty / reach, work)
    feature.state[VX] += dx / apart
    feature.state[VY] += dy / apart
    return correlation


@float_step
def _is_one_pixel(work: Record) -> bool:
    """A hot pixel's earlier and later events correlate too, but in a single spot."""
    total = peak = float32(0)
    for i in range(AREA):
        shared = max(work.earlier[i] * work.later[i], float32(0))
        total, peak = total + shared, max(peak, shared)
    return bool(peak > _LARGEST_SHARE * total)


@float_step
def _centre_on_structure(feature: Record, work: Record) -> None:
    """Move to the middle of the edges nearby, as it is their motion that will be followed. At the
    outline of an object, that is on the object and not on what lies behind it."""
    total, across, down = float32(1e-9), float32(0), float32(0)
    for i in range(AREA):
        weight = work.surroundings[i] * max(work.earlier[i] * work.later[i], float32(0))
        total += weight
        across, down = across + weight * work.across[i], down + weight * work.down[i]
    feature.state[X] += across / total
    feature.state[Y] += down / total


@kernel(
    FEATURES, TEMPLATES, types.int64, types.float64, types.float64, *HISTORY, FLOW_TABLE,
    types.int64, types.float64, types.float64, WORKSPACE,
)  # fmt: skip
def start_feature(
    features: Features, templates: Templates, index: int, x: float, y: float, events: Packed,
    cell_starts: CellStarts, starts: Floats, latest: int, depth: int, now: float, table: Floats,
    guide: int, least_cornerness: float, spacing: float, workspace: Workspace,
) -> bool:  # fmt: skip
    """A ``spacing`` of 0 takes the point exactly as it is.

    Returns whether the events show a moving corner there.
    """
    work, tuning = workspace[0], workspace[0].tuning
    features[index] = work.blank_feature
    feature, template, motion = features[index], templates[index], work.shared.motion
    feature.state[X], feature.state[Y] = x, y
    feature.warp[0, 0] = feature.warp[1, 1] = 1
    feature.nearness, feature.slant[0], feature.slant[1] = surface_at(features, x, y, work)
    feature.step_gain = tuning.first_step_gain
    look_up_flow(feature, table, motion, work)
    is_guided = guide != BLIND
    if guide == SHARED_FLOW:
        feature.state[VX], feature.state[VY] = flow_at(feature, motion)
    elif is_guided:
        feature.state[VX], feature.state[VY] = features[guide].state[VX], features[guide].state[VY]
    count, age, apart, mean_age = int64(0), 0.0, 0.0, 0.0
    fewest = tuning.birth_events if is_guided else tuning.blind_birth_events
    wanted = 2 * fewest
    for back in range(depth):  # ever further, until the motion shows
        which = (latest - back) % KEPT
        then_x, then_y = x - age * feature.state[VX], y - age * feature.state[VY]
        count = gather(events[which], cell_starts[which], then_x, then_y, SIDE / 2, count, work)
        age = now - starts[which]
        is_last = back == depth - 1 or age > _LONGEST_RECALL or count == NEARBY
        is_short = count < wanted or (is_guided and age * speed(feature) < tuning.birth_travel)
        if is_short and not is_last:
            continue
        later, mean_age, apart = _split(count, now, work)
        if not apart > 0 and not is_last:  # one readout's events have one stamp
            continue
        if count < fewest or not apart > 0:
            return False
        if not is_guided:
            feature.state[VX] = feature.state[VY] = 0
            match = _correct_velocity(feature, later, count, apart, now, int64(_BLIND_REACH), work)
            has_shifted = apart * speed(feature) > _CLEAR_SHIFT * tuning.birth_shift
            is_clear = match > tuning.birth_correlation and has_shifted
            if not (is_clear or is_last):
                feature.state[VX] = feature.state[VY] = 0
                wanted = 2.0 * count
                continue
        feature.match = _correct_velocity(
            feature, later, count, apart, now, int64(_GUIDED_REACH), work
        )
        break
    if feature.match < tuning.birth_correlation or apart * speed(feature) < tuning.birth_shift:
        return False
    if spacing:
        uu, uv, vv = shared_structure(work.earlier, work.later, work.core)
        if cornerness(uu, uv, vv) < least_cornerness or _is_one_pixel(work):
            return False
        _centre_on_structure(feature, work)
        for other in range(len(features)):
            state = features[other].state
            distance = (state[X] - feature.state[X]) ** 2 + (state[Y] - feature.state[Y]) ** 2
            if features[other].status != FREE and distance < spacing * spacing:
                return False

    # One long step must count as many short ones, and not as its square.
    root = math.sqrt(2 * apart * speed(feature))
    draw(int64(0), count, feature, now, template.seen, work)
    for i in range(AREA):
        template.seen[i] /= float32(root)
        template.intensity[i] = template.divergence[i] = 0
    for i in range(3):
        template.step_moments[i] = 0
    seconds = 2 * apart / root
    du, dv = seconds * feature.state[VX], seconds * feature.state[VY]
    learn(template, template.seen, du, dv, 0.0, 0.0, work)
    relax(template, int64(_FIRST_SWEEPS), work)

    # The template is pinned at the events' mean time; a wrong velocity has moved us since.
    loosen(feature, 2 * mean_age, (tuning.birth_speed_error * speed(feature)) ** 2, 0.0)
    feature.match = max(feature.match, tuning.least_match + _FIRST_MARGIN)
    feature.status = TENTATIVE
    return True
