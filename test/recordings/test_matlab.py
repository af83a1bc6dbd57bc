import os
import sys

import numpy as np
import pytest

from faharris_ros import InputError, open_recording
from support.files import integer_columns, read, write_matlab
from support.streams import simulated

pytest.importorskip("h5py")

EVENTS = simulated()[:70_000]
T, X, Y, P = integer_columns(EVENTS)
TD = {"x": X.astype("u2") + 1, "y": Y.astype("u2") + 1, "ts": T.astype("u4"), "p": P + 1}

LAYOUTS = {
    "matrix": {"data": np.c_[X, Y, 2 * P - 1, T].astype(float), "threshold": 0.2},
    "matrix of rows": {"data": np.array([T / 1e6, X + 1, Y + 1, P])},
    "matrix with row numbers": {"events": np.c_[np.arange(len(T)), T, X, Y, P]},
    "vectors": {"x": X, "y": Y, "ts": T, "pol": P, "gains": np.ones(7)},
    "row vectors": {"x": X[None], "y": Y[None], "t": T[None], "p": P[None]},
    "struct beside exposures": {"TD": TD, "EM": TD | {"p": P * 0}},
    "AedatTools": {"aedat": {"data": {"polarity": {"x": X, "y": Y, "timeStamp": T, "pol": P}}}},
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.mat"


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout(path, layout, version):
    recording = open_recording(write_matlab(path, LAYOUTS[layout], version))
    assert (recording.read_all(), recording.size) == (EVENTS, (240, 180))


def test_the_oldest_version_and_matlabs_text(path):
    assert read(write_matlab(path, LAYOUTS["matrix"], "4")) == EVENTS
    np.savetxt(path, np.c_[T, X, Y, P][:500])
    assert read(path) == EVENTS[:500]


@pytest.mark.parametrize(
    ("keep", "shift", "note"),
    [
        (X < 200, 0, "counted from 1"),
        ((X > 9) & (Y > 9), 0, "counted from 1"),
        ((X > 9) & (Y > 9) & (X < 200) & (Y < 170), 1, "taken as written"),
    ],
    ids=["first pixel", "last pixel", "no edge"],
)
def test_only_an_edge_shows_that_pixels_are_counted_from_1(path, keep, shift, note):
    recording = open_recording(write_matlab(path, {name: v[keep] for name, v in TD.items()}))
    events = recording.read_all()
    assert np.array_equal([events.x, events.y], [X[keep] + shift, Y[keep] + shift])
    assert note in recording.notes[-1]


def test_topic_chooses_among_matrices_and_cells(path):
    table = np.c_[T, X, Y, P]
    write_matlab(path, {"first": table[:900], "second": table})
    with pytest.raises(InputError, match=r"/first, /second; topic="):
        read(path)
    assert read(path, topic="second") == EVENTS
    write_matlab(path, {"runs": np.array([{"x": X}, TD, TD | {"p": P * 0}], object)})
    assert read(path, topic="2") == EVENTS


def test_a_struct_for_each_event_says_what_to_save(path):
    write_matlab(path, {"events": np.rec.fromarrays([T, X, Y, P], names="t,x,y,p")[:1001]})
    with pytest.raises(InputError, match="save the vectors t, x, y and p"):
        read(path)


def test_damage_on_which_scipy_crashes_is_an_error(path):
    data = bytearray(write_matlab(path, {"x": np.ones(9)}).read_bytes())
    data[-9 * 8 - 8] = 0  # the type of the values
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_nothing_in_the_users_folder_is_imported(path, monkeypatch):
    path.with_name("scipy.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(path.parent)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, sys.path)))
    assert read(write_matlab(path, TD).name) == EVENTS
