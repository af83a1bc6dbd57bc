"""Holds each feature against a rigid scene: learns its depth, and ends it if no depth fits."""

import math

from numba import int64

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.motion.flow import flow_at, parallax_at
from faharris_ros.tracking.motion.kalman import fuse
from faharris_ros.tracking.motion.movers import STRAY_SUSPICION, count_both, mark
from faharris_ros.tracking.motion.shared_motion import fit_shift, take_shift
from faharris_ros.tracking.state import FREE, FURTHEST, NEAREST, VX, VY, Features

_STRAYING_VARIANCE = 0.1  # pixels squared
_LEAST_STRAYING = 0.05  # pixels: less counts as this much in the geometric mean
_FEWEST_WITNESSES = 12
_SLOW_PIXELS = 0.002  # seconds of latency: below this, all features are alike enough
_LAG_WEIGHT = 1.25  # a tenth of a second over twice the variance of a position
_SCALE_MEMORY = 0.5  # seconds, in which the geometric mean of the nearness returns to 1


@float_step
def _learn_lag(feature: Record, miss_x: float, miss_y: float, work: Record) -> None:
    """Dark pixels are slower than bright ones, and fall behind as the image speeds up."""
    tuning, seconds = work.tuning, work.shared.seconds
    dvx, dvy = flow_at(feature, work.shared.gyro_change)
    x = feature.nudge[0] + seconds * miss_x + feature.lag * dvx
    y = feature.nudge[1] + seconds * miss_y + feature.lag * dvy
    weight = _LAG_WEIGHT / seconds
    feature.lag_information += weight * (dvx * dvx + dvy * dvy)
    prior = 1 / (tuning.lag_scatter * work.shared.latency) ** 2
    feature.lag -= weight * (dvx * x + dvy * y) / (feature.lag_information + prior)
    feature.lag = min(max(feature.lag, -work.shared.latency), work.shared.latency)


@float_step
def hold_to_scene(features: Features, work: Record) -> None:
    """Learn each depth, draw each velocity towards the flow, and offer what is left to the fit."""
    tuning, motion, seconds = work.tuning, work.shared.motion, work.shared.seconds
    depth_kept = math.exp(-seconds / tuning.nearness_memory)
    straying_kept = math.exp(-seconds / tuning.straying_memory)
    is_dim = work.shared.latency > _SLOW_PIXELS
    learns_lag = is_dim and work.shared.trusts_gyro != 0 and work.shared.shake == 0
    count, total = 1, 0.0
    for index in range(len(features)):
        feature = features[index]
        if feature.status == FREE or feature.suspicion > 0:
            continue
        count, total = count + 1, total + math.log(feature.nearness)
        feature.shown_information[0] = feature.shown_information[2] = 1 / _STRAYING_VARIANCE
        if feature.is_resting:  # it bears witness that the camera rests too
            feature.shown[0] = feature.shown[1] = 0
            continue
        flow_x, flow_y = flow_at(feature, motion)
        parallax_x, parallax_y = parallax_at(feature, motion)
        parallax = parallax_x**2 + parallax_y**2
        miss_x, miss_y = feature.state[VX] - flow_x, feature.state[VY] - flow_y
        feature.nearness_information *= depth_kept
        feature.nearness_information += seconds * parallax
        change = seconds * (parallax_x * miss_x + parallax_y * miss_y)
        change /= feature.nearness_information + tuning.nearness_prior
        change = min(max(feature.nearness + change, FURTHEST), NEAREST) - feature.nearness
        feature.nearness += change
        miss_x, miss_y = miss_x - change * parallax_x, miss_y - change * parallax_y

        # Along the parallax, a depth that is still being learnt explains some of a miss.
        along = (parallax_x * miss_x + parallax_y * miss_y) / (parallax + 1)
        slack = tuning.nearness_slack * max(feature.nearness, 1.0)
        along = min(max(along, -min(slack, feature.nearness)), slack)
        if learns_lag:
            _learn_lag(feature, miss_x - along * parallax_x, miss_y - along * parallax_y, work)
        x = feature.straying[0] * straying_kept + seconds * (miss_x - along * parallax_x)
        y = feature.straying[1] * straying_kept + seconds * (miss_y - along * parallax_y)
        feature.straying[0], feature.straying[1] = x, y
        feature.shown[0], feature.shown[1] = x, y

        variance = tuning.rigid_error**2 * (flow_x**2 + flow_y**2 + 100) + miss_x**2 + miss_y**2
        x, y = feature.state[VX] - miss_x, feature.state[VY] - miss_y
        fuse(feature, int64(VX), x, y, 1 / variance, 0.0, 1 / variance, work)
    work.shared.mean_nearness = math.exp(total / count * min(seconds / _SCALE_MEMORY, 1.0))


@float_step
def end_strays(features: Features, work: Record) -> None:
    """What all features have strayed alike is the camera's motion."""
    fit_shift(features, 1.0, int64(1), work)
    take_shift(0.0, 0.0, work)
    tuning, shared = work.tuning, work.shared.shift
    count, total = 0, 0.0
    for index in range(len(features)):
        feature = features[index]
        if feature.status == FREE or feature.suspicion > 0:
            continue
        x = y = 0.0
        if not feature.is_resting:
            x, y = flow_at(feature, shared)
            x, y = feature.straying[0] - x, feature.straying[1] - y
            feature.straying[0], feature.straying[1] = x, y
        count, total = count + 1, total + math.log(x * x + y * y + _LEAST_STRAYING**2)
    if count < _FEWEST_WITNESSES:
        return
    limit = max(tuning.largest_straying, tuning.usual_straying * math.exp(total / count / 2))
    markers = count_both(features)[1]
    for index in range(len(features)):
        feature = features[index]
        if feature.status == FREE or feature.suspicion > 0 or feature.is_given:
            continue
        if feature.is_resting or feature.straying[0] ** 2 + feature.straying[1] ** 2 <= limit**2:
            continue
        if feature.match > tuning.marker_match and markers < work.most_markers:
            mark(feature, STRAY_SUSPICION)
            markers += 1
        else:
            feature.status = FREE
