import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.thinning import Thinner
from support.streams import EPOCH, MS


def readings(t):
    values = np.random.default_rng(0).normal(size=(len(t), 6))
    return ImuReadings(np.array(t, np.int64), values[:, :3], values[:, 3:])


def test_each_reading_is_the_mean_of_its_period():
    full = readings(EPOCH + MS * np.arange(12))
    thin = Thinner(200).feed(full)
    assert (thin.t - EPOCH).tolist() == [2 * MS, 7 * MS]
    assert thin.acceleration[1] == pytest.approx(full.acceleration[5:10].mean(axis=0))
    assert thin.angular_velocity[0] == pytest.approx(full.angular_velocity[:5].mean(axis=0))


def test_a_slower_imu_is_passed_on_as_it_is():
    full = readings(EPOCH + 10 * MS * np.arange(5) + 123)
    thin = Thinner(200).feed(full)
    assert thin.t.tolist() == full.t[:-1].tolist()
    assert np.array_equal(thin.acceleration, full.acceleration[:-1])


@given(st.lists(st.integers(1, 9 * MS), min_size=1, max_size=60), st.integers(1, 9))
def test_the_stamps_rise_and_the_blocks_make_no_difference(steps, block):
    full, thinner = readings(EPOCH + np.cumsum(steps)), Thinner(200)
    parts = [thinner.feed(full[first : first + block]) for first in range(0, len(full), block)]
    joined, whole = ImuReadings.concatenate(parts), Thinner(200).feed(full)
    assert joined.t.tolist() == whole.t.tolist() == sorted(set(whole.t.tolist()))
    assert np.array_equal(joined.angular_velocity, whole.angular_velocity)
