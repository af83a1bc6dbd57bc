import numpy as np
import pytest

from faharris_ros import InputError, open_recording
from support.files import as_text, read, rows_of, write_prophesee
from support.streams import joined, shifted, simulated

EVENTS = simulated()[:40_000]
PERIODS = {"EVT2": 1 << 34, "EVT21": 1 << 34, "EVT3": 1 << 24, "DAT": 1 << 32}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.raw"


@pytest.mark.parametrize("encoding", PERIODS)
def test_time_is_carried_across_a_wrap_but_not_across_a_reset(path, encoding):
    wrapping, late = (
        shifted(EVENTS, int(t) * 1000)
        for t in (PERIODS[encoding] - 30_000, PERIODS[encoding] * 0.4)
    )
    for events in (wrapping, joined(late, EVENTS)):
        assert read(write_prophesee(path, events, encoding)) == events


@pytest.mark.parametrize(
    ("encoding", "header", "size"),
    [
        ("EVT3", "% format EVT3;height=720;width=1280\n% end\n", (1280, 720)),
        ("EVT2", "% evt 2.0\n% geometry 320x320\n", (320, 320)),
        ("EVT2", "% plugin_name hal_plugin_gen31_fx3\n", (640, 480)),
        ("EVT3", "", (240, 180)),
        ("DAT", "% Height 240\n% Version 2\n% Width 304\n", (304, 240)),
    ],
)
def test_headers(path, encoding, header, size):
    recording = open_recording(write_prophesee(path, EVENTS, encoding, header))
    assert (recording.read_all(), recording.size) == (EVENTS, size)


def test_evt3s_vectors_and_a_time_high_alone(path):
    words = [0x8001, 0x6002, 0x0005, 0x3810, 0x4801, 0x5002, 0x8002, 0x2007]
    path.write_bytes(b"% evt 3.0\n" + np.array(words, "<u2").tobytes())
    assert rows_of(read(path)) == [
        *((4_098_000, x, 5, 1) for x in (16, 27, 29)),
        (8_192_000, 7, 5, 0),
    ]


def test_evt3s_vector_of_8_advances_by_8(path):
    words = [0x8000, 0x6001, 0x0005, 0x3010, 0x5F01, 0x5001, 0x4001, 0x5001]
    path.write_bytes(b"% evt 3.0\n" + np.array(words, "<u2").tobytes())
    assert read(path).x.tolist() == [16, 24, 32, 44]


@pytest.mark.parametrize(("fall", "wraps"), [(2047, 0), (2048, 1), (4000, 1)])
def test_evt3_wraps_at_a_fall_of_half_the_range_as_in_openeb(path, fall, wraps):
    words = [0x8000 + 4000, 0x6000, 0x2001, 0x8000 + 4000 - fall, 0x6000, 0x2002]
    path.write_bytes(b"% evt 3.0\n" + np.array(words, "<u2").tobytes())
    assert (read(path).t // 1000 >> 12).tolist() == [4000, 4000 - fall + 4096 * wraps]


def test_evt3_with_one_time_high_as_expelliarmus_writes_it(path):
    words = [0x0005, 0x8000, 0x6FA0, 0x2001, 0x6F9B, 0x2002, 0x6064, 0x2003]
    path.write_bytes(b"% evt 3.0 \n" + np.array(words, "<u2").tobytes())
    assert rows_of(read(path)) == [(4_000_000, 1, 5, 0), (3_995_000, 2, 5, 0), (4_196_000, 3, 5, 0)]


@pytest.mark.parametrize(
    ("header", "is_legacy"),
    [
        ("% format EVT21;height=320;width=320;endianness=little\n", False),
        ("% format EVT21;endianness=legacy\n", True),
        ("% endianness legacy\n% evt 2.1\n", True),
        ("% evt 2.1\n", False),
        ("% evt 2.1\n", True),
    ],
)
def test_evt21s_masks_in_both_orders_of_a_words_halves(path, header, is_legacy):
    untimed, time_high, trigger = (0x1000_0001, 0xFF), (0x8000_0002, 0), (0xA000_0000, 1)
    on, off = (1 << 28 | 5 << 22 | 288 << 11 | 7, 0x8000_0005), (9 << 22 | 32 << 11 | 319, 2)
    halves = np.array([untimed, time_high, on, trigger, off], "<u4")
    path.write_bytes(header.encode() + (halves if is_legacy else halves[:, ::-1]).tobytes())
    assert rows_of(read(path)) == [
        *((133_000, x, 7, 1) for x in (288, 290, 319)),
        (137_000, 33, 319, 0),
    ]


def test_another_encoding_is_named_and_text_stays_text(path):
    with pytest.raises(InputError, match=r"EVT4 is not read.*metavision_file_to_dat"):
        read(write_prophesee(path, EVENTS, "EVT2", "% format EVT4\n"))
    (text := path.with_suffix(".dat")).write_text("% evt 3.0\n" + as_text(EVENTS[:500]))
    assert read(text) == EVENTS[:500]


@pytest.mark.parametrize("encoding", PERIODS)
def test_a_cut_end_is_a_warning_and_damage_before_it_an_error(path, encoding):
    data = write_prophesee(path, EVENTS, encoding).read_bytes()
    path.write_bytes(data[:-1])
    recording = open_recording(path)
    assert (recording.read_all(), len(recording.warnings)) == (EVENTS[:-1], 1)
    path.write_bytes(data[:50_000] + np.random.default_rng(0).bytes(512) + data[50_512:])
    with pytest.raises(InputError, match=r"damaged.* byte (49,9|50,0)"):
        read(path)
