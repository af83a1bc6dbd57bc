"""version2/ was written by commit 93521a1, from simulated events. Never write it again.

readings.npz holds what that commit read from each of the converted recordings.
"""

from pathlib import Path

import numpy as np
import pytest

from faharris_ros import open_recording
from faharris_ros.cli.main import main
from faharris_ros.configuration.parameter_file import read_parameter_file
from support.files import imu_of, read

FOLDER = Path(__file__).parent / "version2"
VERSION1 = FOLDER.with_name("version1")
EXTRAS = {".bag": "rosbags", ".mcap": "rosbags", ".h5": "h5py", ".npz": "numpy"}


@pytest.mark.parametrize("calibration", ["", FOLDER / "camchain.yaml"], ids=["alone", "calibrated"])
@pytest.mark.parametrize(
    "name", ["plain.npz", "plain.bag", "chip.h5", "calibrated.mcap", "calibrated.npz"]
)
def test_converted_recordings_give_the_same_readings(name, calibration):
    pytest.importorskip(EXTRAS[Path(name).suffix])
    recording = open_recording(FOLDER / name, calibration=calibration)
    imu = imu_of(recording)
    with np.load(FOLDER / "readings.npz") as expected:
        assert np.array_equal(np.c_[imu.t, imu.acceleration, imu.angular_velocity], expected[name])
    assert (len(imu), len(recording.read_all())) == (12, 100)
    assert any("are left out" in note for note in recording.notes) == bool(calibration)


@pytest.mark.parametrize("name", ["scores.csv", "scores.npy"])
def test_files_with_scores_open_and_are_still_written_alike(tmp_path, name):
    assert read(FOLDER / name) == read(VERSION1 / "corners.npz")
    main(["detect", str(VERSION1 / "events.npz"), "-o", str(tmp_path / name), "--scores"])
    assert (tmp_path / name).read_bytes() == (FOLDER / name).read_bytes()


def test_a_file_of_every_parameter_is_read_whole():
    file = FOLDER / "parameters.yaml"
    assert len(read_parameter_file(file, "tracker_node")) == file.read_text().count("\n") - 2
