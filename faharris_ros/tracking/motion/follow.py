"""Carries each feature from one slice to the next: predict, correct, learn, and judge."""

import math

from numba import types

from faharris_ros.jit.kernel import float_step, kernel, reads, step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.appearance.patch import area_of, cornerness, to_image, to_patch
from faharris_ros.tracking.appearance.template import YOUNG_TEMPLATE, learn, relax
from faharris_ros.tracking.motion.flow import FLOW_TABLE, flow_at, look_up_flow, parallax_at
from faharris_ros.tracking.motion.kalman import advance, fuse, loosen
from faharris_ros.tracking.motion.movers import count_both
from faharris_ros.tracking.motion.rigidity import end_strays, hold_to_scene
from faharris_ros.tracking.motion.shared_motion import (
    belief,
    fit_shift,
    note_heading,
    predict_shared,
    refit,
    take_shift,
)
from faharris_ros.tracking.motion.surface import surface_at
from faharris_ros.tracking.state import (
    CONFIRMED,
    FEATURES,
    FORWARD,
    FREE,
    FURTHEST,
    KEPT,
    MOTIONS,
    NEAREST,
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
_EDGE_MARGIN = 3
_SLANT_PERIOD = 16  # slices
_DRIVING = 0.15  # depths a second: at a slower approach, the slant hardly matters
_FASTEST = 1e5  # pixels a second
_SURPRISE = 3.0  # standard deviations
# Shrunk by more than this factor of its area, a template no longer fits its window.
_MOST_SHRINKING = 4
# Nor beyond this root of the sum of its two squared stretches. That rises with each second of a
# feature's age, as the warp then has had time to be learnt.
_FIRST_STRETCH, _STRETCH_RATE, _MOST_STRETCH = 2.1, 1.7, 4.0
_PEAK_MEMORY = 0.5  # seconds
_PEAK_SHAKE = 1.5  # times the root mean square of a vibration's speed
_WINDOW_VARIANCE = 38.0  # pixels squared, along each axis
_LEAST_GAIN, _MOST_GAIN = 0.7, 1.6  # of a feature's steps
_WAKING_VARIANCE = 100.0  # of a resting feature's velocity, as it may leave at any speed
_LEAST_VARIANCE = 4.0  # of a velocity about the shared flow


@step
def speed(feature: Record) -> float:
    return math.sqrt(feature.state[VX] ** 2 + feature.state[VY] ** 2)


@step
def _is_in_view(feature: Record, margin: float, work: Record) -> bool:
    """Every comparison is false for NaN."""
    if not 0 < area_of(feature) < _MOST_SHRINKING:
        return False
    warp, area = feature.warp, area_of(feature)
    squares = warp[0, 0] ** 2 + warp[0, 1] ** 2 + warp[1, 0] ** 2 + warp[1, 1] ** 2
    if squares > (min(_FIRST_STRETCH + _STRETCH_RATE * feature.age, _MOST_STRETCH) * area) ** 2:
        return False
    x, y = feature.state[X], feature.state[Y]
    return margin <= x <= work.width - 1 - margin and margin <= y <= work.height - 1 - margin


@step
def _bulge(
    feature: Record, seconds: float, jacobian: tuple[float, float, float, float], work: Record
) -> None:
    """The nearer half of a slanted patch grows more than the further, which no warp shows."""
    (xx, xy, yx, yy), warp, area = jacobian, feature.warp, area_of(feature)
    u = (warp[1, 1] * feature.slant[0] - warp[1, 0] * feature.slant[1]) / area
    v = (warp[0, 0] * feature.slant[1] - warp[0, 1] * feature.slant[0]) / area
    x, y = to_image(feature, u, v)
    rate = _WINDOW_VARIANCE * work.shared.motion[FORWARD]
    bulge_x, bulge_y = feature.bulge[0], feature.bulge[1]
    feature.bulge[0] += seconds * (rate * x + xx * bulge_x + xy * bulge_y)
    feature.bulge[1] += seconds * (rate * y + yx * bulge_x + yy * bulge_y)


@kernel(FEATURES, FLOW_TABLE, types.float64, reads(types.float64, 2), WORKSPACE)
def predict(
    features: Features, table: Floats, seconds: float, felt: Floats, workspace: Workspace
) -> None:
    """Move on by each feature's velocity and by the change of the shared motion, which also deforms
    the patch."""
    work, tuning = workspace[0], workspace[0].tuning
    predict_shared(seconds, felt, work)
    is_driving = abs(work.shared.motion[FORWARD]) > _DRIVING
    motion, shift, boost = work.shared.mean_motion, work.shared.shift, work.shared.boost
    for index in range(len(features)):
        feature = features[index]
        if feature.status == FREE:
            continue
        state, warp = feature.state, feature.warp
        approach = 0.0  # the rate at which its nearness grows, relatively
        if feature.suspicion == 0:
            nearness = feature.nearness / work.shared.mean_nearness
            approach = nearness * work.shared.motion[FORWARD]
            feature.nearness = min(max(nearness * (1 + approach * seconds), FURTHEST), NEAREST)
            if (index + work.counters.slices) % _SLANT_PERIOD == 0 and is_driving:
                surface = surface_at(features, state[X], state[Y], work)
                feature.slant[0], feature.slant[1] = surface[1], surface[2]
        xx, xy, yx, yy = look_up_flow(feature, table, motion, work)
        feature.age += seconds
        if not feature.is_resting:
            for row in range(2):
                by_x, by_y = warp[row, 0], warp[row, 1]
                warp[row, 0] -= seconds * (by_x * xx + by_y * yx)
                warp[row, 1] -= seconds * (by_x * xy + by_y * yy)
            _bulge(feature, seconds, (xx, xy, yx, yy), work)
            ax, ay, pace = feature.acceleration[0], feature.acceleration[1], speed(feature)
            pace = max(pace - _PEAK_SHAKE * work.shared.shake_speed, 0.0)
            unrest = tuning.velocity_noise + tuning.velocity_noise_by_speed * pace**3
            unrest += tuning.velocity_noise_by_acceleration * (ax * ax + ay * ay)
            advance(feature, seconds, unrest * seconds, tuning.position_noise * pace * seconds)
            # It also moves to where the flow is another.
            ax, ay = xx * state[VX] + xy * state[VY], yx * state[VX] + yy * state[VY]
            parallax_x, parallax_y = parallax_at(feature, work.shared.motion)
            ax += approach * feature.nearness * parallax_x
            ay += approach * feature.nearness * parallax_y
            (dx, dy), (dvx, dvy) = flow_at(feature, shift), flow_at(feature, boost)
            state[X] += dx + ax * seconds * seconds / 2
            state[Y] += dy + ay * seconds * seconds / 2
            state[VX] += dvx + ax * seconds
            state[VY] += dvy + ay * seconds
        if not _is_in_view(feature, 0.0, work):
            feature.status = FREE
    work.shared.mean_nearness = 1


@float_step
def _fuse_step(feature: Record, span: float, tuning: Record, work: Record) -> None:
    """The number and signs of the events tell the velocity, even at a reversal or a stop."""
    xx, xy, yy = feature.step_information
    dx, dy = feature.step[0] / feature.step_gain, feature.step[1] / feature.step_gain
    state = feature.state
    steps = dx * dx + dy * dy + (span * speed(feature)) ** 2
    model_error = tuning.amplitude_error**2 * steps / 2 + 1e-4
    model_error += work.shared.shake**2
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

    feature.nudge[0], feature.nudge[1] = state[X] - drawn_x - dx, state[Y] - drawn_y - dy
    feature.straying[0] += feature.nudge[0]
    feature.straying[1] += feature.nudge[1]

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


@float_step
def _damp_shift(features: Features, share: float, work: Record) -> None:
    """What is not taken of the shared shift is an error in every feature's offset."""
    for index in range(len(features)):
        x, y = flow_at(features[index], work.shared.shift)
        features[index].offset[0] -= (1 - share) * x
        features[index].offset[1] -= (1 - share) * y
    for i in range(MOTIONS):
        work.shared.shift[i] *= share


@float_step
def _show_velocity(feature: Record, work: Record) -> None:
    """Offer it to ``fit_motion``. Along its parallax, it says as much of its depth."""
    tuning = work.tuning
    variance = feature.covariance[VX, VX] + feature.covariance[VY, VY]
    variance += (tuning.flow_scatter * speed(feature)) ** 2 + _LEAST_VARIANCE
    x, y = parallax_at(feature, work.shared.motion)
    error = tuning.depth_error + tuning.first_depth_error / (1 + feature.age / tuning.voting_age)
    error *= max(feature.nearness, 1.0)
    x, y = error * x, error * y
    discount = 1 / (variance + x * x + y * y)
    feature.shown[0], feature.shown[1] = feature.state[VX], feature.state[VY]
    feature.shown_information[0] = (1 - discount * x * x) / variance
    feature.shown_information[1] = -discount * x * y / variance
    feature.shown_information[2] = (1 - discount * y * y) / variance


@kernel(FEATURES, types.float64, WORKSPACE)
def correct_after_gap(features: Features, seconds: float, workspace: Workspace) -> None:
    """Correct the shared motion by offsets that may be large, and of which many may be wrong."""
    _show_offsets(features)
    fit_shift(features, 5.0, types.int64(8), workspace[0])
    take_shift(1.5 / seconds, 0.0, workspace[0])


@kernel(FEATURES, TEMPLATES, types.float64, types.boolean, WORKSPACE)
def correct(
    features: Features, templates: Templates, span: float, is_smooth: bool, workspace: Workspace
) -> tuple[int, int, float, float, bool, int]:
    """Correct the shared motion and then each feature's own. ``is_smooth`` says that no gap or jolt
    came before this slice.

    Returns how many features and markers live on, the features' root mean square speed and mean
    correlation, whether they are enough to show the shared motion, and for how many slices that has
    been steady.
    """
    work, tuning, seconds = workspace[0], workspace[0].tuning, workspace[0].shared.seconds
    error, gain = tuning.shared_error, tuning.shared_velocity_gain
    acceleration_gain = tuning.shared_acceleration_gain
    if work.shared.trusts_gyro:
        error, gain = tuning.shared_error_with_gyro, tuning.shared_velocity_gain_with_gyro
        acceleration_gain = tuning.shared_acceleration_gain_with_gyro
    _show_offsets(features)
    fit_shift(features, error, types.int64(2), work)
    share = belief(work)
    if share < 1:
        _damp_shift(features, share, work)
    take_shift(share * gain / seconds, share * acceleration_gain / seconds, work)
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
        is_stillborn = feature.is_resting and feature.status == TENTATIVE and not feature.suspicion
        if is_stillborn or not _is_sound(feature, tuning, work):
            feature.status = FREE
        if feature.status == FREE or feature.suspicion > 0:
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
        _show_velocity(feature, work)
    pace, correlation = math.sqrt(energy / max(alive, 1)), correlation / max(alive, 1)
    work.shared.peak_speed = max(pace, work.shared.peak_speed * math.exp(-seconds / _PEAK_MEMORY))
    refit(features, pace, work)
    knows_flow = alive >= FEWEST_FOR_FLOW
    if knows_flow and is_smooth:
        hold_to_scene(features, work)
        end_strays(features, work)
    alive, markers = count_both(features)
    steady_slices = note_heading(work)
    work.counters.slices += 1
    return alive, markers, pace, correlation, knows_flow, steady_slices if knows_flow else KEPT
