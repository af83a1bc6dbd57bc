"""The log of the gyro's readings at its limits, and the check on made-up turns."""

import numpy as np
import pytest

from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.motion.gyro import Gyro, GyroCheck, GyroLog, GyroState
from support.streams import EPOCH, MS, SECOND

RATE = np.array([1.0, -2.0, 0.5])


def steady(t, rate=RATE):
    rates = np.zeros((len(t), 3)) + rate
    return ImuReadings(EPOCH + np.asarray(t), rates, rates)


def log_of(*blocks):
    log = GyroLog()
    for t in blocks:
        log.add(steady(t))
    return log


def covers(log, start, end):
    turn = log.turn(EPOCH + start, EPOCH + end)
    assert turn is None or turn == pytest.approx([*RATE * (end - start) / SECOND, 0, 0, 0])
    return turn is not None


def test_the_log_reaches_from_its_first_reading_to_10_ms_after_its_last():
    log = log_of(np.arange(101) * MS)
    assert covers(log, 0, 110 * MS)
    assert not covers(log, -1, 50 * MS)
    assert not covers(log, 0, 110 * MS + 1)
    assert [log.distance_from(EPOCH + t) for t in (-7, 5 * MS, 100 * MS + 9)] == [7, 0, 9]


@pytest.mark.parametrize(("wait", "is_hole"), [(50 * MS, False), (50 * MS + 1, True)])
def test_a_wait_of_over_50_ms_is_a_hole_wherever_it_is_touched(wait, is_hole):
    log = log_of([0, MS, 2 * MS], 2 * MS + wait + np.arange(20) * MS)
    for start, end in ((MS, 10 * MS), (10 * MS, 20 * MS), (40 * MS, 60 * MS), (0, 60 * MS)):
        assert covers(log, start, end) != is_hole
    assert covers(log, 0, 2 * MS)
    assert covers(log, 53 * MS, 60 * MS)


@pytest.mark.parametrize("is_one_block", [False, True])
@pytest.mark.parametrize(("back", "count"), [(0, 300), (100 * MS, 300), (100 * MS + 1, 1)])
def test_old_readings_are_ignored_unless_the_clock_has_started_again(back, count, is_one_block):
    blocks = np.arange(300) * MS, [299 * MS - back]
    assert len(log_of(np.concatenate(blocks)) if is_one_block else log_of(*blocks)) == count


def test_forgetting_keeps_what_later_turns_need_and_bounds_the_memory():
    log = GyroLog()
    for start in range(0, 3000 * MS, 30 * MS):
        log.add(steady(start + np.arange(30) * MS))
        log.forget_before(EPOCH + start + MS // 2)
        assert (len(log), covers(log, start + MS // 2, start + 25 * MS)) == (30, True)


def test_the_rate_is_the_mean_and_its_absence_has_a_reason():
    gyro = Gyro()
    gyro.log, gyro.is_calibrated = log_of(np.arange(101) * MS), True
    for end, state in ((1100, GyroState.LATE), (1101, GyroState.OTHER_CLOCK)):
        assert (gyro.rate(EPOCH, EPOCH + end * MS), gyro.state) == (None, state)
    assert gyro.rate(EPOCH + 3 * MS, EPOCH + 10 * MS)[:3] == pytest.approx(RATE)
    assert (gyro.state, gyro.trusted_turn(EPOCH, EPOCH + MS)) == (GyroState.UNCHECKED, None)


def swaying(t):
    return 0.1 * np.sin(np.array([14, 19, 23]) * t + [0, 1, 2])


def verdict_on(felt, seen=swaying, seconds=2.0, check=None, start=50.0):
    """Both give the angles at a time."""
    check = check or GyroCheck()
    for t in np.arange(start, start + seconds, 0.01):
        check.add(t, (seen(t) - seen(t - 0.01)).tolist(), felt(t) - felt(t - 0.01))
    return check.verdict


@pytest.mark.parametrize(
    ("felt", "state"),
    [
        (swaying, GyroState.IN_USE),
        (lambda t: swaying(t) + 3 * t, GyroState.IN_USE),
        (lambda t: swaying(t - 0.008), GyroState.IN_USE),
        (lambda t: swaying(t - 0.03), GyroState.SHIFTED),
        (lambda t: swaying(t + 0.08), GyroState.SHIFTED),
        (lambda t: 1.7 * swaying(t), GyroState.IN_USE),
        (lambda t: 2.3 * swaying(t), GyroState.DISAGREES),
        (lambda t: 0.4 * swaying(t), GyroState.IN_USE),
        (lambda t: 0.25 * swaying(t), GyroState.UNCHECKED),
    ],
    ids=["true", "biased", "prompt", "late", "early", "large", "larger", "small", "sliding"],
)
def test_the_check_compares_how_the_two_rates_change(felt, state):
    assert verdict_on(felt) is state


@pytest.mark.parametrize(("size", "state"), [(0.01, GyroState.UNCHECKED), (0.03, GyroState.IN_USE)])
def test_the_check_needs_some_change(size, state):
    def faint(t):
        return size * swaying(t)

    assert verdict_on(faint, faint) is state


def test_the_check_takes_a_moment_and_forgets_within_seconds():
    check = GyroCheck()
    assert verdict_on(swaying, seconds=0.28, check=check) is GyroState.UNCHECKED
    assert verdict_on(swaying, seconds=0.05, check=check, start=50.28) is GyroState.IN_USE
    assert verdict_on(lambda t: 9 * swaying(t), check=check, start=50.33) is GyroState.DISAGREES
    assert verdict_on(swaying, seconds=2.4, check=check, start=52.33) is GyroState.IN_USE
