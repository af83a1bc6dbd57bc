import itertools

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.camera.calibration import parse_calibration, read_calibration
from faharris_ros.camera.model import Camera

ROS_YAML = """image_width: 240
image_height: 180
camera_matrix: {rows: 3, cols: 3, data: [199.5, 0, 132, 0, 198, 110, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.3, 0.1, 1e-4, 0, 0]}
"""
VALUES = 199.5, 198, 132, 110, (-0.3, 0.1, 1e-4, 0, 0)


@pytest.mark.parametrize(
    "text",
    [
        "199.5 198 132 110 -0.3 0.1 1e-4 0 0",
        "# fx fy cx cy\n199.5,198,132,110,-0.3,0.1,0.0001,0\n",
        "199,5 198 132 110 -0,3 0,1 0,0001 0 0",
    ],
)
def test_calib_txt(text):
    assert parse_calibration(text) == Camera(*VALUES)


@pytest.mark.parametrize("size", ["240 180", "240x180", "240.0 180.0 # size", "240,180"])
@pytest.mark.parametrize("separator", [" ", ","])
def test_calib_txt_with_a_size_before_or_after(size, separator):
    line = "199.5 198 132 110 -0.3 0.1 1e-4 0 0".replace(" ", separator)
    for text in (f"{size}\n{line}", f"{line}\r\n\r\n{size}\r\n"):
        assert parse_calibration(text) == Camera(*VALUES, size=(240, 180))


def test_whole_numbers_in_pairs_are_no_size():
    assert parse_calibration("200 201\n120 90") == Camera(200, 201, 120, 90)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_ros_yaml(tmp_path, encoding):
    (tmp_path / "camera.yaml").write_text(ROS_YAML, encoding)
    assert read_calibration(f"file://{tmp_path}/camera.yaml") == Camera(*VALUES, size=(240, 180))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 0 0 0 0 0 0 0 0", "not calibrated"),
        ("1 2 3", "fx fy cx cy"),
        (ROS_YAML.replace("plumb_bob", "omni"), "omni"),
        (ROS_YAML.replace("199.5", ".nan"), "finite"),
        (ROS_YAML.replace("distortion_coefficients", "other"), "distortion_coefficients"),
    ],
)
def test_bad_calibrations_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_calibration(text)


@pytest.mark.parametrize("diagonal", [(1, 1, -1, 1), (2, 2, 2, 1), (1, 1, 1, 0), (1, 1, 1)])
def test_a_transform_must_be_rigid(diagonal):
    with pytest.raises(InputError, match="camera-to-IMU"):
        Camera(*VALUES, camera_to_imu=np.diag(diagonal))


# A quarter turn about z and a lever arm, so that an inverse or a transpose cannot pass.
TO_IMU = np.array([[0, -1, 0, 0.1], [1, 0, 0, 0.2], [0, 0, 1, 0.3], [0, 0, 0, 1.0]])
FROM_IMU = np.linalg.inv(TO_IMU)
LENS = Camera(250, 249, 176, 129, (-0.38, 0.15, 0.001, -0.002), size=(346, 260))
FISHEYE = Camera(226.38, 226.15, 173.65, 133.73, (-0.048, 0.0113, -0.0554, 0.0215), "equidistant")

KALIBR = """cam0:
  camera_model: pinhole
  distortion_model: radtan
  distortion_coeffs: [-0.38, 0.15, 0.001, -0.002]
  intrinsics: [250, 249, 176, 129]
  resolution: [346, 260]
  rostopic: /left
"""
STEREO = (
    f"{KALIBR}  T_cam_imu: {FROM_IMU.tolist()}\n"
    + KALIBR.replace("cam0", "cam1").replace("250", "300").replace("left", "right")
    + f"  T_cn_cnm1: {FROM_IMU.tolist()}\n"
)
VINS = """%YAML:1.0
model_type: PINHOLE
image_width: 346
image_height: 260
distortion_parameters: {k1: -0.38, k2: 0.15, p1: 0.001, p2: -0.002}
projection_parameters: {fx: 250, fy: 249, cx: 176, cy: 129}
"""


def test_tabs_and_comments_in_another_code_page(tmp_path):
    (tmp_path / "a.yaml").write_text("# \u30ab\u30e1\u30e9\n" + KALIBR.replace("  ", "\t"), "cp932")
    assert read_calibration(tmp_path / "a.yaml") == LENS


def test_small_errors_in_the_matrixs_zeros_are_passed_over_but_a_skew_is_not():
    camera = parse_calibration(ROS_YAML.replace("110, 0, 0, 1]", "110, -0.015, 0.001, 0.9999]"))
    assert camera == Camera(*VALUES, size=(240, 180))
    with pytest.raises(InputError, match="not of the form"):
        parse_calibration(ROS_YAML.replace("199.5, 0,", "199.5, 20,"))


@pytest.mark.parametrize("suffix", ["yaml", "xml", "json"])
@pytest.mark.parametrize("flag", ["fisheye_model", "use_fisheye_model", None])
def test_a_fisheye_as_opencv_writes_it(tmp_path, suffix, flag):
    cv2 = pytest.importorskip("cv2")
    k, d = np.reshape(FISHEYE.matrix, (3, 3)), np.array(FISHEYE.distortion)[:, None]
    storage = cv2.FileStorage(path := str(tmp_path / f"a.{suffix}"), cv2.FILE_STORAGE_WRITE)
    storage.write("camera_matrix", k)
    storage.write("distortion_coefficients", d)
    storage.write(flag or "other", 1)
    storage.release()
    if flag is None:
        with pytest.raises(InputError, match="distortion_model: equidistant"):
            read_calibration(path)
    else:
        right = cv2.fisheye.undistortPoints(np.array([[[20.0, 20.0]]]), k, d)
        assert np.allclose(read_calibration(path).undistort([20, 20]), right, atol=1e-6)


def test_the_choice_among_cameras(tmp_path):
    (path := tmp_path / "a.yaml").write_text(STEREO)
    with pytest.raises(InputError, match=r"2 cameras.*camera=.*cam0 or /left; cam1 or /right"):
        read_calibration(path)
    with pytest.raises(InputError, match="no camera is called cam2"):
        read_calibration(path, "cam2")
    right = read_calibration(f"{path}#cam1")
    assert {read_calibration(path, name) for name in ("cam1", "/right", 1)} == {right}
    assert (read_calibration(path, 0).fx, right.fx) == (250, 300)
    assert np.allclose(right.camera_to_imu, TO_IMU @ TO_IMU)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (KALIBR.replace("pinhole", "omni"), "'omni' is not read"),
        (VINS.replace("PINHOLE", "MEI"), "'MEI' is not read"),
        (ROS_YAML + "fisheye_model: 1", "fisheye flag is set"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("a: " + "[" * 5000, "cannot be read as YAML"),
        (f"{ROS_YAML}---\n{ROS_YAML}", "as YAML: it holds 2 YAML documents"),
        (ROS_YAML + "camera_model: equidistant", "but distortion_model is plumb_bob"),
        (ROS_YAML.replace("plumb_bob", "none"), "none, but its coefficients"),
        (ROS_YAML.replace("198", "-198"), "must be positive, but are 199.5, -198"),
        (ROS_YAML.replace("198", "1e20"), "camera_matrix holds '1e20', which is too large"),
        (ROS_YAML.replace("240", "-240"), "whole and positive, but is -240x180"),
        (ROS_YAML.replace("camera_matrix", "other"), "found no camera"),
        (KALIBR.replace("[250,", f"[{[1] * 30},"), "intrinsics has over 16 values"),
        (f"{KALIBR}  T_cam_imu: {[2] * 12}", "^T_cam_imu is not a rotation"),
        (VINS.replace("{fx: 250, fy: 249, cx: 176, cy: 129}", "3"), "must hold named entries"),
        ("cam0_calib: lens.yaml", "only a file that is itself given"),
        ("cam0_calib: ''", "cam0_calib names no file"),
        ("Camera.fx: 1\nCamera.k4: 0.1", "Camera.type is not KannalaBrandt8"),
        ("Camera.fx: 1\nCamera.type: Omni", "'Omni' is not read"),
        ("Camera.fx: 1", "Camera.fy is missing"),
        (
            "cameras: [{camera: {distortion: {type: fisheye, parameters: [0.9]}}}]",
            "the FOV model",
        ),
        ("200 0 120\n0 200 90\n0 0 1", "a 3x3 camera matrix"),
        ("200 200 120 90 -0.1 0.02\n240 180", "beside the size is 6"),
        ("240 180\n200 200 120 90 -0.1 0.02", "beside the size is 6"),
        ("200 200 120 90 -0.1 0.02 0 0 0 240 180", "is 11.*a line of their own"),
        ("distortion_model: fisheye\n200 200 120 90 0.1", "numbers is 5"),
    ],
    ids=itertools.count(),
)
def test_what_cannot_be_read_rightly_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_calibration(text)
