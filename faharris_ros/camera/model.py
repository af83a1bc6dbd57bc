"""The camera model: pixels to undistorted normalised coordinates, and back."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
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
_MOST_COEFFICIENTS = max(_COEFFICIENTS.values())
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
        from faharris_ros.camera.lens import distort  # launch files must not wait for Numba

        points = _rows(normalised, "points")
        return self._through(distort, points) * (self.fx, self.fy) + (self.cx, self.cy)

    def undistort(self, pixels: ArrayLike) -> Points:
        """Rows of pixel x, y to rows of x / z, y / z in the camera's frame, by Newton's method.

        A row is NaN where the model has no inverse, as beyond its fold.
        """
        from faharris_ros.camera.lens import undistort

        targets = (_rows(pixels, "pixels") - (self.cx, self.cy)) / (self.fx, self.fy)
        return self._through(undistort, targets)

    def _through(self, lens: Callable[..., None], points: Points) -> Points:
        coefficients = np.array((*self.distortion, *[0.0] * _MOST_COEFFICIENTS), np.float64)
        rows, results = np.ascontiguousarray(points.reshape(-1, 2)), np.empty(points.shape)
        lens(rows, self.model == "equidistant", coefficients, results.reshape(-1, 2))
        return results


def _rows(values: ArrayLike, name: str) -> Points:
    points = np.asarray(values, np.float64)
    if not points.size:
        return points.reshape(0, 2)
    if points.shape[-1:] != (2,):
        raise InputError(f"{name} must be rows of x and y, but have shape {points.shape}")
    return points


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
