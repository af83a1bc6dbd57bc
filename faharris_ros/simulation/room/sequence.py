"""One walk through the room, and the truth about it.

The camera looks along its z, with x right and y down, and the IMU shares its frame. Times are in
seconds, and whole pixel coordinates are the pixels' centres.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.errors import ParameterError
from faharris_ros.simulation.room.hardships import Cover, Drive, Vibration, Walker
from faharris_ros.simulation.room.rays import BOXES, HALL, HEIGHT, WIDTH, boxes_hit, depths, render
from faharris_ros.simulation.room.textures import Floats, Image, make_cloth, make_textures, opencv
from faharris_ros.simulation.room.tour import GALLERY, GALLERY_TEXTURE_SCALE, route

Arrays = dict[str, NDArray[Any]]

GRAVITY = 9.81
IMU_RATE = 1000

# fx fy cx cy k1 k2 p1 p2 k3 of the Event Camera Dataset: its hand-held and its slider sequences.
WIDE = (199.092367, 198.82882, 132.192071, 110.71266, -0.368436, 0.150947, -0.000296, -0.000759, 0)
NARROW = (335.419463, 335.352936, 129.924663, 99.18643, -0.138593, 0.093374, -0.000336, 0.000174, 0)

_HOME, _HALL_HOME = np.array([-0.6, 0.0, 1.35]), np.array([0.0, 0.0, 1.0])
_TILT, _HALL_TILT = 0.22, 0.08  # radians below the horizon
_START, _EASING = 0.7, 0.15  # when the motion starts, and how gently it starts and stops
_HALL_TEXTURE_SCALE = 2.5  # at the room's scale, the hall's far parts would be plain grey
_SLOW_WAVES = 2  # those of the camera's motion that a walker keeps up with
_LOOK_AHEAD = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])
_LENS_BLUR = 0.55
_IN_FRONT = 0.98  # of a point's distance: anything nearer is another surface
_STREAMS = 5  # of random numbers: motion, textures, IMU, pixels and cloth


@dataclass(frozen=True)
class Sensor:
    threshold: float = 0.25  # of log intensity
    mismatch: float = 0.12  # relative, between pixels and polarities
    jitter: float = 0.05  # relative, between events
    refractory: float = 3e-4
    lag: float = 1e-3  # at middle grey; from half of it in the light to four times in the dark
    noise_rate: float = 0.3  # events a second at each pixel
    hot_pixels: int = 4
    hot_rate: float = 150.0


@dataclass(frozen=True)
class Imu:
    """About an MPU-6150. Noise and walk are densities, and bias is a deviation at the start."""

    accel_noise: float = 4e-3
    accel_bias: float = 0.06
    accel_walk: float = 4e-4
    gyro_noise: float = 2e-4
    gyro_bias: float = 0.01
    gyro_walk: float = 2e-5


@dataclass(frozen=True)
class RoomSequence:
    """The scene and the motion, which follow from the seed, and the truth about them."""

    seed: int
    pace: float = 1.0
    duration: float = 20.0
    pause: float = 0.0  # how long the camera stands still, from pause_start on
    contrast: float = 1.0  # of the texture between the posters
    calibration: tuple[float, ...] = WIDE
    sensor: Sensor = Sensor()
    imu: Imu = Imu()
    pause_start: float = 6.0
    walker: Walker | None = None
    drive: Drive | None = None
    vibration: Vibration | None = None
    cover: Cover | None = None
    is_tour: bool = False  # through the gallery, in place of being carried about the room
    coarseness: float = 1.0  # lengthens the simulation's steps, which saves time
    # For another pass through the same room:
    walk: int = 0  # each number gives another motion
    roll: float = 0.0  # radians
    advance: float = 0.0  # metres towards the far wall

    def __post_init__(self) -> None:
        if self.drive and self.pose(self.duration)[1][0] > HALL[0, 0] + HALL[0, 3] - 1:
            raise ParameterError(f"a drive of {self.duration:g} s would reach the hall's end")

    def pose(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """The camera's rotations and positions in the world. It starts from rest."""
        t = np.asarray(t, np.float64)
        axes = self._axes(t)
        rotations = _turn(2, axes[..., 3]) @ _turn(1, axes[..., 4]) @ _turn(0, axes[..., 5])
        rotations = rotations @ _LOOK_AHEAD
        if self.vibration:
            radians = (1 + np.tanh((t - _START) / _EASING)) / 2 / self.calibration[0]
            sideways, upwards = self.vibration.shifts(t)
            rotations = rotations @ _turn(1, radians * sideways) @ _turn(0, radians * upwards)
        return rotations, np.ascontiguousarray(axes[..., :3])

    def undistort(self, pixels: Floats) -> Floats:
        """Rays with z = 1."""
        target = (pixels - self.calibration[2:4]) / self.calibration[:2]
        points = target.copy()
        for _ in range(40):
            points += target - self.distort(points)
        return np.concatenate([points, np.ones_like(points[..., :1])], -1)

    def point_at(self, t: ArrayLike, pixels: Floats) -> Floats:
        """The still scene's points at ``pixels`` (n x 2), at one time or at one time each."""
        origins, rays = self._sight(t, pixels)
        return np.asarray(origins + rays * depths(origins, rays, self._still_boxes)[:, None])

    def on_walker(self, t: ArrayLike, pixels: Floats) -> NDArray[np.bool_]:
        """Whether the walker hides those points."""
        if not self.walker:
            return np.zeros(len(pixels), bool)
        boxes = self._boxes(np.broadcast_to(t, len(pixels)))
        return boxes_hit(*self._sight(t, pixels), boxes) >= len(self._still_boxes)

    def project(self, t: ArrayLike, points: Floats) -> Floats:
        """The pixels of world points (n x 3), hidden or not."""
        rotations, origins = self.pose(np.broadcast_to(t, len(points)))
        local = np.einsum("nji,nj->ni", rotations, points - origins)
        distorted = self.distort(local[:, :2] / local[:, 2:])
        return np.asarray(distorted * self.calibration[:2] + self.calibration[2:4])

    def is_hidden(self, t: ArrayLike, points: Floats) -> NDArray[np.bool_]:
        """Whether a part of the still scene stands before those world points."""
        origins = self.pose(np.broadcast_to(t, len(points)))[1]
        return np.asarray(depths(origins, points - origins, self._still_boxes) < _IN_FRONT)

    def flow(self, t: float, pixels: Floats) -> Floats:
        """The still scene's, in pixels a second."""
        points = self.point_at(t, pixels)
        return (self.project(t + 1e-4, points) - self.project(t - 1e-4, points)) / 2e-4

    def render(self, t: float) -> Image:
        """Linear intensity, from 0 to 1."""
        if self.cover and self.cover.closure(t) == 1:
            return self.cover.over(np.zeros((HEIGHT, WIDTH), np.float32), t)
        (rotation, origin), still = self.pose(t), len(self._still_boxes)
        scale = self._texture_scale
        boxes = self._boxes(t) / (*[scale] * 6, 1)  # a smaller world has larger textures
        image = render(origin / scale, rotation, self._rays, boxes, still, self._textures)
        image = np.asarray(opencv().GaussianBlur(image, (5, 5), _LENS_BLUR), np.float32)
        return self.cover.over(image, t) if self.cover else image

    def inertial(self) -> Arrays:
        """The IMU's readings, and the true pose at each."""
        random, imu, h = self.random(2), self.imu, 2e-4
        t = np.arange(0, self.duration + 0.1, 1 / IMU_RATE)
        (r0, p0), (r, p), (r1, p1) = self.pose(t - h), self.pose(t), self.pose(t + h)
        accel = np.einsum("nji,nj->ni", r, (p0 - 2 * p + p1) / h**2 + (0, 0, GRAVITY))
        gyro = (r.transpose(0, 2, 1) @ (r1 - r0) / (2 * h))[:, (2, 0, 1), (1, 2, 0)]
        for values, noise, bias, walk in (
            (accel, imu.accel_noise, imu.accel_bias, imu.accel_walk),
            (gyro, imu.gyro_noise, imu.gyro_bias, imu.gyro_walk),
        ):
            values += random.normal(0, bias, 3) + random.normal(0, noise * IMU_RATE**0.5, p.shape)
            values += random.normal(0, walk / IMU_RATE**0.5, p.shape).cumsum(0)
        return {"imu_t": t, "accel": accel, "gyro": gyro, "rotations": r, "positions": p}

    def random(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def distort(self, points: Floats) -> Floats:
        k1, k2, p1, p2, k3 = self.calibration[4:]
        x, y = points[..., 0], points[..., 1]
        r2 = x * x + y * y
        gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3)) + 2 * (p1 * y + p2 * x)
        return np.stack([x * gain + p2 * r2, y * gain + p1 * r2], -1)

    def _axes(self, t: Floats, waves: int | None = None) -> Floats:
        """x, y, z, yaw, pitch and roll, from all waves or from so many of the slowest."""
        changes = _START, self.pause_start, self.pause_start + self.pause
        start, stop, restart = (np.logaddexp(0, (t - at) / _EASING) for at in changes)
        clock = self.pace * _EASING * (start + (restart - stop))
        amplitudes, frequencies, phases = self._waves
        angles = 2 * np.pi * frequencies * clock[..., None, None] + phases
        swings = (amplitudes * np.sin(angles))[..., :waves]
        if self.is_tour:  # the route takes the place of the slowest sweep
            return np.asarray(swings[..., 1:].sum(-1) + route(t))
        axes = swings.sum(-1)
        if not self.drive:
            x, y, z = _HOME
            return np.asarray(axes + np.array([x + self.advance, y, z, 0, _TILT, self.roll]))
        axes = self.drive.sway * axes + np.array([*_HALL_HOME, 0, _HALL_TILT, 0])
        axes[..., 0] += self.drive.travelled(clock)
        return np.asarray(axes)

    def _sight(self, t: ArrayLike, pixels: Floats) -> tuple[Floats, Floats]:
        """The origins and directions of the pixels' rays, in the world."""
        rotations, origins = self.pose(np.broadcast_to(t, len(pixels)))
        return origins, np.einsum("nij,nj->ni", rotations, self.undistort(pixels))

    def _boxes(self, t: ArrayLike) -> Floats:
        """The still ones, and then the walker's at each time."""
        if not self.walker:
            return self._still_boxes
        t = np.asarray(t, np.float64)
        sweep = self._axes(t, _SLOW_WAVES)
        still = np.broadcast_to(self._still_boxes, t.shape + self._still_boxes.shape)
        parts = still, self.walker.boxes(t, sweep[..., :2], sweep[..., 3])
        return np.ascontiguousarray(np.concatenate(parts, -2))

    @property
    def _still_boxes(self) -> Floats:
        if self.is_tour:
            return GALLERY
        return HALL if self.drive else BOXES

    @property
    def _texture_scale(self) -> float:
        if self.is_tour:
            return GALLERY_TEXTURE_SCALE
        return _HALL_TEXTURE_SCALE if self.drive else 1.0

    @cached_property
    def _waves(self) -> tuple[Floats, Floats, Floats]:
        """For x, y, z, yaw, pitch and roll: from a slow sweep down to the hand's tremor."""
        random = self.random(_STREAMS * self.walk)
        frequencies = np.array([0.08, 0.2, 0.45, 0.9, 2.0, 5.0]) * random.uniform(0.8, 1.2, (6, 6))
        shift = np.outer([0.8, 1.1, 0.6], [0.3, 0.22, 0.09, 0.018, 0.0015, 0.0001])
        turn = np.outer([1.2, 0.6, 0.8], [0.25, 0.15, 0.06, 0.018, 0.004, 0.0006])
        return np.vstack([shift, turn]), frequencies, random.uniform(0, 2 * np.pi, (6, 6))

    @cached_property
    def _rays(self) -> Floats:
        """With one more row and column, so that each pixel has a step to the next."""
        return self.undistort(grid(np.arange(WIDTH + 1.0), np.arange(HEIGHT + 1.0)))

    @cached_property
    def _textures(self) -> Image:
        textures = make_textures(self.random(1), self.contrast)
        return np.vstack([textures, make_cloth(self.random(4))]) if self.walker else textures


def grid(xs: Floats, ys: Floats) -> Floats:
    return np.stack(np.meshgrid(xs, ys), -1)


def _turn(axis: int, angles: Floats) -> Floats:
    matrices, i, j = np.zeros((*angles.shape, 3, 3)), (axis + 1) % 3, (axis + 2) % 3
    matrices[..., axis, axis] = 1
    matrices[..., i, i] = matrices[..., j, j] = np.cos(angles)
    matrices[..., j, i], matrices[..., i, j] = np.sin(angles), -np.sin(angles)
    return matrices
