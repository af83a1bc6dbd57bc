"""Files that others wrote. The values are from the published layouts and from other readers."""

from dataclasses import replace

import numpy as np
import pytest

from faharris_ros import open_recording, read_calibration
from support.files import read, rows_of
from support.real_data import public_file

RECORDINGS = {
    "jaer_MovingDarkBox.aedat": ((128, 128), 489_834, 246_923, (986269729, 54, 14, 0)),
    "dvs128_walking.aedat": ((128, 128), 19_182, 7_102, (48193156, 0, 105, 1)),
    "tonic_header.aedat": ((346, 260), 0, 0, None),
    "expelliarmus_evt3.npy": ((1280, 720), 219_596, 115_532, (11772513, 1218, 572, 1)),
    "expelliarmus_evt3.raw": ((1280, 720), 219_596, 115_532, (11727457, 1218, 572, 1)),
    "tonic_ncars.dat": ((240, 180), 2_009, 1_350, (99952, 75, 28, 1)),
    "evlib_event.hdf5": ((346, 260), 17, 0, (5748, 74, 181, 0)),
}
CALIBRATIONS = {
    "kalibr_stereo_camchain.yaml#cam0": (249.6934, -0.37948, "plumb_bob", (346, 260), None),
    "plevio_davis346.yaml": (248.7782, -0.36746, "plumb_bob", (346, 260), -0.060),
    "dv_davis346_intrinsics.xml": (325.7423, -0.50988, "plumb_bob", (346, 260), None),
    "uslam_DAVIS-IJRR17.yaml": (199.3714, -0.38290, "plumb_bob", (240, 180), 0.034),
    "esvo_upenn_left.yaml": (226.3802, -0.04803, "equidistant", (346, 260), None),
}


@pytest.mark.parametrize("name", RECORDINGS)
def test_recordings(name):
    if name.endswith("hdf5"):
        pytest.importorskip("h5py")
    recording = open_recording(public_file(name))
    events = recording.read_all()
    last = next(iter(rows_of(replace(events, t=events.t / 1000)[-1:])), None)
    assert (recording.size, len(events), events.p.sum(), last) == RECORDINGS[name]
    assert recording.warnings == ([] if len(events) else [f"{recording.path} holds no events"])


def test_evt3_time_follows_time_high_alone():
    """The .npy file's decoder adds 4,096 µs whenever TIME_LOW steps back; EVT 3.0 does not."""
    ours, theirs = (read(public_file(f"expelliarmus_evt3.{kind}")) for kind in ("raw", "npy"))
    assert ours == replace(theirs, t=ours.t)
    assert np.unique(theirs.t - ours.t).tolist() == [n * 4_096_000 for n in range(12)]
    assert np.unique(ours.t // 1000 >> 12).tolist() == [2861, 2862, 2863]  # the file's TIME_HIGH


@pytest.mark.parametrize("name", CALIBRATIONS)
def test_calibrations(name):
    file, _, choice = name.partition("#")
    camera = read_calibration(public_file(file), choice)
    depth = camera.camera_to_imu and round(camera.camera_to_imu[2][3], 3)
    found = round(camera.fx, 4), round(camera.distortion[0], 5), camera.model, camera.size, depth
    assert found == CALIBRATIONS[name]
