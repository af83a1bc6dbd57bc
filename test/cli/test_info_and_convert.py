from dataclasses import replace

import numpy as np
import pytest

from faharris_ros import open_recording
from faharris_ros.cli.main import main
from support.files import imu_of, write_bag, write_text
from support.streams import EPOCH, SECOND, joined, shifted, simulated

PART = shifted(simulated()[:5000], EPOCH)
EVENTS = joined(PART, shifted(PART, SECOND))
IMU = np.c_[1_700_000_000 + np.arange(130) / 128, np.full((130, 6), [0, -9.8, 0, 0.1, 0.2, 0.3])]
RIG = "".join(
    f"cam{n}: {{intrinsics: [{200 + n}, 200, 120, 90], D: [], resolution: [{width}, 180]}}\n"
    for n, width in enumerate([240, 240, 320])
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    write_text(tmp_path / "in/events.txt", EVENTS)
    np.savetxt("in/imu.txt", IMU, "%.9f")
    (tmp_path / "in/calib.txt").write_text("199 198 132 110 -0.3 0.1 0 0 0\n")
    (tmp_path / "rig.yaml").write_text(RIG)
    return tmp_path


@pytest.fixture
def run(capsys):
    def run(words, status=0):
        assert main(words.split()) == status
        return "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize(
    ("name", "start", "keeps"),
    [
        *((name, None, "imu calibration") for name in ("bag", "run_1.5")),
        ("a.mcap", b"\x89MCAP", "imu calibration"),
        ("a.db3", b"SQLite", "imu calibration"),
        ("a.bag", b"#ROSBAG", "imu calibration"),
        ("a.h5", b"\x89HDF", "imu"),
        ("a.npz", b"PK", "imu"),
        ("a.npy", b"\x93NUMPY", ""),
        ("a.csv", b"t,x,y,p", ""),
        ("a.txt.gz", b"\x1f\x8b", ""),
    ],
)
def test_convert_writes_what_the_suffix_names(run, folder, name, start, keeps):
    pytest.importorskip("rosbags"), pytest.importorskip("h5py")
    said = run(f"convert in -o {name}")
    assert (folder / name).read_bytes().startswith(start) if start else (folder / name).is_dir()
    recording = open_recording(name)
    imu = imu_of(recording)
    assert recording.read_all() == EVENTS
    rows = np.c_[imu.t / 1e9, imu.acceleration, imu.angular_velocity]
    assert len(rows) == len(IMU) * ("imu" in keeps)
    assert np.allclose(rows, IMU[: len(rows)], 0, 1e-6)
    assert bool(recording.camera()) == ("calibration" in keeps) == ("no place" not in said)


@pytest.mark.parametrize("name", ["a.aedat4", "a.raw", "a.gz"])
def test_convert_refuses_a_format_that_it_does_not_write(run, folder, name):
    assert "name a .txt" in run(f"convert in -o {name}", 1)
    assert not (folder / name).exists()


def test_an_imu_file_of_another_form_does_not_stop_a_conversion(run, folder):
    (folder / "in/imu.txt").write_text("1 2 3 4\n")
    assert "warning: the IMU is left out" in run("convert in -o a.npz")
    assert open_recording("a.npz").read_all() == EVENTS


def test_the_command_chooses_a_calibrations_camera(run):
    pytest.importorskip("rosbags")
    assert "choose with --camera" in run("convert in -o a.mcap --calibration rig.yaml", 1)
    assert "320x180" in run("info in --calibration rig.yaml --camera cam2 --size 240x180", 1)
    run("convert in -o a.mcap --calibration rig.yaml --camera cam1")
    run("track in -o a.txt --calibration rig.yaml --camera cam1")
    assert open_recording("a.mcap").camera().fx == 201
    assert [
        run(f"info rig.yaml{choice}").count("fx 20") for choice in ("", " --camera 1", "#cam1")
    ] == [3, 1, 1]


def test_info_says_what_a_recording_holds(run):
    said = run("info in")
    rows = dict(map(str.strip, line.split(":", 1)) for line in said.splitlines())
    gap = (SECOND - np.ptp(PART.t)) / 1e9
    assert (rows["sensor"], rows["frames"]) == ("240x180", "none")
    assert rows["events"] == f"10,000 ({EVENTS.p.sum():,} ON)"
    assert rows["duration"].startswith(f"{np.ptp(EVENTS.t) / 1e9:.6f} s, from 1700000000.")
    assert rows["gaps"].startswith(f"1 over 10 ms, {gap:.3f} s in all")
    assert rows["IMU"].startswith("130 readings at 128 Hz")
    assert rows["calibration"].startswith("fx 199.0000")
    assert "sensor size 240x180 inferred from the events; --size sets another" in said
    assert "the IMU's readings are taken to be in the camera's axes" in said


def test_info_describes_each_camera_of_a_pair(run, folder):
    write_bag(folder / "a.bag", [PART[:9]], ("/left/events", "/right/events"))
    said = run("info a.bag")
    assert "/right/events (dvs_msgs/msg/EventArray, 1 messages)" in said
    assert said.count("events:      9 ") == 2


@pytest.mark.parametrize(
    ("events", "flags", "warning"),
    [
        (EVENTS, "--size 100x100", "of the events were dropped as outside the sensor"),
        (joined(*[EVENTS] * 4), "", "time went back 3 times"),
        (
            replace(EVENTS, t=EVENTS.t + 5 * SECOND * (np.arange(10_000) % 10 == 5)),
            "--event-order file",
            "10% of the events",
        ),
    ],
    ids=["outside", "restarts", "strays"],
)
def test_a_run_that_loses_much_ends_in_a_warning(run, folder, events, flags, warning):
    assert "warning" not in run("detect in -o a.txt")
    write_text(folder / "b.txt", events)
    lines = run(f"detect b.txt -o a.txt {flags}").splitlines()
    assert any(line.startswith("warning: ") and warning in line for line in lines[-2:])
