"""The scenes of a recording that are to be looked up."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from faharris_ros.inertial.queue import ImuFeed
from faharris_ros.pipeline import Pipeline
from faharris_ros.places.schedule import Schedule
from faharris_ros.recordings.playlist import small_messages
from faharris_ros.tracking.scene.scene import Scene
from faharris_ros.wire.message import Message


def scenes_of(
    messages: Iterable[Message], pipeline: Pipeline, imu: ImuFeed, rate: float
) -> Iterator[Scene]:
    """Each is that of a report, so the cut into messages changes nothing."""
    schedule, tracker = Schedule(rate), pipeline.tracker
    tracker.keeps_scenes = True
    for whole in messages:
        tracker.admit(whole.events.t)  # times in a wrong unit do not show in its pieces
        for message in small_messages([whole]):  # so that few reports' patches are kept at once
            imu.cover(message.events)
            for report in pipeline.feed(message.events, message.width, message.height).reports:
                if schedule.is_due(report.t):
                    yield tracker.scene_of(report)
