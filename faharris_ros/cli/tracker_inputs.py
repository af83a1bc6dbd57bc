"""What a recording offers the tracker besides its events."""

from __future__ import annotations

from collections.abc import Iterator

from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError
from faharris_ros.imu import ImuReadings
from faharris_ros.recordings.recording import Recording
from faharris_ros.tracking.inputs import check_calibration


def camera_of(recording: Recording) -> Camera | None:
    """The tracker can do without, so only a calibration that the user named must be sound."""
    try:
        camera = recording.camera()
        if camera is not None:
            check_calibration(camera, recording.size)
    except InputError as error:
        if recording.options.calibration:
            raise
        recording.note(f"tracking without a calibration: {error}")
        return None
    return camera


def imu_of(recording: Recording) -> Iterator[ImuReadings]:
    try:
        yield from recording.imu()
    except InputError as error:
        recording.warn(f"tracking without further IMU readings: {error}")
