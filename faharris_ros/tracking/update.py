"""One step of a feature: predict, measure against the template, and learn."""

import math

from faharris_ros.jit.kernel import float_step, step
from faharris_ros.jit.records import Record
from faharris_ros.tracking import tuning
from faharris_ros.tracking.kalman import advance, fuse
from faharris_ros.tracking.patch import axes, cornerness, draw, weigh
from faharris_ros.tracking.state import ANGLE, AREA, BUFFER, STATES, VX, VY, Tracks, X, Y
from faharris_ros.tracking.template import alignment, gradient_moments, learn

_EDGE_MARGIN = 3


@step
def speed(feature: Record) -> float:
    return math.hypot(feature.state[VX], feature.state[VY])


@step
def schedule(feature: Record, now: float) -> None:
    feature.time, feature.count = now, 0
    feature.due = now + min(tuning.LONGEST_WAIT, 1.3 * tuning.STEP / (speed(feature) + 1e-9))


@step
def quota_for(events: int, distance: float) -> float:
    return min(max(events * tuning.STEP / distance, tuning.FEWEST_EVENTS), BUFFER)


@step
def _loosen(feature: Record, span: float) -> None:
    """Expect the acceleration to last, and add the process noise."""
    ax, ay, travel = feature.acceleration[0], feature.acceleration[1], span * speed(feature)
    feature.state[VX] += tuning.ACCELERATION_TRUST * ax * span
    feature.state[VY] += tuning.ACCELERATION_TRUST * ay * span
    unrest = tuning.VELOCITY_NOISE + tuning.VELOCITY_NOISE_BY_SPEED * speed(feature) ** 3
    unrest += tuning.VELOCITY_NOISE_BY_ACCELERATION * (ax * ax + ay * ay)
    for position, velocity in ((X, VX), (Y, VY)):
        feature.covariance[position, position] += tuning.POSITION_NOISE * travel
        feature.covariance[velocity, velocity] += unrest * span
    feature.covariance[ANGLE, ANGLE] += tuning.ANGLE_NOISE * travel


@step
def _measure_velocity(
    feature: Record, template: Record, span: float, shared: Record
) -> tuple[float, float]:
    """The number and signs of the events tell the step, even at a reversal or a stop.

    Returns the variance of a pixel's sum, and the correlation of the events with the template.
    """
    xx, xy, yy, x_seen, y_seen, energy = gradient_moments(template, feature, shared)
    floor = 1e-3 * (xx + yy) + 1e-9
    xx, yy = xx + floor, yy + floor
    determinant = xx * yy - xy * xy
    dx, dy = (yy * x_seen - xy * y_seen) / determinant, (xx * y_seen - xy * x_seen) / determinant
    explained = max(dx * x_seen + dy * y_seen, 0.0)
    residual = max(energy - explained, 0.0) + tuning.NOISE_MEMORY * feature.noise + 1e-3
    feature.noise += 0.1 * (residual - feature.noise)
    variance = residual / (AREA / 4)

    spread = variance / tuning.AMPLITUDE_WEIGHT / determinant
    steps = dx * dx + dy * dy + (span * speed(feature)) ** 2
    model_error = tuning.AMPLITUDE_ERROR**2 * steps / 2 + 1e-4
    var_x, var_y, cross = spread * yy + model_error, spread * xx + model_error, -spread * xy
    error_x, error_y = dx / span - feature.state[VX], dy / span - feature.state[VY]
    equations = shared.information
    equations[0, 0], equations[0, 1], equations[1, 1] = var_y, -cross, var_x
    equations[0, 3], equations[1, 3] = (
        var_y * error_x - cross * error_y,
        var_x * error_y - cross * error_x,
    )
    fuse(feature, VX, 2, span * span / (var_x * var_y - cross * cross), shared)
    return variance, math.sqrt(explained / (energy + 1e-9))


@float_step
def update(tracks: Tracks, index: int, now: float) -> None:
    feature, template, shared = tracks.features[index], tracks.templates[index], tracks.shared
    state, events = feature.state, tracks.waiting[index, : feature.count]
    span = max(now - feature.time, 1e-6)
    middle, old_vx, old_vy = now - span / 2, state[VX], state[VY]

    _loosen(feature, span)
    advance(feature, span / 2, shared)
    for i in range(STATES):
        shared.vectors[0, i] = state[i]  # where the measurements are taken
    draw(events, feature, middle, shared.seen, shared.spare)
    weigh(feature, tracks.width, tracks.height, shared.weight)
    variance, correlation = _measure_velocity(feature, template, span, shared)
    structure = alignment(feature, span * state[VX], span * state[VY], shared, shared.information)
    fuse(feature, X, 3, tuning.ALIGNMENT_WEIGHT / variance, shared)

    cos, sin = axes(feature)
    du, dv = span * (cos * state[VX] + sin * state[VY]), span * (cos * state[VY] - sin * state[VX])
    draw(events, feature, middle, shared.seen, shared.spare)
    learn(template, shared.seen, du, dv, int(tuning.TEMPLATE_SWEEPS), shared.spare)
    advance(feature, span / 2, shared)

    distance = span * speed(feature)
    feature.travel += distance
    feature.match += (correlation - feature.match) * min(1.0, distance / tuning.MATCH_MEMORY)
    for i, part in enumerate(structure):
        feature.structure[i] = (
            feature.structure[i] * math.exp(-distance / tuning.CORNERNESS_MEMORY) + part
        )
    for i, change in enumerate((state[VX] - old_vx, state[VY] - old_vy)):
        feature.acceleration[i] += (change - feature.acceleration[i] * span) / (
            tuning.ACCELERATION_MEMORY + span
        )
    if distance > 0.3:
        feature.quota += 0.2 * (quota_for(feature.count, distance) - feature.quota)
    schedule(feature, max(now, feature.time))


@step
def is_sound(feature: Record, least_cornerness: float, tracks: Tracks) -> bool:
    """Every comparison is false for NaN."""
    x, y, covariance, structure = (
        feature.state[X],
        feature.state[Y],
        feature.covariance,
        feature.structure,
    )
    is_young = feature.travel < tuning.CONFIRMING_TRAVEL
    return (
        _EDGE_MARGIN <= x <= tracks.width - 1 - _EDGE_MARGIN
        and _EDGE_MARGIN <= y <= tracks.height - 1 - _EDGE_MARGIN
        and 0.5 < feature.scale < 2
        and feature.match >= tuning.LEAST_MATCH
        and max(covariance[X, X], covariance[Y, Y]) <= tuning.LARGEST_DEVIATION**2
        and (is_young or cornerness(structure[0], structure[1], structure[2]) >= least_cornerness)
    )
