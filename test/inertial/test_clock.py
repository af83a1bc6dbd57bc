"""A stray stamp is dropped and counted, and a real jump of the clock is followed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros import Tracker, open_recording
from faharris_ros.events import Events
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.clock import ImuClock
from faharris_ros.inertial.queue import ImuFeed
from support import imu_sources
from support.files import imu_of
from support.streams import MS, SECOND, SIZE

HOUR = 3_600_000


def at(milliseconds):
    t = np.array(milliseconds, np.int64) * MS
    return ImuReadings(t, np.tile([0, -9.8, 0], (len(t), 1)), np.zeros((len(t), 3)))


def admitted(milliseconds, block=1):
    clock, readings = ImuClock(), at(milliseconds)
    parts = [clock.admit(readings[n : n + block]) for n in range(0, len(readings), block)]
    parts.append(clock.admit(at([]), is_last=True))
    return (ImuReadings.concatenate(parts).t // MS).tolist(), clock


@pytest.mark.parametrize(
    ("stamps", "kept", "jumps"),
    [
        ([1, 2, 3, HOUR, 5, 6], [1, 2, 3, 5, 6], 0),
        ([HOUR, 2, 3, 4], [2, 3, 4], 0),
        ([1, 2, 3, HOUR], [1, 2, 3], 0),
        ([1, 2, 3, 300, 5, 6], [1, 2, 3, 5, 6], 0),
        ([1, 2, 3, HOUR, HOUR + 1, 6, 7], [1, 2, 3, 6, 7], 0),
        ([501, 502, 0, 504], [501, 502, 504], 0),
        ([1, 2, 2, 1, 3], [1, 2, 3], 0),
        ([1, 2, 3, 300, 301], [1, 2, 3, 300, 301], 0),
        ([1, 2, HOUR, HOUR + 1, HOUR + 2], [1, 2, HOUR, HOUR + 1, HOUR + 2], 1),
        ([501, 502, 1, 2, 3, 4], [501, 502, 1, 2, 3, 4], 1),
    ],
)
@pytest.mark.parametrize("block", [1, 100])
def test_strays_and_jumps(stamps, kept, jumps, block):
    found, clock = admitted(stamps, block)
    assert (found, clock.dropped, clock.jumps) == (kept, len(stamps) - len(kept), jumps)


@given(
    st.dictionaries(st.integers(1, 18), st.integers(-HOUR, HOUR).filter(lambda d: abs(d) > 200)),
    st.sampled_from([0, -5000, 5000, HOUR]),
    st.integers(1, 50),
)
def test_lone_strays_go_and_every_true_reading_stays(strays, jump, block):
    true = [10_000 + n + (jump if n >= 55 else 0) for n in range(100)]
    stamps = list(true)
    for place, distance in strays.items():
        stamps[5 * place + 3] += distance
    sound = [stamp for stamp, right in zip(stamps, true, strict=True) if stamp == right]
    found, clock = admitted(stamps, block)
    assert (found, clock.dropped, clock.jumps) == (sound, len(strays), int(jump != 0))


def test_a_files_stray_is_left_out_with_a_note(tmp_path):
    recording = open_recording(imu_sources.dataset(tmp_path, at([1, 2, 3, HOUR, 5, 6])))
    assert (imu_of(recording).t // MS).tolist() == [1, 2, 3, 5, 6]
    assert "IMU readings left out for a stray or repeated stamp: 1" in recording.notes


def test_the_library_counts_a_stray():
    tracker, readings = Tracker(*SIZE), at([1, 2, 3, HOUR, 5, 6])
    tracker.add_gyro(readings.t, readings.angular_velocity)
    assert tracker.dropped_imu_readings == 1


def test_readings_keep_in_step_with_events_when_both_clocks_start_again():
    one_pass, given_ahead = list(range(0, 2000, 10)), []
    feed = ImuFeed([at(one_pass * 2)], lambda readings: given_ahead.extend(readings.t.tolist()))
    for count, t in enumerate([SECOND // 2, 19 * SECOND // 10] * 2):
        feed.cover(Events.from_arrays([t], [0], [0], [1]))
        assert len(given_ahead) == [61, 200, 261, 400][count]
