"""The tracker in the simulated room, with and without its gyro."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.report import Row
from faharris_ros.evaluation.sample import cut
from faharris_ros.evaluation.tracks.room_score import RoomScore, score_tracks
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.inertial.queue import ImuFeed
from faharris_ros.pipeline import Pipeline
from faharris_ros.recordings.recording import Recording
from faharris_ros.simulation.room.recording import Room
from faharris_ros.simulation.room.sequence import RoomSequence
from faharris_ros.simulation.room.textures import Floats
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport

_log = logging.getLogger("faharris_ros")


def rows_of(reports: Sequence[TrackReport]) -> Floats:
    """Id, time in seconds, x and y, as in a track file."""
    parts = [
        np.column_stack([each.ids, np.full(len(each.ids), each.t / NS_PER_S), each.pixels])
        for each in reports
    ]
    return np.vstack([np.empty((0, 4)), *parts])


def score_reports(sequence: RoomSequence, reports: Sequence[TrackReport]) -> RoomScore:
    """Unlike rows, reports also tell when there was no feature at all."""
    return score_tracks(sequence, rows_of(reports), [each.t / NS_PER_S for each in reports])


def track_recording(
    pipeline: Pipeline, recording: Recording, packets: Iterable[Events], with_gyro: bool = True
) -> list[TrackReport]:
    """With the recording's calibration and IMU, as ``faharris track`` does."""
    pipeline.tracker.calibrate(recording.camera())
    imu = ImuFeed(recording.imu() if with_gyro else (), pipeline.tracker.add_imu)
    reports = []
    for events in packets:
        imu.cover(events)
        reports += pipeline.feed(events).reports
    return reports


def room_rows(
    sequences: Mapping[str, RoomSequence], detection: DetectorParameters, seconds: float | None
) -> list[Row]:
    """A row for each sequence and for their mean; first with the gyro, then without."""
    scores = _scores(sequences, detection, seconds)
    for by_name in scores.values():
        by_name["mean"] = RoomScore(*np.mean(list(by_name.values()), axis=0).tolist())
    rows = _table(scores)
    for row in rows:
        del row["on_walker"], row["under_cover"]
    return rows


def robot_rows(
    sequences: Mapping[str, RoomSequence], detection: DetectorParameters, seconds: float | None
) -> list[Row]:
    """The same without a mean, as each sequence asks its own question."""
    rows = _table(_scores(sequences, detection, seconds))
    for row in rows:
        sequence = sequences[row["room"]]
        if not sequence.walker:
            row["on_walker"] = None
        if not sequence.cover or (seconds or sequence.duration) < sequence.cover.end:
            row["under_cover"] = None
    return rows


def _scores(
    sequences: Mapping[str, RoomSequence], detection: DetectorParameters, seconds: float | None
) -> dict[str, dict[str, RoomScore]]:
    scores: dict[str, dict[str, RoomScore]] = {"yes": {}, "no": {}}
    for name, sequence in sequences.items():
        _log.info(f"simulating and tracking the room {name}")
        room = Room(replace(sequence, duration=seconds or sequence.duration))
        packets = cut(room.read_all())
        for gyro, by_name in scores.items():
            pipeline = Pipeline(room.size, detection, TrackerParameters())
            reports = track_recording(pipeline, room, packets, gyro == "yes")
            by_name[name] = score_reports(room.sequence, reports)
    return scores


def _table(scores: Mapping[str, Mapping[str, RoomScore]]) -> list[Row]:
    return [
        {"room": name, "gyro": gyro, **score._asdict()}
        for gyro, by_name in scores.items()
        for name, score in by_name.items()
    ]
