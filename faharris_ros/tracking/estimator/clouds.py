"""A report as the points and channels that VINS-Mono and VINS-Fusion read."""

import math

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Camera
from faharris_ros.tracking.report import TrackReport

# A float32 channel holds whole numbers exactly only below this.
ID_LIMIT = 1 << 24
_NUDGE = 1e-3  # seconds

Cloud = tuple[NDArray[np.float64], dict[str, NDArray[np.float64]]]


def feature_cloud(report: TrackReport, camera: Camera, layout: str) -> Cloud:
    """Features that the calibration cannot undistort are left out."""
    pixels, ids = report.pixels, _ids(report)
    points, later = camera.undistort([pixels, pixels + _NUDGE * report.velocities]).reshape(
        2, -1, 2
    )
    speeds = (later - points) / _NUDGE
    if not math.isfinite(speeds.sum()):
        valid = np.isfinite(speeds).all(axis=1)
        pixels, ids, points, speeds = pixels[valid], ids[valid], points[valid], speeds[valid]
    (u, v), (vx, vy), zeros, rays = pixels.T, speeds.T, np.zeros(len(ids)), np.ones((len(ids), 3))
    rays[:, :2] = points
    channels = {"u": u, "v": v, "velocity_x": vx, "velocity_y": vy}
    if layout == "vins_fusion":  # it reads a true position from channels 6-8 if there are over five
        channels = {"camera_id": zeros, **channels, "gx": zeros, "gy": zeros, "gz": zeros}
    return rays, {"id": ids, **channels}


def pixel_cloud(report: TrackReport) -> Cloud:
    return np.column_stack([report.pixels, np.zeros(len(report.ids))]), {"id": _ids(report)}


def _ids(report: TrackReport) -> NDArray[np.float64]:
    return (report.ids % ID_LIMIT).astype(np.float64)
