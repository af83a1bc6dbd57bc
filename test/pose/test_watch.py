"""Which poses are believed, and how the path goes on after a loss."""

from functools import partial

import numpy as np
import pytest

from faharris_ros.imu import ImuReadings
from faharris_ros.pose.imu_history import ImuHistory
from faharris_ros.pose.watch import Watch
from faharris_ros.rotations import turn_vector, turns
from support.flight import (
    AT_THE_CAMERA,
    PERIOD,
    START,
    Flight,
    estimate,
    ticks,
    true_camera,
    view,
)
from support.streams import MS, SECOND

ANOTHER_RUN = partial(estimate, seed=1)


def heading_errors(path):
    """Against the truth, taking the first pose's as right."""
    true = true_camera(path.t - START).rotation @ AT_THE_CAMERA.rotation.T
    offsets = path.rotation @ true.transpose(0, 2, 1)
    return np.array([np.linalg.norm(turn_vector(each @ offsets[0].T)) for each in offsets])


def resumption(flight):
    """The rows of the last pose before the only loss, and of the first after it."""
    [row] = np.flatnonzero(np.diff(flight.path.t) != PERIOD)
    return row, row + 1


def test_sound_poses_are_believed_after_a_short_probation():
    flight = Flight().fly(0.5, 2, pose=None).fly(2, 12)
    assert set(flight.states.values()) == {"starting", "good"}
    assert 2.3 < flight.first("good") < 3.1
    assert (flight.path.t - START).tolist() == list(ticks(flight.first("good"), 12))
    assert (flight.watch.losses, flight.restarts) == (0, [])


@pytest.mark.parametrize("seconds", [1, 6])
def test_after_blindness_the_path_goes_on_from_its_place_with_the_gyros_heading(seconds):
    flight = Flight().fly(1, 5).fly(5, 5 + seconds, is_blind=True)
    flight.watch.see_restart()
    flight.fly(5 + seconds, 7 + seconds, pose=None).fly(7 + seconds, 9 + seconds, ANOTHER_RUN)
    (before, after), path, variances = resumption(flight), flight.path, flight.variances
    assert (flight.first("blind") < 5.5, flight.first("lost")) == (True, 5 + seconds)
    assert (flight.watch.losses, flight.restarts) == (1, [])
    assert path.position[after] == pytest.approx(path.position[before])
    assert heading_errors(path).max() < 0.01
    lost = (path.t[after] - path.t[before]) / SECOND
    assert flight.watch.seconds_lost == pytest.approx(lost)
    unknown = np.diff(true_camera(path.t[[before, after]] - START).position, axis=0)
    assert variances[before, 0] < 0.1**2
    assert (unknown**2 < 4 * variances[after, :3]).all()
    assert variances[before, 5] < variances[after, 5] < 0.05**2


def test_without_a_gyro_the_heading_is_kept_and_is_marked_as_unknown():
    flight = Flight().fly(1, 5).fly(5, 8, pose=None, has_imu=False).fly(8, 10, ANOTHER_RUN)
    (before, after), rotations = resumption(flight), flight.path.rotation
    assert turn_vector(rotations[after] @ rotations[before].T)[2] == pytest.approx(0, abs=1e-9)
    assert flight.variances[after, 5] > 0.5


def test_a_loop_of_the_clock_is_a_loss_and_no_step():
    flight = Flight().fly(1, 5).fly(0.5, 2, pose=None)
    flight.answer(5 * SECOND)  # still under way from before the loop
    flight.fly(2, 4, ANOTHER_RUN)
    before, after = resumption(flight)
    assert (flight.watch.losses, flight.watch.cause) == (1, "the clock jumped")
    assert flight.path.position[after] == pytest.approx(flight.path.position[before])
    assert flight.path.t[after] < flight.path.t[before]


def test_a_clock_that_is_set_ahead_is_no_time_lost():
    flight = Flight().fly(1, 5)
    flight.watch.see_tracks(view(5 * SECOND)._replace(t=START + 10**7 * SECOND))
    assert (flight.watch.losses, flight.watch.seconds_lost) == (1, 0)


def test_clouds_that_a_restart_may_have_dropped_are_not_awaited():
    flight = Flight().fly(1, 5)
    flight.watch.see_restart()
    assert flight.fly(5, 5.3, answers=False).watch.waiting_clouds() == []
    assert len(flight.fly(5.3, 6, answers=False).watch.waiting_clouds()) == 9


def running_away(t, acceleration=(0.3, -0.5, 0.2)):
    seconds, pose = max(t / SECOND - 5, 0), estimate(t)
    velocity = np.multiply(acceleration, seconds)
    return pose._replace(
        position=pose.position + velocity * seconds / 2, velocity=pose.velocity + velocity
    )


def leaping(t):
    pose = estimate(t)
    return pose._replace(position=pose.position + 0.25 * max(t // PERIOD - 49, 0))


def backwards(t):
    pose, turning_point = estimate(t), estimate(5 * SECOND).position
    if t <= 5 * SECOND:
        return pose
    return pose._replace(position=2 * turning_point - pose.position, velocity=-pose.velocity)


def spinning(t):
    pose = estimate(t)
    return pose._replace(rotation=turns([0, 0, 0.08 * max(t // PERIOD - 49, 0)]) @ pose.rotation)


@pytest.mark.parametrize(
    ("pose", "cause"),
    [(running_away, "tracks"), (leaping, "leaps"), (backwards, "tracks"), (spinning, "")],
)
def test_a_diverging_estimator_is_not_believed_and_is_restarted(pose, cause):
    flight = Flight().fly(1, 8.5, pose)
    lost, path = flight.first("lost"), flight.path
    assert (5 <= lost < 5.9, cause in flight.watch.cause) == (True, True)
    assert path.t[-1] - START < lost * SECOND
    true = true_camera(path.t[-11::10] - START).position
    travelled = np.linalg.norm(np.diff(path.position[-11::10], axis=0))
    assert travelled == pytest.approx(np.linalg.norm(np.diff(true, axis=0)), abs=0.15)
    assert lost < flight.restarts[0] < lost + 2.5


def test_the_gyro_alone_shows_a_wrong_turn(monkeypatch):
    monkeypatch.setattr("faharris_ros.pose.run.misfit", lambda _: None)
    flight = Flight().fly(1, 6, spinning)
    assert (flight.first("lost"), "gyro" in flight.watch.cause) == (5, True)


def test_one_leap_is_taken_out_without_a_restart():
    def corrected(t):
        pose = estimate(t)
        return pose._replace(position=pose.position + 0.3 * (t >= 5 * SECOND))

    flight = Flight().fly(1, 9, corrected)
    assert (flight.watch.losses, flight.restarts, flight.states[89]) == (1, [], "good")
    assert np.linalg.norm(np.diff(flight.path.position, axis=0), axis=1).max() < 0.2


def test_an_estimator_that_reboots_by_itself_is_noticed_and_started_slowly():
    flight = Flight().fly(1, 5).fly(5, 7, pose=None)
    assert (flight.first("lost"), flight.restarts) == (5.2, [5.2])


def test_a_pose_that_is_no_number_restarts_it_once():
    flight = Flight().fly(1, 5)
    for t in ticks(5, 6):
        flight.watch.see_nonsense()
        flight.answer(t, pose=None)
    assert (flight.watch.losses, flight.restarts) == (1, [5])


def test_a_late_estimator_is_named_and_loses_no_pose():
    flight = Flight().fly(1, 5).fly(5, 12, answers=False)
    assert 5.5 < flight.first("late") <= 6
    assert flight.watch.delay() == pytest.approx(6.8)
    for t in ticks(5, 12):
        flight.answer(t)
    assert flight.path.position == pytest.approx(Flight().fly(1, 12).path.position)
    assert (flight.watch.status().state.value, flight.watch.losses) == ("good", 0)


def test_a_pose_waits_for_its_tracks():
    flight = Flight().fly(1, 5)
    count = len(flight.given)
    flight.answer(5 * SECOND)
    assert len(flight.given) == count
    flight.watch.see_tracks(view(5 * SECOND))
    assert len(flight.watch.judge()) == 1


def test_a_camera_that_has_never_seen_is_blind_only_once_it_turns():
    assert Flight().fly(0.1, 5, is_blind=True).states[49] == "blind"
    assert Flight().fly(0.1, 5, is_blind=True, has_imu=False).states[49] == "starting"


def test_poses_at_the_imus_rate_rest_on_one_that_is_believed():
    flight = Flight(Watch(AT_THE_CAMERA, follows_imu=True)).fly(1, 1.2)
    assert flight.watch.propagate(estimate(np.arange(1101, 1200) * MS)) == []
    flight.fly(1.2, 5)
    t = np.arange(4901, 6000) * MS
    poses = estimate(t)
    poses.position[5] += 0.2
    [(given, _)] = flight.watch.propagate(poses)
    assert flight.given == []
    assert set(t[:100].tolist()) - set((given.t - START).tolist()) == {t[5]}
    assert given.t[-1] - START < 5400 * MS
    assert flight.watch.propagate(poses) == []


def test_memory_stays_bounded():
    watch = Flight().fly(1, 15).watch
    assert watch.imu.turn(START + 14 * SECOND, START + 14_500 * MS) is not None
    assert watch.imu.turn(START + 10 * SECOND, START + 10_500 * MS) is None


def test_a_pose_must_be_better_to_earn_belief_than_to_keep_it():
    def trembling(t):
        pose = estimate(t)
        return pose._replace(velocity=np.add(pose.velocity, (0.6, 0, 0)))

    assert Flight().fly(1, 3).fly(3, 6, trembling).watch.losses == 0
    doubted = Flight().fly(1, 4, trembling)
    assert (doubted.given, doubted.restarts) == ([], [3.1])


def test_poses_from_before_a_restart_begin_no_run():
    flight = Flight().fly(1, 5).fly(5, 7, answers=False)
    flight.watch.see_restart()
    count = len(flight.given)
    for t in ticks(5, 7):
        flight.answer(t)
    assert (len(flight.given), flight.watch.status().state.value) == (count, "lost")


def test_an_estimator_is_late_until_it_has_nearly_caught_up():
    flight, states = Flight().fly(1, 5).fly(5, 6, answers=False), []
    for t in ticks(5, 6):
        flight.answer(t)
        states.append(flight.watch.status().state.value)
    assert states == ["late"] * 4 + ["good"] * 6


def test_the_accelerometer_gives_the_way_between_two_velocities():
    history, t = ImuHistory(), np.arange(0, 200) * MS
    jerk = np.outer(t / SECOND, (120, 0, 0))
    history.add(ImuReadings(t, np.add(jerk, (0, -9.8, 0.3)), np.zeros((len(t), 3))))
    assert history.swerve(50 * MS, 150 * MS) == pytest.approx([-120 * 0.1**3 / 12, 0, 0], abs=1e-5)
