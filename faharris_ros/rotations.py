"""Rotation matrices, and the other forms of a rotation. Quaternions are x, y, z, w."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def rotations_of(quaternions: Floats) -> Floats:
    """From quaternions of any length."""
    unit = quaternions / np.linalg.norm(quaternions, axis=-1, keepdims=True)
    skew = np.cross(np.eye(3), unit[..., None, :3])
    return np.asarray(np.eye(3) + 2 * (unit[..., 3:, None] * skew + skew @ skew))


def quaternions_of(rotations: Floats) -> Floats:
    """Each row of the products is the quaternion times one of its own parts."""
    trace = np.trace(rotations, axis1=-2, axis2=-1)
    transposed = np.swapaxes(rotations, -1, -2)
    skew = (rotations - transposed)[..., (2, 0, 1), (1, 2, 0)]
    products = np.empty((*trace.shape, 4, 4))
    products[..., :3, :3] = rotations + transposed + (1 - trace)[..., None, None] * np.eye(3)
    products[..., :3, 3] = products[..., 3, :3] = skew
    products[..., 3, 3] = 1 + trace
    best = np.diagonal(products, axis1=-2, axis2=-1).argmax(axis=-1)
    rows = np.take_along_axis(products, best[..., None, None], axis=-2)[..., 0, :]
    return np.asarray(rows / np.linalg.norm(rows, axis=-1, keepdims=True))


def turns(vectors: ArrayLike) -> Floats:
    """About each vector, by its length in radians."""
    vectors = np.asarray(vectors, np.float64)
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    parts = vectors * np.sinc(angles / (2 * np.pi)) / 2, np.cos(angles / 2)
    return rotations_of(np.concatenate(parts, axis=-1))


def turn_vector(rotation: Floats) -> Floats:
    """The inverse of ``turns``, for one rotation."""
    quaternion = quaternions_of(rotation)
    if quaternion[3] < 0:
        quaternion = -quaternion
    angle = 2 * np.arctan2(np.linalg.norm(quaternion[:3]), quaternion[3])
    return np.asarray(2 * quaternion[:3] / np.sinc(angle / (2 * np.pi)))


def from_roll_pitch_yaw(roll: float, pitch: float, yaw: float) -> Floats:
    """About the fixed axes x, y and z in that order, as in URDF."""
    about_x, about_y, about_z = turns(np.diag([roll, pitch, yaw]))
    return np.asarray(about_z @ about_y @ about_x)
