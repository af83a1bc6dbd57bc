"""VINS-Mono, VINS-Fusion, PL-EVIO and ESVIO."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from faharris_ros.camera.documents import Node, child, is_set, number, numbers, word
from faharris_ros.camera.layouts.lenses import (
    INTRINSICS,
    Entry,
    check_model,
    lens,
    lens_model,
    names,
    size_in,
)
from faharris_ros.camera.layouts.mounting import (
    Matrix,
    inverse,
    left_out,
    mounted,
    transform_in,
    unread,
)
from faharris_ros.camera.model import Camera, rigid
from faharris_ros.errors import InputError

# Reads the file that a calibration names beside itself.
Neighbour = Callable[[str], Camera]

_LENS_FILE = re.compile(r"((cam|event)_?(0|1|left|right))_calib")
_EXTRINSICS = re.compile(r"body_T_(cam|event)[01]|extrinsic(Rotation|Translation)(_event)?")


def vins_entries(root: Node, neighbour: Neighbour) -> Iterator[Entry]:
    """VINS-Fusion and ESVIO keep the lenses in other files."""

    def from_file(key: str, kind: str, place: int) -> Camera:
        if not word(root, key):
            raise InputError(f"{key} names no file")
        return _mounted(neighbour(word(root, key)), root, kind, place)

    if "projection_parameters" in root:
        yield Entry(names(word(root, "camera_name")), lambda: _mounted(_lens(root), root, "cam", 0))
        return
    for key in root:
        if match := _LENS_FILE.fullmatch(key):
            place = 1 if match[3] in ("1", "right") else 0
            yield Entry((match[1],), partial(from_file, key, match[2], place))


def _lens(root: Node) -> Camera:
    model, projection = word(root, "model_type"), child(root, "projection_parameters")
    check_model(model, "PINHOLE", "PINHOLE_FULL", "FULL_PINHOLE", "KANNALA_BRANDT")
    if model.upper() == "KANNALA_BRANDT":
        intrinsics = [number(projection, key) for key in ("mu", "mv", "u0", "v0")]
        coefficients = [number(projection, key) for key in ("k2", "k3", "k4", "k5")]
        return lens(intrinsics, coefficients, "equidistant", size_in(root))
    intrinsics = [number(projection, key) for key in INTRINSICS]
    distortion = child(root, "distortion_parameters")
    coefficients = [number(distortion, key) for key in ("k1", "k2", "p1", "p2")]
    coefficients += [number(distortion, key, 0.0) for key in ("k3", "k4", "k5", "k6")]
    return lens(intrinsics, coefficients, lens_model("", coefficients), size_in(root))


def _mounted(camera: Camera, root: Node, kind: str, place: int) -> Camera:
    extrinsics = [key for key in root if _EXTRINSICS.fullmatch(key)]
    notes = unread(root, [*extrinsics, "td"])
    if word(root, "estimate_extrinsic") == "2":
        to_imu, reason = None, "estimate_extrinsic: 2 makes it a placeholder"
    else:
        to_imu, reason = _to_imu(root, kind, place), "it gives no whole transform for this camera"
    if to_imu is None and extrinsics:
        notes.append(left_out(f"transform ({', '.join(extrinsics)})", reason))
    if camera.camera_to_imu or camera.imu_time_shift:
        notes.append(left_out("transform or time shift in the lens file", "only the lens is taken"))
    return mounted(camera, to_imu, number(root, "td", 0.0), notes)


def _to_imu(root: Node, kind: str, place: int) -> Matrix | None:
    if f"body_T_{kind}{place}" in root:
        return transform_in(root, f"body_T_{kind}{place}")
    suffix, flag = ("_event", "T_event_imu") if kind == "event" else ("", "T_camera_imu")
    rotation = f"extrinsicRotation{suffix}"
    if place != 0 or rotation not in root:
        return None
    transform = np.eye(4)
    transform[:3, :3] = numbers(root, rotation, 9).reshape(3, 3)
    transform[:3, 3] = numbers(root, f"extrinsicTranslation{suffix}", 3)
    rigid(transform, f"{rotation} with its translation")
    # With the flag, PL-EVIO and ESVIO take the two as from the IMU to the camera.
    return inverse(transform) if is_set(root, flag) else transform
