"""Carries each feature from one slice to the next: predict, correct, learn, and judge."""

import math

from numba import types

from faharris_ros.jit.kernel import float_step, kernel, reads, step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.appearance.patch import area_of, cornerness, to_patch
from faharris_ros.tracking.appearance.template import YOUNG_TEMPLATE, learn, relax
from faharris_ros.tracking.motion.flow import FLOW_TABLE, flow_at, look_up_flow
from faharris_ros.tracking.motion.kalman import advance, fuse, loosen
from faharris_ros.tracking.motion.rigidity import end_strays, hold_to_scene
from faharris_ros.tracking.motion.shared_motion import (
    note_heading,
    predict_shared,
    refit,
    shift_to_fit,
)
from faharris_ros.tracking.state import (
    CONFIRMED,
    FEATURES,
    FREE,
    KEPT,
    TEMPLATES,
    TENTATIVE,
    VX,
    VY,
    WORKSPACE,
    Features,
    Floats,
    Patch,
    Templates,
    Workspace,
    X,
    Y,
)

FEWEST_FOR_FLOW = 6
_MOTION = reads(types.float64)
_EDGE_MARGIN = 3
_FASTEST = 1e5  # pixels a second
_SURPRISE = 3.0  # standard deviations
_MOST_ZOOM = 4  # of a patch's area, either way: beyond it the template no longer fits the window
_LEAST_GAIN, _MOST_GAIN = 0.7, 1.6  # of a feature's steps
_WAKING_VARIANCE = 100.0  # of a resting feature's velocity, as it may leave at any speed
_FLOW_SCATTER = 0.08  # how far depth and noise take a velocity from the shared flow, relatively


@step
def speed(feature: Record) -> float:
    return math.sqrt(feature.state[VX] ** 2 + feature.state[VY] ** 2)


@step
def _is_in_view(feature: Record, margin: float, work: Record) -> bool:
    """Every comparison is false for NaN."""
    if not 1 / _MOST_ZOOM < area_of(feature) < _MOST_ZOOM:
        return False
    x, y = feature.state[X], feature.state[Y]
    return margin <= x <= work.width - 1 - margin and margin <= y <= work.height - 1 - margin


@kernel(FEATURES, FLOW_TABLE, types.float64, _MOTION, _MOTION, WORKSPACE)
def predict(
    features: Features, table: Floats, seconds: float, gyro_rate: Floats, gyro_turn: Floats,
    workspace: Workspace,
) -> None:  # fmt: skip
    """Move on by each feature's velocity and by the change of the shared motion, which also deforms
    the patch."""
    work, tuning = workspace[0], workspace[0].tuning
    predict_shared(seconds, gyro_rate, gyro_turn, work)
    motion, shift, boost = work.shared.mean_motion, work.shared.shift, work.shared.boost
    for index in range(len(features)):
        feature = features[index]
        if feature.status == FREE:
            continue
        state, warp = feature.state, feature.warp
        xx, xy, yx, yy = look_up_flow(feature, table, motion, work)
        if not feature.is_resting:
            for row in range(2):
                by_x, by_y = warp[row, 0], warp[row, 1]
                warp[row, 0] -= seconds * (by_x * xx + by_y * yx)
                warp[row, 1] -= seconds * (by_x * xy + by_y * yy)
            ax, ay, pace = feature.acceleration[0], feature.acceleration[1], speed(feature)
            unrest = tuning.velocity_noise + tuning.velocity_noise_by_speed * pace**3
            unrest += tuning.velocity_noise_by_acceleration * (ax * ax + ay * ay)
            advance(feature, seconds, unrest * seconds, tuning.position_noise * pace * seconds)
            # It also moves to where the flow is another.
            ax, ay = xx * state[VX] + xy * state[VY], yx * state[VX] + yy * state[VY]
            (dx, dy), (dvx, dvy) = flow_at(feature, shift), flow_at(feature, boost)
            state[X] += dx + ax * seconds * seconds / 2
            state[Y] += dy + ay * seconds * seconds / 2
            state[VX] += dvx + ax * seconds
            state[VY] += dvy + ay * seconds
        if not _is_in_view(feature, 0.0, work):
            feature.status = FREE


@float_step
def _fuse_step(feature: Record, span: float, tuning: Record, work: Record) -> None:
    """The number and signs of the events tell the velocity, even at a reversal or a stop."""
    xx, xy, yy = feature.step_information
    dx, dy = feature.step[0] / feature.step_gain, feature.step[1] / feature.step_gain
    state = feature.state
    steps = dx * dx + dy * dy + (span * speed(feature)) ** 2
    model_error = tuning.amplitude_error**2 * steps / 2 + 1e-4
    determinant = xx * yy - xy * xy
    var_x, var_y = yy / determinant + model_error, xx / determinant + model_error
    cross = -xy / determinant

    surprise = (dx / span - state[VX]) ** 2 + (dy / span - state[VY]) ** 2
    usual = (var_x + var_y) / span**2 + feature.covariance[VX, VX] + feature.covariance[VY, VY]
    if surprise > _SURPRISE**2 / 2 * usual:  # a jolt, which the process noise did not foresee
        loosen(feature, span, surprise, 0.0)
    scale = span * span / (var_x * var_y - cross * cross)
    xx, xy, yy = scale * var_y, -scale * cross, scale * var_x
    fuse(feature, types.int64(VX), dx / span, dy / span, xx, xy, yy, work)


@float_step
def _correct(feature: Record, template: Record, seen: Patch, span: float, work: Record) -> None:
    tuning, shift, boost = work.tuning, work.shared.shift, work.shared.boost
    state, warp, error = feature.state, feature.warp, feature.warp_error
    drawn_x, drawn_y = state[X], state[Y]
    (dx, dy), (dvx, dvy) = flow_at(feature, shift), flow_at(feature, boost)
    state[X], state[Y] = drawn_x + dx, drawn_y + dy
    state[VX], state[VY] = shared_vx, shared_vy = state[VX] + dvx, state[VY] + dvy
    _fuse_step(feature, span, tuning, work)
    xx, xy, yy = feature.offset_information
    x, y = drawn_x + feature.offset[0], drawn_y + feature.offset[1]
    fuse(feature, types.int64(X), x, y, xx, xy, yy, work)

    feature.straying[0] += state[X] - drawn_x - dx
    feature.straying[1] += state[Y] - drawn_y - dy

    # A template is smoother than the scene, so its steps come out too long, by this gain.
    dx, dy = span * state[VX], span * state[VY]
    excess = (feature.step[0] - feature.step_gain * dx) * dx + (
        feature.step[1] - feature.step_gain * dy
    ) * dy
    gain = feature.step_gain + excess / (dx * dx + dy * dy + tuning.step_gain_memory)
    feature.step_gain = min(max(gain, _LEAST_GAIN), _MOST_GAIN)

    du, dv = to_patch(feature, span * state[VX], span * state[VY])
    offset_u, offset_v = to_patch(feature, state[X] - drawn_x, state[Y] - drawn_y)
    if feature.is_studied and offset_u**2 + offset_v**2 < 1:
        learn(template, seen, du, dv, offset_u, offset_v, work)
        is_young = template.step_moments[0] + template.step_moments[2] < YOUNG_TEMPLATE
        relax(template, 2 if is_young else 1, work)
    for axis in range(2):
        u, v = warp[0, axis], warp[1, axis]
        warp[0, axis] -= error[0, 0] * u + error[0, 1] * v
        warp[1, axis] -= error[1, 0] * u + error[1, 1] * v
        change = state[VX + axis] - (shared_vy if axis else shared_vx)
        change -= feature.acceleration[axis] * span
        feature.acceleration[axis] += change / (tuning.acceleration_memory + span)
    feature.travel += span * speed(feature)


@step
def _is_sound(feature: Record, tuning: Record, work: Record) -> bool:
    covariance, structure, core = feature.covariance, feature.structure, feature.core_match
    if not (_is_in_view(feature, _EDGE_MARGIN, work) and speed(feature) < _FASTEST):
        return False
    if feature.is_given:  # no other point can stand in for it, so it is kept while there is hope
        return feature.match >= tuning.least_match / 2
    # Doubt grows at a sudden stop too, so it counts only once events have had their say.
    deviation = math.sqrt(max(covariance[X, X], covariance[Y, Y]))
    is_tentative = feature.status == TENTATIVE
    least = tuning.confirming_cornerness if is_tentative else tuning.least_cornerness
    is_sure = deviation <= tuning.largest_deviation or feature.correlation < tuning.least_match
    if not (is_sure and feature.match >= tuning.least_match):
        return False
    if feature.travel < tuning.confirming_travel:
        return True
    is_corner = cornerness(structure[0], structure[1], structure[2]) >= least
    return is_corner and core[0] >= tuning.least_core_match * math.sqrt(core[1] * core[2])


@float_step
def _show_offsets(features: Features) -> None:
    """Offer the offsets to ``fit_motion``, each with the doubt about its own prediction added."""
    for index in range(len(features)):
        feature = features[index]
        xx, xy, yy = feature.offset_information
        doubt = (feature.covariance[X, X] + feature.covariance[Y, Y]) / 2
        determinant = xx * yy - xy * xy
        scale = 1 / (1 + doubt * (xx + yy) + doubt * doubt * determinant)
        feature.shown[0], feature.shown[1] = feature.offset[0], feature.offset[1]
        feature.shown_information[0] = scale * (xx + doubt * determinant)
        feature.shown_information[1] = scale * xy
        feature.shown_information[2] = scale * (yy + doubt * determinant)


@kernel(FEATURES, types.float64, WORKSPACE)
def correct_after_gap(features: Features, seconds: float, workspace: Workspace) -> None:
    """Correct the shared motion by offsets that may be large, and of which many may be wrong."""
    _show_offsets(features)
    shift_to_fit(features, 5.0, types.int64(8), 1.5 / seconds, 0.0, workspace[0])


@kernel(FEATURES, TEMPLATES, types.float64, types.boolean, WORKSPACE)
def correct(
    features: Features, templates: Templates, span: float, is_smooth: bool, workspace: Workspace
) -> tuple[int, float, float, bool, int]:
    """Correct the shared motion and then each feature's own. ``is_smooth`` says that no gap or jolt
    came before this slice.

    Returns how many features live on, their root mean square speed, their mean correlation, whether
    they are enough to show the shared motion, and for how many slices that has been steady.
    """
    work, tuning, seconds = workspace[0], workspace[0].tuning, workspace[0].shared.seconds
    error, gain = tuning.shared_error, tuning.shared_velocity_gain
    acceleration_gain = tuning.shared_acceleration_gain
    if work.shared.trusts_gyro:
        error, gain = tuning.shared_error_with_gyro, tuning.shared_velocity_gain_with_gyro
        acceleration_gain = tuning.shared_acceleration_gain_with_gyro
    _show_offsets(features)
    shift_to_fit(features, error, types.int64(2), gain / seconds, acceleration_gain / seconds, work)
    alive, energy, correlation = 0, 0.0, 0.0
    for index in range(len(features)):
        feature = features[index]
        if feature.status == FREE:
            continue
        if feature.is_resting:
            feature.state[VX] = feature.state[VY] = 0
            feature.acceleration[0] = feature.acceleration[1] = 0
            if feature.covariance[VX, VX] < _WAKING_VARIANCE:
                loosen(feature, 0.0, _WAKING_VARIANCE, 0.0)
        else:
            _correct(feature, templates[index], templates[feature.seen_in].seen, span, work)
        if not _is_sound(feature, tuning, work) or (
            feature.is_resting and feature.status == TENTATIVE
        ):
            feature.status = FREE
            continue
        # Noise can pass for a moving corner once, but it does not go on as predicted.
        is_borne_out = feature.correlation >= tuning.confirming_correlation
        if (
            feature.status == TENTATIVE
            and feature.travel >= tuning.confirming_travel
            and is_borne_out
        ):
            feature.status, feature.id = CONFIRMED, work.counters.next_id
            work.counters.next_id += 1
        alive, energy = alive + 1, energy + speed(feature) ** 2
        correlation += feature.correlation
        variance = feature.covariance[VX, VX] + feature.covariance[VY, VY]
        variance += (_FLOW_SCATTER * speed(feature)) ** 2 + 4
        feature.shown[0], feature.shown[1] = feature.state[VX], feature.state[VY]
        feature.shown_information[0] = feature.shown_information[2] = 1 / variance
        feature.shown_information[1] = 0
    pace, correlation = math.sqrt(energy / max(alive, 1)), correlation / max(alive, 1)
    refit(features, pace, work)
    knows_flow = alive >= FEWEST_FOR_FLOW
    if knows_flow and is_smooth:
        hold_to_scene(features, work)
        alive -= end_strays(features, work)
    steady_slices = note_heading(work)
    work.counters.slices += 1
    return alive, pace, correlation, knows_flow, steady_slices if knows_flow else KEPT
