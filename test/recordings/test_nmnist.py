import numpy as np
import pytest

from faharris_ros import InputError, open_recording
from support.files import integer_columns, read, rows_of, write_nmnist, write_text
from support.streams import joined, shifted, simulated

EVENTS = simulated()[:70_000]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.bin"


def test_records_and_the_size_of_a_digit(path):
    path.write_bytes(bytes.fromhex("0102000003 2121ff0102"))
    recording = open_recording(path)
    assert rows_of(recording.read_all()) == [(3000, 1, 2, 0), (0x7F0102 * 1000, 33, 33, 1)]
    assert recording.size == (34, 34)


def test_an_overflow_advances_all_later_times(path):
    data = write_nmnist(path, EVENTS).read_bytes()
    path.write_bytes(data[:500] + bytes([0, 240, 0, 0, 0]) + data[500:])
    assert read(path) == joined(EVENTS[:100], shifted(EVENTS[100:], 8_192_000))


def test_a_cut_end_is_a_warning(path):
    path.write_bytes(write_nmnist(path, EVENTS).read_bytes()[:-1])
    recording = open_recording(path)
    assert (recording.read_all(), len(recording.warnings)) == (EVENTS[:-1], 1)


@pytest.mark.parametrize("kind", ["<u2", "<i4", "<f4", ">i8"])
def test_another_binary_layout_is_refused(path, kind):
    path.write_bytes(np.column_stack(integer_columns(EVENTS[:2000])).astype(kind).tobytes())
    with pytest.raises(InputError, match=r"another layout.*numpy\.savez"):
        read(path)


def test_text_stays_text(path):
    assert read(write_text(path, EVENTS[:500])) == EVENTS[:500]
