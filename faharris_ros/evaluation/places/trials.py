"""Places in the simulated rooms: what is found again, and what is taken for another room."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import replace

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.places.score import is_false, score_revisits, true_matches
from faharris_ros.evaluation.report import Row
from faharris_ros.events import NS_PER_S
from faharris_ros.inertial.queue import ImuFeed
from faharris_ros.pipeline import Pipeline
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.places.recogniser import Recogniser, Revisit
from faharris_ros.recordings.scenes import scenes_of
from faharris_ros.simulation.room.recording import Room
from faharris_ros.simulation.room.sequence import RoomSequence
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.scene.scene import Scene

_log = logging.getLogger("faharris_ros")
_SETTINGS = PlacesParameters()
_ROOM_SPAN = 1000 * NS_PER_S  # on the clock of a walk through all rooms, so that a time names one


class PlaceTrials:
    """Simulates and tracks each pass once, for at most so many seconds."""

    def __init__(self, detection: DetectorParameters, seconds: float | None) -> None:
        self._detection, self._seconds = detection, seconds
        self._scenes: dict[RoomSequence, list[Scene]] = {}

    def row(self, now: RoomSequence, before: RoomSequence | None) -> Row:
        recogniser = Recogniser(_SETTINGS)
        if before is not None:
            before = self._cut(before)
            _revisits(recogniser, self._scenes_of(before))
            mapped, recogniser = recogniser, Recogniser(_SETTINGS.updated(extend_map=False))
            recogniser.key_views.load(mapped.key_views)
        revisits = _revisits(recogniser, self._scenes_of(self._cut(now)))
        score = score_revisits(revisits, self._cut(now), before)
        return {"key_views": len(recogniser.key_views), **score._asdict()}

    def strangers_row(self, passes: Iterable[RoomSequence]) -> Row:
        """One map takes in the first pass of each seed, in turn."""
        first_by_seed: dict[int, RoomSequence] = {}
        for each in passes:
            first_by_seed.setdefault(each.seed, self._cut(each))
        rooms, recogniser = list(first_by_seed.values()), Recogniser(_SETTINGS)
        count = across = within = 0
        for number, room in enumerate(rooms):
            start = number * _ROOM_SPAN
            scenes = [each._replace(t=each.t + start) for each in self._scenes_of(room)]
            for revisit in _revisits(recogniser, scenes):
                own = revisit._replace(t=revisit.t - start, earlier_t=revisit.earlier_t - start)
                count += 1
                if own.earlier_t < 0:
                    across += 1
                else:
                    within += is_false(true_matches(own, room, room))
        return {
            "rooms": len(rooms),
            "seconds": sum(each.duration for each in rooms),
            "key_views": len(recogniser.key_views),
            "revisits": count,
            "of_another_room": across,
            "false_within_a_room": within,
        }

    def _cut(self, sequence: RoomSequence) -> RoomSequence:
        return replace(sequence, duration=self._seconds or sequence.duration)

    def _scenes_of(self, sequence: RoomSequence) -> list[Scene]:
        if sequence not in self._scenes:
            _log.info(f"simulating and tracking {sequence.duration:g} s of room {sequence.seed}")
            room = Room(sequence)
            pipeline = Pipeline(room.size, self._detection, TrackerParameters(), only_tracks=True)
            pipeline.tracker.calibrate(room.camera())
            imu = ImuFeed(room.imu(), pipeline.tracker.add_imu)
            scenes = scenes_of(room.messages(), pipeline, imu, _SETTINGS.query_rate)
            self._scenes[sequence] = list(scenes)
        return self._scenes[sequence]


def _revisits(recogniser: Recogniser, scenes: list[Scene]) -> list[Revisit]:
    return [revisit for scene in scenes for revisit in recogniser.process(scene)]
