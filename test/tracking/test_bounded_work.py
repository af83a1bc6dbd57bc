"""Whatever the times, a call's output is bounded and its work follows the number of events."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector, InputError, Tracker
from faharris_ros.detection.surface import Surfaces
from faharris_ros.events import Events
from faharris_ros.imu import ImuReadings
from faharris_ros.screening.timeline import FREE_RESTARTS
from faharris_ros.tracking import tracker as tracker_module
from support.streams import MS, SECOND, SIZE, corner_mask, cut_at, in_packets, shifted, simulated
from support.tracks import comparable, reports_of

PRICE = SIZE[0] * SIZE[1] // 64  # of a restart, in events


def scattered(t):
    random = np.random.default_rng(0)
    return Events.from_arrays(t, *(random.integers(0, side, len(t)) for side in (*SIZE, 2)))


@pytest.mark.parametrize(
    "t",
    [
        np.arange(4000) * 15 * SECOND,  # microseconds taken for seconds
        np.arange(200) // 4 * SECOND,  # likewise, in a short packet of a busy camera
        np.arange(4000) * 15_000_017_000,  # and with fractions
        np.arange(100) * 15_000_000_017_000,  # so far apart that each would start a stream
        np.arange(400_000) * 15_000_001,  # too dense for any silence
    ],
    ids=["long", "short", "fractions", "jumps", "dense"],
)
def test_a_wrong_unit_is_refused_and_changes_nothing(t):
    before, after = cut_at(simulated(), [20_000])
    tracker = Tracker(*SIZE)
    reports = tracker.process(*before.columns)
    with pytest.raises(InputError, match="wrong unit"):
        tracker.process(*scattered(t).columns)
    reports += tracker.process(*after.columns)
    assert comparable(reports) == comparable(reports_of([simulated()]))
    assert tracker.counts.events == len(simulated())


def test_a_still_camera_with_an_event_now_and_then_is_no_wrong_unit():
    t = np.sort(np.random.default_rng(0).integers(0, 600_000_000, 300)) * 1000
    assert len(reports_of([scattered(t)])) > 500 * 30


@pytest.mark.parametrize(("most", "expected"), [(1000, 1000), (10_000, 3000)])
def test_a_stop_that_the_imu_witnessed_gives_no_more_than_the_bound(monkeypatch, most, expected):
    monkeypatch.setattr(tracker_module, "MOST_REPORTS", most)
    before, after = cut_at(simulated(), [20_000])
    tracker, t = Tracker(*SIZE), np.arange(-SECOND, 102 * SECOND, 10 * MS)
    tracker.add_imu(ImuReadings(t, *np.zeros((2, len(t), 3))))
    ids = tracker.process(*before.columns)[-1].ids
    reports = tracker.process(*shifted(after[:9000], 100 * SECOND).columns)
    assert len(reports) == pytest.approx(expected, abs=10)
    assert np.isin(ids, reports[-1].ids).mean() > 0.8


@settings(max_examples=10)
@given(st.integers(0, 2**70) | st.integers(0, 120 * SECOND))
def test_idling_gives_at_most_a_minute_of_reports(t):
    tracker = Tracker(*SIZE)
    tracker.process(*simulated()[:5000].columns)
    assert len(tracker.idle_until(t)) <= 60 * 30 + 1


def disordered(kind):
    count, random = 20_000, np.random.default_rng(0)
    rising = np.arange(count) * 500_000
    return scattered(
        {
            "shuffled": random.permutation(rising),
            "backwards": rising[::-1] * 2,
            "sawtooth": np.arange(count) % 50 * 10 * MS,
            "early strays": np.where(np.arange(count) % 10 == 9, 0, SECOND + rising),
        }[kind]
    )


@pytest.mark.parametrize("length", [10, 20_000])
@pytest.mark.parametrize("kind", ["shuffled", "backwards", "sawtooth", "early strays"])
def test_state_is_rebuilt_only_as_often_as_events_pay_for_it(monkeypatch, kind, length):
    events, built, blank = disordered(kind), [], Surfaces.blank
    monkeypatch.setattr(Surfaces, "blank", lambda *given: built.append(1) or blank(*given))
    for subject in (Detector(*SIZE), Tracker(*SIZE)):
        built.clear()
        for packet in in_packets(events, length):
            subject.process(*packet.columns)
        # Guesses at the ends of packets have an allowance of their own.
        assert 1 <= len(built) <= 1 + 2 * (FREE_RESTARTS + len(events) // PRICE)
        assert subject.counts.strays > 1000


@settings(max_examples=10)
@given(st.lists(st.integers(0, 25_000), max_size=20))
def test_which_restarts_are_refused_does_not_depend_on_the_cut(cuts):
    events = Events.concatenate([disordered("shuffled")[:3000], simulated()[:9000]] * 2)
    whole, pieces = Detector(*SIZE), Detector(*SIZE)
    corner_mask(events, detector=whole)
    corner_mask(cut_at(events, cuts), detector=pieces)
    assert replace(pieces.counts, corners=0) == replace(whole.counts, corners=0)
    assert whole.counts.restarts > FREE_RESTARTS


def test_sound_events_after_shuffled_ones_are_soon_taken_again():
    detector, events = Detector(*SIZE), simulated()
    corner_mask(shifted(disordered("shuffled"), 5 * SECOND), detector=detector)
    strays = detector.counts.strays
    assert corner_mask(events, detector=detector).sum() > 0.9 * corner_mask(events).sum()
    assert detector.counts.strays - strays < PRICE + 64


def test_a_short_bag_may_loop_for_ever():
    detector = Detector(*SIZE)
    corner_mask([simulated()[:100]] * 3 * FREE_RESTARTS, detector=detector)
    assert (detector.counts.restarts, detector.counts.strays) == (3 * FREE_RESTARTS - 1, 0)
