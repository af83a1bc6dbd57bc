"""How one feature is predicted, corrected and judged."""

import numpy as np
import pytest

from faharris_ros.tracking.motion import flow, follow
from faharris_ros.tracking.state import CONFIRMED, FREE, TENTATIVE
from support.steps import (
    TUNING,
    interpreted,
    new_feature,
    new_template,
    new_work,
    packed,
    positive_matrix,
    some_warp,
    unpacked,
)

SPAN, NO_READING = 0.02, np.empty((0, 6))
TABLE = flow.flow_table(flow.usual_camera((240, 180)), (240, 180))
MOTION = np.array([0.3, -0.5, 0.8, 0.2, -0.4, 0.6])


def nothing(*_):
    return 0


def predicted(**fields):
    feature, work = new_feature(**fields), new_work()
    work.shared.motion, work.shared.acceleration = MOTION, 9 * MOTION[::-1]
    interpreted(follow.predict)([feature], TABLE, SPAN, NO_READING, [work])
    return feature, work


def test_a_feature_goes_with_its_velocity_and_the_flows_change_in_time_and_place():
    state, warp = np.array([60, 50, 90, -70]), some_warp(np.random.default_rng(0))
    feature, work = predicted(state=state, warp=warp, acceleration=(30, -40))
    shared, basis, look_up = work.shared, feature.flow_basis, interpreted(flow.look_up_flow)
    approach = shared.motion[5]
    assert feature.nearness == pytest.approx(1 / (1 - approach * SPAN), rel=1e-3)
    nearer = new_feature(state=state, nearness=feature.nearness)
    slopes = np.reshape(look_up(nearer, TABLE, shared.mean_motion, work), (2, 2))
    bend = slopes @ state[2:] + approach * basis[:, 3:] @ shared.motion[3:]
    moved = SPAN * state[2:] + basis @ shared.shift + bend * SPAN**2 / 2
    assert feature.state - state == pytest.approx([*moved, *basis @ shared.boost + bend * SPAN])
    assert feature.warp == pytest.approx(warp @ (np.eye(2) - SPAN * slopes))

    speed = np.hypot(90, 70)
    unrest = TUNING.velocity_noise + TUNING.velocity_noise_by_speed * speed**3
    unrest += TUNING.velocity_noise_by_acceleration * 50**2
    place_noise = unrest * SPAN**3 / 3 + TUNING.position_noise * speed * SPAN
    assert feature.covariance.diagonal() == pytest.approx([place_noise] * 2 + [unrest * SPAN] * 2)


def test_a_resting_feature_stays_and_one_that_leaves_the_sensor_ends():
    assert predicted(is_resting=True)[0].state.tolist() == [120, 90, 0, 0]
    for x, status in ((0, CONFIRMED), (-0.1, FREE)):
        assert predicted(is_resting=True, state=(x, 9, 0, 0))[0].status == status


@pytest.mark.parametrize("deviations", [0.5, 2.95, 3.05])
def test_a_step_measures_the_velocity_and_a_surprising_one_loosens_the_filter(deviations):
    random = np.random.default_rng(1)
    information, covariance = 9 * positive_matrix(random, 2), 40 * positive_matrix(random, 4)
    velocity, seen = np.array([20.0, -15]), np.array([20.0, -15])
    for _ in range(30):  # the noise depends on what is seen
        model_error = TUNING.amplitude_error**2 * (seen @ seen + velocity @ velocity) / 2
        noise = np.linalg.inv(information) / SPAN**2 + (model_error + 1e-4 / SPAN**2) * np.eye(2)
        usual = (noise + covariance[2:, 2:]).trace() / 2
        seen = velocity + deviations * np.sqrt(usual) * np.array([0.6, 0.8])
    feature, work = new_feature(state=(60, 50, *velocity), covariance=covariance), new_work()
    feature.step, feature.step_gain = 1.2 * SPAN * seen, 1.2
    feature.step_information = packed(information)
    interpreted(follow._fuse_step)(feature, SPAN, work.tuning, work)

    prior = covariance[2:, 2:] + (deviations > 3) * np.sum((seen - velocity) ** 2) * np.eye(2)
    gain = prior @ np.linalg.inv(prior + noise)
    assert feature.state[2:] == pytest.approx(velocity + gain @ (seen - velocity))


def test_an_offset_is_offered_with_the_doubt_about_the_prediction_added():
    information = positive_matrix(np.random.default_rng(2), 2)
    feature = new_feature(offset=(0.3, -0.2), offset_information=packed(information))
    feature.covariance = np.diag([0.2, 0.6, 9, 9])
    interpreted(follow._show_offsets)([feature])
    assert feature.shown.tolist() == [0.3, -0.2]
    variance = np.linalg.inv(information) + 0.4 * np.eye(2)
    assert unpacked(feature.shown_information) == pytest.approx(np.linalg.inv(variance))


def corrected(**fields):
    """Also returns the steps and offsets that its template was taught."""
    random, work, lessons = np.random.default_rng(3), new_work(), []
    usual = {"state": (60, 50, 90, -70), "flow_basis": random.normal(0, 99, (2, 6))}
    feature = new_feature(**usual | {"is_studied": True} | fields)
    work.shared.shift, work.shared.boost = 1e-3 * MOTION, 0.1 * MOTION[::-1]
    correct = interpreted(
        follow._correct,
        _fuse_step=nothing,
        learn=lambda _template, _seen, *lesson: lessons.append(lesson[:4]),
        relax=nothing,
    )
    correct(feature, new_template(), None, SPAN, work)
    return feature, work.shared, lessons


def test_the_shared_correction_comes_first_and_the_rest_is_the_features_own():
    random = np.random.default_rng(4)
    warp, error, covariance = some_warp(random), some_warp(random) / 50, positive_matrix(random, 4)
    drawn, offset, step = np.array([60, 50, 90, -70]), np.array([0.3, -0.2]), np.array([2.4, -1.5])
    feature, shared, lessons = corrected(
        warp=warp, warp_error=error, covariance=covariance, offset=offset, step=step, step_gain=1.1,
        offset_information=(4, 0, 4), straying=(1, 2), acceleration=(30, -40), travel=5,
    )  # fmt: skip
    common = np.append(feature.flow_basis @ shared.shift, feature.flow_basis @ shared.boost)
    own = covariance[:, :2] @ np.linalg.solve(
        covariance[:2, :2] + np.eye(2) / 4, offset - common[:2]
    )
    assert feature.state - drawn == pytest.approx(common + own)
    assert feature.straying == pytest.approx(np.add(own[:2], (1, 2)))
    memory = TUNING.acceleration_memory
    assert feature.acceleration == pytest.approx(
        (memory * np.array([30, -40]) + own[2:]) / (memory + SPAN)
    )
    assert feature.warp == pytest.approx((np.eye(2) - error) @ warp)

    moved, memory = SPAN * feature.state[2:], TUNING.step_gain_memory
    assert feature.travel == pytest.approx(5 + np.hypot(*moved))
    assert feature.step_gain == pytest.approx(
        (1.1 * memory + step @ moved) / (memory + moved @ moved)
    )
    assert lessons == [pytest.approx((*warp @ moved, *warp @ (common + own)[:2]))]


@pytest.mark.parametrize(("length", "is_taught"), [(0.95, True), (1.05, False)])
def test_a_picture_that_was_drawn_over_a_pixel_off_teaches_nothing(length, is_taught):
    sure = {"covariance": np.eye(4), "offset_information": (1e6, 0, 1e6)}
    assert len(corrected(offset=(0.6 * length, -0.8 * length), **sure)[2]) == is_taught


def test_the_gain_of_the_steps_stays_within_limits():
    assert [corrected(step=(x, 0))[0].step_gain for x in (-99, 99)] == pytest.approx([0.7, 1.6])


SOUND = {"match": 0.9, "correlation": 0.9, "travel": 9, "structure": (1, 0, 1), "core_match": 1}


def weakly(cornerness):
    return 2 - cornerness, 0, cornerness


@pytest.mark.parametrize("by", [0.99, 1.01])
@pytest.mark.parametrize(
    "limit",
    [
        lambda by: {"state": (3 * by, 90, 0, 0)},
        lambda by: {"state": (120, 3 * by, 0, 0)},
        lambda by: {"state": (239 - 3 * by, 90, 0, 0)},
        lambda by: {"state": (120, 179 - 3 * by, 0, 0)},
        lambda by: {"state": (120, 90, 6e4 / by, -8e4 / by)},
        lambda by: {"warp": np.diag([by / np.sqrt(4**2 - 1), 1]), "age": 9},
        lambda by: {"warp": np.eye(2) * by * np.sqrt(2) / 2.95, "age": 0.5},
        lambda by: {"warp": np.diag([4 / by, 1])},
        lambda by: {"match": by * TUNING.least_match},
        lambda by: {"match": by * TUNING.least_match / 2, "is_given": 1, "structure": 0},
        lambda by: {"covariance": np.diag([(TUNING.largest_deviation / by) ** 2, 0, 0, 0])},
        lambda by: {"covariance": np.diag([0, 9, 0, 0]), "correlation": TUNING.least_match / by},
        lambda by: {"structure": weakly(by * TUNING.least_cornerness)},
        lambda by: {"structure": weakly(by * TUNING.confirming_cornerness), "status": TENTATIVE},
        lambda by: {"structure": 0, "travel": TUNING.confirming_travel / by},
        lambda by: {"core_match": (6 * by * TUNING.least_core_match, 4, 9)},
    ],
)
def test_a_feature_is_sound_just_inside_each_limit_and_not_beyond(limit, by):
    work, feature = new_work(), new_feature(**SOUND | limit(by))
    assert interpreted(follow._is_sound)(feature, work.tuning, work) == (by > 1)


def judged(features):
    work, steps = new_work(), ("_correct", "fit_shift", "refit", "hold_to_scene", "end_strays")
    work.shared.seconds, work.counters.next_id = SPAN, 70
    correct = interpreted(follow.correct, note_heading=lambda _: 3, **dict.fromkeys(steps, nothing))
    return correct(features, [new_template()] * len(features), SPAN, True, [work])


def test_a_new_feature_gets_the_next_id_once_it_has_moved_as_predicted():
    doubts = (
        {},
        {"travel": 0.99 * TUNING.confirming_travel},
        {"correlation": 0.99 * TUNING.confirming_correlation},
        {"is_resting": True},
        {},
    )
    features = [new_feature(**SOUND | {"status": TENTATIVE} | doubt) for doubt in doubts]
    judged(features)
    assert [each.status for each in features] == [CONFIRMED, TENTATIVE, TENTATIVE, FREE, CONFIRMED]
    assert (features[0].id, features[4].id) == (70, 71)


@pytest.mark.parametrize("moving", [4, 5])
def test_the_summary_is_of_the_features_that_live_on(moving):
    state, covariance = (60, 50, 30, -40), np.diag([0.1, 0.1, 7, 11])
    features = [new_feature(**SOUND, state=state, covariance=covariance) for _ in range(moving + 3)]
    features[0].status, features[1].match, resting = FREE, 0, features[2]
    resting.is_resting, resting.correlation, resting.acceleration = True, 0.3, 5
    *summary, steady = judged(features)
    alive = moving + 1
    speed, correlation = 50 * np.sqrt(moving / alive), (0.9 * moving + 0.3) / alive
    assert summary == [alive, 0, pytest.approx(speed), pytest.approx(correlation), alive >= 6]
    assert (steady == 3) == (alive >= 6)
    assert (*resting.state[2:], *resting.acceleration, resting.covariance[2, 2]) == (
        0,
        0,
        0,
        0,
        107,
    )
    information = 1 / (7 + 11 + (TUNING.flow_scatter * 50) ** 2 + 4)
    assert features[-1].shown.tolist() == [30, -40]
    assert features[-1].shown_information == pytest.approx([information, 0, information])
