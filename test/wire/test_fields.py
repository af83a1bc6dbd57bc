"""Each field of the encodings at its full width, and each limit from both sides."""

import struct
from types import SimpleNamespace

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.wire.cursor import Cursor, encode_header
from faharris_ros.wire.evt3 import Evt3Decoder
from faharris_ros.wire.fixed_size import decode_fixed_size
from faharris_ros.wire.image import grey_pixels, to_grey
from faharris_ros.wire.libcaer_cmp import decode_libcaer_cmp
from faharris_ros.wire.message import Header, header_at, stamp_of
from support.files import rows_of


@pytest.mark.parametrize("field", range(4))
def test_a_full_field_of_a_64_bit_word_leaves_the_others_alone(field):
    t, x, y, p = np.eye(4, dtype=int)[field].tolist()
    mono = (2**32 - 1) * t | 0xFFFF * x << 32 | 0x7FFF * y << 48 | p << 63
    libcaer = (2**31 - 1) * t << 32 | 0x7FFF * x << 17 | 0x7FFF * y << 2 | p << 1 | 1
    mono, libcaer = np.array([[mono], [libcaer]], np.uint64).view(np.int64)
    assert rows_of(decode_fixed_size("mono", mono, 7)) == [
        (7 + (2**32 - 1) * t, 0xFFFF * x, 0x7FFF * y, p)
    ]
    assert rows_of(decode_fixed_size("libcaer", libcaer, 7)) == [
        (7 + (2**31 - 1) * t * 1000, 0x7FFF * x, 0x7FFF * y, p)
    ]


@pytest.mark.parametrize(("fall", "wraps"), [(2**30, 0), (2**30 + 1, 1)])
def test_libcaer_wraps_at_a_fall_of_over_half_its_range(fall, wraps):
    times = decode_fixed_size("libcaer", np.array([fall + 5, 5, 6]) << 32, 0).t // 1000
    assert times.tolist() == [fall + 5, 5 + wraps * 2**31, 6 + wraps * 2**31]


def test_libcaer_cmps_vectors_follow_each_other_by_8():
    words = np.array([0x0FFF, 0x1FFF, 0x27FF, 0x4803, 0x5080, 0x5000, 0x5001, 0x37FF], np.uint16)
    time = (2**24 - 1) * 1000
    assert rows_of(decode_libcaer_cmp(words, 0)) == [
        (time, 2047, y, p) for y, p in ((10, 1), (19, 1), (2047, 0))
    ]


@pytest.mark.parametrize(
    ("is_file", "word", "microseconds"),
    [
        (False, 0x8100 - 10, (0x100 - 10 << 12) + 50),
        (False, 0x8100 - 11, (0x1100 - 11 << 12) + 50),
        (False, 0x6000, 0x100 << 12),
        (True, 0x6000 + 18, (0x100 << 12) + 18),
        (True, 0x6000 + 17, (0x101 << 12) + 17),
        (True, 0x8100, (0x100 << 12) + 50),
        (True, 0x8101, 0x101 << 12),
    ],
)
def test_evt3_tells_a_time_that_jitters_from_one_that_wraps(is_file, word, microseconds):
    words = np.array([0x8100, 0x6000 + 50, 0x07FF, word, 0x2FFF], np.uint16)
    assert rows_of(Evt3Decoder(is_file).decode(words)) == [(1000 * microseconds, 2047, 2047, 1)]


def test_a_stamp_goes_there_and_back_within_the_range_of_ros():
    for time in (-(2**31) * 10**9, -1, 1_234_567_891_234, 2**31 * 10**9 - 1):
        assert stamp_of(SimpleNamespace(header=SimpleNamespace(stamp=header_at(time)))) == time
        assert Cursor(encode_header(header_at(time)), False).header() == header_at(time)
    for sec in (-(2**31) - 1, 2**31):
        with pytest.raises(InputError, match="1901-2038"):
            encode_header(Header(sec))


@pytest.mark.parametrize("length", range(9))
@pytest.mark.parametrize("order", "<>")
def test_cdr_aligns_each_number_from_the_end_of_its_encapsulation(order, length):
    data = bytes([0, order == "<", 0, 0]) + b"a" * length + bytes(-length % 8)
    cursor = Cursor(data + struct.pack(f"{order}2q", 5, -6), False)
    assert (cursor.text(length), cursor.numbers("qq", 8)) == (b"a" * length, (5, -6))
    with pytest.raises(InputError, match="truncated"):
        cursor.skip(1)


def test_only_padding_may_follow_the_last_field():
    assert Cursor(bytes(4 + 10 + 3), False).skip_last(10) == 4
    with pytest.raises(InputError, match="4 bytes too many"):
        Cursor(bytes(4 + 10 + 4), False).skip_last(10)


def test_deep_pixels_are_taken_for_10_bits_while_they_fit():
    assert to_grey(np.array([[1023, 4]], np.uint16)).tolist() == [[255, 1]]
    assert to_grey(np.array([[1024, 4]], np.uint16)).tolist() == [[4, 0]]
    assert to_grey(np.array([[[10, 20, 60, 255]]], np.uint8)).tolist() == [[30]]


@pytest.mark.parametrize(
    ("encoding", "size"),
    {"mono8": 1, "8UC1": 1, "mono16": 2, "16UC1": 2, "rgb8": 3, "bgr8": 3, "rgb16": 6}.items(),
)
def test_an_image_must_fit_its_step_and_its_bytes(encoding, size):
    fields = {"encoding": encoding, "is_bigendian": False, "width": 5, "height": 3}
    fields |= {"step": 5 * size, "data": b"\x40" * 15 * size}
    assert grey_pixels(SimpleNamespace(**fields)).tolist() == [[0x40] * 5] * 3
    for fault in (
        {"step": 5 * size - 1},
        {"data": bytes(15 * size - 1)},
        {"width": 0},
        {"height": 0},
    ):
        with pytest.raises(InputError, match="does not fit"):
            grey_pixels(SimpleNamespace(**fields | fault))
