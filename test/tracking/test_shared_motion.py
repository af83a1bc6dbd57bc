"""The flow of a camera's motion against geometry, and its filter and depths."""

import numpy as np
import pytest

from faharris_ros.camera.model import Camera
from faharris_ros.tracking.motion import flow, rigidity, shared_motion
from faharris_ros.tracking.motion.follow import correct_after_gap
from faharris_ros.tracking.state import CONFIRMED, FREE, KEPT, blank_features
from support.steps import (
    TUNING,
    interpreted,
    new_feature,
    new_work,
    packed,
    positive_matrix,
    records,
)

SIZE = 240, 180
CAMERA = Camera(200, 190, 125, 85, (-0.2, 0.05))
MOTION = np.array([0.3, -0.5, 0.8, 0.2, -0.4, 0.6])


def nothing(*_):
    return None


def true_flow(pixel, motion=MOTION, nearness=1.0):
    point = np.append(CAMERA.undistort(pixel), 1) / nearness
    later = point - 1e-6 * (np.cross(motion[:3], point) + motion[3:])
    start, end = CAMERA.project(np.array([point[:2] / point[2], later[:2] / later[2]]))
    return (end - start) / 1e-6


def placed(pixel, work, **fields):
    feature = new_feature(state=(*pixel, 0, 0), **fields)
    slopes = interpreted(flow.look_up_flow)(feature, flow.flow_table(CAMERA, SIZE), MOTION, work)
    return feature, np.reshape(slopes, (2, 2))


def calibrated_work():
    work = new_work()
    shared_motion.SharedMotion(CAMERA, SIZE, work.array)
    return work


@pytest.mark.parametrize("pixel", [(0, 0), (37.3, 151.9), (120, 90), (201.2, 14.6), (239, 179)])
@pytest.mark.parametrize("nearness", [1.0, 2.5])
def test_the_flow_and_its_slopes_are_those_of_a_point_in_space(pixel, nearness):
    (feature, slopes), pixel = placed(pixel, new_work(), nearness=nearness), np.array(pixel, float)
    here = true_flow(pixel, nearness=nearness)
    assert interpreted(flow.flow_at)(feature, MOTION) == pytest.approx(here, abs=0.3)
    true_slopes = [true_flow(pixel + step, nearness=nearness) - here for step in np.eye(2)]
    assert slopes == pytest.approx(np.transpose(true_slopes), abs=0.06)
    near = flow.flow_basis_near(flow.flow_table(CAMERA, SIZE), pixel, SIZE)
    assert near @ MOTION == pytest.approx(true_flow((pixel // 7.5 + 0.5) * 7.5), abs=0.02)


def test_beyond_the_image_the_nearest_cell_is_taken_and_beyond_the_fold_a_pinhole():
    table, near = flow.flow_table(CAMERA, SIZE), flow.flow_basis_near
    assert near(table, np.array([-99.0, 999]), SIZE) == pytest.approx(table[-1, 0, ..., 0])
    assert near(table, np.array([999.0, -99]), SIZE) == pytest.approx(table[0, -1, ..., 0])
    folded, pinhole = (flow.flow_table(Camera(100, 90, 120, 80, k), SIZE) for k in ((-0.2,), ()))
    assert np.isfinite(folded).all()
    assert folded[0, 0] == pytest.approx(pinhole[0, 0])


def test_without_a_calibration_the_axis_is_in_the_images_middle():
    camera = flow.usual_camera((200, 100))
    assert (camera.cx, camera.cy, camera.fx, camera.fy) == pytest.approx((99.5, 49.5, 170, 170))


def scattered(count, work):
    features, random = blank_features(count), np.random.default_rng(0)
    for index in range(count):
        features[index] = placed(random.uniform(5, 175, 2), work)[0].array[0]
        features["shown_information"][index] = packed(positive_matrix(random, 2))
    return features


def add_equations(equations, feature, xx, xy, yy):
    """What the vector step does. The test of a gap runs the real one."""
    pull = feature.flow_basis.T @ [[xx, xy], [xy, yy]]
    equations[:, :7] += pull @ np.column_stack([feature.flow_basis, feature.shown])


@pytest.mark.parametrize("is_rate", [False, True])
@pytest.mark.parametrize("trusts_gyro", [False, True])
@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_the_fit_is_reweighted_least_squares_with_a_prior(is_rate, trusts_gyro, rounds):
    work, random = calibrated_work(), np.random.default_rng(1)
    features, motion = scattered(12, work), 0.02 * MOTION
    features["shown"] = features["flow_basis"] @ motion + random.normal(0, 1, (12, 2))
    features["status"][0], features["shown_information"][1] = FREE, 0
    work.shared.gyro_rate[:3], work.shared.gyro_bias[:3] = (0.1, 0.2, -0.1), (0.05, -0.1, 0.02)
    features["suspicion"][2], features["age"] = 0.1, np.linspace(0, 0.4, 12)
    work.shared.trusts_gyro, work.shared.bias_doubt = trusts_gyro, 0.03
    work.shared.fastest_turn, found = 0.01, motion.copy()
    fit = interpreted(flow.fit_motion, _add_equations=add_equations)
    fit(records(features), 3.0, is_rate, rounds, found, work)

    prior, deviation = np.zeros(6), 3 * np.repeat([1, TUNING.translation_share], 3) / CAMERA.fx
    if is_rate and trusts_gyro:
        prior[:3] = 0.05, 0.3, -0.12
        deviation[:3] = TUNING.gyro_error + TUNING.gyro_scale_error * deviation[:3] + 0.01
    elif is_rate:
        deviation[:3] = 0.01
    basis, shown = features["flow_basis"][3:], features["shown"][3:]
    information = features["shown_information"][3:, [[0, 1], [1, 2]]]
    votes = np.minimum(0.2 + features["age"][3:] / TUNING.voting_age, 1)
    for done in range(rounds):
        miss, scatter = shown - basis @ motion, 2 if done > 0 or rounds == 1 else 20
        chi_squared = np.einsum("ni,nij,nj->n", miss, information, miss)
        pull = np.einsum("n,nim,nij->nmj", votes / (1 + chi_squared / scatter), basis, information)
        motion = np.linalg.solve(
            np.diag(deviation**-2) + (pull @ basis).sum(0),
            prior / deviation**2 + np.einsum("nmj,nj->m", pull, shown),
        )
    assert found == pytest.approx(motion)


@pytest.mark.parametrize("is_trusted", [False, True])
def test_the_prediction_fades_the_acceleration_and_adds_the_changes_of_a_trusted_gyro(is_trusted):
    work, seconds, memory = new_work(), 0.02, TUNING.shared_acceleration_memory
    acceleration, earlier, rate, turn = np.random.default_rng(0).normal(size=(4, 6))
    shared = work.shared
    shared.motion, shared.acceleration, shared.shake = MOTION, acceleration, 2
    felt = np.array([turn, earlier, rate, 9 * turn])
    interpreted(shared_motion.predict_shared)(seconds, felt[: 4 * is_trusted], work)

    assert shared.acceleration == pytest.approx(acceleration * np.exp(-seconds / memory))
    boost = memory * (acceleration - shared.acceleration)
    assert shared.boost == pytest.approx(boost + is_trusted * (rate - earlier))
    assert shared.shift == pytest.approx(
        boost * seconds / 2 + is_trusted * (turn - seconds * earlier)
    )
    assert shared.motion == pytest.approx(MOTION + shared.boost)
    assert shared.mean_motion == pytest.approx(MOTION + shared.shift / seconds)
    assert shared.gyro_rate == pytest.approx(is_trusted * rate)
    assert (shared.trusts_gyro != 0, shared.shake) == (is_trusted, 2 * is_trusted)


def finding(motion):
    def fit_motion(_features, _pixels, _is_rate, _rounds, result, _work):
        result[:] = motion

    return fit_motion


def test_a_fitted_shift_corrects_the_motion_and_the_acceleration_by_their_gains():
    work = new_work()
    shared = work.shared
    shared.motion, shared.mean_motion, shared.acceleration, shared.seconds = 1, 2, 3, 0.25
    interpreted(shared_motion.fit_shift, fit_motion=finding(MOTION))([], 1.0, 1, work)
    interpreted(shared_motion.take_shift)(5.0, 7.0, work)
    assert (shared.boost, shared.motion) == (
        pytest.approx(5 * MOTION),
        pytest.approx(1 + 5 * MOTION),
    )
    assert shared.acceleration == pytest.approx(3 + 35 * MOTION)
    assert shared.mean_motion == pytest.approx(2 + 4 * MOTION)


def test_slices_are_steady_back_to_the_last_that_headed_elsewhere():
    work, counts = calibrated_work(), []
    work.shared.seconds = 0.02
    for angle in [0.0] * (KEPT + 3) + [0.6, 1.2, 1.2, 4.0]:
        work.shared.mean_motion = rotation = 3 * np.array(
            [np.cos(angle), 0, np.sin(angle), 0, 0, 0]
        )
        counts.append(interpreted(shared_motion.note_heading)(work))
        assert work.shared.apparent_turn == pytest.approx(0.02 * rotation[:3])
    assert counts == [KEPT] * (KEPT + 4) + [2, 3, 1]


def held(nearness, true_nearness, extra=(0, 0), **fields):
    work = new_work()
    work.shared.motion, work.shared.seconds = MOTION, 0.02
    feature, _ = placed((60, 50), work, nearness=nearness, covariance=400 * np.eye(4), **fields)
    basis = feature.flow_basis
    rotation, parallax = basis[:, :3] @ MOTION[:3], basis[:, 3:] @ MOTION[3:] / nearness
    feature.state[2:] = before = rotation + true_nearness * parallax + extra
    interpreted(rigidity.hold_to_scene)([feature], work)
    return feature, parallax, before, before - rotation - feature.nearness * parallax


def test_a_depth_is_learnt_by_fading_least_squares_and_only_the_rest_is_straying():
    feature, parallax, before, miss = held(
        1.3, 1.8, (9, 4), nearness_information=50, straying=(0.2, -0.3)
    )
    information = 50 * np.exp(-0.02 / TUNING.nearness_memory) + 0.02 * parallax @ parallax
    change = 0.02 * parallax @ (0.5 * parallax + (9, 4)) / (information + TUNING.nearness_prior)
    assert (feature.nearness_information, feature.nearness) == pytest.approx(
        (information, 1.3 + change)
    )

    across = miss - parallax * (miss @ parallax) / (parallax @ parallax)
    straying = np.exp(-0.02 / TUNING.straying_memory) * np.array([0.2, -0.3]) + 0.02 * across
    assert feature.straying == pytest.approx(straying, abs=2e-4)
    assert (feature.shown, feature.shown_information) == (
        pytest.approx(feature.straying),
        pytest.approx([10, 0, 10]),
    )

    usual = feature.flow_basis @ MOTION
    variance = TUNING.rigid_error**2 * (usual @ usual + 100) + miss @ miss
    assert feature.state[2:] == pytest.approx(before - miss * 400 / (400 + variance))


def test_a_depth_stays_within_limits_and_a_resting_feature_shows_no_straying():
    assert [held(1, true)[0].nearness for true in (-9, 99)] == pytest.approx([0.05, 6])
    resting, *_ = held(1, 2, is_resting=True, shown=5)
    assert (resting.nearness, *resting.shown, resting.shown_information[0]) == (1, 0, 0, 10)


@pytest.mark.parametrize(
    ("count", "usual", "own", "fields", "ends"),
    [
        (12, 0, 1.02 * TUNING.largest_straying, {}, True),
        (12, 0, 0.98 * TUNING.largest_straying, {}, False),
        (11, 0, 9, {}, False),
        (13, 0, 9, {"is_given": 1}, False),
        (13, 0, 9, {"is_resting": 1}, False),
        (100, 2, 2.2 * TUNING.usual_straying, {}, True),
        (100, 2, 2.0 * TUNING.usual_straying, {}, False),
    ],
)
def test_a_feature_ends_if_it_strays_far_and_further_than_enough_others(
    count, usual, own, fields, ends
):
    work, way = new_work(), np.array([0.6, -0.8])
    features, work.shared.shift = scattered(count, work), 0.01 * MOTION
    features["straying"] = np.outer([own] + [usual] * (count - 1), way)
    features["straying"] += features["flow_basis"] @ work.shared.shift
    for name, value in fields.items():
        features[name][0] = value
    end_strays = interpreted(rigidity.end_strays, fit_shift=nothing, take_shift=nothing)
    end_strays(records(features), work)
    assert features["status"].tolist() == [FREE if ends else CONFIRMED] + [CONFIRMED] * (count - 1)


def test_after_a_gap_the_shift_is_found_although_some_offsets_are_wrong():
    work, random = calibrated_work(), np.random.default_rng(2)
    features, work.shared.seconds = scattered(40, work), 0.05
    features["offset"] = true = features["flow_basis"] @ (0.02 * MOTION)
    features["offset"][:8] = random.uniform(-6, 6, (8, 2))
    features["offset_information"] = 5 * features["shown_information"]
    correct_after_gap(features, 0.05, work.array)
    assert features["flow_basis"] @ work.shared.shift == pytest.approx(true, abs=0.15)
    assert work.shared.boost == pytest.approx(1.5 * work.shared.shift / 0.05)
    assert not work.shared.acceleration.any()
