import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros import InputError, Tracker
from faharris_ros.cli.main import main
from faharris_ros.evaluation.sample import cut
from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.gyro.states import GyroState
from support.files import write_dataset
from support.rooms import ROOM, room_events, room_imu, room_score, room_tracker
from support.streams import EPOCH, MS, SECOND, cut_at
from support.tracks import comparable

QUARTER_TURN = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1.0]])


def tracked(imu):
    tracker = room_tracker(imu)
    return tracker.process(*room_events().columns), GyroState(tracker.gyro_state)


@functools.cache
def score_without():
    return room_score(tracked(None)[0])


def altered(delay=0, matrix=np.eye(3), bias=0):  # noqa: B008
    imu = room_imu()
    return ImuReadings(imu.t + delay, imu.acceleration, imu.angular_velocity @ matrix + bias)


@pytest.mark.parametrize(
    ("fault", "state"),
    [
        ({}, GyroState.IN_USE),
        ({"bias": 0.2}, GyroState.IN_USE),
        ({"delay": 40 * MS}, GyroState.SHIFTED),
        ({"delay": EPOCH}, GyroState.OTHER_CLOCK),
        ({"delay": -EPOCH}, GyroState.OTHER_CLOCK),
        ({"matrix": QUARTER_TURN}, GyroState.DISAGREES),
        ({"matrix": np.diag([-1, 1, -1])}, GyroState.DISAGREES),
        ({"matrix": 57.3 * np.eye(3)}, GyroState.DISAGREES),
    ],
    ids=["sound", "biased", "stamped late", "ahead", "behind", "turned", "mirrored", "degrees"],
)
def test_a_gyro_is_judged_and_does_no_harm(fault, state):
    reports, found = tracked(altered(**fault))
    assert found is state
    assert room_score(reports).fit < 1.1 * score_without().fit
    assert room_score(reports).life > 0.8 * score_without().life  # so short a walk is noisy


def test_a_miss_that_a_shift_can_explain_is_no_reason_for_blame(monkeypatch):
    """A wobble of the gyro stands in for the image's error before a flat wall."""
    wobbling = altered(bias=np.outer(0.5 * np.sin(room_imu().t * 8e-9), (0, 1, 0)))
    assert tracked(wobbling)[1] is GyroState.DISAGREES
    monkeypatch.setattr("faharris_ros.tracking.gyro.gyro._MISTAKEN_SHIFT", 0.7)
    assert tracked(wobbling)[1] is GyroState.UNCHECKED


def test_a_clock_at_half_the_pace_is_named():
    assert tracked(replace(room_imu(), t=2 * room_imu().t))[1] is GyroState.DISAGREES


def test_a_turn_that_only_the_gyro_felt_moves_the_features():
    events, imu, start, end = room_events(), room_imu(), 1800 * MS, 1900 * MS
    is_turning = (imu.t >= start + 20 * MS) & (imu.t < end - 20 * MS)

    def after_a_loss(rate):
        tracker = room_tracker(altered(bias=np.outer(is_turning, (0, rate, 0))))
        tracker.process(*events[events.t < start].columns)
        tracker.note_loss()
        too_few_to_see = events[(events.t >= end) & (events.t < end + 30 * MS)][::100]
        return [each for each in tracker.process(*too_few_to_see.columns) if each.t <= end][-1]

    plain, turned = after_a_loss(0), after_a_loss(0.5)
    _, first, second = np.intersect1d(plain.ids, turned.ids, return_indices=True)
    shift = np.median(turned.pixels[second] - plain.pixels[first], axis=0)
    assert shift == pytest.approx((-ROOM.camera().fx * 0.5 * 0.06, 0), abs=1)


def test_readings_that_come_after_their_events_are_late():
    tracker, imu = room_tracker(), room_imu()
    assert GyroState(tracker.gyro_state) is GyroState.ABSENT
    for events in cut(room_events()):
        tracker.add_imu(imu[(imu.t >= events.t[0] - 99 * MS) & (imu.t <= events.t[-1] - 99 * MS)])
        tracker.process(*events.columns)
    assert GyroState(tracker.gyro_state) is GyroState.LATE


def test_a_gyro_needs_a_calibration():
    tracker = Tracker(*ROOM.size)
    tracker.add_imu(room_imu())
    assert GyroState(tracker.gyro_state) is GyroState.UNCALIBRATED


def test_raw_readings_are_turned_and_shifted_as_the_calibration_says():
    transform = np.eye(4)
    transform[:3, :3] = QUARTER_TURN
    camera = replace(ROOM.camera(), camera_to_imu=transform, imu_time_shift=0.25)
    tracker, imu = Tracker(*ROOM.size, camera=camera), room_imu()
    tracker.add_gyro(imu.t + SECOND // 4, (QUARTER_TURN @ imu.angular_velocity.T).T)
    assert comparable(tracker.process(*room_events().columns)) == comparable(tracked(imu)[0])


@settings(max_examples=3)
@given(st.lists(st.integers(0, 2_000_000), max_size=40))
def test_the_cut_of_events_and_readings_changes_nothing(cuts):
    tracker, imu, reports, given_readings = room_tracker(), room_imu(), [], 0
    for events in cut_at(room_events(), cuts):
        needed = int(np.searchsorted(imu.t, events.t.max(initial=0) + 2 * MS))
        tracker.add_imu(imu[given_readings:needed])
        given_readings = max(given_readings, needed)
        reports += tracker.process(*events.columns)
    assert comparable(reports) == comparable(tracked(imu)[0])


@pytest.mark.parametrize(
    ("t", "rates", "cause"),
    [
        ([0.5], [(0, 0, 0)], "integer nanoseconds"),
        ([1, 2], [(0, 0, 0)], "2 values"),
        ([1], [(0, 0)], "rows of 3"),
        ([1], [(0, np.nan, 0)], "finite"),
    ],
)
def test_bad_readings_are_named(t, rates, cause):
    with pytest.raises(InputError, match=cause):
        room_tracker().add_gyro(t, rates)


def test_the_command_uses_a_folders_imu_and_calibration(tmp_path, capsys):
    output = tmp_path / "tracks.txt"
    write_dataset(tmp_path, room_events(), room_imu(), ROOM.sequence.calibration)
    for flags, is_used in (([], True), (["--no-gyro"], False)):
        assert main(["track", str(tmp_path), "-o", str(output), *flags]) == 0
        assert ("the gyro is in use" in capsys.readouterr().err) == is_used

    (tmp_path / "calib.txt").write_text("not a calibration")
    assert main(["track", str(tmp_path), "-o", str(output)]) == 0
    assert "tracking without a calibration" in capsys.readouterr().err
    assert len(np.loadtxt(output)) > 3000
