"""A node detects at once, but tracks only when that is due."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros.detection.branches import Saving
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError
from faharris_ros.evaluation.tracks.rooms import rows_of
from faharris_ros.events import Events
from faharris_ros.pipeline import Pipeline
from faharris_ros.tracking.parameters import TrackerParameters
from support.streams import MS, SIZE, in_packets, simulated

EVENTS = simulated(dense=True, seconds=0.6)


def pipelines(**detection):
    return (Pipeline(SIZE, DetectorParameters(**detection), TrackerParameters()) for _ in range(2))


@pytest.mark.parametrize("detection", [{}, {"adaptive_filters": True}, {"hot_pixel_rate": 100.0}])
def test_the_same_reports_come_with_the_same_packets_in_far_fewer_calls(detection):
    (prompt, lazy), calls, reports = pipelines(**detection), 0, []
    packets = in_packets(Events.concatenate([EVENTS, EVENTS]), 333)  # with a restart
    for packet in packets:
        expected, corners = prompt.feed(packet), lazy.detect(packet)
        calls += lazy.is_tracking_due
        due = lazy.track() if lazy.is_tracking_due else []
        assert np.array_equal(corners.indices, expected.corners)
        assert [each.t for each in due] == [each.t for each in expected.reports]
        reports += zip(due, expected.reports, strict=True)
    ours, theirs = (rows_of(side) for side in zip(*reports, strict=True))
    assert len(ours) > 100
    assert np.array_equal(ours, theirs)
    assert calls < len(packets) / 2


def test_deferred_packets_give_the_same_reports_and_counts_with_few_detections(monkeypatch):
    (prompt, lazy), detections = pipelines(), []
    detect = lazy.branches.main.detect
    monkeypatch.setattr(lazy.branches.main, "detect", lambda *a: detections.append(a) or detect(*a))
    packets = in_packets(Events.concatenate([EVENTS, EVENTS]), 333)
    for packet in packets:
        expected = prompt.feed(packet).reports
        lazy.defer(packet)
        due = lazy.track() if lazy.is_tracking_due else []
        assert [each.pixels.tolist() for each in due] == [e.pixels.tolist() for e in expected]
    lazy.catch_up()
    assert lazy.counts == prompt.counts
    assert 0 < len(detections) < len(packets) / 2


@pytest.mark.parametrize(
    ("detection", "saving", "is_idle"),
    [
        ({}, Saving.NOTHING, True),
        ({"method": "eharris"}, Saving.NOTHING, True),
        ({"hot_pixel_rate": 100.0}, Saving.NOTHING, True),
        ({"corner_support": 0.03}, Saving.NOTHING, False),
        ({"adaptive_filters": True}, Saving.NOTHING, False),
        ({}, Saving.SECOND_DETECTOR, False),
    ],
)
@settings(max_examples=4)
@given(wishes=st.permutations([True, False] * 4))
def test_unwanted_corners_are_left_out_and_nothing_else_changes(detection, saving, is_idle, wishes):
    always, sparing = pipelines(**detection)
    always.save(saving)
    sparing.save(saving)
    packets = in_packets(EVENTS[:80_000], 10_000)
    for packet, are_wanted in zip(packets, wishes, strict=True):
        sparing.want_corners(are_wanted)
        expected, output = always.feed(packet), sparing.feed(packet)
        corners = expected.corners if are_wanted or not is_idle else []
        assert np.array_equal(output.corners, corners)
        assert np.array_equal(rows_of(output.reports), rows_of(expected.reports))
    assert always.counts.corners
    assert always.tracks_started


def test_a_deferred_packet_of_a_refused_size_is_refused_at_once():
    _, lazy = pipelines()
    lazy.feed(EVENTS[:1000])
    with pytest.raises(InputError, match="sensor size"):
        lazy.defer(EVENTS[1000:1100], 100_000, 180)


def test_a_change_of_parameters_does_not_reach_back_to_held_events():
    prompt, lazy = pipelines()
    cuts = EVENTS.t.searchsorted([275 * MS, 295 * MS])
    for pipeline, take in ((prompt, prompt.feed), (lazy, lazy.detect)):
        pipeline.feed(EVENTS[: cuts[0]])
        take(EVENTS[cuts[0] : cuts[1]])
        assert not pipeline.is_tracking_due
        pipeline.update(hot_pixel_rate=1.0)
    ours, theirs = (rows_of(each.feed(EVENTS[cuts[1] :]).reports) for each in (lazy, prompt))
    assert len(ours)
    assert np.array_equal(ours, theirs)


def test_at_a_low_feature_rate_events_are_held_for_at_most_50_ms():
    pipeline = Pipeline(SIZE, DetectorParameters(), TrackerParameters(feature_rate=1.0))
    first, second, third = EVENTS.t.searchsorted([100 * MS, 148 * MS, 152 * MS])
    pipeline.feed(EVENTS[:first])
    pipeline.defer(EVENTS[first:second])
    assert not pipeline.is_tracking_due
    pipeline.defer(EVENTS[second:third])
    assert pipeline.is_tracking_due


def test_at_most_30_000_events_are_held_while_corners_are_awaited():
    pipeline = Pipeline(SIZE, DetectorParameters(), TrackerParameters(feature_rate=1.0))
    burst = replace(EVENTS, t=EVENTS.t // 100)
    pipeline.feed(burst[:1000])
    pipeline.detect(burst[1000:30_999])
    assert not pipeline.is_tracking_due
    pipeline.detect(burst[30_999:31_000])
    assert pipeline.is_tracking_due
