"""What makes the detector quick must change no corner."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector
from faharris_ros.detection.batch import blank_batch
from faharris_ros.detection.finder import CornerFinder
from faharris_ros.detection.loop import ALL_ALIVE, NO_TIMELINE, find_corners
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.rules import rules_of
from faharris_ros.detection.sketch import KEYS, events_for_each_key
from faharris_ros.detection.surface import Surfaces
from faharris_ros.pipeline import Pipeline
from faharris_ros.screening.fixed_filters import NO_FILTERS
from faharris_ros.screening.segment import Segment
from support.streams import MS, SECOND, SIZE, corner_mask, cut_at, simulated

DEFAULT_ARCS = {"inner_arc_min": 3, "inner_arc_max": 6, "outer_arc_min": 4, "outer_arc_max": 8}
LOOSER_ARCS = {"inner_arc_min": 2, "inner_arc_max": 7, "outer_arc_min": 3, "outer_arc_max": 9}


def corners_under(rules, events):
    state = Surfaces.blank(*SIZE, int(events.t[0]))
    mask, scores = np.zeros(len(events), bool), np.empty(len(events), np.float32)
    arguments = NO_TIMELINE, ALL_ALIVE, *NO_FILTERS, *state, blank_batch(rules), mask, scores
    find_corners(*events.columns, *arguments)
    return np.flatnonzero(mask)


def candidates(events, arcs, rejects_early, tests_arcs=True):
    rules = rules_of(DetectorParameters(method="arc_star", filter_window=0.0, **arcs))
    rules["tests_arcs"] = tests_arcs
    if not rejects_early:
        rules["has_narrow_wedges"] = rules["has_wide_wedges"] = False
    return corners_under(rules, events)


@cache
def many_times_the_keys():
    events = simulated(speed=400, dense=True, seconds=0.3)
    assert len(events) > 2 * KEYS * events_for_each_key(SIZE[0] * SIZE[1])
    return events


@pytest.mark.parametrize("arcs", [DEFAULT_ARCS, LOOSER_ARCS])
@pytest.mark.parametrize("slowdown", [0.001, 1, 3000])  # ticks that are mostly equal, and never
@pytest.mark.parametrize("disorder", [0, 100, 100_000])  # events: within a key, and over most keys
def test_the_early_reject_loses_no_candidate(arcs, slowdown, disorder):
    events = many_times_the_keys()
    events = replace(events, t=(events.t * slowdown).astype(np.int64))
    random = np.random.default_rng(disorder)
    delays = random.integers(disorder + 1, size=len(events)) * (random.random(len(events)) < 0.05)
    events = events[np.argsort(np.arange(len(events)) + delays, kind="stable")]
    expected = candidates(events, arcs, rejects_early=False)
    assert len(expected) > 100
    assert np.array_equal(candidates(events, arcs, rejects_early=True), expected)


@pytest.mark.parametrize("part", [slice(10_000), slice(None)])  # pixels that never fired; merges
def test_the_early_reject_lets_few_others_through(part):
    events = many_times_the_keys()[part]
    found, let_through, tested = (
        len(candidates(events, DEFAULT_ARCS, *how))
        for how in ((True, True), (True, False), (False, False))
    )
    assert found <= let_through < found + (tested - found) / 3


@settings(max_examples=30)
@given(
    st.integers(0, 2**32),
    st.sampled_from([0, 0.0005, 0.005, 0.5]),
    st.lists(st.integers(0, 20_000), max_size=4),
)
def test_events_outside_and_strays_anywhere_in_a_batch_are_as_if_they_never_came(seed, share, cuts):
    events, random = simulated()[:20_000], np.random.default_rng(seed)
    outside = random.random(len(events)) < share
    stray = np.zeros(len(events), bool)
    stray[random.integers(1000, 19_000)] = True
    spoilt = replace(
        events,
        t=events.t + 10**6 * SECOND * (outside & (events.x % 2 == 0)) + 9 * SECOND * stray,
        y=np.where(outside, SIZE[1], events.y).astype(np.uint16),
    )
    detector, clean = Detector(*SIZE), ~(outside | stray)
    mask = corner_mask(cut_at(spoilt, [100, *cuts]), detector=detector)
    assert np.array_equal(mask[clean], corner_mask(events[clean]))
    counts = detector.counts
    assert (counts.events, counts.outside) == (len(events), outside.sum())
    assert (counts.corners, counts.strays) == (mask.sum(), (stray & ~outside).sum())


@pytest.mark.parametrize("surveys", [False, True])
@pytest.mark.parametrize("filters", [{}, {"hot_pixel_rate": 30, "background_window": 0.01}])
def test_one_pass_gives_the_corners_and_scores_of_the_stages(surveys, filters):
    events, parameters = simulated(seconds=0.4, hot_pixels=5), DetectorParameters(**filters)
    jumps = replace(events, t=events.t + SECOND * (np.arange(len(events)) > len(events) - 9000))
    by_stages = Pipeline(SIZE, parameters)  # as every first packet goes
    whole = by_stages.feed(jumps)
    pipeline, detector = Pipeline(SIZE, parameters, surveys=surveys), Detector(*SIZE, **filters)
    first, fed, marked = 0, [], []
    for packet in cut_at(jumps, [100, len(events) - 25_000, len(events) - 15_000]):
        output = pipeline.feed(packet)
        mask = detector.process(packet.t, packet.x, packet.y, packet.p * np.uint8(200))
        fed += zip(output.corners + first, output.scores, strict=True)
        marked += zip(np.flatnonzero(mask) + first, detector.scores, strict=True)
        first += len(packet)
    assert len(fed) > 100
    assert fed == marked == list(zip(whole.corners, whole.scores, strict=True))
    assert pipeline.counts == detector.counts == by_stages.counts
    assert (detector.counts.noise > 0) == bool(filters)


def test_filters_that_are_changed_between_packets_take_effect_at_once():
    detector, noise = Detector(*SIZE), []
    packets = cut_at(simulated(noise_rate=5)[:25_000], range(5000, 25_000, 5000))
    for packet, window in zip(packets, (0, 1e-6, 10, 1e-6, 0), strict=True):
        detector.update(background_window=window)
        detector.process(*packet.columns)
        noise.append(detector.counts.noise)
    short, long, short_again, off = np.diff(noise)
    assert min(short, short_again) > 4500 > long > 0 == off == noise[0]


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from([0.1, 0.9]), st.integers(1, 9000))
def test_events_that_are_not_alive_are_as_if_they_never_came(seed, share, count):
    events = simulated()[:count]
    alive = np.random.default_rng(seed).random(count) < share
    alive[0], parameters = True, DetectorParameters(method="g_eharris", patch_size=3)
    masked = CornerFinder(SIZE, parameters).find(Segment(events, None), alive)
    removed = CornerFinder(SIZE, parameters).find(Segment(events[alive], None), None)
    assert np.array_equal(masked.indices, np.flatnonzero(alive)[removed.indices])
    assert np.array_equal(masked.scores, removed.scores)


@pytest.mark.parametrize("thinning", [2, 8])
@pytest.mark.parametrize("tick", [1, MS])  # some files have whole milliseconds
def test_thinning_leaves_an_even_share_of_the_true_corners(thinning, tick):
    events = simulated(dense=True)
    segment = Segment(replace(events, t=events.t // tick * tick), None)
    every = CornerFinder(SIZE, DetectorParameters()).find(segment, None)
    finder = CornerFinder(SIZE, DetectorParameters())
    finder.adopt(DetectorParameters(), thinning)
    some = finder.find(segment, None)
    assert set(zip(*some, strict=True)) < set(zip(*every, strict=True))
    assert len(some.indices) == pytest.approx(len(every.indices) / thinning, rel=0.15)
