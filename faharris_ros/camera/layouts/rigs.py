"""The files that list a rig's cameras: Ultimate SLAM's, DV's JSON and Basalt's."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from faharris_ros.camera.documents import Node, child, children, first_key, number, numbers, word
from faharris_ros.camera.layouts.lenses import (
    INTRINSICS,
    Entry,
    check_model,
    lens,
    lens_model,
    names,
    size_in,
)
from faharris_ros.camera.layouts.mounting import inverse, left_out, mounted, transform_in, unread
from faharris_ros.camera.model import Camera, rigid
from faharris_ros.errors import InputError

_DV_TRANSFORM = "transformationToC0"
_DV_NO_OFFSET = -1.0


def rig_entries(root: Node) -> Iterator[Entry]:
    cameras, basalt = root.get("cameras"), root.get("value0")
    if isinstance(cameras, list):
        for each in cameras:
            if isinstance(each, dict):
                label = word(child(each, "camera"), "label")
                yield Entry(names(label), partial(_ultimate_slam, each, root))
    for key, node in children(cameras):
        if "focalLength" in node:
            own_names = names(key, word(node, "name"), word(node, "position"))
            yield Entry(own_names, partial(_dv, node, root))
    if isinstance(basalt, dict) and isinstance(basalt.get("intrinsics"), list):
        for place in range(len(basalt["intrinsics"])):
            yield Entry((f"cam{place}",), partial(_basalt, basalt, place))


def _ultimate_slam(entry: Node, root: Node) -> Camera:
    node = child(entry, "camera")
    check_model(word(node, "type"), "pinhole")
    model, coefficients = "none", []
    if "distortion" in node and (model := word(child(node, "distortion"), "type")) != "none":
        if model == "fisheye" and len(numbers(node["distortion"], "parameters")) == 1:
            raise InputError("a fisheye with one parameter has the FOV model, which is not read")
        coefficients = numbers(node["distortion"], "parameters", 4, 5).tolist()
    model = lens_model(model, coefficients, "type")
    camera = lens(numbers(node, "intrinsics", 4), coefficients, model, size_in(node))
    to_imu = None
    if key := first_key(entry, "T_B_C", "T_C_B"):
        to_imu = transform_in(entry, key) if key == "T_B_C" else inverse(transform_in(entry, key))
    shift = "timeshift_cam_imu"  # Ultimate SLAM itself takes this only as a flag
    notes = [*unread(entry, [key or "", shift]), *unread(root, [shift])]
    return mounted(camera, to_imu, number(root | entry, shift, 0.0), notes)


def _dv(node: Node, root: Node) -> Camera:
    intrinsics = [*numbers(node, "focalLength", 2), *numbers(node, "principalPoint", 2)]
    model, coefficients = word(node, "distortionModel"), []
    if model.lower() != "none":
        coefficients = numbers(node, "distortionCoefficients").tolist()
    model = lens_model(model, coefficients, "distortionModel")
    camera = lens(intrinsics, coefficients, model, size_in(node))
    notes = [*unread(node, [_DV_TRANSFORM]), *unread(root, ["cameras", "imus"])]
    imus = [imu for _, imu in children(root.get("imus"))]
    own = [imu for imu in imus if word(imu, "name") == word(node, "name")] or imus
    if len(own) > 1:
        reason = f"any of {len(own)} IMUs may be this camera's; give just one the camera's name"
        notes.append(left_out("IMU, with its transform and time shift,", reason))
    imu = own[0] if len(own) == 1 else {}
    to_imu = None
    if imu.get(_DV_TRANSFORM):
        to_imu = inverse(transform_in(imu, _DV_TRANSFORM))
        if node.get(_DV_TRANSFORM):  # despite its name, a camera's is from C0 to that camera
            to_imu = to_imu @ inverse(transform_in(node, _DV_TRANSFORM))
    offset = number(imu, "timeOffsetMicros", _DV_NO_OFFSET)
    return mounted(camera, to_imu, 0.0 if offset == _DV_NO_OFFSET else offset / 1e6, notes)


def _basalt(rig: Node, place: int) -> Camera:
    """As TUM-VIE has it."""
    own = {
        key: values[place]
        for key, values in rig.items()
        if isinstance(values, list) and place < len(values)
    }
    kind = word(child(own, "intrinsics"), "camera_type")
    check_model(kind, "pinhole", "kb4")
    values = child(own["intrinsics"], "intrinsics")
    model, coefficients = "plumb_bob", []
    if kind.lower() == "kb4":
        model = "equidistant"
        coefficients = [number(values, key) for key in ("k1", "k2", "k3", "k4")]
    camera = lens([number(values, key) for key in INTRINSICS], coefficients, model, size_in(own))
    if "T_imu_cam" not in own:
        raise InputError(f"there is no list T_imu_cam with a pose for cam{place}")
    pose = child(own, "T_imu_cam")
    x, y, z, w = (number(pose, f"q{axis}") for axis in "xyzw")
    cross, to_imu = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
    to_imu[:3, :3] += 2 * w * cross + 2 * cross @ cross
    to_imu[:3, 3] = [number(pose, f"p{axis}") for axis in "xyz"]
    rigid(to_imu, "T_imu_cam")
    notes = unread(rig, ["T_imu_cam", "cam_time_offset_ns"])
    return mounted(camera, to_imu, number(rig, "cam_time_offset_ns", 0.0) / 1e9, notes)
