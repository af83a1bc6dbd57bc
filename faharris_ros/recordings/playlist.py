"""A recording as a camera would have sent it: small messages and frames, each with a due time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.imu import ImuReadings
from faharris_ros.inertial.queue import ImuQueue, end_of
from faharris_ros.recordings.recording import Frame, Recording
from faharris_ros.wire.message import Message, header_at

MESSAGE_SPAN = NS_PER_S // 100
# Under Fast DDS's default limit of 512 KiB, so that any player can send them.
MESSAGE_EVENTS = 30_000
_LONGEST_PAUSE = 10 * NS_PER_S
_OUTVOTE_A_STRAY = 5  # events, whose median time is taken


class DueTimes:
    """Follows the events' clock, but never steps back and closes up jumps of over ten seconds."""

    def __init__(self) -> None:
        self._latest: int | None = None
        self._due = 0

    def of(self, message: Message) -> int:
        if len(last := message.events.t[-_OUTVOTE_A_STRAY:]):
            time = int(np.sort(last)[len(last) // 2])
            if self._latest is None:
                self._due = max(time, 0)
            elif 0 < time - self._latest <= _LONGEST_PAUSE:
                self._due += time - self._latest
            self._latest = time
        self._due += 1  # a bag is read in the order of these
        return self._due


def playlist(
    recording: Recording, with_frames: bool, with_imu: bool = False
) -> Iterator[tuple[int, Message | Frame | ImuReadings]]:
    """Only the events set the pace: frames and readings may be stamped on another clock.

    Readings come before the events of their time, as a tracker needs them.
    """
    clock, due = DueTimes(), 0
    frames = recording.frames() if with_frames else iter(())
    frame = next(frames, None)
    imu = ImuQueue(recording.imu() if with_imu else ())
    for message in small_messages(recording.messages()):
        due = clock.of(message)
        if len(message.events) >= 3:  # fewer may be strays
            yield from ((due, readings) for readings in imu.until(end_of(message.events)))
        yield due, message
        while frame and frame.t <= message.events.t[-1]:
            yield due, frame
            frame = next(frames, None)
    yield from ((due, readings) for readings in imu.rest())
    while frame:
        yield due, frame
        frame = next(frames, None)


def small_messages(messages: Iterable[Message]) -> Iterator[Message]:
    for message in messages:
        events, first = message.events, 0
        while first < len(events):
            times = events.t[first : first + MESSAGE_EVENTS]
            beyond = times - times[0] >= MESSAGE_SPAN
            end = first + (int(np.argmax(beyond)) if beyond.any() else len(times))
            header = header_at(int(times[0]), message.header.frame_id)
            yield message._replace(header=header, events=events[first:end])
            first = end
