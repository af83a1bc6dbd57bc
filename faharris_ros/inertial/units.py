"""Whether readings can be in m/s² and rad/s. Only a message's type or a table's header says so."""

import math

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.imu import GRAVITY, ImuReadings

# Enough that a throw or a bump does not decide: a second of a DAVIS's readings.
SAMPLE_READINGS = 1000

# The median of the acceleration's size, in g.
_STILL = 0.25  # how far from 1 it may be while the IMU is carried about
_MOVING = 0.5, 2.5  # a racing drone stays within these for a second
_IMPOSSIBLE = 5.0
_FASTEST_TURN = math.radians(2050)  # beyond the widest range of a camera's gyro
_HUGE = 1e9  # squares must not overflow


class UnitError(InputError):
    """The readings were read, but cannot be in the units that they should have."""


def has_gyro_first(table: NDArray[np.float64]) -> bool:
    """Of six columns without names, the three that feel gravity are the accelerometer's."""
    first, last = _median_size(table[:, :3]), _median_size(table[:, 3:])
    return _is_about_one(last / GRAVITY) and not _is_about_one(first / GRAVITY)


def wrong_units(sample: ImuReadings) -> str:
    """A sentence if they cannot be right."""
    felt = _median_size(sample.acceleration)
    if _is_about_one(felt):
        return f"the IMU feels a gravity of {felt:.2f}, so it seems to be in g and not in m/s²"
    if felt > _IMPOSSIBLE * GRAVITY:
        return f"the IMU feels a gravity of {felt:.4g}, so it cannot be in m/s²"
    if (rate := np.median(np.abs(sample.angular_velocity).max(axis=1))) > _FASTEST_TURN:
        return f"the IMU turns at {rate:.4g}, so it seems to be in degrees a second, not in rad/s"
    return ""


def doubtful_units(sample: ImuReadings) -> str:
    """A sentence if they are unlikely. A gyro alone, which sends zeros, is no cause for one."""
    felt = _median_size(sample.acceleration)
    if felt == 0 or _MOVING[0] < felt / GRAVITY < _MOVING[1]:
        return ""
    return (
        f"the IMU feels a gravity of {felt:.2f} and not {GRAVITY:.2f} m/s²: check its unit, and "
        "that its driver leaves gravity in"
    )


def _is_about_one(value: float) -> bool:
    return abs(value - 1) < _STILL


def _median_size(vectors: NDArray[np.float64]) -> float:
    return float(np.median(np.linalg.norm(vectors.clip(-_HUGE, _HUGE), axis=1)))
