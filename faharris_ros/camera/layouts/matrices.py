"""ROS, ESVO2, OpenCV, DV's XML, Kalibr, EuRoC and DSEC: a camera matrix and its coefficients."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from faharris_ros.camera.documents import Node, children, first_key, is_set, number, numbers, word
from faharris_ros.camera.layouts.lenses import Entry, check_model, lens, lens_model, names, size_in
from faharris_ros.camera.layouts.mounting import (
    Matrix,
    inverse,
    left_out,
    mounted,
    transform_in,
    unread,
)
from faharris_ros.camera.model import MODELS, Camera, model_name
from faharris_ros.errors import InputError

_MATRICES = "camera_matrix", "cameraMatrix", "CameraMatrix", "intrinsics", "K", "k", "mtx"
_COEFFICIENTS = (
    *("distortion_coefficients", "distortion_coeffs", "distCoeffs", "dist_coeffs", "dist_coeff"),
    *("D", "d", "dist"),
)
_FISHEYE_FLAGS = "fisheye_model", "use_fisheye_model", "fisheye"
_TRANSFORMS = "T_cam_imu", "T_imu_cam", "T_BS"
_ESVO2 = "T_b_c"
_SHIFT = "timeshift_cam_imu"
_MOST_CAMERAS = 100
_LARGEST_SKEW = 0.01  # of the focal length

Rig = list[tuple[str, Node]]


def matrix_entries(root: Node) -> Iterator[Entry]:
    """The cameras lie at the top of the file, or one or two levels below."""
    if _has_matrix(root):
        yield Entry(names(word(root, "camera_name")), partial(_camera, root, [("", root)], 0))
        return
    nodes = list(children(root))[:_MOST_CAMERAS]
    rig = [each for each in nodes if _has_matrix(each[1])] or [
        each for _, node in nodes for each in children(node) if _has_matrix(each[1])
    ]
    for place, (key, node) in enumerate(rig):
        yield Entry(names(key, word(node, "rostopic")), partial(_camera, root, rig, place))


def intrinsics_in(node: Node, key: str) -> Matrix:
    """fx, fy, cx and cy, from those four or from a camera matrix."""
    values = numbers(node, key, 4, 9)
    if len(values) == 4:
        return values
    matrix = values.reshape(3, 3)
    matrix = matrix if matrix[:2, 2].any() else matrix.T  # as MATLAB has it
    # Some files have small errors where zeros belong, and ROS passes over those too.
    if np.abs(matrix[[0, 1, 2, 2], [1, 0, 0, 1]]).max() > _LARGEST_SKEW * abs(matrix[0, 0]):
        raise InputError(f"{key} is not of the form fx 0 cx, 0 fy cy, 0 0 1")
    return matrix[[0, 1, 0, 1], [0, 1, 2, 2]]


def _has_matrix(node: Node) -> bool:
    value = node.get(first_key(node, *_MATRICES) or "")
    return value is not None and (not isinstance(value, dict) or "data" in value)


def _camera(root: Node, rig: Rig, place: int) -> Camera:
    node = rig[place][1]
    key = first_key(node, *_TRANSFORMS, _ESVO2) or ""
    notes = unread(node, [key, _SHIFT])
    to_imu, shift = None, number(node, _SHIFT, 0.0)
    if key == _ESVO2:
        try:
            to_imu = _esvo2_transform(node)
        except InputError as error:  # the rest is ROS's form, and good without it
            notes.append(left_out(_ESVO2, str(error)))
    else:
        to_imu = _chained(rig, place)
    if node is not root:
        notes += unread(root, cameras=[each for _, each in rig])
    for name, other in rig:
        if to_imu is None and (theirs := first_key(other, *_TRANSFORMS)):
            reason = "no chain of T_cn_cnm1 leads back from this camera to that one"
            notes.append(left_out(f"{name}.{theirs}", reason))
        if _SHIFT not in node and _SHIFT in other:
            notes.append(left_out(f"{name}.{_SHIFT}", "it is another camera's"))
    return mounted(_lens(node, root), to_imu, shift, notes)


def _lens(node: Node, root: Node) -> Camera:
    model = _stated_model(node, root)
    intrinsics = intrinsics_in(node, first_key(node, *_MATRICES) or "")
    coefficients = numbers(node, first_key(node, *_COEFFICIENTS) or _COEFFICIENTS[0]).tolist()
    flags = node if first_key(node, *_FISHEYE_FLAGS) else root
    if is_set(flags, *_FISHEYE_FLAGS):
        if model and model_name(model) != "equidistant":
            raise InputError(f"the fisheye flag is set, but the distortion model is {model}")
        model = "equidistant"
    elif first_key(flags, *_FISHEYE_FLAGS) and not model and len(coefficients) == 4:
        model = "plumb_bob"
    size = size_in(node) or size_in(root)
    return lens(intrinsics, coefficients, lens_model(model, coefficients), size)


def _stated_model(node: Node, root: Node) -> str:
    """Kalibr's camera_model is the projection, and ROS Melodic's is the distortion."""
    model = word(node, "distortion_model") or word(root, "distortion_model")
    camera_model = word(node, "camera_model")
    if model_name(camera_model) not in MODELS:
        check_model(camera_model, "pinhole", *MODELS)
        return model
    if model and model_name(model) != model_name(camera_model):
        raise InputError(f"camera_model is {camera_model}, but distortion_model is {model}")
    return camera_model


def _chained(rig: Rig, place: int) -> Matrix | None:
    """A camera's transform to the IMU, if need be by way of the cameras before it."""
    name, node = rig[place]
    if key := first_key(node, *_TRANSFORMS):
        return inverse(transform_in(node, key)) if key == "T_cam_imu" else transform_in(node, key)
    earlier = place - 1
    if numbered := re.fullmatch(r"cam(\d{1,3})", name):  # whatever their order in the file
        keys, wanted = [key for key, _ in rig], f"cam{int(numbered[1]) - 1}"
        earlier = keys.index(wanted) if wanted in keys else -1
    if "T_cn_cnm1" not in node or earlier < 0:
        return None
    rest = [(key, {} if each is node else each) for key, each in rig]  # so that no chain can loop
    to_imu = _chained(rest, earlier)
    return None if to_imu is None else to_imu @ inverse(transform_in(node, "T_cn_cnm1"))


def _esvo2_transform(node: Node) -> Matrix:
    """The right camera's file, which has the baseline in its projection, repeats the left's."""
    to_imu = transform_in(node, _ESVO2)
    is_pair = "T_right_left" in node and "projection_matrix" in node
    if is_pair and numbers(node, "projection_matrix", 12)[3] != 0:
        return to_imu @ inverse(transform_in(node, "T_right_left"))
    return to_imu
