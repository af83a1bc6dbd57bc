"""The settings of ORB-SLAM 2 and 3, and of the systems that are built on them."""

from collections.abc import Iterator
from functools import partial

from faharris_ros.camera.documents import Node, first_key, number, numbers, word
from faharris_ros.camera.layouts.lenses import (
    INTRINSICS,
    Entry,
    check_model,
    lens,
    lens_model,
    size_in,
)
from faharris_ros.camera.layouts.matrices import intrinsics_in
from faharris_ros.camera.layouts.mounting import left_out, mounted, transform_in, unread
from faharris_ros.camera.model import Camera
from faharris_ros.errors import InputError

_TO_IMU = "IMU.T_b_c1", "Tbc"
_SECOND_TO_FIRST = "Stereo.T_c1_c2", "Tlr"


def orb_slam_entries(root: Node) -> Iterator[Entry]:
    for name in ("Camera", "Camera1", "Camera2"):
        if f"{name}.fx" in root:
            yield Entry((name,), partial(_camera, root, name))
    # Where these are given, Camera describes the rectified images, and not a sensor's pixels.
    for name in ("LEFT", "RIGHT"):
        if f"{name}.K" in root:
            yield Entry((name,), partial(_before_rectification, root, name))


def _camera(root: Node, name: str) -> Camera:
    key = first_key(root, *_TO_IMU) or ""
    to_imu = transform_in(root, key) if key else None
    notes = unread(root, [key])
    if to_imu is not None and name == "Camera2":
        if between := first_key(root, *_SECOND_TO_FIRST):
            to_imu = to_imu @ transform_in(root, between)
        else:
            to_imu = None
            notes.append(left_out(key, "no Stereo.T_c1_c2 or Tlr leads to the first camera"))
    return mounted(_lens(root, name), to_imu, 0.0, notes)


def _lens(root: Node, name: str) -> Camera:
    kind = word(root, "Camera.type", "Camera.model")
    check_model(kind, "PinHole", "KannalaBrandt8", "Rectified")
    model, coefficients = "plumb_bob", []
    if kind.lower() == "kannalabrandt8":
        model = "equidistant"
        coefficients = [number(root, f"{name}.{key}") for key in ("k1", "k2", "k3", "k4")]
    elif kind.lower() != "rectified":
        if number(root, f"{name}.k4", 0.0):
            raise InputError(f"{name}.k4 is given, but Camera.type is not KannalaBrandt8")
        keys = "k1", "k2", "p1", "p2", "k3"
        coefficients = [number(root, f"{name}.{key}", 0.0) for key in keys]
    intrinsics = [number(root, f"{name}.{key}") for key in INTRINSICS]
    size = size_in(root, f"{name}.") or size_in(root, "Camera.")
    return lens(intrinsics, coefficients, model, size)


def _before_rectification(root: Node, name: str) -> Camera:
    coefficients = numbers(root, f"{name}.D").tolist()
    model = lens_model("plumb_bob" if len(coefficients) == 4 else "", coefficients)
    camera = lens(intrinsics_in(root, f"{name}.K"), coefficients, model, size_in(root, f"{name}."))
    notes = [left_out(key, "it is for the rectified camera") for key in _TO_IMU if key in root]
    return mounted(camera, None, 0.0, [*notes, *unread(root, _TO_IMU)])
