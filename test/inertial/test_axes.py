"""Readings are turned exactly once, and what was assumed is said."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros import InputError, Tracker, open_recording, read_calibration
from faharris_ros.cli.main import main
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.inertial.alignment import Alignment
from faharris_ros.inertial.drivers import driver_axes
from support import imu_sources
from support.files import imu_of
from support.imu_sources import CHIP, LIBCAER, ODD, TILT, as_felt, camchain, is_true, rotation
from support.rooms import ROOM, room_events, room_imu
from support.streams import SIZE

STATEMENTS = "auto", "camera", "chip", "calibration"


def calibration(folder, turn, **options):
    (file := folder / "camchain.yaml").write_text(camchain(turn, **options))
    return file


@pytest.mark.parametrize("degrees", [0, 10, 89.5, 90.5, 170, 180])
@pytest.mark.parametrize("axis", [(0, 1, 0), (1, 0, 1)])
def test_an_external_imu_beside_libcaer_is_turned_by_its_calibration_alone(tmp_path, degrees, axis):
    turn = rotation(degrees, axis)
    bag = imu_sources.write_driver_bag(tmp_path / "a", as_felt(turn), LIBCAER, "/xsens/data")
    options = {"imu_stream": "/xsens/data", "calibration": calibration(tmp_path, turn)}
    assert is_true(imu_of(open_recording(bag, **options)))


@pytest.mark.parametrize(
    ("events", "imu", "is_own"),
    [
        ("/dvs/events", "/dvs/imu", True),
        ("/event_camera/events", "/event_camera/imu/data", True),
        ("/events_left", "/imu_left", True),
        ("/events", "/imu", True),
        ("/dvs/events", "/xsens/data", False),
        ("/dvs/events", "/imu", False),
        ("/dvs/events", "/dvs/xsens_imu", False),
        ("/events", "/imu/data", False),
        ("/left/events", "/right/imu", False),
    ],
)
def test_only_a_drivers_own_imu_has_the_chips_axes(events, imu, is_own):
    packet = "event_camera_msgs/msg/EventPacket"
    expected = Axes.CHIP if is_own else Axes.UNKNOWN
    assert driver_axes(events, packet, "libcaer_cmp", imu) is expected
    assert driver_axes(events, "dv_ros2_msgs/msg/EventArray", "", imu) is expected
    assert driver_axes(events, packet, "evt3", imu) is Axes.UNKNOWN
    assert driver_axes(events, "dvs_msgs/msg/EventArray", "", imu) is Axes.UNKNOWN


@pytest.mark.parametrize(
    ("axes", "stated", "calibrated", "true", "said"),
    [
        (Axes.CHIP, "auto", None, CHIP, "if the driver has done that"),
        (Axes.CHIP, "camera", None, np.eye(3), ""),
        (Axes.CHIP, "camera", CHIP, np.eye(3), "is left out"),
        (Axes.CHIP, "auto", TILT, CHIP @ TILT, "by the calibration"),
        (Axes.CHIP, "calibration", TILT, TILT, ""),
        (Axes.CHIP, "auto", ODD, ODD, "unusual for a camera's own"),
        (Axes.CHIP, "chip", ODD, CHIP, "is left out"),
        (Axes.UNKNOWN, "auto", None, np.eye(3), "taken to be in the camera's axes"),
        (Axes.UNKNOWN, "chip", None, CHIP, ""),
        (Axes.UNKNOWN, "chip", TILT, CHIP @ TILT, "by the calibration"),
        (Axes.UNKNOWN, "camera", ODD, np.eye(3), "77.0 degrees is left out"),
        (Axes.UNKNOWN, "calibration", None, np.eye(3), "no calibration with a transform"),
        (Axes.PARALLEL, "chip", None, np.eye(3), ""),
        (Axes.PARALLEL, "auto", CHIP @ TILT, TILT, "by the calibration"),
        (Axes.PARALLEL, "calibration", ODD, ODD, ""),
        (Axes.ALIGNED, "calibration", ODD, ODD, ""),
    ],
)
def test_what_each_statement_of_the_axes_means(tmp_path, axes, stated, calibrated, true, said):
    camera = None if calibrated is None else read_calibration(calibration(tmp_path, calibrated))
    readings, notes = as_felt(true) if camera else as_felt(true, 0), []
    readings.axes = axes
    assert is_true(Alignment(camera, stated, notes.append).apply(readings))
    assert [said in note for note in notes] == ([True] if said else [])


@given(
    st.sampled_from(Axes),
    st.sampled_from(STATEMENTS),
    st.sampled_from([None, ODD, TILT, CHIP]),
    st.sampled_from([0, imu_sources.SHIFT]),
)
def test_a_second_alignment_changes_nothing(tmp_path, axes, stated, turn, shift):
    camera = None if turn is None else read_calibration(calibration(tmp_path, turn, shift=shift))
    readings = as_felt(ODD)
    readings.axes = axes
    try:
        once = Alignment(camera, stated, print).apply(readings)
    except InputError:
        assert (axes, stated) == (Axes.PARALLEL, "auto")
    else:
        assert is_true(Alignment(camera, stated, print).apply(once), once)


@pytest.mark.parametrize("name", ["b.mcap", "b.bag", "b.npz", "b.h5"])
def test_a_calibration_applies_once_whenever_it_comes(tmp_path, name):
    pytest.importorskip("rosbags")
    (folder := tmp_path / "original").mkdir()
    original, file = imu_sources.dataset(folder, as_felt(ODD)), calibration(tmp_path, ODD)
    raw, early, late = (tmp_path / f"{stage}_{name}" for stage in ("raw", "early", "late"))
    assert main(["convert", str(original), "-o", str(raw)]) == 0
    for source, output in ((original, early), (raw, late)):
        assert main(["convert", str(source), "-o", str(output), f"--calibration={file}"]) == 0
    assert is_true(imu_of(open_recording(raw, calibration=file)))
    for path in (early, late):
        assert is_true(imu_of(open_recording(path)))
        again = open_recording(path, calibration=file)
        assert is_true(imu_of(again))
        assert "applied again" in " ".join(again.notes)


@pytest.mark.parametrize("way", ["add_gyro", "add_imu", "add_imu, turned already"])
def test_the_tracker_applies_its_calibration_once(tmp_path, way):
    mounted = read_calibration(calibration(tmp_path, ODD))
    camera = replace(
        ROOM.camera(), camera_to_imu=mounted.camera_to_imu, imu_time_shift=mounted.imu_time_shift
    )
    truth, events, tracker = room_imu(), room_events(), Tracker(*SIZE, camera=camera)
    t, rates = truth.t + imu_sources.SHIFT, truth.angular_velocity @ ODD.T
    if way == "add_gyro":
        tracker.add_gyro(t, rates)
    elif way == "add_imu":
        tracker.add_imu(ImuReadings(t, truth.acceleration @ ODD.T, rates, Axes.UNKNOWN))
    else:
        tracker.add_imu(replace(truth, axes=Axes.CALIBRATED))
    tracker.process(events.t, events.x, events.y, events.p)
    assert tracker.gyro_state == "the gyro is in use"
