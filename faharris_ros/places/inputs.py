"""Checks a scene before any kernel sees it."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.tracking.scene.scene import Scene

_MOST_TRACKS = 2**16 - 1  # as a map counts them
_FURTHEST = 1e6  # pixels; a track may be a little outside the image


def checked_scene(scene: Any) -> Scene:
    """A copy of anything that has a scene's four fields."""
    if missing := [name for name in Scene._fields if not hasattr(scene, name)]:
        raise InputError(f"a scene needs t, image, ids and pixels, but this has no {missing[0]}")
    if not isinstance(scene.t, numbers.Integral) or not -(2**63) <= int(scene.t) < 2**63:
        raise InputError(f"a scene's t must be whole nanoseconds, but is {scene.t!r}")
    try:
        image, ids = np.array(scene.image, order="C"), np.array(scene.ids)
        pixels = np.array(scene.pixels, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"a scene's image, ids and pixels must be arrays: {error}") from error
    if (
        image.dtype != np.uint8
        or image.ndim != 2
        or not image.size
        or max(image.shape) > MAX_SENSOR_SIDE
    ):
        raise InputError(
            f"a scene's image must be rows of uint8, up to {MAX_SENSOR_SIDE}x{MAX_SENSOR_SIDE}, "
            f"but is {image.dtype} of the shape {image.shape}"
        )
    if not ids.size and not pixels.size:
        return Scene(int(scene.t), image, np.empty(0, np.int64), np.empty((0, 2)))
    if ids.ndim != 1 or ids.dtype.kind not in "iu" or ids.astype(np.int64).min(initial=0) < 0:
        raise InputError("a scene's ids must be a row of integers, none of them negative")
    if len(ids) > _MOST_TRACKS:
        raise InputError(f"a scene may have {_MOST_TRACKS:,} tracks, but this has {len(ids):,}")
    if pixels.shape != (len(ids), 2):
        raise InputError(
            f"a scene's pixels must be a row of x and y for each of its {len(ids)} ids, "
            f"but have the shape {pixels.shape}"
        )
    if not (np.abs(pixels) < _FURTHEST).all():
        raise InputError("a scene's pixels must be finite, and near its image")
    return Scene(int(scene.t), image, ids.astype(np.int64), pixels)
