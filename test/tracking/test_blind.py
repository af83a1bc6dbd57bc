"""A covered lens, a stop and a failing gyro are told apart."""

from dataclasses import replace

import numpy as np
import pytest

from faharris_ros import Tracker
from faharris_ros.cli.main import main
from faharris_ros.events import Events
from faharris_ros.imu import ImuReadings
from faharris_ros.tracking.gyro.states import GyroState
from support.files import write_dataset
from support.rooms import ROOM, room_events, room_imu, room_tracker
from support.streams import MS, SECOND, SIZE, cut_at, in_order, simulated
from support.tracks import comparable

COVER, UNCOVER = 900 * MS, 2100 * MS
STOP = 300 * MS  # where simulated() ends


def noise(rate, start, end):
    random = np.random.default_rng(2)
    count = round(rate * SIZE[0] * SIZE[1] * (end - start) / SECOND)
    x, y, p = (random.integers(0, top, count) for top in (*SIZE, 2))
    return Events.from_arrays(np.sort(random.integers(start, end, count)), x, y, p)


def covered(rate):
    events = room_events()
    return in_order(events[(events.t < COVER) | (events.t > UNCOVER)], noise(rate, COVER, UNCOVER))


@pytest.mark.parametrize("rate", [0, 0.0002, 0.003, 0.05, 1, 20])
def test_under_a_cover_features_end_and_the_gyro_is_not_blamed(rate):
    tracker, events = room_tracker(room_imu()), covered(rate)
    reports = tracker.process(*events[events.t <= UNCOVER].columns) + tracker.idle_until(UNCOVER)
    assert (tracker.is_blind, GyroState(tracker.gyro_state).is_fault) == (True, False)
    assert max(len(each.ids) for each in reports) > 80
    later = tracker.process(*events[events.t > UNCOVER].columns)
    assert not any(len(each.ids) for each in reports + later if COVER + 400 * MS < each.t < UNCOVER)
    assert (tracker.is_blind, len(later[-1].ids) > 50) == (False, True)
    assert sum(each.follows_jump for each in reports + later) == 1
    assert np.all(np.diff([each.t for each in reports + later]) > 0)


def test_blindness_does_not_depend_on_the_cut():
    events, tracker, imu = covered(0.05), room_tracker(), room_imu()
    reports, given = [], 0
    for packet in cut_at(events, np.random.default_rng(0).integers(len(events), size=300)):
        needed = max(given, int(imu.t.searchsorted(packet.t.max(initial=0), "right")))
        tracker.add_imu(imu[given:needed])
        reports, given = reports + tracker.process(*packet.columns), needed
    assert comparable(reports) == comparable(room_tracker(imu).process(*events.columns))


def after_a_stop(rate=(0, 0, 0), push=(0, 0, 0), start=600 * MS):
    """The image stands from 0.3 s on. The IMU has a bias, and feels more from ``start`` on."""
    t = np.arange(0, 2 * SECOND, MS)
    random, feels = np.random.default_rng(1), (t > start)[:, None]
    rates = random.normal(0.02, 0.006, (len(t), 3)) + feels * np.array(rate)
    tracker = Tracker(*SIZE)
    tracker.add_imu(
        ImuReadings(t, random.normal((0, -9.8, 0), 0.1, (len(t), 3)) + feels * push, rates)
    )
    events = in_order(simulated(dense=True), noise(0.3, STOP, 1900 * MS))
    return len(tracker.process(*events.columns)[-1].ids) > 20, tracker.is_blind


@pytest.mark.parametrize(
    ("felt", "is_blind"),
    [
        ({}, False),
        ({"rate": (0, 0.7, 0)}, True),
        ({"rate": (0, 0, -0.12)}, True),
        ({"push": (0, 0, 1.0)}, True),
        ({"push": (0, 0, 0.1)}, False),
        ({"rate": (9, 0, 0)}, False),
    ],
    ids=["nothing", "a turn", "a slow turn", "a push", "a nudge", "a gyro that sticks"],
)
def test_a_still_image_is_a_stop_unless_a_sound_imu_feels_motion(felt, is_blind):
    assert after_a_stop(**felt) == (not is_blind, is_blind)


@pytest.mark.parametrize("degrees", [None, 30, -60, 500, 2000])
def test_a_gyro_that_sticks_loses_trust_and_costs_no_features(degrees):
    imu = room_imu()
    rates = imu.angular_velocity.copy()
    rates[imu.t > 1200 * MS, 0] = np.radians(degrees) if degrees else rates[1200, 0]
    tracker = room_tracker(replace(imu, angular_velocity=rates))
    reports = tracker.process(*room_events().columns)
    assert GyroState(tracker.gyro_state) is GyroState.DISAGREES
    assert not tracker.is_blind
    assert min(len(each.ids) for each in reports if each.t > 1200 * MS) > 85


def test_the_command_says_for_how_long_the_camera_was_blind(tmp_path, capsys):
    write_dataset(tmp_path, covered(0), room_imu(), ROOM.sequence.calibration)
    assert main(["track", str(tmp_path), "-o", str(tmp_path / "tracks.txt")]) == 0
    assert "for 1.1 s, the camera is blind" in capsys.readouterr().err
