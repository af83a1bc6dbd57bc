"""Each layout is written as the data set's own writer or loader shows it."""

import numpy as np
import pytest

from faharris_ros import InputError, open_recording
from faharris_ros.recordings.readers.hdf5 import storage
from support.files import integer_columns, read, write_hdf5
from support.streams import EPOCH, shifted, simulated

h5py, plugin = pytest.importorskip("h5py"), pytest.importorskip("hdf5plugin")

EVENTS = simulated()[:70_000]
T, X, Y, P = integer_columns(EVENTS)
IMAGES = np.arange(2, dtype=np.uint8)[:, None, None] + np.zeros((260, 346), np.uint8)


def columns(group, t=T, x=X):
    return {
        f"{group}t": t,
        f"{group}x": x.astype("u2"),
        f"{group}y": Y.astype("u2"),
        f"{group}p": P.astype("i1"),
    }


LAYOUTS = {
    "DSEC": (
        columns("events/", T.astype("u4")) | {"t_offset": EPOCH // 1000, "ms_to_idx": T[:9]},
        plugin.Blosc("zstd"),
        EPOCH,
    ),
    "TUM-VIE": (columns("events/") | {"ms_to_idx": T[:9]}, plugin.Blosc(), 0),
    "EDS": (columns("", T + EPOCH // 1000), {"compression": "gzip"}, EPOCH),
    "v2e": ({"events": np.c_[T, X, Y, P].astype("u4")}, {"compression": "gzip"}, 0),
    "plural names": (
        {"events/ts": T / 1e6, "events/xs": X, "events/ys": Y, "events/ps": P > 0},
        plugin.Zstd(),
        0,
    ),
    "records": (
        {"CD/events": np.rec.fromarrays([X, Y, P, T], names="x,y,p,t")},
        {"chunks": (999,)},
        0,
    ),
    "four rows": ({"data": np.array([T, X, Y, P])}, {}, 0),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_with_its_filter(path, layout):
    arrays, packing, start = LAYOUTS[layout]
    assert read(write_hdf5(path, arrays, **packing)) == shifted(EVENTS, start)


def test_mvsecs_cameras_keep_their_own_frames(path):
    arrays = {
        f"davis/{side}/events": np.c_[X, Y, T / 1e6 + n, 2 * P - 1]
        for n, side in enumerate(["left", "right"])
    }
    arrays |= {
        "davis/left/image_raw": IMAGES,
        "davis/left/image_raw_ts": [1.5, 1.75],
        "davis/left/imu": np.zeros((9, 6)),
    }
    with pytest.raises(InputError, match=r"(?s)topic=.*/davis/left/events.*/davis/right/events"):
        open_recording(write_hdf5(path, arrays))
    left, right = (open_recording(path, topic=side) for side in ("left", "right"))
    assert (left.read_all(), right.read_all()) == (EVENTS, shifted(EVENTS, 10**9))
    assert [(t, image[0, 0]) for t, image in left.frames()] == [
        (1_500_000_000, 0),
        (1_750_000_000, 1),
    ]
    assert (left.size, list(right.frames())) == ((346, 260), [])


def test_m3eds_cameras_keep_their_own_calibration(path):
    arrays = {"ovc/ts": T[:9], "ovc/left/calib/T_to_prophesee_left": np.eye(4)}
    for n, side in enumerate(["left", "right"]):
        lens = {"intrinsics": [1000.0 + n, 1000, 640, 360], "resolution": [1280, 720]}
        lens |= {"distortion_model": "radtan", "distortion_coeffs": [-0.1, 0, 0, 0]}
        arrays |= columns(f"prophesee/{side}/", x=X + n) | {f"prophesee/{side}/ms_map_idx": T[:9]}
        arrays |= {f"prophesee/{side}/calib/{key}": value for key, value in lens.items()}
    right = open_recording(write_hdf5(path, arrays, compression="lzf"), topic="right")
    assert np.array_equal(right.read_all().x, X + 1)
    assert (right.size, right.camera().fx, right.notes) == ((1280, 720), 1001, [])


def test_sensor_resolution_gives_the_height_first(path):
    with h5py.File(write_hdf5(path, columns("events/")), "a") as file:
        file.attrs["sensor_resolution"] = 260, 346
    assert open_recording(path).size == (346, 260)


def test_a_file_without_events_says_what_it_has(path):
    write_hdf5(path, {"pose/t": T, "pose/x": X, "pose/y": Y, "pose/z": P, "map": np.zeros((9, 4))})
    with pytest.raises(InputError, match=r"no group or array holds.*/pose"):
        read(path)


def test_metavisions_compression_names_a_converter(path):
    with h5py.File(path, "w") as file:
        kind = [("x", "u2"), ("y", "u2"), ("p", "i2"), ("t", "i8")]
        events = file.create_dataset(
            "CD/events", (9,), kind, chunks=(9,), compression=36559, allow_unknown_filter=True
        )
        events.id.write_direct_chunk((0,), bytes(40))
    if h5py.h5z.filter_avail(36559):
        pytest.skip("OpenEB's plugin is installed")
    with pytest.raises(InputError, match=r"ECF.*metavision_file_to_dat -i"):
        read(path)


def test_a_damaged_heap_of_texts_does_not_hang(path, monkeypatch):
    with h5py.File(write_hdf5(path, columns("", T * 1000)), "a") as file:
        file.attrs["time_unit"] = "ns"
    recording = open_recording(path)
    assert (recording.read_all(), recording.notes) == (EVENTS, [])
    data = bytearray(path.read_bytes())
    data[data.rindex(b"GCOL") + 24] = 0
    path.write_bytes(data)
    monkeypatch.setattr(storage, "PATIENCE", 1.0)
    with pytest.raises(InputError, match="time_unit cannot be read"):
        read(path)


def test_a_text_that_fails_for_another_cause_is_not_called_damaged(path, tmp_path, monkeypatch):
    with h5py.File(write_hdf5(path, columns("")), "a") as file:
        file.attrs["time_unit"] = "us"
    (tmp_path / "h5py.py").write_text("raise ImportError('a broken install')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(InputError, match="time_unit cannot be read: ImportError: a broken install"):
        read(path)
