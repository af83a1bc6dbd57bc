"""Units that a file states are used, and those that cannot be right are named."""

from dataclasses import replace

import numpy as np
import pytest

from faharris_ros import InputError, open_recording
from faharris_ros.cli.main import main
from support import imu_sources
from support.files import imu_of, write_hdf5
from support.imu_sources import EVENTS, RPG, TRUTH, G, is_true

DEGREE = np.pi / 180


def with_header(folder, header, acceleration_unit, rate_unit):
    felt, rate = TRUTH.acceleration / acceleration_unit, TRUTH.angular_velocity / rate_unit
    imu_sources.dataset(folder, replace(TRUTH, acceleration=felt, angular_velocity=rate))
    (folder / "imu.txt").write_text(header + "\n" + (folder / "imu.txt").read_text())
    return open_recording(folder)


def columns(acceleration, rate):
    names = [acceleration.format(axis) for axis in "xyz"] + [rate.format(axis) for axis in "xyz"]
    return "# t " + " ".join(names)


@pytest.mark.parametrize(
    ("header", "acceleration_unit", "rate_unit"),
    [
        (columns("a{}[m/s^2]", "g{}[deg/s]"), 1, DEGREE),
        (columns("a{} (g)", "g{} (°/s)"), G, DEGREE),
        (columns("acc_{}_mg", "gyro_{}_dps"), G / 1000, DEGREE),
        (columns("a{}[mm/s^2]", "w{}[mrad/s]"), 1e-3, 1e-3),
        (columns("a{}[m/s2]", "g{}[rad/s]"), 1, 1),
        (columns("a{}", "g{}") + "\n# s g g g deg/s deg/s deg/s", G, DEGREE),
        ("# acceleration in g, gyro in degrees per second", G, DEGREE),
        ("# logged at 21 degrees C", 1, 1),
    ],
)
def test_stated_units_are_used(tmp_path, header, acceleration_unit, rate_unit):
    assert is_true(imu_of(with_header(tmp_path, header, acceleration_unit, rate_unit)))


def test_a_unit_that_is_not_known_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"gx\[LSB\] has a unit that is not known"):
        imu_of(with_header(tmp_path, columns("a{}", "g{}[LSB]"), 1, 1))


@pytest.mark.parametrize(
    ("scales", "cause"),
    [((1 / G, 1), "in g"), ((1000 / G, 1), "cannot be in m/s²"), ((1, 1e5), "degrees a second")],
)
@pytest.mark.parametrize("source", ["imu.txt", "rpg bag of ROS 1", "MVSEC"])
def test_units_that_cannot_be_right_are_an_error(tmp_path, source, scales, cause):
    felt, rate = TRUTH.acceleration * scales[0], TRUTH.angular_velocity * scales[1]
    readings = replace(TRUTH, acceleration=felt, angular_velocity=rate)
    with pytest.raises(InputError, match=cause):
        imu_of(open_recording(imu_sources.SOURCES[source].write(tmp_path, readings)))


def test_the_commands_name_an_imu_in_g(tmp_path, capsys):
    in_g = replace(TRUTH, acceleration=TRUTH.acceleration / G)
    bag = str(imu_sources.write_driver_bag(tmp_path / "a.bag", in_g, RPG))
    assert main(["convert", bag, "-o", str(tmp_path / "b.npz")]) != 0
    assert "in g" in capsys.readouterr().err
    main(["info", bag])
    assert "in g" in "".join(capsys.readouterr())


@pytest.mark.parametrize(("scale", "warns"), [(0.0, False), (0.02, True), (3.3, True), (2, False)])
def test_an_unlikely_gravity_draws_a_warning(tmp_path, scale, warns):
    readings = replace(TRUTH, acceleration=TRUTH.acceleration * scale)
    recording = open_recording(imu_sources.dataset(tmp_path, readings))
    assert is_true(imu_of(recording), readings)
    assert ["check its unit" in warning for warning in recording.warnings] == [True] * warns


def test_an_imu_that_is_left_out_is_named(tmp_path):
    arrays = {"t": EVENTS.t, "x": EVENTS.x, "y": EVENTS.y, "p": EVENTS.p}
    np.savez(tmp_path / "a.npz", **arrays, gyro=np.ones((9, 3)))
    write_hdf5(tmp_path / "a.h5", arrays | {"ovc/imu/omega": np.ones((9, 3))})
    (folder := tmp_path / "set").mkdir()
    (imu_sources.dataset(folder, TRUTH) / "imu.txt").rename(folder / "imu0.csv")
    for name, left_out in (("a.npz", "gyro"), ("a.h5", "/ovc/imu/omega"), ("set", "imu0.csv")):
        recording = open_recording(tmp_path / name, size=(240, 180))
        assert not list(recording.imu())
        assert any(left_out in note and "left out" in note for note in recording.notes)
