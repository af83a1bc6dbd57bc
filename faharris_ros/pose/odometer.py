"""Joins the estimator's runs into one continuous path, and says how uncertain that is."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.pose.imu_history import ImuHistory
from faharris_ros.pose.motion import Motion, Placement
from faharris_ros.rotations import Floats, from_roll_pitch_yaw, turns

# A camera's x points right, y down and z ahead. A body's x points ahead, y left and z up.
_OPTICAL_AXES = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])

# Standard deviations on each axis. docs/pose.md compares them with simulated errors.
_POSITION, _SCALE, _WALK = 0.01, 0.02, 0.008  # m; of the distance from the start; m after 1 m
_TILT, _HEADING, _HEADING_WALK = 0.007, 0.005, 0.002  # rad; the last after 1 s
_SPEED, _RATE, _RATE_WITHOUT_GYRO = 0.012, 0.006, 0.2  # m/s, rad/s and rad/s
_COASTING_DRIFT = 0.002  # rad/s, by which the gyro's bias may be off
# While it is lost, the robot is taken to move as it did before, and at least so fast.
_LEAST_SPEED, _LEAST_RATE = 0.3, 0.3  # m/s and rad/s
_SPEED_MEMORY = 3.0  # seconds
_ANY_HEADING = math.pi**2 / 3  # the variance of an angle of which nothing is known


class Odometry(NamedTuple):
    motion: Motion  # of the robot's base in the odom frame, with a row for each instant
    variances: Floats  # for each row: six of the pose, and six of the twist


def camera_on_robot(position: Floats, roll: float, pitch: float, yaw: float) -> Placement:
    """With angles of 0, the camera is upright and looks along the robot's x."""
    return Placement(from_roll_pitch_yaw(roll, pitch, yaw) @ _OPTICAL_AXES, position)


class Odometer:
    def __init__(self, camera: Placement, imu: ImuHistory) -> None:
        """``camera`` is its place on the robot."""
        self._base, self._imu = camera.inverse(), imu
        self.world = Placement.identity()  # the estimator's, within the odom frame
        self._last: Motion | None = None  # that was given out
        # The camera's attitude since then by the gyro, and its time. None after a hole.
        self._coasting: tuple[int, Floats] | None = None
        self._origin = np.zeros(3)  # where this run began
        self._position_variance, self._heading_variance = _POSITION**2, _HEADING**2
        self._squared_speed = self._squared_rate = 0.0  # means of late

    @property
    def latest(self) -> int | None:
        return None if self._last is None else int(self._last.t)

    def resume(self, camera: Motion, seconds_lost: float) -> None:
        """Begins a run with that pose, where the last one ended. The gyro gives the heading."""
        base = camera.of_part(self._base)
        if self._last is None:
            heading = -math.atan2(base.rotation[1, 0], base.rotation[0, 0])
        else:
            self.coast_until(int(camera.t))
            heading = self._heading_after_loss(self._last, base, seconds_lost)
            self._position_variance = float(self._position_variances(self._last.position))
            self._position_variance += max(self._squared_speed, _LEAST_SPEED**2) * seconds_lost**2
            self._origin = self._last.position
        turn = turns([0, 0, heading])
        self.world = Placement(turn, self._origin - turn @ base.position)
        self._last = base.seen_from(self.world)

    def follow(self, camera: Motion, has_gyro: bool) -> Odometry:
        """``camera`` has one row or more, of the run that ``resume`` began."""
        assert self._last is not None
        base = camera.of_part(self._base).seen_from(self.world)
        before, self._last = self._last, base.rows(-1)
        self._coasting = int(self._last.t), self._last.rotation @ self._base.rotation.T
        self._account_for(self._last, int(self._last.t - before.t) / NS_PER_S)

        speeds = np.linalg.norm(base.velocity, axis=1)
        variances = np.empty((len(speeds), 12))
        variances[:, 0:3] = self._position_variances(base.position)[:, None]
        variances[:, 3:6] = _TILT**2, _TILT**2, min(self._heading_variance, _ANY_HEADING)
        variances[:, 6:9] = (_SPEED**2 + (_SCALE * speeds) ** 2)[:, None]
        variances[:, 9:12] = (_RATE if has_gyro else _RATE_WITHOUT_GYRO) ** 2
        return Odometry(base, variances)

    def coast_until(self, time: int) -> None:
        """Call this before the readings up to that time are forgotten."""
        if self._coasting is not None and time > self._coasting[0]:
            since, attitude = self._coasting
            turn = self._imu.turn(since, time)
            self._coasting = None if turn is None else (time, attitude @ turn)

    def note_clock_jump(self) -> None:
        self._coasting = None

    def _heading_after_loss(self, last: Motion, base: Motion, seconds: float) -> float:
        """The turn about z that brings the base nearest to the attitude that it should have."""
        if self._coasting is None:
            wanted = last.rotation
            self._heading_variance += max(self._squared_rate, _LEAST_RATE**2) * seconds**2
        else:
            wanted = self._coasting[1] @ self._base.rotation
            self._heading_variance += _HEADING**2 + (_COASTING_DRIFT * seconds) ** 2
        turn = wanted @ base.rotation.T
        return math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])

    def _account_for(self, base: Motion, seconds: float) -> None:
        squared_speed = float(base.velocity @ base.velocity)
        self._position_variance += _WALK**2 * math.sqrt(squared_speed) * seconds
        self._heading_variance += _HEADING_WALK**2 * seconds
        share = min(seconds / _SPEED_MEMORY, 1.0)
        self._squared_speed += share * (squared_speed - self._squared_speed)
        self._squared_rate += share * (float(base.rate @ base.rate) - self._squared_rate)

    def _position_variances(self, positions: Floats) -> Floats:
        """A wrong scale or heading misplaces a point the more, the further it is from the start."""
        squared_distances = ((positions - self._origin) ** 2).sum(axis=-1)
        share = _SCALE**2 + min(self._heading_variance, 1.0)
        return np.asarray(self._position_variance + share * squared_distances)
