"""When slices end and what a silence means, at the limits that the manual gives."""

import math

import numpy as np
import pytest

from faharris_ros import Tracker
from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.motion.flow import usual_camera
from faharris_ros.tracking.new_features.given_points import GivenPoints
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport
from faharris_ros.tracking.state import CONFIRMED, FREE, TENTATIVE
from faharris_ros.tracking.stream import Stream, _Silence
from support.steps import TUNING
from support.streams import EPOCH, MS, SECOND, SIZE, joined, shifted, simulated

ORIGIN, PERIOD = EPOCH + 3 * MS, 50 * MS


def moving(speed=200.0, events_per_pixel=1000.0, turning=None, span=10 * MS):
    """A stream that has been following ten features, in slices of that span."""
    gyro, parameters = Gyro(0.001), TrackerParameters(feature_rate=20.0)
    if turning is not None:
        t = ORIGIN + np.arange(0, SECOND, 10 * MS)
        gyro.log.add(ImuReadings(t, *np.full((2, len(t), 3), (0, 0.6, 0.8)) * turning))
        gyro.bias_doubt = 0.2  # so a turn shows from 0.4 rad/s
    stream = Stream(SIZE, ORIGIN, usual_camera(SIZE), parameters, TUNING, gyro, GivenPoints())
    tracks = stream.tracks
    tracks.features["status"][:10] = CONFIRMED
    tracks.alive, tracks.speed, tracks.knows_flow, tracks.correlation = 10, speed, True, 0.9
    stream._pace.span, stream._pace.events_per_pixel = span, events_per_pixel
    return stream


def silence(length, is_loss=False, alive=10):
    before = TrackReport(ORIGIN + 5 * MS, np.empty(0, int), *np.empty((2, 0, 2)))
    return _Silence(before, before.t + length, is_loss, alive, None)


@pytest.mark.parametrize(
    ("start", "span"), [(37, 10), (35, 12), (34, 6.5), (20, 9), (41, 6), (43, 10), (60, 10)]
)
def test_slices_divide_the_time_to_the_next_report_evenly(start, span):
    stream = moving()
    stream._open_slice(start * MS)
    assert (stream._slices.clock.start, stream._slices.clock.end) == (
        start * MS,
        (start + span) * MS,
    )


@pytest.mark.parametrize(
    ("speed", "events_per_pixel", "quota"),
    [
        (100, 1000, 1700),
        (10, 1000, 0.6 * TUNING.step * 1000),
        (900, 1000, 1.5 * TUNING.step * 1000),
        (100, 10, 500),
        (100, math.inf, 240 * 180),
    ],
)
def test_a_slices_quota_is_a_multiple_of_the_events_that_it_should_have(
    speed, events_per_pixel, quota
):
    stream = moving(speed, events_per_pixel)
    stream._open_slice(37 * MS)
    assert stream._slices.clock.quota == pytest.approx(quota, abs=1)


@pytest.mark.parametrize(
    ("speed", "count", "before", "span"),
    [
        (200, 2000, 10, TUNING.step / 0.2),
        (10, 10, 10, 20),
        (10, 10, 30, TUNING.longest_slice * 1000),
        (1e5, 10**6, 10, 0.25),
        (10, 9000, 10, 1.5 * TUNING.step * 10 / 9),
    ],
    ids=["a step", "at most twice", "the longest", "the shortest", "a sudden start"],
)
def test_the_next_slice_lasts_for_a_step(speed, count, before, span):
    stream = moving(speed, span=before * MS)
    stream._pace.learn(count, 10 * MS, 1.0)
    assert stream._pace.span == pytest.approx(span * MS, rel=1e-3)


def test_less_effort_takes_longer_steps_and_a_slice_that_was_cut_short_changes_nothing():
    stream = moving()
    stream._pace.learn(10, 2 * MS, 0.5)
    assert stream._pace.span == 10 * MS
    stream._pace.learn(600, 3 * MS, 0.5)
    assert stream._pace.span == pytest.approx(TUNING.step / 0.5**0.3 / 200 * SECOND)


@pytest.mark.parametrize(
    ("speed", "count", "longest"), [(180, 9, 30), (180, 999, 5), (900, 999, 3), (180, 1, 120)]
)
def test_a_silence_is_many_usual_waits_within_limits(speed, count, longest):
    stream = moving(speed)
    stream._pace.learn(count, 10 * MS, 1.0)
    stream._open_slice(0)
    assert stream._slices.clock.longest_silence == pytest.approx(longest * MS)


@pytest.mark.parametrize(
    ("known", "seen", "correlation", "learnt"),
    [
        (math.inf, 700, 0.9, 700),
        (1000, 600, 0.9, 900),
        (1000, 1200, 0.9, 1030),
        (1000, 1200, 0.6, 1004),
        (1000, 9000, 0.9, 1075),
    ],
)
def test_the_events_of_a_pixels_travel_fall_sooner_than_they_rise(known, seen, correlation, learnt):
    stream = moving(300, known)
    stream.tracks.correlation = correlation
    stream._pace.learn(3 * seen, 10 * MS, 1.0)
    assert stream._pace.events_per_pixel == pytest.approx(learnt, abs=0.5)


@pytest.mark.parametrize(
    ("state", "count", "share"),
    [
        ({}, 100, 0.05),
        ({"speed": 72}, 36, 0.05),
        ({"speed": 68}, 0, 1),
        ({"events_per_pixel": math.inf}, 0, 1),
        ({"turning": 0.39}, 100, 0.05),
        ({"turning": 0.41}, 100, 1),
        ({"turning": 0.41}, 400, 0.2),
    ],
)
def test_few_events_tell_of_a_stop_unless_chance_or_the_gyro_says_otherwise(state, count, share):
    assert moving(**state)._share_of_usual(count, 70 * MS, 10 * MS) == pytest.approx(
        share, rel=0.01
    )


@pytest.mark.parametrize(
    ("length", "count", "is_loss", "turning", "is_gap"),
    [
        (120 * MS, 101, False, None, True),
        (20 * MS, 101, False, None, True),
        (120 * MS, 99, False, None, False),
        (120 * MS + 1, 9999, False, None, False),
        (500 * MS, 0, True, None, True),
        (500 * MS + 1, 9999, True, 1, False),
        (300 * MS, 0, False, 0.41, True),
        (300 * MS, 0, False, 0.39, False),
    ],
)
def test_a_silence_is_a_gap_if_it_is_short_or_the_camera_is_known_to_have_moved(
    length, count, is_loss, turning, is_gap
):
    stream = moving(180, turning=turning)
    stream._pace.learn(2000, 10 * MS, 1.0)
    assert stream._is_gap(silence(length, is_loss), count) == is_gap


@pytest.mark.parametrize(
    ("alive", "matching", "events_per_pixel", "count", "is_another"),
    [
        (10, 2, 1000, 0.3 * TUNING.step * 1010, True),
        (10, 2, 1000, 0.3 * TUNING.step * 990, False),
        (10, 2, math.inf, 2001, True),
        (10, 3, 1000, 9999, False),
        (3, 0, 1000, 9999, True),
        (2, 0, 1000, 9999, False),
    ],
)
def test_the_scene_is_another_if_enough_events_match_few_features(
    alive, matching, events_per_pixel, count, is_another
):
    stream = moving(events_per_pixel=events_per_pixel)
    correlation = stream.tracks.features["correlation"]
    correlation[:], correlation[matching:10] = 0.41, 0.39
    assert stream._is_another_scene(silence(SECOND, alive=alive), count, False) == is_another


def test_a_stop_is_reported_only_once_it_is_too_long_for_a_gap():
    assert moving().idle_until(ORIGIN + 120 * MS) == []
    assert moving(turning=1).idle_until(ORIGIN + 400 * MS) == []
    reports = moving().idle_until(EPOCH + 3 * PERIOD)
    assert [each.t - EPOCH for each in reports] == [PERIOD, 2 * PERIOD, 3 * PERIOD]


def test_a_report_is_ahead_by_the_hysteresis_and_a_stop_holds_it():
    tracks = FeatureSet(SIZE, usual_camera(SIZE), 4, TUNING)
    features, tracks.time, tracks.speed = tracks.features[:4], 2.0, 50.0
    features["status"], features["id"] = (CONFIRMED, TENTATIVE, FREE, CONFIRMED), (9, 0, 0, 4)
    features["state"], features["hysteresis"][0] = (60, 50, 30, -40), (0.25, 0.5)
    ids, pixels, velocities = tracks.at(2.5, None)
    assert (ids.tolist(), velocities.tolist()) == ([4, 9], [[30, -40]] * 2)
    assert pixels == pytest.approx(np.array([[75, 30], [75.25, 30.5]]))
    tracks.stop(2.5, 7.0)
    assert (tracks.at(9.0, None)[1], tracks.time, tracks.speed) == (pytest.approx(pixels), 7, 0)
    assert features["covariance"][0] == pytest.approx(np.diag([0, 0, 2500, 2500]))


def test_a_report_is_ahead_by_the_latency():
    stream = moving()
    stream.tracks.features["state"] = 60, 50, 30, -40
    stream._gyro.stamp_delay = 2 * MS
    pixel = stream._report_at(ORIGIN + 97 * MS).pixels[0]
    assert pixel == pytest.approx((63, 46))


def test_tracks_through_a_gap_and_a_stop_are_the_same_on_any_clock():
    events = simulated(dense=True)
    events = events[abs(events.t - 130 * MS) > 10 * MS]
    events = joined(events[events.t < 220 * MS], shifted(events[events.t >= 220 * MS], SECOND))

    def rows(origin):
        tracker = Tracker(*SIZE, feature_rate=100, tracker_filters=False)
        reports = tracker.process(*shifted(events, origin).columns)
        return [(each.t - origin, *row) for each in reports for row in each.pixels.tolist()]

    assert len(expected := rows(0)) > 5000
    assert rows(EPOCH) == rows(-7 * SECOND) == expected


def test_after_a_stop_the_features_go_on_from_its_end(monkeypatch):
    stream, stops = moving(), []
    monkeypatch.setattr(stream.tracks, "stop", lambda *times: stops.append(times))
    stream._note_silence(5 * MS, 900 * MS)
    stream._close_slice(910 * MS, [])
    assert stops == [pytest.approx((0.005, 0.9))]
