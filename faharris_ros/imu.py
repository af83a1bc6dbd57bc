"""The one type for readings of an inertial measurement unit (IMU)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

GRAVITY = 9.80665  # m/s² in one g


class Axes(Enum):
    """What has been applied to readings. The value marks them in a message or a file."""

    # As some driver gave them, which is what a calibration describes.
    UNKNOWN = "faharris_imu_unturned"
    # As iniVation's cameras give them: x to the left, y down and z backward.
    CHIP = "faharris_imu_chip"
    # Parallel to the camera's axes, x to the right, y down and z ahead, as far as that goes
    # without a calibration.
    PARALLEL = "faharris_imu_parallel"
    # In the camera's axes and on its clock, by a calibration.
    CALIBRATED = "faharris_imu_calibrated"
    # Taken to be in the camera's axes and on its clock, with no word of how they got there.
    ALIGNED = "camera_aligned_imu"

    @classmethod
    def of_mark(cls, mark: str, unmarked: Axes) -> Axes:
        return next((axes for axes in cls if axes.value == mark), unmarked)


@dataclass(slots=True, eq=False)
class ImuReadings:
    """One row for each reading."""

    t: NDArray[np.int64]  # nanoseconds
    acceleration: NDArray[np.float64]  # m/s², as an accelerometer feels it: upward at rest
    angular_velocity: NDArray[np.float64]  # rad/s
    axes: Axes = Axes.ALIGNED

    @classmethod
    def concatenate(cls, parts: Sequence[ImuReadings]) -> ImuReadings:
        """Of one stream, so the last part speaks for all."""
        return cls(
            np.concatenate([np.empty(0, np.int64), *(part.t for part in parts)]),
            np.concatenate([np.empty((0, 3)), *(part.acceleration for part in parts)]),
            np.concatenate([np.empty((0, 3)), *(part.angular_velocity for part in parts)]),
            parts[-1].axes if parts else Axes.ALIGNED,
        )

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, which: slice | list[int] | NDArray[Any]) -> ImuReadings:
        return ImuReadings(
            self.t[which], self.acceleration[which], self.angular_velocity[which], self.axes
        )
