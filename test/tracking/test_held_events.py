"""A node detects at once, but tracks only when that is due."""

from dataclasses import replace

import numpy as np
import pytest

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
        given = lazy.track() if lazy.is_tracking_due else []
        assert np.array_equal(corners.indices, expected.corners)
        assert [each.t for each in given] == [each.t for each in expected.reports]
        reports += zip(given, expected.reports, strict=True)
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
        given = lazy.track() if lazy.is_tracking_due else []
        assert [each.pixels.tolist() for each in given] == [e.pixels.tolist() for e in expected]
    lazy.catch_up()
    assert lazy.counts == prompt.counts
    assert 0 < len(detections) < len(packets) / 2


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
