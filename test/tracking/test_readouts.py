"""How coarse stamps are noticed, and what they and movers do to the pace of the slices."""

import pytest

from faharris_ros.tracking.feature_set import FeatureSet
from faharris_ros.tracking.motion.flow import usual_camera
from faharris_ros.tracking.pace import Pace
from faharris_ros.tracking.readouts import Readouts
from faharris_ros.tracking.slices import Slices
from support.steps import TUNING
from support.streams import MS, SIZE


@pytest.mark.parametrize(
    ("waits", "period"),
    [
        ([4, 4], 0),
        ([4, 4, 4], 4),
        ([4, 0, 4, 0, 4], 4),
        ([4, 4.9, 4.3], 4.4),
        ([4, 5, 4], 0),
        ([0.9] * 3, 0.9),
        ([0.89] * 3, 0),
        ([40] * 3, 40),
        ([41] * 3, 0),
        ([4, 4, 0.1, 4], 0),
        ([4] * 3 + [8] * 2, 4),
        ([4] * 3 + [8] * 3, 8),
        ([8] * 3 + [4] * 3, 4),
        ([4] * 3 + [0.1] * 2, 4),
        ([4] * 3 + [0.1] * 3, 0),
        ([4] * 3 + [0] * 3, 4),
    ],
)
def test_three_like_waits_give_the_period_and_three_short_ones_end_it(waits, period):
    readouts = Readouts()
    for wait in waits:
        readouts.note(round(wait * MS), True)
    assert readouts.period == round(period * MS)


def test_regular_waits_after_single_events_are_no_readouts():
    readouts = Readouts()
    for _ in range(9):
        readouts.note(4 * MS, False)
    assert readouts.period == 0


def following(speed=200.0):
    tracks, slices = FeatureSet(SIZE, usual_camera(SIZE), 20, TUNING), Slices(SIZE, 0)
    tracks.alive, tracks.speed, tracks.knows_flow, tracks.correlation = 10, speed, True, 0.9
    pace = Pace(tracks, slices, TUNING)
    pace.span, pace.events_per_pixel = 10 * MS, 1000.0
    return pace, tracks, slices


@pytest.mark.parametrize(("readout", "span", "silence"), [(1, 10, 5), (3, 9, 7.5), (25, 25, 62.5)])
def test_a_slice_takes_whole_readouts_with_all_their_events(readout, span, silence):
    pace, _, slices = following(180)
    pace.learn(1800, 10 * MS, 1.0)
    pace.open_slice(MS, 7 * MS, 1.0, readout * MS)
    clock = slices.clock
    assert (clock.end - clock.start, clock.quota) == (span * MS, slices.capacity)
    assert clock.longest_silence == pytest.approx(silence * MS)


def test_a_vibration_limits_a_slice():
    pace, *_ = following()
    pace.longest_span = 0.004
    pace.learn(2000, 10 * MS, 1.0)
    assert pace.span == 4 * MS


@pytest.mark.parametrize(
    ("markers", "is_at_rest", "learnt"), [(7, False, 1000), (8, False, 3000), (8, True, 1000)]
)
def test_beside_a_mover_a_short_travel_teaches_quickly_unless_the_camera_rests(
    markers, is_at_rest, learnt
):
    pace, tracks, _ = following(10)
    tracks.markers, tracks.is_at_rest = markers, is_at_rest
    pace.learn(900, 10 * MS, 1.0)
    assert pace.events_per_pixel == pytest.approx(learnt)
