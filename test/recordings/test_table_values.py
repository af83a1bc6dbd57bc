"""Fractions of pixels and the polarities 1 and 2, in each kind of table."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector, InputError, open_recording
from support.files import integer_columns, read, write_hdf5
from support.streams import simulated

EVENTS = simulated()[:20_000]
T, X, Y, P = integer_columns(EVENTS)
DX, DY = np.random.default_rng(0).uniform(-0.49, 0.49, (2, len(T)))


@pytest.fixture(params=["a.npy", "a.npz", "a.h5", "a.txt"])
def save(request, tmp_path):
    def save(order="txyp", **changes):
        path, columns = tmp_path / request.param, {"t": T, "x": X, "y": Y, "p": P} | changes
        table = np.column_stack([columns[role] for role in order])
        if path.suffix == ".npy":
            np.save(path, table)
        elif path.suffix == ".npz":
            np.savez(path, **columns)
        elif path.suffix == ".h5":
            write_hdf5(path, columns)
        else:
            np.savetxt(path, table, "%.10g")
        return path

    return save


@pytest.mark.parametrize("order", ["txyp", "xytp", "xypt"])
def test_fractions_are_rounded_and_1_and_2_are_off_and_on(save, order):
    recording = open_recording(save(order, x=X + DX, y=Y + DY, p=P + 1))
    assert (recording.read_all(), recording.size) == (EVENTS, (240, 180))
    notes = "\n".join(recording.notes)
    assert "distortion no longer applies" in notes
    assert "1 is read as OFF, and 2 as ON" in notes


@pytest.mark.parametrize(("scale", "size"), [(1, (240, 180)), (1.44, (346, 260))])
def test_undistorted_events_spill_over_each_edge(save, scale, size):
    stretch = 1 + 0.25 * ((X - 120) ** 2 + (Y - 90) ** 2) / 150**2
    x, y = (scale * (c + (v - c) * stretch) for v, c in ((X + DX, 120), (Y + DY, 90)))
    assert min(np.mean(x < -1), np.mean(x > size[0])) > 0.01
    recording = open_recording(save(x=x, y=y))
    right = [np.where(v < -0.5, 65535, np.rint(v)) for v in (x, y)]
    assert recording.read_all() == replace(EVENTS, x=right[0], y=right[1])
    assert recording.size == size


def test_events_beyond_an_edge_do_not_hide_the_unit_of_time(save):
    events = read(save(t=T // 1000, x=1.1 * X - 12, y=1.1 * Y - 9))
    assert np.array_equal(events.t, T // 1000 * 10**6)


def test_rounding_up_at_the_last_pixel_does_not_set_the_size(save):
    assert open_recording(save(x=X + 0.5 + DX, y=Y + 0.5 + DY)).size == (240, 180)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"x": (X - 120) / 200, "y": (Y - 90) / 200}, "normalised"),
        ({"x": X / 240, "y": Y / 180}, "normalised"),
        ({"x": X - 120.3, "y": Y - 90.3}, "from the image's centre"),
        ({"x": np.r_[X[:-1], 2.5]}, "whole"),
        ({"p": P + (X > 100)}, "holds 3 values"),
    ],
)
def test_other_quantities_are_not_taken_for_pixels_or_polarities(save, changes, cause):
    with pytest.raises(InputError, match=cause):
        read(save(**changes))


@pytest.mark.parametrize(("first", "last"), [(P * 0 + 1, 2), (P * 0 + 2, 1), (P + 1, 0)])
def test_a_polarity_that_the_first_rows_did_not_show_is_refused(tmp_path, first, last):
    np.savetxt(tmp_path / "a.txt", np.c_[T, X, Y, np.r_[first[:-1], last]][-3000:], "%d")
    with pytest.raises(InputError, match="a later one has another"):
        read(tmp_path / "a.txt")


@settings(max_examples=40)
@given(st.integers(-12, 4000))
def test_text_and_arrays_round_alike(tmp_path, quarters):
    table = np.c_[T, X + 100.25, Y + 0.25, P][:50]
    table[7, 1] = quarters / 4
    np.save(tmp_path / "a.npy", table)
    np.savetxt(tmp_path / "a.txt", table)
    found = [read(tmp_path / name, time_unit="us").x[7] for name in ("a.npy", "a.txt")]
    assert found == [(quarters + 2) // 4 if quarters > -2 else 65535] * 2


def test_the_library_still_refuses_fractions():
    with pytest.raises(InputError, match="whole pixels"):
        Detector(240, 180).process(EVENTS.t, X + DX, Y + DY, P)
