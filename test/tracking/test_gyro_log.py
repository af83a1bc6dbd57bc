"""The log of the gyro's readings at its limits, and against the integrals of a known rate."""

import numpy as np
import pytest

from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.gyro.log import EARLIER_RATE, LATER_RATE, SWAY, TURN, GyroLog
from faharris_ros.tracking.gyro.states import GyroState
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
    felt = log.compare((EPOCH + start,) * 2, (EPOCH + end,) * 2, EPOCH + 9 * SECOND)
    if felt is not None:
        assert felt[TURN] == pytest.approx([*RATE * (end - start) / SECOND, 0, 0, 0])
    return felt is not None


def test_the_log_reaches_from_its_first_reading_to_10_ms_after_the_next_is_due():
    log = log_of(np.arange(101) * MS)
    assert covers(log, 0, 111 * MS)
    assert not covers(log, -1, 50 * MS)
    assert not covers(log, 0, 111 * MS + 1)
    assert [log.distance_from(EPOCH + t) for t in (-7, 5 * MS, 100 * MS + 9)] == [7, 0, 9]


@pytest.mark.parametrize(("wait", "is_hole"), [(50 * MS, False), (50 * MS + 1, True)])
def test_a_wait_of_over_50_ms_is_a_hole_wherever_it_is_touched(wait, is_hole):
    log = log_of([0, MS, 2 * MS], 2 * MS + wait + np.arange(20) * MS)
    for start, end in ((MS, 10 * MS), (10 * MS, 20 * MS), (40 * MS, 60 * MS), (0, 60 * MS)):
        assert covers(log, start, end) != is_hole
    assert covers(log, 0, 2 * MS - 1)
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
    gyro, first = Gyro(0.0), (EPOCH, EPOCH + 3 * MS)
    gyro.log, gyro.is_calibrated, gyro._verdict = (
        log_of(np.arange(101) * MS),
        True,
        GyroState.IN_USE,
    )
    for end, state in ((1100, GyroState.LATE), (1101, GyroState.OTHER_CLOCK)):
        assert (gyro.follow(first, (first[1], EPOCH + end * MS)), gyro.state) == (None, state)
    second = first[1], EPOCH + 10 * MS
    assert gyro.follow(first, second)[LATER_RATE, :3] == pytest.approx(RATE)
    gyro.distrust()
    assert (gyro.follow(first, second), gyro.state) == (None, GyroState.UNCHECKED)


SPEEDS, PHASES = np.array([40, 90, 130]), np.arange(3)


def angle(ns):
    return 0.02 * np.sin(SPEEDS * np.asarray(ns)[..., None] * 1e-9 + PHASES)


def swaying(t):
    rates = 0.02 * SPEEDS * np.cos(SPEEDS * t[:, None] * 1e-9 + PHASES)
    return ImuReadings(EPOCH + t, rates, rates)


def filled(*blocks):
    log = GyroLog()
    for readings in blocks:
        log.add(readings)
    return log


@pytest.mark.parametrize("seed", range(4))
def test_two_spans_are_compared_by_their_mean_attitudes_and_rates(seed):
    random = np.random.default_rng(seed)
    t = np.arange(400) * MS // 2 + random.integers(0, MS // 5, 400)
    a, b, c, d = np.sort(random.integers(MS, 150 * MS, 4)).tolist()
    log, now = filled(swaying(t[:77]), swaying(t[77:])), d + 4 * MS
    felt = log.compare((EPOCH + a, EPOCH + b), (EPOCH + c, EPOCH + d), EPOCH + now)
    before, after = (angle(np.linspace(*span, 9999)).mean(0) for span in ((a, b), (c, d)))
    rates = [(angle(end) - angle(start)) / (end - start) * 1e9 for start, end in ((a, b), (c, d))]
    assert felt[TURN, :3] == pytest.approx(after - before, abs=5e-5)
    assert felt[[EARLIER_RATE, LATER_RATE], :3] == pytest.approx(np.array(rates), abs=5e-3)
    foretold = after + rates[1] * (now - (c + d) / 2) * 1e-9
    assert felt[SWAY, :3] == pytest.approx(angle(now) - foretold, abs=1e-4)
    assert not felt[:, 3:].any()
    both = log.compare_all(EPOCH + np.array([[a, b, c, d], [-1, b, c, d]]), EPOCH + now)
    assert (both[0].tolist(), np.isnan(both[1, TURN, 0])) == (felt.tolist(), True)


@pytest.mark.parametrize("now", [60 * MS, 60 * MS + MS // 2, 65 * MS])
def test_no_reading_after_now_counts(now):
    t = np.arange(now // MS + 1) * MS

    def answers(log):
        felt = log.compare((EPOCH, EPOCH + 9 * MS), (EPOCH + 50 * MS, EPOCH + now), EPOCH + now)
        span = EPOCH, EPOCH + now
        return (
            felt.tolist(),
            np.ravel(log.means(*span)).tolist(),
            log.unrest(*span),
            log.has_leapt(*span),
        )

    wild = steady(t[-1] + np.arange(1, 9) * MS, 99)
    assert answers(filled(swaying(t), wild)) == answers(filled(swaying(t)))


@pytest.mark.parametrize(("change", "is_leap"), [(4.9, False), (5.1, True), (-5.1, True)])
def test_a_leap_of_the_rate_is_a_hole(change, is_leap):
    t = np.arange(40) * MS
    log = filled(steady(t[:20]), steady(t[20:], np.add(RATE, (0, change, 0))))
    start, end = EPOCH + 5 * MS, EPOCH + 30 * MS
    answers = (
        log.compare((start, start), (end, end), end),
        log.means(start, end),
        log.unrest(start, end),
    )
    assert [each is None for each in answers] == [is_leap] * 3
    assert log.has_leapt(start, end) == is_leap
    assert not log.has_leapt(start, EPOCH + 19 * MS)
    assert not log.has_leapt(EPOCH + 20 * MS, end)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e4])
def test_readings_that_cannot_be_true_are_left_out(value):
    t = np.arange(30) * MS
    log = filled(steady(t[:10]), steady(t[10:20], (0, value, 0)), steady(t[20:]))
    assert (len(log), covers(log, 0, 25 * MS)) == (20, True)


def test_means_need_readings_over_half_of_the_span():
    t = np.arange(101) * MS
    log = filled(swaying(t))
    means = log.means(EPOCH + 20 * MS, EPOCH + 180 * MS)
    assert means.rate == pytest.approx((angle(100 * MS) - angle(20 * MS)) / 0.08, abs=1e-3)
    assert means.acceleration == pytest.approx(swaying(t).acceleration[21:].mean(0))
    assert log.means(EPOCH + 20 * MS, EPOCH + 181 * MS) is None


@pytest.mark.parametrize(("hz", "share"), [(30, 0), (41.5, 0.5), (60, 1), (90, 1)])
def test_the_unrest_of_a_sine_is_its_root_mean_square_whatever_the_trend(hz, share):
    t, speed = np.arange(1601) * MS // 4, 2 * np.pi * hz
    rates = np.outer(0.003 * speed * np.cos(speed * t * 1e-9), (0.6, 0.8, 1))
    rates += RATE + np.outer(t * 1e-9, (3, 2, -1))
    log = filled(ImuReadings(EPOCH + t, rates, rates))
    unrest, size = log.unrest(EPOCH, EPOCH + 400 * MS), 0.003 / np.sqrt(2)
    assert unrest[:2] == pytest.approx((size, size * speed), rel=0.01)
    assert unrest.whole_rate == pytest.approx(np.sqrt((rates**2).sum(1).mean()))
    assert unrest.vibration == pytest.approx(share * size, abs=0.03 * size)
    assert log.unrest(EPOCH, EPOCH + MS - 1) is None
