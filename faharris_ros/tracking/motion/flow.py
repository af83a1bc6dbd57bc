"""The flow that the camera's own motion gives all features, and its fit to what they show.

A motion has six parts: the rates of rotation about x, y and z in rad/s, and the velocities along
them, in units of the scene's typical depth.
"""

from __future__ import annotations

import functools

import numpy as np
from numba import types

from faharris_ros.camera.model import Camera
from faharris_ros.jit.kernel import float_step, reads, step
from faharris_ros.jit.lanes import Fields, Lanes, Memory, vector_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.state import FORWARD, FREE, MOTIONS, ROTATIONS, Features, Floats, X, Y

FLOW_TABLE = reads(types.float64, 5)
_SCATTER = 2.0  # the chi-squared at which a feature counts half
_FIRST_SCATTER = 20.0  # the same before any fit, when most may be far off
_USUAL_BIAS = 0.02  # rad/s: a gyro is trusted with no more, unless its bias is known
_NEWBORN_VOTE = 0.2
_CELLS_ACROSS = 32
_USUAL_FOCAL_LENGTH = 0.85  # in sensor widths


def usual_camera(size: tuple[int, int]) -> Camera:
    """A guess, for want of a calibration. Its errors fall to each feature's own filter."""
    focal_length = _USUAL_FOCAL_LENGTH * max(size)
    return Camera(focal_length, focal_length, (size[0] - 1) / 2, (size[1] - 1) / 2)


@functools.lru_cache(8)  # a clock that jumps again and again must not cost this each time
def flow_table(camera: Camera, size: tuple[int, int]) -> Floats:
    """[row, column, axis, motion, kind]: at the middle of each cell of the image, the flow under a
    unit of each motion, and its derivatives by x and by y."""
    cell = max(size) / _CELLS_ACROSS
    xs, ys = ((np.arange(int(side / cell) + 1) + 0.5) * cell for side in size)
    pixels = np.stack(np.meshgrid(xs, ys), -1).reshape(-1, 2)
    here, right, below = (_flows(camera, pixels + nudge) for nudge in ((0, 0), (0.5, 0), (0, 0.5)))
    table = np.stack([here, 2 * (right - here), 2 * (below - here)], -1)
    if (beyond := ~np.isfinite(table).all(axis=(1, 2, 3))).any():  # the lens model's fold
        pinhole = Camera(camera.fx, camera.fy, camera.cx, camera.cy)
        table[beyond] = flow_table(pinhole, size).reshape(table.shape)[beyond]
    return table.reshape(len(ys), len(xs), *table.shape[1:])


def flow_basis_near(table: Floats, pixel: Floats, size: tuple[int, int]) -> Floats:
    column, row = (pixel * _CELLS_ACROSS / max(size)).astype(int).tolist()
    row, column = min(max(row, 0), len(table) - 1), min(max(column, 0), table.shape[1] - 1)
    return table[row, column, :, :, 0]


def _flows(camera: Camera, pixels: Floats) -> Floats:
    rays = camera.undistort(pixels)
    x, y = rays.T
    zero, one, nudge = 0 * x, 0 * x + 1, 1e-5
    ideal = (
        (x * y, 1 + y * y), (-1 - x * x, -x * y), (y, -x), (-one, zero), (zero, -one), (x, y),
    )  # fmt: skip
    moved = [camera.project(rays + nudge * np.column_stack(flow)) for flow in ideal]
    return (np.stack(moved, -1) - camera.project(rays)[..., None]) / nudge


@float_step
def look_up_flow(
    feature: Record, table: Floats, motion: Floats, work: Record
) -> tuple[float, float, float, float]:
    """Set the feature's flow basis. Returns how the motion's flow changes around it: x by x, x by
    y, y by x and y by y."""
    cell = max(work.width, work.height) / _CELLS_ACROSS
    row = min(max(int(feature.state[Y] / cell), 0), table.shape[0] - 1)
    column = min(max(int(feature.state[X] / cell), 0), table.shape[1] - 1)
    dx, dy = feature.state[X] - (column + 0.5) * cell, feature.state[Y] - (row + 0.5) * cell
    entry, xx, xy, yx, yy = table[row, column], 0.0, 0.0, 0.0, 0.0
    for i in range(MOTIONS):
        scale = 1.0 if i < ROTATIONS else feature.nearness
        for axis in range(2):
            slope = entry[axis, i, 1] * dx + entry[axis, i, 2] * dy
            feature.flow_basis[axis, i] = scale * (entry[axis, i, 0] + slope)
        rate = scale * motion[i]
        xx, xy = xx + entry[0, i, 1] * rate, xy + entry[0, i, 2] * rate
        yx, yy = yx + entry[1, i, 1] * rate, yy + entry[1, i, 2] * rate
        if i == FORWARD:
            x, y, slant = entry[0, i, 0] * motion[i], entry[1, i, 0] * motion[i], feature.slant
            xx, xy, yx, yy = (
                xx + x * slant[0],
                xy + x * slant[1],
                yx + y * slant[0],
                yy + y * slant[1],
            )
    return xx, xy, yx, yy


@step
def flow_at(feature: Record, motion: Floats) -> tuple[float, float]:
    x = y = 0.0
    for i in range(MOTIONS):
        x, y = x + feature.flow_basis[0, i] * motion[i], y + feature.flow_basis[1, i] * motion[i]
    return x, y


@step
def parallax_at(feature: Record, motion: Floats) -> tuple[float, float]:
    """The flow for each unit of its nearness."""
    x = y = 0.0
    for i in range(ROTATIONS, MOTIONS):
        x, y = x + feature.flow_basis[0, i] * motion[i], y + feature.flow_basis[1, i] * motion[i]
    return x / feature.nearness, y / feature.nearness


@vector_step(types.none)
def _add_equations(equations: Memory, feature: Fields, xx: Lanes, xy: Lanes, yy: Lanes) -> None:
    basis, shown = feature.flow_basis, feature.shown.load(2)[[0, 1] * 4]
    x, y = (
        (basis + axis * MOTIONS).load(8).joined(shown, [*range(MOTIONS), 8 + axis, 8 + axis])
        for axis in range(2)
    )
    pull_x, pull_y = x * xx + y * xy, x * xy + y * yy
    for i in range(MOTIONS):
        row = pull_x * (basis + i).scalar() + pull_y * (basis + MOTIONS + i).scalar()
        (equations + 8 * i).store((equations + 8 * i).load(8) + row)


@float_step
def fit_motion(
    features: Features, pixels: float, is_rate: bool, rounds: int, motion: Floats, work: Record
) -> None:
    """The motion whose flow best explains each feature's ``shown``. The prior is no motion, give or
    take that many pixels, or else, for a rate, the gyro's. Each round discounts the features that
    the last one missed, and the first those that ``motion`` misses as it is given."""
    equations, shared, tuning = work.normal_equations, work.shared, work.tuning
    for done in range(rounds):
        scatter = _SCATTER if done or rounds == 1 else _FIRST_SCATTER
        for i in range(MOTIONS):
            prior, deviation = 0.0, pixels * shared.one_pixel[i]
            if is_rate and shared.trusts_gyro and i < ROTATIONS:
                prior = shared.gyro_rate[i] - shared.gyro_bias[i]
                deviation = tuning.gyro_error + tuning.gyro_scale_error * deviation
                deviation += min(shared.bias_doubt / 3, _USUAL_BIAS)
            elif is_rate and i < ROTATIONS:
                deviation = min(deviation, shared.fastest_turn)
            for j in range(MOTIONS):
                equations[i, j] = (i == j) / (deviation * deviation)
            equations[i, MOTIONS] = equations[i, MOTIONS + 1] = prior * equations[i, i]
        for index in range(len(features)):
            feature = features[index]
            xx, xy, yy = feature.shown_information
            if feature.status == FREE or feature.suspicion > 0 or not xx > 0:
                continue
            x, y = flow_at(feature, motion)
            x, y = feature.shown[0] - x, feature.shown[1] - y
            vote = min(_NEWBORN_VOTE + feature.age / tuning.voting_age, 1.0)
            weight = vote / (1 + (xx * x * x + 2 * xy * x * y + yy * y * y) / scatter)
            _add_equations(equations, feature, weight * xx, weight * xy, weight * yy)
        for i in range(MOTIONS):  # Gauss-Jordan elimination; the prior keeps each pivot positive
            for other in range(MOTIONS):
                factor = equations[other, i] / equations[i, i] * (other != i)
                for j in range(MOTIONS + 1):
                    equations[other, j] -= factor * equations[i, j]
        for i in range(MOTIONS):
            motion[i] = equations[i, MOTIONS] / equations[i, i]
