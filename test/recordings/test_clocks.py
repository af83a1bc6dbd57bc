"""Counters that wrap, and files whose end is not written, at their limits."""

import io
from types import SimpleNamespace

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.recordings.readers import binary
from faharris_ros.recordings.readers.prophesee.evt2 import Evt2Decoder
from support.files import rows_of

TEN_SECONDS = 10**7  # µs


def microseconds(stamps):
    return (binary.MicrosecondCounter().nanoseconds(np.array(stamps), 1000) // 1000).tolist()


@pytest.mark.parametrize("period", [2**31, 2**32])
def test_a_wrap_is_a_step_of_under_ten_seconds_and_a_latecomer_undoes_it(period):
    times = [period - TEN_SECONDS + 8, period + 7, period - 1, period + 9]
    assert microseconds(np.mod(times, period)) == times
    assert microseconds([period - TEN_SECONDS + 7, 7]) == [period - TEN_SECONDS + 7, 7]


@pytest.mark.parametrize(
    ("jumps", "apart", "is_random"), [(32, 8, True), (31, 8, False), (40, 9, False)]
)
def test_many_jumps_back_close_together_are_damage(jumps, apart, is_random):
    stamps = np.full(500, 5 * TEN_SECONDS)
    stamps[100 : 100 + jumps * apart : apart] = 0
    if is_random:
        with pytest.raises(InputError, match="from byte 1,800 on, the times are random"):
            microseconds(stamps)
    else:
        assert microseconds(stamps) == stamps.tolist()


@pytest.mark.parametrize("written", [700, 1000, 1023])
@pytest.mark.parametrize("zeros", [0, 100, 255, 256, 3 << 20])
def test_only_a_long_run_of_zeros_at_the_end_was_never_written(tmp_path, written, zeros):
    (path := tmp_path / "a").write_bytes(b"\1" * written + bytes(zeros))
    end = written + zeros * (zeros < 256)
    assert binary.written_end(path, 13) == end
    assert binary.whole_records(path, 13, 8) == end - (end - 13) % 8
    assert binary.whole_records(path, 2000, 8) == 2000


@pytest.mark.parametrize("at", [1001, 1100, 1300])
def test_512_zeros_among_the_records_are_damage(at, tmp_path):
    def blocks(zeros):
        (path := tmp_path / "records").write_bytes((b"\1" * at + bytes(zeros)).ljust(3200, b"\1"))
        found = binary.record_blocks(SimpleNamespace(path=path), 200, 8)
        return [(start, len(data)) for start, data in found]

    assert blocks(511) == [(200, 3000)]
    with pytest.raises(InputError, match=f"only zeros at byte {at:,}"):
        blocks(512)


@pytest.mark.parametrize("at", [10, 2**20 + 8, 2**20 + 10])
def test_a_marker_is_found_across_blocks(at):
    stream = io.BytesIO(bytes(at) + b"mark" + bytes(9))
    assert binary.holds_after(stream, 10, b"mark")
    assert not binary.holds_after(stream, at + 1, b"mark")


@pytest.mark.parametrize(("seconds", "wraps"), [(0.001, 1), (9.99, 1), (10.01, 0)])
def test_evt2_wraps_within_ten_seconds_and_its_fields_have_their_full_width(seconds, wraps):
    decoder, high = Evt2Decoder(), round(seconds * 1e6) >> 6
    words = np.array(
        [0x1000_0001, 0x8FFF_FFFF, 0x1FFF_FFFF, 8 << 28 | high, 0x0040_1003], np.uint32
    )
    assert rows_of(decoder.decode(words[:3])) == [((2**34 - 1) * 1000, 2047, 2047, 1)]
    assert rows_of(decoder.decode(words[3:])) == [((wraps * 2**34 + 64 * high + 1) * 1000, 2, 3, 0)]
