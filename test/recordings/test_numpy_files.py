import numpy as np
import pytest

from faharris_ros import InputError
from support.files import read
from support.streams import simulated

EVENTS = simulated()
T, X, Y, P = (
    EVENTS.t // 1000,
    EVENTS.x.astype(np.int64),
    EVENTS.y.astype(np.int64),
    EVENTS.p.astype(np.int64),
)

ARCHIVES = {
    "microseconds": {"t": T, "x": X, "y": Y, "p": P},
    "seconds": {
        "timestamp": T / 1e6,
        "x": X,
        "y": Y,
        "polarity": 2 * P - 1,
        "frames": np.zeros((2, 3, 3)),
    },
    "stated unit": {"t": T * 1000, "x": X, "y": Y, "p": P > 0, "time_unit": "ns"},
    "records": {"events": np.rec.fromarrays([EVENTS.x, EVENTS.y, EVENTS.p, T], names="x,y,p,t")},
    "rows": {"events": np.column_stack([X, Y, T, P])},
    "transposed rows": {"events": np.array([T / 1e6, X, Y, P]).T},
    "rows beside a small matrix": {"events": np.column_stack([X, Y, T, P]), "D": np.ones((1, 5))},
    "columns": {"events": np.array([T, X, Y, P])},
}


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("layout", ARCHIVES)
def test_each_layout_of_an_npz(tmp_path, layout, save):
    save(tmp_path / "a.npz", **ARCHIVES[layout])
    assert read(tmp_path / "a.npz") == EVENTS


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"t": T, "x": X}, "found: t, x"),
        ({"t": T, "x": X, "y": Y, "p": P + 2}, "among them 2 and 3"),
        ({"t": T, "x": X, "y": Y, "p": P, "time_unit": "minutes"}, "minutes"),
        ({"t": np.float32(T / 1e6 + 1.7e9), "x": X, "y": Y, "p": P}, "float32"),
        ({"t": T, "x": X, "y": Y, "p": P[1:]}, "differ in length"),
        ({"t": np.append(T[1:] / 1e6, np.nan), "x": X, "y": Y, "p": P}, "NaN"),
    ],
)
def test_a_bad_npz_is_named(tmp_path, arrays, cause):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.npz")


def test_columns_relabels_named_arrays(tmp_path):
    np.savez(tmp_path / "a.npz", t=T, x=Y, y=X, p=P)
    assert read(tmp_path / "a.npz", columns="tyxp") == EVENTS


def test_a_truncated_npz_is_named(tmp_path):
    np.savez(path := tmp_path / "a.npz", **ARCHIVES["microseconds"])
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(InputError, match="damaged"):
        read(path)


@pytest.mark.parametrize("layout", ["records", "rows", "transposed rows", "columns"])
def test_each_layout_of_an_npy(tmp_path, layout):
    np.save(tmp_path / "a.npy", ARCHIVES[layout]["events"])
    assert read(tmp_path / "a.npy") == EVENTS


def test_pickled_objects_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", {"t": T})
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "a.npy")
