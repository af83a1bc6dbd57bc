"""Which readings of the IMU make a camera blind that shows no motion, and when."""

import numpy as np
import pytest

from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.gyro.blindness import Sight, feels_rest
from faharris_ros.tracking.gyro.gyro import Gyro
from faharris_ros.tracking.gyro.states import GyroState
from support.streams import EPOCH, MS, SECOND

T, WAY = np.arange(0, 2000, 5), np.array([0.6, 0, -0.8])  # ms
BIAS = np.array([0.1, -0.2, 0.3])


def feeling(rate=0.0, push=0.0, doubt=0.0):
    gyro = Gyro(0.0)
    rates, pushes = (np.outer(each + 0 * T, WAY) for each in (rate, push))
    gyro.log.add(ImuReadings(EPOCH + T * MS, np.add(pushes, (0, -9.8, 0)), rates + BIAS))
    gyro.bias, gyro.bias_doubt = BIAS, doubt
    return gyro


def sight_of(gyro):
    sight = Sight(gyro, EPOCH)
    sight.see_motion(EPOCH)
    return sight


@pytest.mark.parametrize(
    ("motion", "felt_at"),
    [
        ({"rate": 0.21}, 100),
        ({"rate": 0.19}, 300),
        ({"rate": 0.031}, 300),
        ({"rate": 0.029}, None),
        ({"rate": 0.61, "doubt": 0.4}, 100),
        ({"rate": 0.42, "doubt": 0.4}, None),
        ({"rate": 0.065 * (T > 500), "doubt": 0.4}, 650),
        ({"rate": 0.055 * (T > 500), "doubt": 0.4}, None),
        ({"rate": 0.3 * (T < 500), "doubt": 0.4}, None),
        ({"push": 0.5 * (T > 250)}, 750),
        ({"push": 0.46 * (T > 250)}, None),
    ],
)
@pytest.mark.parametrize("period", [7, 1500])
def test_motion_is_felt_at_the_same_time_however_often_it_is_asked_for(motion, felt_at, period):
    sight = sight_of(feeling(**motion))
    answers = [sight.see_nothing(EPOCH + t * MS) for t in range(0, 1501, period)]
    assert answers[-1] == (felt_at and EPOCH + felt_at * MS)
    assert sight.is_blind == (felt_at is not None)


def test_blindness_is_named_after_a_while_counted_once_and_ended_by_seen_motion():
    sight = sight_of(feeling(1.0))
    for t, is_blind, total in (
        (299, False, 0),
        (300, True, 200),
        (900, True, 800),
        (800, True, 800),
    ):
        sight.see_nothing(EPOCH + t * MS)
        assert (sight.is_blind, sight.blind_time) == (is_blind, total * MS)
    assert (sight.see_motion(EPOCH + SECOND), sight.is_blind) == (900 * MS, False)
    assert sight.see_nothing(EPOCH + 1099 * MS) is None


def test_the_first_features_are_given_longer():
    sight = Sight(feeling(1.0), EPOCH)
    for t in (799, 800):
        sight.see_nothing(EPOCH + t * MS)
        assert sight.is_blind == (t == 800)
    assert sight.see_motion(EPOCH + SECOND) == 0


@pytest.mark.parametrize(("gap_end", "excused_until"), [(120, 220), (300, 350)])
def test_a_gap_is_an_excuse_for_a_limited_time(gap_end, excused_until):
    sight = sight_of(feeling(1.0))
    sight.excuse(EPOCH + gap_end * MS)
    assert sight.see_nothing(EPOCH + excused_until * MS - 1) is None
    assert sight.see_nothing(EPOCH + excused_until * MS) == EPOCH + 100 * MS


def test_a_faulty_gyro_or_none_is_no_witness():
    faulty = feeling(1.0, 1.0 * (T > 250))
    faulty._verdict = GyroState.DISAGREES
    for gyro in (faulty, Gyro(0.0)):
        assert sight_of(gyro).see_nothing(EPOCH + SECOND) is None
        assert feels_rest(gyro, EPOCH + SECOND) is None


@pytest.mark.parametrize("by", [0.95, 1.05])
@pytest.mark.parametrize(
    ("name", "limit"), [("rate", 0.05), ("rate", 0.04 * T / 1000), ("push", 0.5 * T / 1000)]
)
def test_an_imu_rests_just_inside_each_limit_and_not_beyond(name, limit, by):
    assert feels_rest(feeling(**{name: by * limit}), EPOCH + 300 * MS) == (by < 1)
