"""Any damage gives events or an InputError, and a file that lies about its size is refused."""

import contextlib
import gzip
import os
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from faharris_ros import InputError, open_recording
from support import files
from support.streams import EPOCH, in_packets, shifted, simulated

EVENTS = simulated()[:600]
T, X, Y, P = files.integer_columns(EVENTS)
STRUCT = {"TD": {"x": X, "y": Y, "ts": T, "p": P}}
PACKETS = in_packets(shifted(EVENTS, EPOCH), 100)
ROUNDS = int(os.environ.get("FAHARRIS_FUZZ_ROUNDS", "40"))


def bag_file(path, storage):
    return next(files.write_bag(path.with_suffix(""), PACKETS, storage=storage).glob("a.*")).rename(
        path
    )


WRITERS = {
    "a.aedat": lambda path: files.write_aedat2(path, files.davis_addresses(EVENTS), T, ""),
    "a.aedat4": lambda path: files.write_aedat4(path, PACKETS),
    "plain.aedat4": lambda path: files.write_aedat4(path, PACKETS, "NONE"),
    "2.raw": lambda path: files.write_prophesee(path, EVENTS, "EVT2"),
    "21.raw": lambda path: files.write_prophesee(path, EVENTS, "EVT21"),
    "3.raw": lambda path: files.write_prophesee(path, EVENTS, "EVT3"),
    "a.dat": lambda path: files.write_prophesee(path, EVENTS, "DAT"),
    "a.es": lambda path: pytest.importorskip("faery") and files.write_event_stream(path, EVENTS),
    "a.bin": lambda path: files.write_nmnist(path, EVENTS),
    "5.mat": lambda path: files.write_matlab(path, STRUCT),
    "73.mat": lambda path: files.write_matlab(path, STRUCT, "7.3"),
    "a.npy": lambda path: np.save(path, np.c_[T / 1e6, X, Y, P]),
    "a.npz": lambda path: np.savez_compressed(path, t=T, x=X, y=Y, p=P, width=240, height=180),
    "a.h5": lambda path: files.write_hdf5(path, {"events": np.c_[T, X, Y, P]}, compression="gzip"),
    "a.txt.gz": lambda path: path.write_bytes(
        gzip.compress(files.as_text(EVENTS).encode(), mtime=0)
    ),
    "a.bag": lambda path: files.write_bag(path, PACKETS),
    "a.mcap": lambda path: bag_file(path, "MCAP"),
    "a.db3": lambda path: bag_file(path, "SQLITE3"),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", WRITERS)
def test_seeded_truncation_and_mutation(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    whole, right, random = path.read_bytes(), files.read(path), np.random.default_rng(0)
    assert len(right) == len(EVENTS)
    rounds = ROUNDS // 8 if name == "5.mat" else ROUNDS  # each starts a process
    for turn in range(rounds):
        data = bytearray(whole[: random.integers(len(whole))] if turn % 2 else whole)
        for _ in range(turn % 4 != 1 and len(data) and 3):
            reach = random.choice([200, 2000, len(data)])  # headers are hit more often
            data[random.integers(min(reach, len(data)))] = random.choice(
                [0, 255, random.integers(256)]
            )
        path.write_bytes(data)
        with contextlib.suppress(InputError):
            recording = open_recording(path)
            found = recording.read_all()
            assert turn % 4 != 1 or found == right[: len(found)]
            list(recording.messages()), list(recording.frames()), list(recording.imu())


def write_liars(folder):
    h5py, lz4 = pytest.importorskip("h5py"), pytest.importorskip("lz4.frame")
    header = {"descr": "<i8", "fortran_order": False, "shape": (10**15, 4)}
    with (folder / "rows.npy").open("wb") as stream:
        np.lib.format.write_array_header_1_0(stream, header)
    (folder / "header.npy").write_bytes(b"\x93NUMPY\2\0\xff\xff\xff\xff")
    np.savez_compressed(folder / "zeros.npz", events=np.zeros((10**6, 4), np.uint8))
    np.savez(folder / "width.npz", t=T, x=X, y=Y, p=P, height=180)
    with zipfile.ZipFile(folder / "width.npz", "a") as archive:
        archive.write(folder / "rows.npy", "width.npy")
    with h5py.File(folder / "rows.h5", "w") as file:
        file.create_dataset("events", (10**14, 4), "i8", chunks=(1000, 4))[:600] = np.c_[T, X, Y, P]
    with h5py.File(folder / "chunk.h5", "w") as file:
        file.create_dataset("events", (10**8, 4), "i8", chunks=(10**8, 4), compression="gzip")
    (folder / "lines.txt.gz").write_bytes(
        gzip.compress(b"0.1 2 3 1\n") + gzip.compress(b"\n" * 10**7) * 1000
    )
    files.write_prophesee(
        folder / "size.raw", EVENTS, "EVT2", "% evt 2.0\n% geometry 99999x99999\n"
    )
    (folder / "header.aedat4").write_bytes(b"#!AER-DAT4.0\r\n\xff\xff\xff\x7f")
    data = files.write_aedat4(folder / "packet.aedat4", PACKETS).read_bytes()
    end, block = (
        18 + struct.unpack_from("<I", data, 14)[0],
        lz4.compress(bytes(1 << 16), store_size=False),
    )
    bomb = block[:7] + block[7:-4] * (1 << 16) + block[-4:]  # 4 GiB
    (folder / "packet.aedat4").write_bytes(data[:end] + struct.pack("<iI", 0, len(bomb)) + bomb)


def test_absurd_sizes_are_refused_under_a_memory_cap(tmp_path):
    write_liars(tmp_path)
    script = """
import pathlib, resource, sys
from faharris_ros import InputError, open_recording
import faharris_ros.recordings.readers.text.reader, faharris_ros.recordings.readers.prophesee.reader
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + (600 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        list(open_recording(path).messages())
    except InputError:
        print(path.name)
"""
    result = subprocess.run(
        [sys.executable, "-c", script, tmp_path], capture_output=True, text=True, timeout=120
    )
    assert result.stdout.split() == sorted(path.name for path in tmp_path.iterdir()), result.stderr
