"""What is counted, inferred and paced from a recording's events."""

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.events import Events
from faharris_ros.recordings.playlist import MESSAGE_EVENTS, DueTimes, small_messages
from faharris_ros.recordings.sensor_size import KNOWN_SIZES, infer_size
from faharris_ros.recordings.survey import EventSurvey
from faharris_ros.wire.message import Header, Message, header_at
from support.streams import EPOCH, MS, SECOND, in_packets


def at_times(t):
    return Events.from_arrays(t, *np.zeros((3, len(t)), int))


@pytest.mark.parametrize("length", [1, 4, 99])
def test_a_survey_counts_gaps_disorder_and_the_peak_however_it_is_cut(length):
    steps = [0, 10, 11, 1, 1, 1, 1, 1, 70, -50, 0, -51, 30, 4]
    x, y = np.array([(8, 0), (0, 6), (9, 9), *[(7, 5)] * 11]).T
    events = Events.from_arrays(EPOCH + 3 * MS + np.cumsum(steps) * MS, x, y, np.arange(14) < 5)
    survey = EventSurvey((8, 6))
    for packet in [events[:0], *in_packets(events, length)]:
        survey.add(packet)
    timing = survey.timing
    assert (timing.count, timing.first, timing.last) == (14, events.t[0], events.t[-1])
    assert (timing.late, timing.jumps_back, timing.duration) == (1, 1, 80 * MS)
    assert (timing.gaps, timing.gap_time, timing.longest_gap) == (
        3,
        111 * MS,
        (70 * MS, events.t[7]),
    )
    assert (timing.rate, survey.peak_rate, survey.on, survey.outside) == (13 / 0.08, 600, 5, 3)


def size_of(filled, *strays, repeats=1, is_undistorted=False):
    y, x = np.tile(np.indices(filled[::-1]).reshape(2, -1), repeats)
    x, y = np.c_[[x, y], np.reshape(strays, (-1, 2)).T].astype(int)
    return infer_size([Events.from_arrays(x * 0, x, y, x * 0)], "a", is_undistorted)[0]


@pytest.mark.parametrize("size", KNOWN_SIZES)
def test_a_full_sensor_of_each_known_size_is_recognised(size):
    assert size_of(size) == size


@pytest.mark.parametrize(
    ("filled", "strays", "options", "size"),
    [
        ((128, 127), [], {}, (240, 180)),
        ((241, 180), [], {}, (346, 260)),
        ((241, 181), [], {"is_undistorted": True}, (240, 180)),
        ((242, 180), [], {"is_undistorted": True}, (346, 260)),
        ((300, 225), [(65535, 0)], {"is_undistorted": True}, (240, 180)),
        ((301, 225), [(65535, 0)], {"is_undistorted": True}, (346, 260)),
        ((200, 100), [(248, 0)] * 2, {}, (240, 180)),
        ((200, 100), [(248, 0)] * 3, {}, (346, 260)),
        ((200, 100), [(247, 0)], {}, (346, 260)),
        ((300, 200), [(353, 0)], {}, (640, 480)),
        ((300, 200), [(354, 0)], {}, (346, 260)),
        ((30, 30), [(248, 0)], {}, (346, 260)),
        ((240, 180), [(241, 0)] * 43, {}, (240, 180)),
        ((240, 180), [(241, 0)] * 44, {}, (346, 260)),
        ((240, 180), [(241, 0)] * 144, {"repeats": 4}, (240, 180)),
        ((233, 180), [(241, 0)] * 9, {}, (240, 180)),
        ((233, 180), [(241, 0)] * 10, {}, (346, 260)),
        ((1300, 9), [], {}, (1300, 9)),
    ],
)
def test_events_beyond_a_size_are_strays_only_if_lone_or_behind_a_cliff(
    filled, strays, options, size
):
    assert size_of(filled, *strays, **options) == size


def test_a_span_that_nearly_fills_a_common_sensor_on_its_side_is_refused():
    for filled in ((180, 240), (163, 217)):
        with pytest.raises(InputError, match="exchanged"):
            size_of(filled)
    assert {size_of(each) for each in ((162, 240), (180, 216), (181, 240), (180, 241))} == {
        (346, 260)
    }


def test_over_ten_events_and_a_hundredth_beyond_any_sensor_suggest_a_scale():
    for filled, count in (((20, 20), 10), ((100, 99), 100)):
        assert size_of(filled, *[(65535, 0)] * count) == (240, 180)
        with pytest.raises(InputError, match="scaled"):
            size_of(filled, *[(65535, 0)] * (count + 1))


def test_due_times_follow_the_events_but_close_up_long_pauses_and_steps_back():
    clock, steps = DueTimes(), [EPOCH, 7, 10 * SECOND, 10 * SECOND + 1, -MS, 5]
    messages = [at_times([0, 0, 0, 0, t - 9, t - 8, t, t + 8, 2 * t]) for t in np.cumsum(steps)]
    due = [clock.of(Message(Header(), 0, 0, events)) for events in messages]
    assert np.diff([0, *due]).tolist() == [EPOCH + 1, 8, 10 * SECOND + 1, 1, 1, 6]


def test_messages_span_under_10_ms_and_have_a_limited_size():
    t = EPOCH + np.r_[0, 10 * MS - 1, 10 * MS, [25 * MS] * (MESSAGE_EVENTS + 4)]
    parts = list(small_messages([Message(Header(frame_id=b"a"), 1, 1, at_times(t))]))
    assert [len(each.events) for each in parts] == [2, 1, MESSAGE_EVENTS, 4]
    assert [each.header for each in parts] == [header_at(x, b"a") for x in t[[0, 2, 3, 3]]]
