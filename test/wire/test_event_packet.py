import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.events import Events
from faharris_ros.wire.event_packet import EventPacketDecoder
from support.files import read, rows_of
from support.packets import encode, packet_bytes, words
from support.real_data import real_path
from support.streams import in_packets, simulated

WRAP = 2**31


def decoded(encoding, payload, decoder=None, **fields):
    return rows_of(
        (decoder or EventPacketDecoder())(packet_bytes(encoding, payload, **fields)).events
    )


def libcaer_microseconds(stamps):
    return [row[0] // 1000 for row in decoded("libcaer", (np.array(stamps) << 32).tobytes())]


def test_libcaer_example():
    rows = decoded("libcaer", bytes.fromhex("7705d2019cd6f07f"), time_base=1702306974272224018)
    assert rows == [(1702309120762236018, 233, 349, 1)]


def test_libcaer_tells_a_wrap_from_disorder():
    assert libcaer_microseconds([WRAP - 2, 1, WRAP - 1, 3]) == [
        WRAP - 2,
        WRAP + 1,
        WRAP - 1,
        WRAP + 3,
    ]
    assert libcaer_microseconds([5000, 4000, 6000]) == [5000, 4000, 6000]


def test_libcaer_cmp_example():
    rows = decoded("libcaer_cmp", words("200A 3810 0001 1005 4008 5005"), time_base=7)
    assert rows == [(7, 10, 16, 1), (4_101_007, 10, 8, 0), (4_101_007, 10, 10, 0)]


@pytest.mark.parametrize("cut", range(8))
def test_evt3_example_with_state_across_packets(cut):
    payload, decoder = words("8001 6002 0005 2807 3010 4801 5002"), EventPacketDecoder()
    rows = decoded("evt3", payload[: 2 * cut], decoder) + decoded(
        "evt3", payload[2 * cut :], decoder, seq=1
    )
    assert rows == [(4_098_000, x, 5, p) for x, p in ((7, 1), (16, 0), (27, 0), (29, 0))]


def test_evt3_waits_for_the_time_skips_undefined_codes_and_wraps():
    rows = decoded("evt3", words("2001 6005 2002 8FFF 2003 6000 9123 2004 8FFD 2005 8000 2006"))
    assert [(t // 1000 >> 12, x) for t, x, _, _ in rows] == [(0xFFF, 4), (0xFFD, 5), (0x1000, 6)]


def test_evt3_loses_step_at_a_gap_and_starts_again_at_a_loop():
    decoder = EventPacketDecoder()
    assert len(decoded("evt3", words("8100 6000 2001"), decoder, seq=5)) == 1
    assert [row[1] for row in decoded("evt3", words("2002 8200 6000 2003"), decoder, seq=9)] == [3]
    assert decoded("evt3", words("8100 6000 2001"), decoder, seq=5) == [(0x100000 * 1000, 1, 0, 0)]


def test_a_long_run_of_masks_does_not_wrap_into_the_sensor():
    rows = decoded("evt3", words("8000 6000 3000" + " 4000" * 5462 + " 4001"))
    assert rows[0][1] == 65535


@pytest.mark.parametrize("encoding", ["libcaer", "libcaer_cmp", "evt3", "mono"])
def test_a_stream_survives_each_encoding(encoding):
    decoder, packets = EventPacketDecoder(), in_packets(simulated(), 5000)
    messages = [
        decoder(packet_bytes(encoding, *encode(encoding, each), seq=n))
        for n, each in enumerate(packets)
    ]
    assert Events.concatenate([message.events for message in messages]) == simulated()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (packet_bytes("evt3", b"123"), "3 bytes are no whole number"),
        (packet_bytes("libcaer", bytes(12)), "8-byte words"),
        (packet_bytes("evt9", b""), "unknown encoding 'evt9'"),
        (packet_bytes("mono", b"", big_endian=True), "big-endian"),
        (packet_bytes("mono", b"", time_base=2**63), "time_base"),
        (packet_bytes("evt3", words("4FFF") * 400_000), "limit is"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_packets_are_named(data, cause):
    with pytest.raises(InputError, match=cause):
        EventPacketDecoder()(data)


# The sums are those in the tests of ros-event-camera/event_camera_codecs and event_camera_py.
@pytest.mark.parametrize(
    ("bag", "totals"),
    [
        (
            "test_data_evt3_trigger",
            {"n": 82_469, "t": 1222326831810000, "x": 42078718, "y": 31656267, "p": 41439},
        ),
        ("test_data_mono_cd", {"n": 100, "t": 4950000, "x": 34450, "y": 26450, "p": 50}),
        (
            "test_data_libcaer_rollover",
            {"n": 334_331, "t": 15762826572202229126, "x": 111651612, "y": 82801007, "p": 181908},
        ),
        ("test_events_1", {"n": 343_474, "p": 125_183}),
        ("test_events_1.bag", {"n": 343_474, "p": 125_183}),
        ("test_events_2", {"n": 571_266, "p": 211_043, "us since the first": 335555680277}),
    ],
)
def test_real_bags_give_the_reference_decoders_totals(bag, totals):
    pytest.importorskip("rosbags")
    events = read(real_path("bags") / bag)
    sums = {"n": len(events)} | {
        name: int(getattr(events, name).sum(dtype=np.uint64)) for name in "txyp"
    }
    sums["us since the first"] = int(((events.t - events.t[0]) // 1000).sum())
    assert {name: sums[name] for name in totals} == totals
