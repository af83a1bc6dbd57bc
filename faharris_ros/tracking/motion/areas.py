"""How much of the image the scene's features cover, and how much the markers do."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numba import types

from faharris_ros.jit.kernel import kernel, step, writes
from faharris_ros.jit.records import Record
from faharris_ros.tracking.motion.flow import flow_at, parallax_at
from faharris_ros.tracking.motion.movers import is_marker, squared_distance
from faharris_ros.tracking.state import (
    CONFIRMED,
    FEATURES,
    VX,
    VY,
    WORKSPACE,
    Features,
    Floats,
    Workspace,
    X,
    Y,
)

_PROBES = 12, 16  # rows and columns
_REACH = 1.2  # marker spacings, within which a probe belongs to the nearest feature


class Group(NamedTuple):
    area: float  # the share of the image that is nearest to one of them
    spread: float  # the share that an evenly filled rectangle with their scatter has
    speed: float  # their mean, without the turn that a trusted gyro felt


def measure_groups(features: Features, workspace: Workspace) -> tuple[Group, Group]:
    """The scene's, and that of the markers that have company."""
    probes = np.empty((2, *_PROBES))
    scene, markers = _measure(features, probes, workspace)
    return Group(*scene), Group(*markers)


@step
def _is_in(feature: Record, of_markers: bool) -> bool:
    if of_markers:
        return is_marker(feature) and feature.has_company != 0
    return feature.status == CONFIRMED


@step
def _group(
    features: Features, of_markers: bool, distances: Floats, work: Record
) -> tuple[float, float]:
    """Leaves each probe's squared distance from the group. Returns its spread and its speed."""
    (rows, columns), reach = distances.shape, _REACH * work.marker_spacing
    across, down = work.width / columns, work.height / rows
    for row in range(rows):
        for column in range(columns):
            distances[row, column] = reach * reach
    count = sum_x = sum_y = xx = xy = yy = speed = 0.0
    for index in range(len(features)):
        feature = features[index]
        if not _is_in(feature, of_markers):
            continue
        x, y, vx, vy = feature.state[X], feature.state[Y], feature.state[VX], feature.state[VY]
        if work.shared.trusts_gyro:
            flow_x, flow_y = flow_at(feature, work.shared.motion)
            parallax_x, parallax_y = parallax_at(feature, work.shared.motion)
            vx -= flow_x - feature.nearness * parallax_x
            vy -= flow_y - feature.nearness * parallax_y
        count, sum_x, sum_y, speed = count + 1, sum_x + x, sum_y + y, speed + math.hypot(vx, vy)
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        for row in range(max(int((y - reach) / down), 0), min(int((y + reach) / down) + 1, rows)):
            first, end = int((x - reach) / across), int((x + reach) / across) + 1
            for column in range(max(first, 0), min(end, columns)):
                distance = squared_distance(feature, (column + 0.5) * across, (row + 0.5) * down)
                distances[row, column] = min(distances[row, column], distance)
    if not count:
        return 0.0, 0.0
    x, y = sum_x / count, sum_y / count
    determinant = (xx / count - x * x) * (yy / count - y * y) - (xy / count - x * y) ** 2
    spread = 12 * math.sqrt(max(determinant, 0.0)) / (work.width * work.height)
    return min(spread, 1.0), speed / count


@kernel(FEATURES, writes(types.float64, 3), WORKSPACE)
def _measure(
    features: Features, probes: Floats, workspace: Workspace
) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    scene = _group(features, types.boolean(False), probes[0], workspace[0])
    markers = _group(features, types.boolean(True), probes[1], workspace[0])
    (_, rows, columns), scene_area, marker_area = probes.shape, 0.0, 0.0
    for row in range(rows):
        for column in range(columns):
            if probes[0, row, column] < probes[1, row, column]:
                scene_area += 1 / (rows * columns)
            elif probes[1, row, column] < probes[0, row, column]:
                marker_area += 1 / (rows * columns)
    return (scene_area, scene[0], scene[1]), (marker_area, markers[0], markers[1])
