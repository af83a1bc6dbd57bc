"""When the features are searched for, and what is made of a search."""

import numpy as np
import pytest

from faharris_ros.tracking import feature_set
from faharris_ros.tracking.motion.flow import usual_camera
from faharris_ros.tracking.state import CONFIRMED
from support.steps import TUNING
from support.streams import SIZE


def test_every_constant_of_the_tuning_is_positive_and_each_share_below_one():
    shares = "steadiness birth_correlation confirming_correlation least_match least_core_match"
    assert min(TUNING) > 0
    assert max(getattr(TUNING, name) for name in shares.split()) < 1


def following(count=20):
    tracks = feature_set.FeatureSet(SIZE, usual_camera(SIZE), count, TUNING)
    tracks.features["status"][:count], tracks.features["flow_basis"] = CONFIRMED, np.eye(2, 6)
    tracks.alive, tracks.knows_flow, tracks.speed = count, True, 50.0
    return tracks


@pytest.mark.parametrize(("speed", "searches"), [(10.1, [2, 3, 6]), (9.9, [])])
def test_a_match_that_collapses_in_motion_is_searched_for_in_two_slices(speed, searches):
    tracks, lost = following(), []
    for number, correlation in enumerate([0.39, 0.41, 0.39, 0.1, 0.1, 0.9, 0.1]):
        tracks.correlation, tracks.speed = correlation, speed
        lost += [number] * tracks._seems_lost()
    assert lost == searches


@pytest.mark.parametrize("found", [0, 4, 5, 20])
@pytest.mark.parametrize("quarter_turns", range(4))
def test_a_search_that_finds_a_quarter_moves_all_and_keeps_offsets_near_the_flow(
    monkeypatch, found, quarter_turns
):
    def measure(features, _templates, heading, _workspace):
        features["offset_information"] = 0
        features["offset_information"][:found] = np.isclose(heading, quarter_turns * np.pi / 2)
        features["offset"], features["offset"][0] = (4, 0.9), (4, 1.1)

    def correct_after_gap(_features, seconds, _workspace):
        tracks.shared.state["shift"][:2] = 4, -2
        tracks.shared.state["boost"] = tracks.shared.state["shift"] / seconds

    monkeypatch.setattr(feature_set, "measure", measure)
    monkeypatch.setattr(feature_set, "correct_after_gap", correct_after_gap)
    tracks, expected = following(), np.zeros((32, 4))
    tracks.features["state"] = 7
    if found >= 5:
        expected[:], expected[1:found, 1] = (4, -2, 4 / 0.03, -2 / 0.03), 0.9
    assert tracks._search((), 0.01) == (found >= 5)
    assert tracks.features["state"] - 7 == pytest.approx(expected)


def test_the_flow_is_known_from_six_features_and_a_full_set_grows():
    tracks = following(7)
    tracks.features["id"] = range(11)  # four slots are kept for markers
    assert (tracks.free_slot(), tracks.features["id"].tolist()) == (7, [*range(11), *[0] * 11])
    tracks.end(np.array([3]))
    assert (tracks.alive, tracks.knows_flow, tracks.free_slot()) == (6, True, 3)
    tracks.end(np.array([5]))
    assert (tracks.alive, tracks.knows_flow) == (5, False)
