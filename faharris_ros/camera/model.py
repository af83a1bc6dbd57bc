"""The camera model: pixels to undistorted normalised coordinates, and back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.errors import InputError

Points = NDArray[np.float64]  # one row of x, y for each

Transform = tuple[tuple[float, ...], ...]  # 4x4, row by row

_OTHER_NAMES = {
    "radtan": "plumb_bob",
    "radial-tangential": "plumb_bob",
    "radialtangential": "plumb_bob",
    "equi": "equidistant",
    "fisheye": "equidistant",
    "kannala_brandt": "equidistant",
}
_COEFFICIENTS = {"plumb_bob": 5, "rational_polynomial": 8, "equidistant": 4}
MODELS = tuple(_COEFFICIENTS)
_CONVERGED, _NUDGE, _MOST_STEPS = 1e-9, 1e-7, 30  # of Newton's method and its finite differences
_ROTATION_SLACK = 0.03  # enough for a matrix that was typed with two decimals


@dataclass(frozen=True)
class Camera:
    """A pinhole camera with one of ROS's distortion models. An instance is always valid."""

    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()
    model: str = "plumb_bob"
    size: tuple[int, int] | None = None  # width and height, where the calibration states them
    # Takes a point from the camera's frame to that of the IMU's raw readings. It is for readings
    # from a topic or a caller: those of Recording.imu() are in the camera's axes already.
    camera_to_imu: Transform | None = None
    imu_time_shift: float = 0.0  # seconds: the IMU's clock is the camera's plus this
    # A sentence for each transform or time shift that the file has, and that was left out.
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", model_name(self.model))
        if self.camera_to_imu is not None:
            object.__setattr__(self, "camera_to_imu", rigid(self.camera_to_imu))
        if not math.isfinite(self.imu_time_shift):
            raise InputError("the calibration's time shift is not a finite number")
        if not all(map(math.isfinite, (self.fx, self.fy, self.cx, self.cy, *self.distortion))):
            raise InputError("the calibration holds a value that is not a finite number")
        if self.fx == self.fy == 0:
            raise InputError("the camera is not calibrated: focal lengths 0, 0")
        if self.fx <= 0 or self.fy <= 0:
            raise InputError(f"focal lengths must be positive, but are {self.fx:g}, {self.fy:g}")
        if self.model not in _COEFFICIENTS:
            known = ", ".join(_COEFFICIENTS)
            raise InputError(f"unknown distortion model {self.model!r}; known are {known}")
        count = _COEFFICIENTS[self.model]
        if any(self.distortion[count:]):
            raise InputError(f"{self.model} has {count} coefficients, not {len(self.distortion)}")
        object.__setattr__(self, "distortion", (*self.distortion, *[0.0] * count)[:count])

    @classmethod
    def from_matrix(
        cls, matrix: Sequence[float], distortion: Sequence[float], model: str, size: tuple[int, int]
    ) -> Camera:
        """From the fields of a CameraInfo."""
        fx, _, cx, _, fy, cy, _, _, _ = map(float, matrix)
        coefficients = tuple(map(float, distortion))
        return cls(fx, fy, cx, cy, coefficients, model or "plumb_bob", size if all(size) else None)

    @property
    def matrix(self) -> list[float]:
        return [self.fx, 0.0, self.cx, 0.0, self.fy, self.cy, 0.0, 0.0, 1.0]

    def project(self, normalised: Points) -> Points:
        return self._distort(normalised) * (self.fx, self.fy) + (self.cx, self.cy)

    def undistort(self, pixels: ArrayLike) -> Points:
        """Rows of pixel x, y to rows of x / z, y / z in the camera's frame, by Newton's method.

        A row is NaN where the model has no inverse, as beyond its fold.
        """
        pixels = np.asarray(pixels, np.float64)
        if pixels.size and pixels.shape[-1:] != (2,):
            raise InputError(f"pixels must be rows of x and y, but have shape {pixels.shape}")
        target = (pixels.reshape(-1, 2) - (self.cx, self.cy)) / (self.fx, self.fy)
        points = target.copy()
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                distorted = self._distort(points)
                error_x, error_y = (target - distorted).T
                (a, c), (b, d) = (
                    ((self._distort(points + along) - distorted) / _NUDGE).T
                    for along in np.eye(2) * _NUDGE
                )
                determinant = a * d - b * c
                converged = np.hypot(error_x, error_y) < _CONVERGED
                if converged.all():
                    break
                points[:, 0] += (d * error_x - b * error_y) / determinant
                points[:, 1] += (a * error_y - c * error_x) / determinant
            points[~(converged & (determinant > 0) & (a > 0))] = np.nan
        return points.reshape(pixels.shape) if pixels.size else points

    def _distort(self, points: Points) -> Points:
        x, y = points.T
        r2 = x * x + y * y
        if self.model == "equidistant":
            radius = np.maximum(np.sqrt(r2), 1e-12)
            angle = np.arctan(radius)
            bent = angle * np.polyval([*self.distortion[::-1], 1.0], angle**2)
            return points * (bent / radius)[:, None]
        k1, k2, p1, p2, k3, k4, k5, k6 = (*self.distortion, 0.0, 0.0, 0.0)[:8]
        radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
        return np.column_stack([
            x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x),
            y * radial + 2 * p2 * x * y + p1 * (r2 + 2 * y * y),
        ])  # fmt: skip


def model_name(stated: str) -> str:
    """ROS's name for a distortion model."""
    return _OTHER_NAMES.get(stated.lower(), stated.lower())


def rigid(transform: ArrayLike, name: str = "the camera-to-IMU transform") -> Transform:
    matrix = np.asarray(transform, np.float64)
    if matrix.shape != (4, 4) or not np.abs(matrix).max() < 1e6:
        raise InputError(f"{name} must be 4x4 finite numbers, each under a million in size")
    rotation = matrix[:3, :3]
    is_rotation = np.allclose(rotation @ rotation.T, np.eye(3), atol=_ROTATION_SLACK)
    if not is_rotation or np.linalg.det(rotation) < 0 or not np.allclose(matrix[3], (0, 0, 0, 1)):
        raise InputError(f"{name} is not a rotation and a translation")
    return tuple(map(tuple, matrix.tolist()))
