"""Vibration, slow pixels, coarse stamps and driving, against the room's truth."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from faharris_ros import Tracker
from faharris_ros.cli.main import main
from faharris_ros.evaluation.tracks.rooms import score_reports
from faharris_ros.imu import ImuReadings
from faharris_ros.simulation.room.hardships import Drive, Vibration
from faharris_ros.simulation.room.recording import Room
from faharris_ros.simulation.room.sequence import RoomSequence
from faharris_ros.tracking.gyro.states import GyroState
from support.files import write_dataset
from support.rooms import ROOM, room_events, room_imu, room_score, room_tracker
from support.streams import MS, cut_at, shifted, stamped
from support.tracks import comparable


def tracked(sequence):
    room = Room(sequence)
    tracker = Tracker(*room.size, camera=room.camera())
    tracker.add_imu(ImuReadings.concatenate(list(room.imu())))
    return tracker.process(*room.read_all().columns), GyroState(tracker.gyro_state)


@pytest.mark.slow
def test_the_gyro_carries_the_features_through_a_vibration():
    sequence = RoomSequence(seed=22, pace=2, duration=1.25, vibration=Vibration(0.8, 64))
    reports, state = tracked(sequence)
    score = score_reports(sequence, [each for each in reports if each.t > 900 * MS])
    assert (state, score.fit < 0.2, len(reports[-1].ids) > 80) == (GyroState.IN_USE, True, True)


@pytest.mark.slow
def test_features_last_while_the_camera_drives_ahead():
    sequence = RoomSequence(seed=23, duration=2.0, drive=Drive(speed=2.5))
    reports, state = tracked(sequence)
    score = score_reports(sequence, reports)
    assert not state.is_fault
    assert (score.lasting >= 44, score.fit < 0.25) == (True, True), score


@functools.cache
def with_latency(delay, **parameters):
    tracker = room_tracker(room_imu(), **parameters)
    reports = tracker.process(*shifted(room_events(), delay).columns)
    return room_score([each for each in reports if each.t > 1500 * MS]).fit, tracker.pixel_latency


def test_the_latency_is_found_unless_it_is_given():
    fit, found = with_latency(9 * MS)
    assert found == pytest.approx(0.0105, abs=0.002)
    unaided_fit, kept = with_latency(9 * MS, pixel_latency=0.001)
    assert (kept, fit < 0.6 * unaided_fit) == (0.001, True)
    assert with_latency(0)[1] < 0.003


def test_a_clock_that_is_far_ahead_is_no_latency():
    assert with_latency(45 * MS)[1] == 0.001


def test_the_command_notes_the_latency(tmp_path, capsys):
    write_dataset(tmp_path, shifted(room_events(), 9 * MS), room_imu(), ROOM.sequence.calibration)
    assert main(["track", str(tmp_path), "-o", str(tmp_path / "tracks.txt")]) == 0
    said = capsys.readouterr().err
    assert float(said.split("latency was ")[1].split()[0]) == pytest.approx(10.5, abs=2)
    assert "blind" not in said


def read_out(period):
    """Row by row, as a sensor does."""
    events = stamped(room_events(), period)
    return events[np.lexsort((events.x, events.y, events.t))]


@pytest.mark.parametrize("period", [4 * MS, 10 * MS, 16_667_000])
@pytest.mark.parametrize("has_gyro", [True, False])
def test_features_are_followed_through_coarse_stamps(period, has_gyro):
    tracker = room_tracker(room_imu() if has_gyro else None)
    score = room_score(tracker.process(*read_out(period).columns))
    assert (score.fit < 0.3, score.fewest > 75, score.outliers < 5) == (True, True, True), score
    assert not GyroState(tracker.gyro_state).is_fault


def test_stamps_that_are_rounded_down_are_found_out_by_the_gyro():
    events, tracker = read_out(10 * MS), room_tracker(room_imu())
    reports = tracker.process(*replace(events, t=events.t - 10 * MS).columns)
    assert room_score([each for each in reports if each.t > 1500 * MS]).fit < 0.3


def test_a_cut_within_a_readout_changes_nothing():
    events, tracker = read_out(5 * MS), room_tracker()
    packets = cut_at(events, np.random.default_rng(3).integers(len(events), size=200))
    reports = [each for packet in packets for each in tracker.process(*packet.columns)]
    assert comparable(reports) == comparable(room_tracker().process(*events.columns))
