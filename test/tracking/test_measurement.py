"""What a feature reads from a picture of events whose step and offset are known."""

import numpy as np
import pytest

from faharris_ros.tracking.appearance import measurement
from faharris_ros.tracking.state import AREA
from support.steps import (
    TUNING,
    gradient,
    interpreted,
    new_feature,
    new_work,
    packed,
    positive_matrix,
    some_warp,
    texture,
    unpacked,
)

SPAN, SCENE, SLOPES = 0.01, texture(4), gradient(texture(4))
WARP = np.array([[1.1, 0.25], [-0.15, 0.85]])
WINDOW = new_work().window
STRUCTURE = SLOPES * WINDOW @ SLOPES.T
NOISE = np.random.default_rng(0).normal(size=AREA)


def events_of(step, offset=(0, 0)):
    """Both are along the image's axes."""
    return WARP @ step @ gradient(texture(4, WARP @ offset))


def measured(seen, predicted_step, tuning=None, **fields):
    state = 120, 90, *np.divide(predicted_step, SPAN)
    feature, work = new_feature(state=state, warp=WARP, **fields), new_work(**tuning or {})
    interpreted(measurement._measure)(feature, SCENE, seen.astype(np.float32), SPAN, work)
    return feature, work


def energies(seen):
    """That which the best step explains, and the rest."""
    explained = SLOPES * WINDOW @ seen @ np.linalg.solve(STRUCTURE, SLOPES * WINDOW @ seen)
    return explained, WINDOW @ seen**2 - explained


def test_information_about_the_patch_is_carried_into_the_image():
    random, stored = np.random.default_rng(0), np.zeros(3)
    warp, information = some_warp(random), positive_matrix(random, 2)
    store = interpreted(measurement._store_in_image)
    store(new_feature(warp=warp), *packed(information), 0.7, stored)
    assert unpacked(stored) == pytest.approx(0.7 * warp.T @ information @ warp)


@pytest.mark.parametrize(
    ("step", "offset"), [((1.2, -0.7), (0.2, 0.3)), ((-0.3, 1.5), (-0.3, 0.1))]
)
def test_the_step_and_the_offset_are_read_along_the_images_axes(step, offset):
    feature, _ = measured(events_of(step), step)
    assert feature.step == pytest.approx(step, rel=0.005)
    assert (feature.correlation, feature.is_resting) == (pytest.approx(1, abs=0.005), False)
    assert measured(events_of(step, offset), step)[0].offset == pytest.approx(offset, abs=0.03)


def test_both_count_for_less_the_more_is_left_unexplained_now_and_usually():
    seen = events_of((1.2, -0.7)) + NOISE
    feature, work = measured(seen, (1.2, -0.7), usual_residual=300)
    explained, residual = energies(seen)
    assert feature.correlation == pytest.approx(
        np.sqrt(explained / (explained + residual)), rel=0.005
    )

    residual += TUNING.residual_memory * 300
    assert feature.usual_residual == pytest.approx(300 + 0.1 * (residual - 300), rel=0.002)
    slopes = gradient(work.expected)
    for information, weight, structure in (
        (feature.step_information, TUNING.amplitude_weight, STRUCTURE),
        (feature.offset_information, TUNING.alignment_weight, slopes * WINDOW @ slopes.T),
    ):
        expected = packed(weight * AREA / 4 / residual * WARP.T @ structure @ WARP)
        assert information == pytest.approx(expected, abs=0.006 * expected.max())


def test_the_prediction_has_a_small_say_in_the_events_that_are_expected():
    step, predicted = np.array([1.2, -0.7]), np.array([0.2, 1.1])
    _, work = measured(events_of(step), predicted)
    doubt = 0.03 * STRUCTURE.trace() * np.eye(2)
    blend = np.linalg.solve(STRUCTURE + doubt, STRUCTURE @ WARP @ step + doubt @ WARP @ predicted)
    assert WINDOW * work.expected == pytest.approx(WINDOW * (blend @ SLOPES), abs=0.015)


@pytest.mark.parametrize("length", [0.2, 0.6, 2.0, 5.0])
def test_the_match_follows_by_the_travel_and_a_short_step_is_not_held_against_it(length):
    step = np.linalg.solve(WARP, [0.6 * length, 0.8 * length])
    seen = events_of(step) + NOISE * 0.3 * length
    explained, residual = energies(seen)
    explained *= np.clip(TUNING.match_step / length, 1, 3)
    change = (np.sqrt(explained / (explained + residual)) - 0.3) * length / TUNING.match_memory
    expected = 0.3 + change / max(length / TUNING.match_memory, 1)
    assert measured(seen, step, match=0.3)[0].match == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("loudness", "travel", "counted_travel"),
    [(0.4, 0, 0), (0.6, 0, 0.7), (0.19, 2, 0), (0.26, 2, 2)],
    ids=["noise at rest", "too loud for noise", "a sudden stop", "other events"],
)
def test_events_that_do_not_fit_lower_the_match_unless_they_are_few(
    loudness, travel, counted_travel
):
    """Their energy is given against that of the expected events, or of a step of one pixel."""
    unfit = NOISE - np.linalg.solve(STRUCTURE, SLOPES * WINDOW @ NOISE) @ SLOPES
    unfit *= loudness * (travel or 1) * np.sqrt(STRUCTURE.trace() / (WINDOW @ unfit**2))
    feature, _ = measured(unfit, np.linalg.solve(WARP, [0, travel]), match=0.8)
    assert feature.match == pytest.approx(
        0.8 * (1 - counted_travel / TUNING.match_memory), abs=1e-3
    )
    assert feature.is_resting == (travel == 0)


@pytest.mark.parametrize("threshold", [0.13, 5.0])
def test_the_hysteresis_approaches_the_lag_of_a_threshold_up_to_a_limit(threshold):
    step, before = np.array([0.5, -0.3]), np.array([0.1, 0.2])
    feature, _ = measured(events_of(step), step, {"hysteresis": threshold}, hysteresis=before)
    damped = STRUCTURE + TUNING.hysteresis_damping * STRUCTURE.trace() * np.eye(2)
    lag = threshold * np.linalg.solve(damped @ WARP, SLOPES * WINDOW @ np.sign(events_of(step)))
    lag *= min(1, 1.5 / np.hypot(*lag))
    kept = np.exp(-np.hypot(*WARP @ step) / TUNING.hysteresis_memory)
    assert feature.hysteresis == pytest.approx(lag + kept * (before - lag), rel=0.01)


def test_the_warps_error_is_the_pull_by_place_over_what_the_patch_can_tell():
    step = np.array([1.2, -0.7])
    seen = events_of(step) + NOISE
    feature, work = measured(seen, step)
    slopes = -gradient(work.expected)
    pulls = slopes * WINDOW * (seen - work.expected) @ np.stack([work.across, work.down], 1)
    known = np.sum(WINDOW * slopes**2) / 2 + 0.05 * energies(seen)[1]
    gain = TUNING.warp_gain * np.hypot(*WARP @ step)
    assert feature.warp_error == pytest.approx(gain * pulls / (60 * known), rel=0.01)


@pytest.mark.parametrize("is_studied", [False, True])
def test_the_sums_that_judge_a_studied_feature_fade_with_its_travel(is_studied):
    step, before = np.array([1.2, -0.7]), np.array([50.0, -20, 70])
    fresh, old = (
        measured(events_of(step), step, is_studied=is_studied, structure=x, core_match=x)[0]
        for x in (0, before)
    )
    kept = np.exp(-np.hypot(*WARP @ step) / TUNING.structure_memory) if is_studied else 1
    assert old.structure - fresh.structure == pytest.approx(kept * before)
    assert old.core_match - fresh.core_match == pytest.approx(kept * before)
    assert (fresh.structure[0] > 0, fresh.core_match[0] > 0) == (is_studied, is_studied)


def rests(feature, step, residual, span=SPAN):
    return interpreted(measurement._rests)(feature, *step, 30.0, 12.0, 20.0, residual, span)


@pytest.mark.parametrize("factor", [0.98, 1.02])
def test_a_feature_wakes_at_a_speed_or_once_its_creep_is_long_and_significant(factor):
    way, stays = np.array([0.6, -0.8]), factor < 1
    assert rests(new_feature(state=(9, 9, *3 * factor * way)), (0, 0), 1.0) == stays
    assert rests(new_feature(), 0.1 * factor * way, 0.0) == stays
    explained = 0.25 * way @ [[30, 12], [12, 20]] @ way
    assert rests(new_feature(), 0.5 * way, explained / (25 * 0.012) / factor) == stays


def test_creep_adds_up_and_fades_and_is_made_good_on_waking():
    feature = new_feature(warp=WARP, creep=(0.04, -0.02), creep_variance=3.0)
    assert rests(feature, (0.01, 0.03), 50.0, span=0.5)
    assert feature.creep == pytest.approx([0.04, 0.015])
    assert feature.creep_variance == pytest.approx(3 * 0.75**2 + 0.012 * 50)
    assert not rests(feature, (2.0, 1.0), 0.0, span=0.0)
    assert WARP @ (feature.state[:2] - (120, 90)) == pytest.approx([0.04, 0.015])
    assert (*feature.creep, feature.creep_variance) == (0, 0, 0)


def test_a_search_finds_a_far_offset_for_the_right_heading_only():
    def search(heading):
        feature, seen = new_feature(state=(120, 90, 80, 30), warp=WARP), events_of(step, offset)
        exact = interpreted(measurement._search, SEARCH=3)  # which saves time
        exact(feature, SCENE, seen.astype(np.float32), heading, new_work())
        return feature

    angle, offset = np.arctan2(30, 80) + 1.1, (2.1, -1.6)
    step = np.cos(angle), np.sin(angle)
    found = search(1.1)
    assert found.offset == pytest.approx(offset, abs=0.25)
    assert found.offset_information == pytest.approx([9, 0, 9], abs=1)
    assert not search(1.1 + np.pi).offset_information.any()
