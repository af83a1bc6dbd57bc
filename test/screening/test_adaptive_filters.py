"""test_other_targets.py runs the property tests again with Numba's bounds checks on."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import Detector
from faharris_ros.configuration.parameter_file import read_parameter_file
from faharris_ros.detection.parameters import METHODS, DetectorParameters
from faharris_ros.evaluation.corners.ground_truth import proximity, truth_from_simulation
from faharris_ros.events import Events
from faharris_ros.pipeline import Pipeline
from faharris_ros.screening.adaptive.filters import AdaptiveFilters
from faharris_ros.screening.segment import Segment
from faharris_ros.screening.survey import Survey
from faharris_ros.tracking.parameters import TrackerParameters
from support.rooms import ROOM, room_events
from support.streams import (
    EPOCH,
    MS,
    SECOND,
    corner_mask,
    cut_at,
    in_packets,
    joined,
    shifted,
    simulated,
    simulation,
    wedges,
)

ROBUST = read_parameter_file(Path(__file__).parents[2] / "config" / "robust.yaml", "detector_node")
SIZE = 96, 80
SCENE = {"size": SIZE, "dense": True, "seconds": 0.4, "speed": 100, "seed": 50}


def passed(events, size=SIZE):
    filters = AdaptiveFilters(size)
    return filters.background.apply(events, filters.steady(Segment(events, None)))


def true_and_all(**changes):
    events = simulated(**SCENE | changes)
    corners = events[corner_mask(events, SIZE, **ROBUST)]
    distance = proximity(corners, truth_from_simulation(simulation(**SCENE))).distance
    return np.count_nonzero(distance <= 3.5), len(corners)


def conditions_of(events):
    pipeline = Pipeline(SIZE, DetectorParameters(), surveys=True)
    for packet in in_packets(events, 5000):
        pipeline.feed(packet)
    return pipeline.conditions


@pytest.mark.parametrize(
    "changes",
    [
        {"noise_rate": 5, "hot_pixels": 10},
        {"flicker": 0.15},
        {"flicker": 0.3, "flicker_hz": 120},
        {"flicker": 0.2, "flicker_hz": 99.7, "flicker_width": 0.4},
    ],
    ids=str,
)
def test_the_preset_keeps_most_true_corners_and_few_false_ones(changes):
    (steady, _), (true, reported) = true_and_all(), true_and_all(**changes)
    assert true > 0.65 * steady > 500
    assert true > 0.9 * reported


@pytest.mark.parametrize("speed", [100, 400])
def test_a_clean_scene_is_left_nearly_alone(speed):
    events = simulated(**SCENE | {"speed": speed, "noise_rate": 0})
    assert passed(events).mean() > 0.95
    assert conditions_of(events).advice(DetectorParameters(), "") == ""


@pytest.mark.parametrize("rate", [2, 30, 200])
def test_noise_of_any_rate_is_measured_and_dropped(rate):
    events = simulated(**SCENE | {"speed": 0, "noise_rate": rate, "seconds": 0.15 + 2 / rate})
    assert conditions_of(events).noise_rate == pytest.approx(rate, rel=0.25)
    assert passed(events)[len(events) // 2 :].mean() < 0.15


def test_the_filters_follow_when_the_light_changes():
    lights = [{}, {"flicker": 0.25}, {"noise_rate": 10}, {}]
    parts = [simulated(**SCENE | light) for light in lights]
    events = joined(*(shifted(part, EPOCH + n * 400 * MS) for n, part in enumerate(parts)))
    late = (events.t - EPOCH) % (400 * MS) > 250 * MS
    counts = np.bincount((events.t - EPOCH)[passed(events) & late] // (400 * MS))
    assert counts == pytest.approx([counts[0]] * 4, rel=0.5)
    assert counts[3] == pytest.approx(counts[0], rel=0.1)


@pytest.mark.parametrize("period", [MS // 5, 20 * MS])
def test_hot_pixels_are_masked_even_side_by_side(period):
    t = np.arange(2000) * period
    pairs = [
        Events.from_arrays(t[::step], t[::step] * 0 + x, t[::step] * 0, t[::step] + 1)
        for x, step in ((0, 1), (1, 4))
    ]
    events = joined(*pairs)
    assert passed(events[np.argsort(events.t, kind="stable")]).sum() < 100


@pytest.mark.parametrize("frequency", [100, 120])
def test_the_survey_names_what_is_wrong(frequency):
    changes = {"flicker": 0.15, "flicker_hz": frequency, "noise_rate": 6, "hot_pixels": 12}
    conditions = conditions_of(simulated(**SCENE | changes | {"dense": False}))
    assert (conditions.flicker_hz, conditions.hot_pixels) == (frequency, pytest.approx(12, abs=2))
    advice = conditions.advice(DetectorParameters(), "this")
    assert all(part in advice for part in (f"{frequency} Hz", "noise", "hot", "use this"))
    assert conditions.advice(DetectorParameters(**ROBUST), "this") == ""


@settings(max_examples=15)
@given(st.data())
def test_the_cut_into_packets_changes_nothing(data):
    events = simulated(
        **SCENE | {"flicker": 0.15, "noise_rate": 5, "hot_pixels": 5, "seconds": 0.1}
    )
    events = joined(events, shifted(events, 3 * SECOND), events)
    jumps = st.sampled_from([len(events) // 3, 2 * len(events) // 3])
    anywhere, near_jump = (
        st.integers(0, len(events)),
        st.builds(int.__add__, jumps, st.integers(0, 40)),
    )
    packets = cut_at(events, data.draw(st.lists(anywhere | near_jump, min_size=1, max_size=8)))
    assert np.array_equal(corner_mask(packets, SIZE, **ROBUST), corner_mask(events, SIZE, **ROBUST))


@settings(max_examples=60)
@given(
    st.integers(0, 2**32),
    st.sampled_from([(1, 1), (9, 9), (17, 33)]),
    st.sampled_from(METHODS),
    st.integers(1, 20),
)
def test_events_that_are_only_guessed_at_leave_no_trace(seed, size, method, length):
    """Pauses all along make the end of nearly every packet wait for its verdict."""
    events, rng = wedges(seed, size), np.random.default_rng(seed)
    events.t += np.cumsum(
        rng.choice([0, 60 * MS, 3600 * SECOND], len(events), p=[0.97, 0.029, 0.001])
    )
    filters = {"hot_pixel_rate": 3, "background_window": 0.5, "corner_support": 0.1}
    parameters = filters | {"adaptive_filters": True, "method": method, "harris_threshold": 0}
    whole, cut = Detector(*size, **parameters), Detector(*size, **parameters)
    assert np.array_equal(
        corner_mask(in_packets(events, length), detector=cut), corner_mask(events, detector=whole)
    )
    assert cut.counts == whole.counts


def test_a_supported_corner_has_a_recent_one_beside_it():
    events = simulated(**SCENE)
    plain = events[corner_mask(events, SIZE)]
    t, x, y = (column.astype(np.int64) for column in plain.columns[:3])
    near = (abs(x[:, None] - x) <= 1) & (abs(y[:, None] - y) <= 1) & (t[:, None] - t < 10 * MS)
    expected = plain[np.tril(near, -1).any(axis=1)]
    assert 0 < len(expected) < len(plain)
    assert events[corner_mask(events, SIZE, corner_support=0.01)] == expected


def test_the_tracker_filters_its_own_events_and_leaves_the_corners_alone():
    def positions(flicker, **tracking):
        events = simulated(**SCENE, flicker=flicker)
        output = Pipeline(SIZE, DetectorParameters(), TrackerParameters(**tracking)).feed(events)
        assert np.array_equal(output.corners, np.flatnonzero(corner_mask(events, SIZE)))
        return sum(len(report.ids) for report in output.reports)

    assert positions(0.3) > 0.6 * positions(0) > 50
    assert positions(0.3, tracker_filters=False) < 0.3 * positions(0)


def test_the_library_gives_each_corners_score():
    events, detector = simulated(), Detector(240, 180)
    mask, scores = detector.process(*events.columns), detector.scores
    stricter = Detector(240, 180, harris_threshold=11).process(*events.columns)
    assert 0 < stricter.sum() < mask.sum() == len(scores)
    assert np.array_equal(stricter[mask], scores > 11)


def test_faint_texture_is_not_reported_as_noise():
    pytest.importorskip("cv2")
    events, survey, rates = room_events(), Survey(ROOM.size, period=300 * MS), []
    for packet in cut_at(events, np.arange(5000, len(events), 5000)):
        survey.see(Segment(packet, None, int(packet.t[-1]), not rates))
        rates.append(survey.conditions.noise_rate if survey.conditions else 0)
    assert 0.15 < max(rates) < 1.5  # the sensor's is 0.3
