import pytest

from faharris_ros import InputError, open_recording
from support.files import read, write_event_stream
from support.streams import simulated

pytest.importorskip("faery")

EVENTS = simulated()[:20_000:7]


@pytest.mark.parametrize("is_atis", [False, True])
def test_y_is_turned_and_exposures_are_skipped(tmp_path, is_atis):
    recording = open_recording(write_event_stream(tmp_path / "unnamed", EVENTS, is_atis))
    assert (recording.read_all(), recording.size, recording.notes) == (EVENTS, (240, 180), [])


def test_zeros_after_a_power_cut_are_no_events(tmp_path):
    path = write_event_stream(tmp_path / "a.es", EVENTS)
    path.write_bytes(path.read_bytes() + bytes(4096))
    recording = open_recording(path)
    assert (recording.read_all(), len(recording.warnings)) == (EVENTS, 1)


@pytest.mark.parametrize(
    ("at", "byte", "cause"), [(12, 1, "version 1"), (15, 4, "type 4"), (16, 9, "damaged")]
)
def test_what_cannot_be_read_is_named(tmp_path, at, byte, cause):
    path = write_event_stream(tmp_path / "a.es", EVENTS)
    data = bytearray(path.read_bytes())
    data[at] = byte
    path.write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read(path)
