"""Features on things that move by themselves. They are followed, to mark where those things are,
but are neither reported nor asked how the camera moves."""

from __future__ import annotations

import math

from numba import boolean, int64, types

from faharris_ros.jit.kernel import float_step, kernel, step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.motion.flow import fit_motion, flow_at, parallax_at
from faharris_ros.tracking.state import (
    FEATURES,
    FREE,
    FURTHEST,
    MOTIONS,
    ROTATIONS,
    TENTATIVE,
    VX,
    VY,
    WORKSPACE,
    Features,
    Workspace,
    X,
    Y,
)

# Suspicion is the time in seconds for which a marker must move with the scene to join it.
FIRST_SUSPICION, STRAY_SUSPICION, _SURE_SUSPICION, _MOST_SUSPICION = 0.15, 0.3, 0.3, 0.8
_SUSPICION_GAIN = 3.0
FEW_MARKERS = 7  # more may be on an object that gives most of the events
_LONGEST_ALONE = 0.15  # seconds: what has no companion by then is a flaw, and no object
COMPANY = 2.2  # spacings, within which markers may be on one object
_COVERED = 0.45  # spacings from a marker, within which a feature of the scene is being covered
_ALIKE, _LEAST_DIFFERENCE = 0.3, 5.0  # of two velocities: relatively, and in pixels a second
_ACROSS, _LEAST_ACROSS = 0.08, 3.0  # the same, for a miss of the flow that no depth explains
_NEAR_FLOW = 0.2  # of that speed: a smaller difference from the flow is no sign of a mover
_NEAREST_TO_JOIN = 4.0  # a mover may pass for a still thing that is much nearer than the rest
_FLOW_ERROR = 0.06  # of the scene's speed, which adds to that


@step
def is_marker(feature: Record) -> bool:
    return feature.status != FREE and feature.suspicion > 0


@step
def marks_mover(feature: Record) -> bool:
    return feature.status != FREE and feature.suspicion >= _SURE_SUSPICION and feature.has_company


@step
def squared_distance(feature: Record, x: float, y: float) -> float:
    return (feature.state[X] - x) ** 2 + (feature.state[Y] - y) ** 2


@step
def squared_difference(feature: Record, vx: float, vy: float) -> float:
    return (feature.state[VX] - vx) ** 2 + (feature.state[VY] - vy) ** 2


@step
def moves_at(feature: Record, vx: float, vy: float) -> bool:
    tolerance = _LEAST_DIFFERENCE + _ALIKE * math.sqrt(vx * vx + vy * vy)
    return squared_difference(feature, vx, vy) < tolerance * tolerance


@step
def count_both(features: Features) -> tuple[int, int]:
    alive = markers = 0
    for index in range(len(features)):
        if is_marker(features[index]):
            markers += 1
        elif features[index].status != FREE:
            alive += 1
    return alive, markers


@step
def moves_at_flow(feature: Record, work: Record) -> bool:
    flow_x, flow_y = flow_at(feature, work.shared.motion)
    is_near = (
        squared_difference(feature, flow_x, flow_y) < (_NEAR_FLOW * work.shared.peak_speed) ** 2
    )
    return is_near or moves_at(feature, flow_x, flow_y)


@float_step
def follows_marker(feature: Record, marker: Record, work: Record) -> bool:
    """Rather than the scene. Beside a known mover, being very near is no excuse."""
    vx, vy = marker.state[VX], marker.state[VY]
    flow_x, flow_y = flow_at(feature, work.shared.motion)
    if marks_mover(marker) and feature.nearness > 1:
        parallax_x, parallax_y = parallax_at(feature, work.shared.motion)
        flow_x -= (feature.nearness - 1) * parallax_x
        flow_y -= (feature.nearness - 1) * parallax_y
    is_closer = squared_difference(feature, vx, vy) < squared_difference(feature, flow_x, flow_y)
    return is_closer and moves_at(feature, vx, vy)


@step
def mark(feature: Record, suspicion: float) -> None:
    """Its track ends here."""
    feature.status, feature.suspicion, feature.alone = TENTATIVE, suspicion, 0.0
    for i in range(ROTATIONS, MOTIONS):  # the scene's depth says nothing of its own
        feature.flow_basis[0, i] /= feature.nearness
        feature.flow_basis[1, i] /= feature.nearness
    feature.nearness, feature.slant[0], feature.slant[1] = 1, 0, 0


@float_step
def _nearness_in_scene(feature: Record, work: Record) -> float:
    """At which a still point would move as this one does; 0 if there is none."""
    flow_x, flow_y = flow_at(feature, work.shared.motion)
    parallax_x, parallax_y = parallax_at(feature, work.shared.motion)
    miss_x, miss_y = feature.state[VX] - flow_x, feature.state[VY] - flow_y
    change = (parallax_x * miss_x + parallax_y * miss_y) / (parallax_x**2 + parallax_y**2 + 1)
    nearness = min(max(feature.nearness + change, FURTHEST), _NEAREST_TO_JOIN)
    change = nearness - feature.nearness
    miss = math.hypot(miss_x - change * parallax_x, miss_y - change * parallax_y)
    tolerance = _LEAST_ACROSS + _ACROSS * math.hypot(feature.state[VX], feature.state[VY])
    tolerance += _FLOW_ERROR * work.shared.peak_speed
    return nearness if miss < tolerance else 0.0


@step
def _join_scene(feature: Record, nearness: float) -> None:
    feature.suspicion, feature.nearness, feature.nearness_information = 0.0, nearness, 0.0
    feature.straying[0] = feature.straying[1] = 0


@float_step
def _meet_neighbours(features: Features, index: int, work: Record) -> None:
    """A marker finds company, makes way for one that is too near, and ends what its mover
    covers or carries."""
    marker, spacing, has_company = features[index], work.marker_spacing, False
    vx, vy = marker.state[VX], marker.state[VY]
    is_covering = marks_mover(marker) and not moves_at_flow(marker, work)
    for other in range(len(features)):
        feature = features[other]
        distance = squared_distance(feature, marker.state[X], marker.state[Y])
        if feature.status == FREE or other == index or distance > (COMPANY * spacing) ** 2:
            continue
        if feature.suspicion > 0:
            has_company = has_company or moves_at(feature, vx, vy)
            if distance < (_COVERED * spacing) ** 2 and other < index:
                marker.status = FREE
        elif is_covering and not feature.is_given:
            is_on_it = distance < spacing**2 and follows_marker(feature, marker, work)
            if is_on_it or distance < (_COVERED * spacing) ** 2:
                feature.status = FREE
    marker.has_company = has_company


@kernel(FEATURES, WORKSPACE)
def review_markers(features: Features, workspace: Workspace) -> tuple[int, int]:
    """After each slice. Returns the numbers of the scene's features and of the markers."""
    work, seconds = workspace[0], workspace[0].shared.seconds
    for index in range(len(features)):
        marker = features[index]
        if not is_marker(marker):
            continue
        _meet_neighbours(features, index, work)
        marker.alone = 0.0 if marker.has_company else marker.alone + seconds
        nearness = _nearness_in_scene(marker, work)
        if nearness == 0:
            marker.suspicion = min(marker.suspicion + _SUSPICION_GAIN * seconds, _MOST_SUSPICION)
        elif marker.suspicion > seconds:
            marker.suspicion -= seconds
        else:
            _join_scene(marker, nearness)
        if marker.suspicion > 0 and marker.alone > _LONGEST_ALONE:
            marker.status = FREE
    return count_both(features)


@kernel(FEATURES, types.float64, types.boolean, WORKSPACE)
def change_sides(
    features: Features, speed: float, is_at_rest: bool, workspace: Workspace
) -> tuple[int, int]:
    """The scene's features become markers. The markers become the scene, unless the camera rests.

    Returns as ``review_markers``.
    """
    work, markers = workspace[0], 0
    for index in range(len(features)):
        feature = features[index]
        feature.shown_information[0] = 0
        if is_marker(feature) and not is_at_rest:
            _join_scene(feature, 1.0)
            feature.shown[0], feature.shown[1] = feature.state[VX], feature.state[VY]
            feature.shown_information[0] = feature.shown_information[2] = 1 / _LEAST_DIFFERENCE**2
            feature.shown_information[1] = 0
        elif feature.status != FREE and not feature.is_given:
            mark(feature, _MOST_SUSPICION)
            feature.has_company = True
            for other in range(index):
                distance = squared_distance(features[other], feature.state[X], feature.state[Y])
                if is_marker(features[other]) and distance < work.marker_spacing**2:
                    feature.status = FREE
            if markers == work.most_markers:
                feature.status = FREE
            if feature.status != FREE:
                markers += 1
    for i in range(MOTIONS):
        work.shared.acceleration[i] = 0
    fit_motion(features, speed, boolean(True), int64(8), work.shared.motion, work)
    return count_both(features)
