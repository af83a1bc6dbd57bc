import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros.tracking.estimator.pacing import Pacer

PERIOD = 33_333_000


def admitted(pacer, count, ids=lambda _: range(50), speed=lambda _: 0.5):
    def channels(number):
        own = np.array(ids(number), float)
        return {"id": own, "velocity_x": own * 0 + speed(number), "velocity_y": own * 0}

    return [number for number in range(count) if pacer.admits(number * PERIOD, channels(number))]


def test_the_first_clouds_wait_for_motion_and_span_two_seconds():
    pacer = Pacer(10)
    for _ in range(2):
        numbers = admitted(pacer, 100, speed=lambda number: 0.5 * (number >= 20))
        assert numbers == [*range(20, 87, 6), 89, 92, 95, 98]
        pacer.restart()


def test_short_tracks_get_no_long_gaps():
    assert admitted(Pacer(10), 10, lambda number: range(4 * number, 4 * number + 50)) == [
        0,
        3,
        6,
        9,
    ]


def test_few_features_only_delay_the_start():
    assert admitted(Pacer(10), 40, lambda _: range(10)) == [31, 37]


@given(st.lists(st.integers(0, 60), max_size=80), st.floats(0.5, 60))
def test_no_cloud_is_empty_or_early(counts, rate):
    def numbers(rate):
        return admitted(Pacer(rate), len(counts), lambda number: range(counts[number]))

    assert numbers(0) == np.flatnonzero(counts).tolist()
    assert set(numbers(rate)) <= set(numbers(0))
    assert (np.diff(numbers(rate)) * PERIOD > 0.94e9 / rate).all()
