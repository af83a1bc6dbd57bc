"""Pictures of a recording at even steps of event time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from faharris_ros.drawing.overlay import Overlay, Picture
from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.queue import ImuFeed
from faharris_ros.pipeline import Pipeline
from faharris_ros.recordings.recording import Frame
from faharris_ros.wire.message import Message

_OLDEST_FRAME = NS_PER_S // 2


def film(
    playlist: Iterable[tuple[int, Message | Frame | ImuReadings]],
    pipeline: Pipeline,
    overlay: Overlay,
    start: int,
    period: int,
    imu: ImuFeed | None = None,
    shows_scene: bool = False,
) -> Iterator[Picture]:
    """The first shows ``start`` ns into the recording, or its end if that comes sooner."""
    next_due = now = frame = None
    has_drawn = False

    def draw(time: int) -> Picture:
        if shows_scene:
            return overlay.over_scene(pipeline.tracker.scene())
        if frame is not None and abs(time - frame.t) < _OLDEST_FRAME:
            return overlay.over_frame(frame.t, frame.image)
        return overlay.over_events(time, pipeline.size)

    for due, item in playlist:
        if isinstance(item, Frame):
            frame = item
        if not isinstance(item, Message):
            continue
        next_due = due + start if next_due is None else next_due
        while now is not None and due > next_due:
            yield draw(now)
            next_due, has_drawn = next_due + period, True
        if imu is not None:
            imu.cover(item.events)
        output = pipeline.feed(item.events, item.width, item.height)
        overlay.events.add(item.events)
        overlay.corners.add(item.events[output.corners])
        overlay.reports.extend(output.reports)
        now = int(item.events.t[-1])
    if now is not None and not has_drawn:
        yield draw(now)
