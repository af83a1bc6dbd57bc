"""The search behind the tracker's constants, on rooms that are not those reported.

One run's score is noisy, so no single constant is judged alone. Each round changes all of them at
random, fits a slope to the scores, and steps down that slope.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.report import Row
from faharris_ros.evaluation.tracks.room_score import RoomScore
from faharris_ros.evaluation.tracks.rooms import score_reports
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.imu import ImuReadings
from faharris_ros.library import Detector
from faharris_ros.screening.segment import Segment
from faharris_ros.simulation.room.recording import Room
from faharris_ros.simulation.room.sequence import RoomSequence
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.tracker import FeatureTracker
from faharris_ros.tracking.tuning import Tuning

_log = logging.getLogger("faharris_ros")

# The first three buy accuracy with processor time, which the score does not count.
# The last keeps noise from starting tracks before a still camera, which it does not count either.
_FIXED = "step", "longest_slice", "window_radius", "confirming_correlation"
# The usual change of a constant's logarithm. Thresholds on a correlation have a narrow range.
_SPREAD, _NARROW_SPREAD = 0.35, 0.1
_NARROW = "least_match", "least_core_match", "birth_correlation", "first_step_gain", "steadiness"
_GAP, _GAP_PERIOD = 33_000_000, NS_PER_S // 2


@dataclass(frozen=True)
class Trial:
    """A room in memory, with its corners."""

    room: Room
    events: Events
    corners: NDArray[np.int64]
    imu: ImuReadings

    @classmethod
    def of(cls, room: Room, events: Events, number: int, detection: DetectorParameters) -> Trial:
        """Every second trial has no gyro, and every third has gaps. A robot always has a gyro."""
        sequence = room.sequence
        is_robot = sequence.walker or sequence.drive or sequence.vibration or sequence.cover
        if number % 3 == 2:
            events = events[events.t % _GAP_PERIOD < _GAP_PERIOD - _GAP]
        is_corner = Detector(*room.size, **asdict(detection)).process(*events.columns)
        imu = ImuReadings.concatenate([] if number % 2 and not is_robot else list(room.imu()))
        return cls(room, events, np.flatnonzero(is_corner), imu)

    def score(self, tuning: Tuning) -> RoomScore:
        tracker = FeatureTracker(TrackerParameters(), tuning)
        tracker.calibrate(self.room.camera())
        tracker.add_imu(self.imu)
        reports = tracker.feed(Segment(self.events, None), None, self.corners, self.room.size)
        return score_reports(self.room.sequence, reports)


def trials_of(sequences: Sequence[RoomSequence], detection: DetectorParameters) -> list[Trial]:
    rooms = map(Room, sequences)
    return [Trial.of(room, room.read_all(), n, detection) for n, room in enumerate(rooms)]


def cost(trials: Sequence[Trial], tuning: Tuning) -> float:
    """In logarithms, so that a change by some percent counts alike in every room."""
    scores = np.array([each.score(tuning) for each in trials]).T
    fit, _, outliers, life, live, _, ready, _, on_walker, under_cover = scores
    with np.errstate(divide="ignore"):
        wrong = outliers + on_walker + under_cover
        costs = np.log(fit) + 0.6 * np.log(wrong + 1) + np.log(ready) - np.log(life * live)
    return float(np.nan_to_num(costs, nan=10, posinf=10).mean())


def search(trials: Sequence[Trial], start: Tuning, rounds: int = 4, pairs: int = 24) -> Tuning:
    """The result never costs more than the start."""
    random = np.random.default_rng(0)
    spreads = np.array([
        0 if name in _FIXED else _NARROW_SPREAD if name in _NARROW else _SPREAD
        for name in Tuning._fields
    ])  # fmt: skip

    def changed(tuning: Tuning, change: NDArray[np.float64]) -> Tuning:
        values = np.array(tuning) * np.exp(spreads * change)
        return Tuning(*(float(f"{value:.3g}") for value in values))

    best, lowest = start, cost(trials, start)
    for number in range(rounds):
        changes = random.choice([-1.0, 1.0], (pairs, len(spreads))) * (spreads > 0)
        rises = [cost(trials, changed(best, c)) - cost(trials, changed(best, -c)) for c in changes]
        slope = np.linalg.solve(changes.T @ changes + 8 * np.eye(len(spreads)), changes.T @ rises)
        downhill = -slope / (np.abs(slope).max() + 1e-12)
        tried = [changed(best, length * downhill) for length in (0.6, 1.2, 2.0, 3.0)]
        for each in tried:
            if (its_cost := cost(trials, each)) < lowest:
                lowest, best = its_cost, each
        _log.info(f"round {number + 1} of {rounds}: the cost is {lowest:.3f}")
    return best


def tuning_rows(start: Tuning, found: Tuning) -> list[Row]:
    return [
        {"constant": name, "today": f"{old:g}", "found": f"{new:g}"}
        for name, old, new in zip(Tuning._fields, start, found, strict=True)
    ]
