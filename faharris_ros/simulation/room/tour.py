"""A walk of three minutes through a gallery, which leaves places and comes back to them."""

from __future__ import annotations

import numpy as np

from faharris_ros.simulation.room.textures import Floats

TOUR_SECONDS = 180.0
GALLERY_TEXTURE_SCALE = 2.0  # so that no wall is longer than its texture, which would then repeat

# Centre, half size and yaw, as for the room. Two blocks up to the ceiling hide one side from the
# other, and crates stand along the walls.
GALLERY = np.array([
    [0.0, 0.0, 1.4, 5.0, 4.0, 1.4, 0.0],
    [-1.9, 0.0, 1.4, 0.6, 1.0, 1.4, 0.0],
    [1.9, 0.0, 1.4, 0.6, 1.0, 1.4, 0.0],
    [-4.75, -0.3, 0.6, 0.25, 0.4, 0.6, 0.2],
    [-1.6, 3.65, 0.7, 0.4, 0.3, 0.7, -0.3],
    [2.3, 3.7, 0.55, 0.35, 0.3, 0.55, 0.4],
    [4.75, -0.7, 0.75, 0.25, 0.35, 0.75, -0.25],
    [1.2, -3.65, 0.6, 0.4, 0.3, 0.6, 0.3],
    [-2.4, -3.7, 0.8, 0.3, 0.25, 0.8, -0.4],
])  # fmt: skip

# Seconds, x, y and the heading in degrees. The first corner is out of sight for two minutes, so
# that odometry has drifted when it comes back.
_WAYPOINTS = np.array([
    [0, -3.3, -2.2, 140],
    [8, -3.3, -2.2, 140],  # an estimator needs some seconds to start
    [21, -3.5, 2.1, 140],
    [27, -2.8, 2.2, 60],
    [45, 3.3, 2.2, 60],
    [51, 3.5, 1.5, -25],
    [61, 3.5, -2.1, -30],
    [67, 2.8, -2.2, -115],
    [75, 0.1, -2.2, -120],
    [82, 0.0, -1.4, -30],  # between the blocks
    [92, 0.0, 2.0, 105],
    [102, 3.3, 2.3, 110],  # round the second block again, now looking back
    [109, 3.4, 1.5, 25],
    [119, 3.4, -2.0, 20],
    [125, 2.7, -2.0, -65],
    [135, -0.2, -2.1, -75],
    [147, -2.9, -2.1, -110],
    [156, -3.4, -2.1, -210],
    [165, -3.4, -0.4, -215],  # a little of the first stretch, and back
    [174, -3.3, -2.2, -220],
    [180, -3.3, -2.2, -220],
])  # fmt: skip
_EASING = 0.5  # seconds in which one stretch gives way to the next
_HEIGHT, _TILT = 1.35, 0.12  # metres, and radians below the horizon


def route(t: Floats) -> Floats:
    """x, y, z, yaw, pitch and roll, without the hand's motion."""
    times, values = _WAYPOINTS[:, 0], _WAYPOINTS[:, 1:]
    slopes = np.diff(values, axis=0) / np.diff(times)[:, None]
    ramps = _EASING * np.logaddexp(0, (t[..., None] - times[1:-1]) / _EASING)
    x, y, heading = np.moveaxis(values[0] + ramps @ np.diff(slopes, axis=0), -1, 0)
    level = np.zeros_like(x)
    return np.stack([x, y, level + _HEIGHT, np.radians(heading), level + _TILT, level], -1)
