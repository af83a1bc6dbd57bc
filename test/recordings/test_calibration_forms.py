import contextlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros import InputError
from faharris_ros.camera.calibration import parse_calibration, read_calibration
from faharris_ros.cli.main import main
from support import calibration_forms as forms
from support.calibration_forms import FORMS, as_text, cam_other, imu_cam, kalibr, matrix, write

# A point in the camera's frame, and the same in the IMU's, by q p q* plus the translation.
POINT, IN_IMU_FRAME = (0.3, -0.2, 1.0, 1.0), (-0.162, -0.636, 0.95, 1.0)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_one_truth_without_a_note(tmp_path, form):
    document, choice, truth = FORMS[form]
    camera = read_calibration(write(tmp_path, document), choice)
    if truth.camera_to_imu:
        assert np.allclose(np.dot(camera.camera_to_imu, POINT), IN_IMU_FRAME)
        assert np.allclose(camera.camera_to_imu, truth.camera_to_imu)
        camera = replace(camera, camera_to_imu=truth.camera_to_imu)
    assert camera == truth
    assert camera.notes == ()


@pytest.mark.parametrize("lens", [forms.PLUMB_BOB, forms.RATIONAL, forms.FISHEYE])
def test_the_coefficients_mean_what_they_do_in_opencv(lens):
    cv2 = pytest.importorskip("cv2")
    project = cv2.fisheye.projectPoints if lens is forms.FISHEYE else cv2.projectPoints
    still = np.zeros(3)
    pixel, _ = project(np.array([[POINT[:3]]]), still, still, forms.K, np.array(lens.distortion))
    assert np.allclose(lens.undistort(pixel.ravel()), POINT[:2], rtol=0, atol=1e-8)


def test_dvs_json_as_dv_processing_writes_and_uses_it(tmp_path):
    dv = pytest.importorskip("dv_processing")
    kinds, rig = dv.camera.calibrations, dv.camera.CalibrationSet()

    def transformation(transform):
        return dv.kinematics.Transformationf(0, transform.astype(np.float32))

    right_left = forms.pose((0.05, 0, 0, 1), (-0.1, 0, 0))
    lens = forms.SIZE, forms.FOUR[2:], forms.FOUR[:2], [0] * 4
    cameras = [
        kinds.CameraCalibration(
            *(name, name, name == "left", *lens, dv.camera.DistortionModel.RADIAL_TANGENTIAL),
            *(transformation(transform), kinds.CameraCalibration.Metadata()),
        )
        for name, transform in {"left": np.eye(4), "right": right_left}.items()
    ]
    for camera in cameras:
        rig.addCameraCalibration(camera)
    imu = "left", 1, 1, (0, 0, 0), (0, 0, 0), *[0] * 6, 4000, transformation(forms.cam_imu)
    rig.addImuCalibration(kinds.IMUCalibration(*imu, kinds.IMUCalibration.Metadata()))
    rig.writeToFile(str(tmp_path / "a.json"))

    # One point, seen by both cameras as they are read, must rectify to one row.
    stereo, rows = dv.camera.StereoGeometry(*cameras), []
    for name in ("left", "right"):
        camera = read_calibration(tmp_path / "a.json", name)
        assert (camera.size, camera.imu_time_shift) == (forms.SIZE, forms.SHIFT)
        x, y, z, _ = np.linalg.solve(camera.camera_to_imu, IN_IMU_FRAME)
        pixel = camera.project(np.array([[x / z, y / z]]))[0].round().astype(int).tolist()
        rows.append(stereo.remapPoint(getattr(stereo.CameraPosition, name.upper()), pixel)[1])
    assert abs(rows[0] - rows[1]) <= 1
    assert np.allclose(camera.camera_to_imu, imu_cam @ np.linalg.inv(right_left), atol=1e-6)


ROS = forms.ros(forms.RADTAN)
LINKED = kalibr(T_cn_cnm1=cam_other)
MOUNTED = kalibr(T_cam_imu=forms.cam_imu)


@pytest.mark.parametrize(
    ("document", "choice", "named"),
    [
        (forms.vins() | forms.extrinsics(imu_cam) | {"estimate_extrinsic": 2}, "", "placeholder"),
        (forms.vins() | {"T_ic": matrix(imu_cam)}, "", "T_ic"),
        (forms.esvio(imu_cam, imu_cam), "event_right", "no whole transform"),
        (forms.dv([("C", imu_cam), ("D", imu_cam)]), "B", "2 IMUs"),
        (ROS | {"T_body_cam": matrix(imu_cam[:3])}, "", "T_body_cam"),
        (ROS | {"mount": imu_cam.tolist()}, "", "mount"),
        (ROS | {"T_imu_left_right": matrix(imu_cam)}, "", "T_imu_left_right"),
        (ROS | {"extrinsicRotation": matrix(imu_cam[:3, :3])}, "", "extrinsicRotation"),
        (ROS | {"imu": {"rotation": {"x": 0, "y": 0, "z": 1, "w": 0}}}, "", "imu.rotation"),
        (ROS | {"td": 0.004}, "", "td may be a time shift"),
        (ROS | {"T_b_c": matrix(2 * imu_cam[:3])}, "", "T_b_c is not a rotation"),
        ({"cam0": kalibr(), "T_cam_imu": matrix(imu_cam)}, "", "T_cam_imu"),
        ({"cam0": MOUNTED, "cam1": kalibr()}, "cam1", "cam0.T_cam_imu"),
        ({"cam0": MOUNTED, "cam2": LINKED}, "cam2", "cam0.T_cam_imu"),
        ({"cam0": kalibr(timeshift_cam_imu=0.004), "cam1": LINKED}, "cam1", "cam0.timeshift"),
        (forms.orb_slam("Camera2", forms.RADTAN, Tbc=imu_cam), "", "Tbc"),
        (FORMS["ORB-SLAM 2, stereo"][0] | {"Tbc": matrix(imu_cam)}, "LEFT", "Tbc"),
        (forms.orb_slam("Camera", forms.RADTAN, Tcb=imu_cam), "", "Tcb"),
        (forms.ultimate_slam("T_S_C", imu_cam), "", "T_S_C"),
        (forms.ost(forms.RADTAN) + "[externals]\nrotation\n0 0 1\n", "", "externals.rotation"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_left_out_is_named(tmp_path, document, choice, named):
    camera = read_calibration(write(tmp_path, document), choice)
    (note,) = camera.notes
    assert named in note
    assert camera.camera_to_imu is None


def test_what_plainly_concerns_no_imu_draws_no_note():
    others = {key: matrix(cam_other) for key in ("T_10", "T_left_right", "T_lidar_cam")}
    others |= {"R": matrix(cam_other[:3, :3]), "T": [0.1, 0, 0], "P1": matrix(np.eye(4)[:3])}
    others |= {"extrinsic_parameters": matrix(np.ones((2, 6))), "time_offset": 0}
    assert parse_calibration(as_text(ROS | others)).notes == ()


def test_aliases_cannot_make_the_reader_loop():
    text = as_text({"cam1": LINKED}).replace("cam1:", "cam1: &same") + "cam0: *same\n"
    text += "a0: &a0 {b: 1}\n"
    for level in range(1, 30):
        text += f"a{level}: &a{level} {{{', '.join(f'k{n}: *a{level - 1}' for n in range(30))}}}\n"
    assert parse_calibration(text, "cam1") == forms.RADTAN


def test_info_shows_the_notes_and_knows_ost_txt(tmp_path, capsys):
    (tmp_path / "ost.txt").write_text(forms.ost(forms.RADTAN) + "[externals]\nrotation\n0 0 1\n")
    assert main(["info", str(tmp_path / "ost.txt")]) == 0
    said = capsys.readouterr().out
    assert "fx 250.5000" in said
    assert "note:        the calibration's externals.rotation" in said


@given(st.sampled_from(list(FORMS)), st.data())
def test_a_changed_calibration_is_read_or_refused(form, data):
    document, choice, _ = FORMS[form]
    text = as_text(document)
    start = data.draw(st.integers(0, len(text)))
    text = text[:start] + data.draw(st.text("0[]{}:,- \n&*a", max_size=3)) + text[start + 3 :]
    with contextlib.suppress(InputError):
        assert parse_calibration(text, choice).fx > 0
