"""The way of every source's readings, in the library, the command, the player and the node."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from faharris_ros.camera.model import Camera
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.alignment import Alignment
from faharris_ros.inertial.clock import ImuClock


class ImuStream:
    """Readings in SI units go in. They come out finite, aligned with the camera and in order."""

    def __init__(self, camera: Camera | None, imu_axes: str, note: Callable[[str], None]) -> None:
        self.alignment, self.clock = Alignment(camera, imu_axes, note), ImuClock()
        self.not_finite = 0

    @property
    def dropped(self) -> int:
        return self.not_finite + self.clock.dropped

    def feed(self, readings: ImuReadings) -> ImuReadings:
        """Raises InputError if the calibration cannot be applied to readings of their kind."""
        is_finite = np.isfinite(readings.acceleration) & np.isfinite(readings.angular_velocity)
        if not is_finite.all():
            whole = np.flatnonzero(is_finite.all(axis=1))
            self.not_finite += len(readings) - len(whole)
            readings = readings[whole]
        return self.clock.admit(self.alignment.apply(readings))

    def finish(self) -> ImuReadings:
        """Those that were still waiting for a witness."""
        return self.clock.admit(ImuReadings.concatenate([]), is_last=True)
