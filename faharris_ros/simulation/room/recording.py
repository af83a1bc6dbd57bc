"""A walk through the room as a recording, with its IMU, calibration, frames and true poses."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from faharris_ros.camera.model import Camera
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.recording import Frame, Recording
from faharris_ros.simulation.room.pixels import sense
from faharris_ros.simulation.room.rays import HEIGHT, WIDTH
from faharris_ros.simulation.room.sequence import RoomSequence
from faharris_ros.simulation.room.textures import Floats

_FRAME_RATE = 25
_IMU_BLOCK = 100


class Room(Recording):
    """Simulates as it is read. ``sequence`` answers all questions about the truth."""

    def __init__(self, sequence: RoomSequence) -> None:
        super().__init__(Path("room"), ReadParameters())
        self.sequence = sequence

    def __reduce__(self) -> tuple[type[Room], tuple[RoomSequence]]:
        return Room, (self.sequence,)

    def stated_size(self) -> tuple[int, int]:
        return WIDTH, HEIGHT

    def stated_camera(self) -> Camera:
        fx, fy, cx, cy, *distortion = self.sequence.calibration
        return Camera(fx, fy, cx, cy, tuple(distortion), size=(WIDTH, HEIGHT))

    def packets(self) -> Iterator[Events]:
        for events in sense(self.sequence):
            if len(events):
                self.progress = min(events.t[-1] / NS_PER_S / self.sequence.duration, 1.0)
                yield events

    def stored_imu(self) -> Iterator[ImuReadings]:
        values = self.sequence.inertial()
        t = np.rint(values["imu_t"] * NS_PER_S).astype(np.int64)
        readings = ImuReadings(t, values["accel"], values["gyro"], Axes.PARALLEL)
        return (readings[first : first + _IMU_BLOCK] for first in range(0, len(t), _IMU_BLOCK))

    def frames(self) -> Iterator[Frame]:
        """Ideal ones, without motion blur or noise."""
        for seconds in np.arange(0, self.sequence.duration, 1 / _FRAME_RATE):
            image = np.rint(255 * self.sequence.render(seconds) ** (1 / 2.2)).astype(np.uint8)
            yield Frame(round(seconds * NS_PER_S), image)

    def poses(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """At times in ns: the rotations from the camera's frame to the world's, and its places."""
        return self.sequence.pose(np.asarray(t) / NS_PER_S)
