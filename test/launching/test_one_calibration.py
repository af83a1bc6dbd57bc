"""However a launch is told its calibration, all its processes get the same."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from faharris_ros import FaHarrisError, read_calibration
from support import imu_sources
from support.imu_sources import LEVER_ARM, ODD, TRUTH, camchain
from support.plans import parameters_of

ESTIMATOR = "/dvs/vins_estimator/vins_estimator"


@pytest.fixture
def stereo(tmp_path):
    """cam0 has another lens, and sits on the IMU."""
    cameras = yaml.safe_load(camchain(ODD, other=np.eye(3)))
    cameras["cam0"] |= {"intrinsics": [300, 300, 120, 90], "T_cam_imu": np.eye(4).tolist()}
    (file := tmp_path / "camchain.yaml").write_text(yaml.safe_dump(cameras))
    return file


def lever_arm(processes):
    text = Path(parameters_of(processes[ESTIMATOR])["config_file"]).read_text()
    return yaml.safe_load(re.search(r"extrinsicTranslation:.*?data: (.*?\])", text, re.S)[1])


def ways(file):
    values = {"calibration_file": str(file), "camera": "cam1"}
    (parameters := file.with_name("p.yaml")).write_text(
        yaml.safe_dump({"/**": {"ros__parameters": values}})
    )
    return {
        "calibration_file": values,
        "calibration": {"calibration": file, "camera": "cam1"},
        "by number": {"calibration_file": file, "camera": 1},
        "in the path": {"calibration_file": f"{file}#cam1"},
        "camerainfo_url": {"camerainfo_url": f"file://{file}", "camera": "cam1"},
        "params_file": {"params_file": parameters},
    }


@pytest.mark.parametrize("source", ["camera", "recording"])
def test_driver_player_tracker_and_estimator_agree(plan, tmp_path, stereo, source):
    (folder := tmp_path / "set").mkdir()
    bag = {"bag": imu_sources.dataset(folder, TRUTH)} if source == "recording" else {}
    for way, arguments in ways(stereo).items():
        processes = plan("odometry", **arguments, **bag)
        addresses = [parameters_of(processes["/dvs/tracker_node"])["calibration_file"]]
        if bag:
            addresses.append(parameters_of(processes["/dvs/player_node"])["calibration"])
        else:
            addresses.append(parameters_of(processes["/dvs"])["camerainfo_url"][len("file://") :])
        assert [read_calibration(address).fx for address in addresses] == [200, 200], way
        assert lever_arm(processes) == pytest.approx(LEVER_ARM), way


def test_the_estimator_gets_the_lever_arm_of_the_recordings_own_calibration(plan, tmp_path, stereo):
    stereo.rename(tmp_path / "calib.txt")
    processes = plan("odometry", bag=imu_sources.dataset(tmp_path, TRUTH), camera="cam1")
    assert lever_arm(processes) == pytest.approx(LEVER_ARM)


def test_an_argument_overrides_the_parameter_file(plan, stereo):
    processes = plan("odometry", camera="cam0", **ways(stereo)["params_file"])
    assert lever_arm(processes) == [0, 0, 0]


def test_two_different_calibrations_are_refused(plan, stereo):
    with pytest.raises(FaHarrisError, match="give only one"):
        plan("odometry", calibration_file=f"{stereo}#cam0", calibration=f"{stereo}#cam1")


def test_the_driver_gets_the_calibration_in_ross_own_form(plan, stereo):
    url = parameters_of(plan("camera", calibration_file=f"{stereo}#cam1")["/dvs"])["camerainfo_url"]
    written = yaml.safe_load(Path(url.removeprefix("file://")).read_text())
    matrices = {name: each for name, each in written.items() if isinstance(each, dict)}
    assert {name: (x["rows"], x["cols"], len(x["data"])) for name, x in matrices.items()} == {
        "camera_matrix": (3, 3, 9),
        "distortion_coefficients": (1, 5, 5),
        "rectification_matrix": (3, 3, 9),
        "projection_matrix": (3, 4, 12),
    }
    assert written["camera_name"] == "dvs"
