"""Holds each feature against a rigid scene: learns its depth, and ends it if no depth fits."""

import math

from numba import int64

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.motion.flow import flow_at
from faharris_ros.tracking.motion.kalman import fuse
from faharris_ros.tracking.motion.shared_motion import shift_to_fit
from faharris_ros.tracking.state import FREE, MOTIONS, ROTATIONS, VX, VY, Features

_NEAREST, _FURTHEST = 5.0, 0.1  # as inverse depths, relative to the scene's
_STRAYING_VARIANCE = 0.1  # pixels squared
_FEWEST_WITNESSES = 12


@float_step
def hold_to_scene(features: Features, work: Record) -> None:
    """Learn each depth, draw each velocity towards the flow, and offer what is left to the fit."""
    tuning, motion, seconds = work.tuning, work.shared.motion, work.shared.seconds
    depth_kept = math.exp(-seconds / tuning.nearness_memory)
    straying_kept = math.exp(-seconds / tuning.straying_memory)
    for index in range(len(features)):
        feature = features[index]
        feature.shown_information[0] = 0
        if feature.status == FREE or feature.is_resting:
            continue
        flow_x, flow_y = flow_at(feature, motion)
        parallax_x = parallax_y = 0.0  # the flow for each unit of nearness
        for i in range(ROTATIONS, MOTIONS):
            parallax_x += feature.flow_basis[0, i] * motion[i] / feature.nearness
            parallax_y += feature.flow_basis[1, i] * motion[i] / feature.nearness
        miss_x, miss_y = feature.state[VX] - flow_x, feature.state[VY] - flow_y
        feature.nearness_information *= depth_kept
        feature.nearness_information += seconds * (parallax_x**2 + parallax_y**2)
        change = seconds * (parallax_x * miss_x + parallax_y * miss_y)
        change /= feature.nearness_information + tuning.nearness_prior
        feature.nearness = min(max(feature.nearness + change, _FURTHEST), _NEAREST)
        miss_x, miss_y = miss_x - change * parallax_x, miss_y - change * parallax_y

        # Along the parallax, a depth that is still being learnt explains a miss.
        along = (parallax_x * miss_x + parallax_y * miss_y) / (parallax_x**2 + parallax_y**2 + 1)
        x = feature.straying[0] * straying_kept + seconds * (miss_x - along * parallax_x)
        y = feature.straying[1] * straying_kept + seconds * (miss_y - along * parallax_y)
        feature.straying[0], feature.straying[1] = x, y
        feature.shown[0], feature.shown[1] = x, y
        feature.shown_information[0] = feature.shown_information[2] = 1 / _STRAYING_VARIANCE

        variance = tuning.rigid_error**2 * (flow_x**2 + flow_y**2 + 100) + miss_x**2 + miss_y**2
        x, y = feature.state[VX] - miss_x, feature.state[VY] - miss_y
        fuse(feature, int64(VX), x, y, 1 / variance, 0.0, 1 / variance, work)


@float_step
def end_strays(features: Features, work: Record) -> int:
    """What all features have strayed alike is the camera's motion. Returns how many it ended."""
    shift_to_fit(features, 1.0, int64(1), 0.0, 0.0, work)
    tuning, shared = work.tuning, work.shared.shift
    count, total = 0, 0.0
    for index in range(len(features)):
        feature = features[index]
        if feature.status != FREE and not feature.is_resting:
            x, y = flow_at(feature, shared)
            x, y = feature.straying[0] - x, feature.straying[1] - y
            feature.straying[0], feature.straying[1] = x, y
            count, total = count + 1, total + math.sqrt(x * x + y * y)
    if count < _FEWEST_WITNESSES:
        return 0
    ended, limit = 0, max(tuning.largest_straying, tuning.usual_straying * total / max(count, 1))
    for index in range(len(features)):
        feature = features[index]
        strays = feature.straying[0] ** 2 + feature.straying[1] ** 2 > limit**2
        if strays and feature.status != FREE and not (feature.is_given or feature.is_resting):
            feature.status, ended = FREE, ended + 1
    return ended
