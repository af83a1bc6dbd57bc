"""One camera on one rig, written in each tool's form, by the conventions of that tool's source."""

import json
from dataclasses import replace

import numpy as np
import yaml

from faharris_ros.camera.model import Camera


def pose(quaternion, translation):
    x, y, z, w = np.divide(quaternion, np.linalg.norm(quaternion))
    rotation = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]
    return np.vstack([np.column_stack([rotation, translation]), [0, 0, 0, 1]])


# a_b takes a point from b's frame to a's. "cam" is the camera under test. No two of these commute.
QUATERNION, TRANSLATION = (0.2, -0.4, 0.4, 0.8), (0.05, -0.02, 0.11)
imu_cam = pose(QUATERNION, TRANSLATION)
cam_other = pose((0.1, 0.3, -0.2, 0.9), (-0.1, 0.01, 0.03))
other_third = pose((-0.3, 0.1, 0.2, 0.7), (0.02, 0.07, -0.04))
cam_imu, other_cam = np.linalg.inv(imu_cam), np.linalg.inv(cam_other)
imu_other = imu_cam @ cam_other
other_imu, third_imu = np.linalg.inv(imu_other), np.linalg.inv(imu_other @ other_third)
SHIFT = 0.004  # the IMU's clock is the camera's plus this

FOUR, SIZE = (250.5, 249.25, 176.5, 129.75), (346, 260)
K = np.array([[250.5, 0, 176.5], [0, 249.25, 129.75], [0, 0, 1]])
RADTAN = Camera(*FOUR, (-0.38, 0.15, 0.001, -0.002), size=SIZE)
PLUMB_BOB = replace(RADTAN, distortion=(-0.38, 0.15, 0.001, -0.002, 0.03))
RATIONAL = Camera(*FOUR, (*PLUMB_BOB.distortion, 0.04, -0.05, 0.06), "rational_polynomial", SIZE)
FISHEYE = Camera(*FOUR, (-0.048, 0.011, -0.005, 0.002), "equidistant", SIZE)
IDEAL = Camera(*FOUR, size=SIZE)

INTRINSICS = dict(zip(("fx", "fy", "cx", "cy"), FOUR, strict=True))
IMAGE = {"image_width": 346, "image_height": 260}
D4 = list(RADTAN.distortion[:4])


def matrix(values):
    rows, cols = np.atleast_2d(values).shape
    return {"rows": rows, "cols": cols, "data": np.ravel(values).tolist()}


def named(names, lens):
    return dict(zip(names.split(), lens.distortion, strict=False))


def ros(lens, model_key="distortion_model", baseline=0.0, **more):
    return IMAGE | {
        "camera_matrix": matrix(K),
        model_key: lens.model,
        "distortion_coefficients": matrix(lens.distortion),
        "rectification_matrix": matrix(cam_other[:3, :3]),
        "projection_matrix": matrix(np.column_stack([K, (baseline, 0, 0)])),
        **more,
    }


def ost(lens, name="narrow_stereo", k=K):
    parts = {"camera matrix": k, "distortion": [lens.distortion], "projection": np.eye(4)[:3]}
    text = f"# oST version 5.0 parameters\n\n[image]\n\nwidth\n346\n\nheight\n260\n\n[{name}]\n"
    for key, rows in parts.items():
        text += f"\n{key}\n" + "".join(" ".join(f"{x:8f}" for x in row) + "\n" for row in rows)
    return text


def kalibr(model="radtan", coefficients=D4, **more):
    return {
        "camera_model": "pinhole",
        "intrinsics": list(FOUR),
        "distortion_model": model,
        "distortion_coeffs": list(coefficients),
        "resolution": list(SIZE),
        **{key: np.asarray(value).tolist() for key, value in more.items()},
    }


def vins(lens=RADTAN):
    if lens is FISHEYE:
        projection = dict(zip(("mu", "mv", "u0", "v0"), FOUR, strict=True))
        projection |= named("k2 k3 k4 k5", lens)
        return IMAGE | {"model_type": "KANNALA_BRANDT", "projection_parameters": projection}
    is_full = lens is RATIONAL
    return IMAGE | {
        "model_type": "PINHOLE_FULL" if is_full else "PINHOLE",
        "projection_parameters": INTRINSICS,
        "distortion_parameters": named("k1 k2 p1 p2" + (" k3 k4 k5 k6" if is_full else ""), lens),
    }


def extrinsics(transform, suffix=""):
    return {
        f"extrinsicRotation{suffix}": matrix(transform[:3, :3]),
        f"extrinsicTranslation{suffix}": matrix(transform[:3, 3]),
        "td": SHIFT,
    }


def vins_fusion(first, second):
    return {
        "cam0_calib": "lens.yaml",
        "cam1_calib": "lens.yaml",
        "body_T_cam0": matrix(first),
        "body_T_cam1": matrix(second),
        "estimate_td": 1,
        "td": SHIFT,
    }


def esvio(frames, events, **more):
    names = "cam_left_calib", "cam_right_calib", "event_left_calib", "event_right_calib"
    stereo = {"Rrl_event": matrix(cam_other[:3, :3]), "Trl_event": matrix(cam_other[:3, 3])}
    files = dict.fromkeys(names, "lens.yaml")
    return files | stereo | extrinsics(frames) | extrinsics(events, "_event") | more


def orb_slam(name, lens, kind=None, **more):
    values = INTRINSICS | named("k1 k2 k3 k4" if lens is FISHEYE else "k1 k2 p1 p2 k3", lens)
    settings = {f"{name}.{key}": value for key, value in values.items()}
    settings |= {"Camera.width": 346, "Camera.height": 260, "Camera.newWidth": 173}
    settings |= {key.replace("__", "."): matrix(value) for key, value in more.items()}
    return settings | ({"Camera.type": kind} if kind else {})


def ultimate_slam(key, transform, model="radial-tangential", coefficients=D4):
    distortion = {"type": model, "parameters": matrix(coefficients)}
    camera = IMAGE | {"type": "pinhole", "intrinsics": matrix(FOUR), "distortion": distortion}
    return {"cameras": [{"camera": camera, key: matrix(transform)}]}


def dv(imus):
    """C1 is the camera under test. ``imus`` has each one's name and its transform to C0."""
    lens = {
        "resolution": SIZE,
        "focalLength": FOUR[:2],
        "principalPoint": FOUR[2:],
        "distortionModel": "radialTangential",
        "distortionCoefficients": PLUMB_BOB.distortion,
    }
    key = "transformationToC0"
    rig = {
        "cameras": {
            "C0": lens | {"name": "A", key: np.eye(4).ravel().tolist()},
            "C1": lens | {"name": "B", key: cam_other.ravel().tolist()},
        }
    }
    for place, (name, transform) in enumerate(imus):
        imu = {"name": name, key: np.ravel(transform).tolist(), "timeOffsetMicros": 4000}
        rig.setdefault("imus", {})[f"S{place}"] = imu
    return json.dumps(rig)


def basalt():
    lens = {"camera_type": "kb4", "intrinsics": INTRINSICS | named("k1 k2 k3 k4", FISHEYE)}
    keys = "qx", "qy", "qz", "qw", "px", "py", "pz"
    own = dict(zip(keys, QUATERNION + TRANSLATION, strict=True))
    rig = {
        "T_imu_cam": [dict.fromkeys(keys, 0.5), own],
        "intrinsics": [{"camera_type": "ds"}, lens],
        "resolution": [[640, 480], SIZE],
        "cam_time_offset_ns": 4_000_000,
        "mocap_time_offset_ns": 7_000_000,
    }
    return json.dumps({"value0": rig})


def as_text(document):
    if isinstance(document, str):
        return document
    plain = json.loads(json.dumps(document))  # so that no alias is written
    return "%YAML:1.0\n" + yaml.safe_dump(plain, default_flow_style=None, sort_keys=False)


def write(folder, document):
    (folder / "lens.yaml").write_text(as_text(vins()))
    (folder / "calibration").write_text(as_text(document))
    return folder / "calibration"


def with_imu(lens, shift=SHIFT):
    return replace(lens, camera_to_imu=imu_cam, imu_time_shift=shift)


_LINE = " ".join(map(str, FOUR + PLUMB_BOB.distortion))
_CHAIN = {
    "cam0": kalibr(T_cam_imu=third_imu),
    "cam1": kalibr(T_cn_cnm1=other_third),
    "cam2": kalibr(T_cn_cnm1=cam_other, timeshift_cam_imu=SHIFT),
}
_ESVO2_RIGHT = {"T_b_c": matrix(imu_other[:3]), "T_right_left": matrix(cam_other[:3])}
_ESVO2_LEFT = {"T_b_c": matrix(imu_cam[:3]), "T_right_left": matrix(other_cam[:3])}
_RAW = {"LEFT.K": matrix(K), "LEFT.D": matrix(PLUMB_BOB.distortion)}

# Each form's document, the camera to choose in it, and what must be read.
FORMS = {
    "calib.txt": (f"{_LINE}\n346 260\n", "", PLUMB_BOB),
    "ROS": (ros(RATIONAL), "", RATIONAL),
    **{
        f"Melodic, {lens.model}": (ros(lens, "camera_model"), "", lens)
        for lens in (PLUMB_BOB, RATIONAL, FISHEYE)
    },
    **{f"ost.txt, {lens.model}": (ost(lens), "", lens) for lens in (PLUMB_BOB, RATIONAL, FISHEYE)},
    "ost.txt, stereo": (ost(FISHEYE, "a/left", 2 * K) + ost(RADTAN, "a/right"), "a/right", RADTAN),
    "ESVO2, left": (ros(FISHEYE, **_ESVO2_LEFT), "", with_imu(FISHEYE, 0)),
    "ESVO2, right": (ros(FISHEYE, baseline=-25, **_ESVO2_RIGHT), "", with_imu(FISHEYE, 0)),
    "Kalibr": (
        {"cam0": kalibr(T_cam_imu=cam_imu, timeshift_cam_imu=SHIFT)},
        "",
        with_imu(RADTAN),
    ),
    "Kalibr, chain": (_CHAIN, "cam2", with_imu(RADTAN)),
    "Kalibr, chain out of order": (dict(reversed(_CHAIN.items())), "cam2", with_imu(RADTAN)),
    "Kalibr, no IMU": ({"cam0": kalibr(), "cam1": kalibr(T_cn_cnm1=cam_other)}, "cam1", RADTAN),
    "OpenVINS": (
        {
            "cam0": kalibr(
                "equidistant", FISHEYE.distortion, T_imu_cam=imu_cam, timeshift_cam_imu=SHIFT
            )
        },
        "",
        with_imu(FISHEYE),
    ),
    "EuRoC": (kalibr("radial-tangential") | {"T_BS": matrix(imu_cam)}, "", with_imu(RADTAN, 0)),
    **{
        f"VINS-Mono, {lens.model}": (vins(lens) | extrinsics(imu_cam), "", with_imu(lens))
        for lens in (RADTAN, RATIONAL, FISHEYE)
    },
    "PL-EVIO": (vins() | extrinsics(cam_imu) | {"T_camera_imu": 1}, "", with_imu(RADTAN)),
    "VINS-Fusion, first": (vins_fusion(imu_cam, imu_other), "cam0", with_imu(RADTAN)),
    "VINS-Fusion, second": (vins_fusion(imu_other, imu_cam), "cam1", with_imu(RADTAN)),
    "ESVIO, events": (
        esvio(other_imu, imu_cam, T_camera_imu=1, T_event_imu=0),
        "event_left",
        with_imu(RADTAN),
    ),
    "ESVIO, events inverted": (
        esvio(imu_other, cam_imu, T_camera_imu=0, T_event_imu=1),
        "event_left",
        with_imu(RADTAN),
    ),
    "ESVIO, frames": (esvio(imu_cam, other_imu, T_event_imu=1), "cam_left", with_imu(RADTAN)),
    "ESVIO, right": (
        esvio(imu_other, other_imu, T_event_imu=1, body_T_event1=matrix(imu_cam)),
        "event_right",
        with_imu(RADTAN),
    ),
    "ORB-SLAM 2": (orb_slam("Camera", PLUMB_BOB), "", PLUMB_BOB),
    "ORB-SLAM 2, stereo": (
        orb_slam("Camera", IDEAL) | _RAW | {"LEFT.width": 346, "LEFT.height": 260},
        "LEFT",
        PLUMB_BOB,
    ),
    "EORB-SLAM": (
        orb_slam("Camera", FISHEYE, "KannalaBrandt8", Tbc=imu_cam, Tlr=cam_other[:3]),
        "",
        with_imu(FISHEYE, 0),
    ),
    "EORB-SLAM, second": (
        orb_slam("Camera", IDEAL) | orb_slam("Camera2", RADTAN, Tbc=imu_other, Tlr=other_cam[:3]),
        "Camera2",
        with_imu(RADTAN, 0),
    ),
    "ORB-SLAM 3": (
        orb_slam("Camera1", PLUMB_BOB, "PinHole", IMU__T_b_c1=imu_cam),
        "",
        with_imu(PLUMB_BOB, 0),
    ),
    "ORB-SLAM 3, second": (
        orb_slam("Camera1", IDEAL, IMU__T_b_c1=imu_other)
        | orb_slam("Camera2", FISHEYE, "KannalaBrandt8", Stereo__T_c1_c2=other_cam),
        "Camera2",
        with_imu(FISHEYE, 0),
    ),
    "ORB-SLAM 3, rectified": (orb_slam("Camera1", RADTAN, "Rectified"), "", IDEAL),
    "Ultimate SLAM": (ultimate_slam("T_B_C", imu_cam), "", with_imu(RADTAN, 0)),
    "Ultimate SLAM, inverted, with a shift": (
        ultimate_slam("T_C_B", cam_imu, "equidistant", FISHEYE.distortion)
        | {"timeshift_cam_imu": SHIFT},
        "",
        with_imu(FISHEYE),
    ),
    "DV": (dv([("A", third_imu), ("B", other_imu)]), "B", with_imu(PLUMB_BOB)),
    "DV, no IMU": (dv([]), "B", PLUMB_BOB),
    "DV, only a shift": (dv([("B", [])]), "B", replace(PLUMB_BOB, imu_time_shift=SHIFT)),
    "Basalt": (basalt(), "cam1", with_imu(FISHEYE)),
}
