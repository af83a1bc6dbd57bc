"""Checks and converts what a caller gives the tracker besides events."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from faharris_ros.camera.model import Camera, Points
from faharris_ros.errors import InputError
from faharris_ros.imu import Axes, ImuReadings

_MOST_POINTS = 1000


def check_calibration(camera: Camera, size: tuple[int, int]) -> None:
    if not isinstance(camera, Camera):
        raise InputError(f"camera must be what read_calibration returns, not {camera!r}")
    if camera.size not in (None, size):
        raise InputError(f"the calibration is for a sensor of {camera.size}, not {size}")


def gyro_readings(t: ArrayLike, angular_velocity: ArrayLike) -> ImuReadings:
    times, rates = np.atleast_1d(t), _rows(angular_velocity, 3, "angular_velocity")
    if times.ndim != 1 or (len(times) and times.dtype.kind not in "iu"):
        raise InputError(f"t must be a list of integer nanoseconds, but has type {times.dtype}")
    if len(times) != len(rates):
        raise InputError(f"t has {len(times)} values, but angular_velocity has {len(rates)} rows")
    return ImuReadings(times.astype(np.int64), np.zeros_like(rates), rates, Axes.UNKNOWN)


def start_points(t: int, pixels: ArrayLike, size: tuple[int, int]) -> Points:
    if not isinstance(t, int | np.integer):
        raise InputError(f"t must be integer nanoseconds, not {t!r}")
    points = _rows(pixels, 2, "pixels")
    if len(points) > _MOST_POINTS:
        raise InputError(f"at most {_MOST_POINTS} points can be given at once, not {len(points)}")
    if len(outside := points[((points < -0.5) | (points > np.subtract(size, 0.5))).any(axis=1)]):
        raise InputError(
            f"the point {outside[0].tolist()} is outside the {size[0]}x{size[1]} sensor"
        )
    return points


def _rows(values: ArrayLike, width: int, name: str) -> Points:
    try:
        rows = np.array(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be rows of {width} numbers: {error}") from error
    if rows.size and (rows.ndim > 2 or rows.shape[-1:] != (width,)):
        raise InputError(f"{name} must be rows of {width} numbers, but has shape {rows.shape}")
    if not np.isfinite(rows).all():
        raise InputError(f"{name} holds a value that is not a finite number")
    return rows.reshape(-1, width)
