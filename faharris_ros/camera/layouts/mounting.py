"""What the layouts share in reading how a camera sits by its IMU, and in naming what they skip."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.documents import Node, number, numbers
from faharris_ros.camera.model import Camera, rigid
from faharris_ros.errors import InputError

Matrix = NDArray[np.float64]

_TRANSFORM = re.compile(
    r"(^|[._])([TR]_|[TR][a-zA-Z]{2}$)|(?i:extrinsic|transform|rotation|translation|quaternion"
    r"|cam\w*imu|imu\w*cam)"
)
_TIME_SHIFT = re.compile(r"(?i)(^|\.)td$|time_?(shift|offset|delay)|imu_?(shift|offset|delay)")
_SWITCH = re.compile(r"(?i)(^|\.)(estimate|calib|optimi[sz]e|use)_")
_OF_AN_IMU = re.compile(r"(?i)imu|body")
# Between two cameras, to a rectified image, to another sensor, or to the calibration's target.
_OF_SOMETHING_ELSE = re.compile(
    r"(?i)stereo|baseline|left.*right|right.*left|cn_cnm1|c(am)?\d_c(am)?\d|[TR]_\d\d$|[TR]_?(lr|rl)"
    r"|rect|projection|(^|\.)P\d?$|lidar|mocap|marker|board|extrinsic_parameters|_vectors"
)
_DEEPEST = 4


def transform_in(node: Node, key: str) -> Matrix:
    """From a 3x4 or a 4x4 matrix."""
    values = numbers(node, key, 12, 16)
    return np.array(rigid(np.append(values, (0, 0, 0, 1))[:16].reshape(4, 4), key))


def inverse(transform: Matrix) -> Matrix:
    return np.asarray(np.linalg.inv(transform), np.float64)


def mounted(camera: Camera, to_imu: Matrix | None, shift: float, notes: Iterable[str]) -> Camera:
    camera_to_imu = None if to_imu is None else rigid(to_imu)
    all_notes = tuple(dict.fromkeys([*camera.notes, *notes]))
    return replace(camera, camera_to_imu=camera_to_imu, imu_time_shift=shift, notes=all_notes)


def left_out(what: str, reason: str) -> str:
    return f"the calibration's {what} is left out, as {reason}"


def unread(node: Node, known: Collection[str] = (), cameras: Iterable[Node] = ()) -> list[str]:
    """A note on each further entry that may relate the camera to an IMU, outside ``cameras``."""
    notes = []
    rest = {key: value for key, value in node.items() if key not in known}
    for path, parent, key in _leaves(rest, "", {id(each) for each in cameras}):
        if _OF_SOMETHING_ELSE.search(path) and not _OF_AN_IMU.search(key):
            continue
        if _is_time_shift(path, parent, key):
            notes.append(f"the calibration's {path} may be a time shift, and is not read")
        elif _is_transform(path, parent, key):
            notes.append(f"the calibration's {path} may be a transform to the IMU, and is not read")
    return notes


def _leaves(node: Node, prefix: str, seen: set[int]) -> Iterator[tuple[str, Node, str]]:
    """``seen`` also ends the loops that YAML's aliases can make."""
    for key, value in node.items():
        if not isinstance(value, dict) or "data" in value or {"x", "qx"} & set(value):
            yield prefix + key, node, key
        elif id(value) not in seen and prefix.count(".") < _DEEPEST:
            seen.add(id(value))
            yield from _leaves(value, f"{prefix}{key}.", seen)


def _is_time_shift(path: str, node: Node, key: str) -> bool:
    try:
        return bool(_TIME_SHIFT.search(path) and not _SWITCH.search(key) and number(node, key))
    except InputError:
        return False


def _is_transform(path: str, node: Node, key: str) -> bool:
    """By its name, or by holding a rotation and a translation."""
    try:
        if not _TRANSFORM.search(path):
            transform_in(node, key)
            return True
        if isinstance(node[key], dict):
            return True
        values = numbers(node, key)
    except InputError:
        return False
    return len(values) >= 3 and bool(values.any())
