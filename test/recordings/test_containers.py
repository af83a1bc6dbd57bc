"""The parts of the containers that their usual writers never exercise."""

import bz2
import struct

import numpy as np
import pytest

from faharris_ros import InputError, ParameterError, open_recording
from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.readers import binary
from faharris_ros.recordings.readers.aedat4.flatbuffers import Table
from faharris_ros.recordings.readers.hdf5 import storage
from support import files
from support.streams import EPOCH, SECOND, in_packets, joined, shifted, simulated

EVENTS = joined(*(shifted(simulated(), n * SECOND) for n in range(3)))
T, X, Y, P = files.integer_columns(EVENTS)
FEW = in_packets(shifted(EVENTS[:600], EPOCH), 100)
WRITERS = {
    "a.aedat": lambda path: files.write_aedat2(path, files.davis_addresses(EVENTS), T),
    "a.aedat4": lambda path: files.write_aedat4(path, FEW, "NONE"),
    "a.dat": lambda path: files.write_prophesee(path, EVENTS, "DAT"),
    "a.bin": lambda path: files.write_nmnist(path, EVENTS),
    "a.npy": lambda path: np.save(path, np.c_[T / 1e6, X, Y, P]),
    "a.txt": lambda path: files.write_text(path, EVENTS),
    "a.bag": lambda path: files.write_bag(path, FEW),
}


@pytest.mark.parametrize("name", WRITERS)
def test_the_progress_is_the_share_that_has_been_read(tmp_path, name):
    WRITERS[name](tmp_path / name)
    recording = open_recording(tmp_path / name)
    counts, shares = np.transpose([(len(each), recording.progress) for each in recording.packets()])
    assert len(shares) > 1
    assert shares == pytest.approx(counts.cumsum() / counts.sum(), abs=0.15)
    assert shares[-1] == pytest.approx(1, abs=1e-9)


def test_a_flatbuffers_field_that_is_absent_or_newer_than_its_writer_has_its_default():
    layout = struct.pack("<5H", 10, 12, 4, 0, 8)
    data = struct.pack("<I", 14) + layout + struct.pack("<iiII2H", 10, -7, 4, 2, 5, 6)
    table = Table.root(data)
    assert [table.number(field, "i", default=9) for field in (0, 1, 3, 4)] == [-7, 9, 9, 9]
    assert (table.array(2, "<u2").tolist(), len(table.array(3, "<u2"))) == ([5, 6], 0)
    with pytest.raises(InputError, match="claims 2 items"):
        Table.root(data[:-1]).array(2, "<u2")
    assert Table.root(data[:22]).number(0, "i") == -7
    with pytest.raises(InputError, match="points outside"):
        Table.root(data[:21]).number(0, "i")


@pytest.mark.parametrize("mark", [b"AAAA", b"ZZZZ"])
def test_an_aedat4_packet_of_another_kind_than_its_stream_is_damage(tmp_path, mark):
    path = WRITERS["a.aedat4"](tmp_path / "a.aedat4")
    before, _, after = path.read_bytes().rpartition(b"EVTS")
    path.write_bytes(before + mark + after)
    with pytest.raises(InputError, match="does not unpack to events"):
        files.read(path)


def test_unpacking_says_whether_it_was_whole_and_stops_at_its_limit(monkeypatch):
    monkeypatch.setattr(binary, "MAX_UNPACKED_BYTES", 3 << 20)
    packed = bz2.compress(bytes(3 << 20))
    assert binary.unpack(packed, "bz2", "") == (bytes(3 << 20), True)
    assert not binary.unpack(packed[:-5], "bz2", "")[1]
    assert binary.unpack(b"no such thing", "bz2", "") == (b"", False)
    with pytest.raises(InputError, match="more than 3 MiB"):
        binary.unpack(bz2.compress(bytes((3 << 20) + 1)), "bz2", "")


@pytest.mark.parametrize("chunk", [None, 7, 50, 230])
@pytest.mark.parametrize("length", [300, 301, 399])
def test_hdf5s_blocks_have_one_length_whatever_the_chunks(tmp_path, monkeypatch, chunk, length):
    monkeypatch.setattr(storage, "PACKET_EVENTS", 100)
    values = np.arange(2 * length).reshape(2, length)
    expected = [each.tolist() for each in np.split(values[1], range(100, length, 100))]
    with pytest.importorskip("h5py").File(tmp_path / "a.h5", "w") as file:
        column = file.create_dataset("a", data=values[1], chunks=chunk and (chunk,))
        rows = file.create_dataset("b", data=values, chunks=chunk and (1, chunk))
        for blocks in (storage.blocks_of(column), storage.blocks_of(rows, 1)):
            assert [each.tolist() for each in blocks] == expected


@pytest.mark.parametrize(
    ("name", "times", "shape"),
    [("image_raw", [1.5, 2.25], (2, 6, 8)), ("frame", [1_500_000, 2_250_000, 9], (2, 6, 8, 3))],
)
def test_hdf5s_frames_have_their_units_and_give_the_size(tmp_path, name, times, shape):
    arrays = {"events": np.c_[T, X, Y, P][:99], name: np.full(shape, 7, np.uint8)}
    recording = open_recording(files.write_hdf5(tmp_path / "a.h5", arrays | {f"{name}_ts": times}))
    frames = [(t / SECOND, image.tolist()) for t, image in recording.frames()]
    assert (frames, recording.size) == ([(t, [[7] * 8] * 6) for t in (1.5, 2.25)], (8, 6))


def test_each_side_of_a_stated_size_is_from_1_to_the_largest():
    assert ReadParameters(size=(1, MAX_SENSOR_SIDE)).sensor_size == (1, MAX_SENSOR_SIDE)
    for size in ("0x9", f"9x{MAX_SENSOR_SIDE + 1}", "9"):
        with pytest.raises(ParameterError, match="WIDTHxHEIGHT"):
            ReadParameters(size=size)


@pytest.mark.parametrize("width", [[], [240, 240]])
def test_a_stated_side_must_be_one_value(tmp_path, width):
    np.savez(tmp_path / "a.npz", t=T[:9], x=X[:9], y=Y[:9], p=P[:9], width=width, height=180)
    with pytest.raises(InputError, match="width must be one value"):
        open_recording(tmp_path / "a.npz").stated_size()
