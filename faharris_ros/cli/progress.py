"""Progress on a terminal, and the summary at the end. Both go to standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from faharris_ros.jit.clock import working_time
from faharris_ros.parameters.spelling import option

if TYPE_CHECKING:
    from faharris_ros.recordings.recording import Recording
    from faharris_ros.screening.counts import Counts
    from faharris_ros.wire.message import Message

_PERIOD, _BAR_LENGTH = 0.2, 20
_MUCH = 0.05  # of the events
_MANY_RESTARTS = 3


class Progress:
    def __init__(self, recording: Recording, shows_notes: bool = True) -> None:
        self._recording, self._shows_notes = recording, shows_notes
        recording.logs_warnings = False
        self._started = self._shown = working_time()
        self.events = 0

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        self._show("")
        for note in self._recording.notes if self._shows_notes else ():
            kind = "warning" if note in self._recording.warnings else "note"
            print(f"{kind}: {note}", file=sys.stderr)

    def through(self, messages: Iterable[Message]) -> Iterator[Message]:
        for message in messages:
            self.add(len(message.events))
            yield message

    def add(self, events: int) -> None:
        self.events += events
        if working_time() - self._shown > _PERIOD:
            self._shown, share = working_time(), self._recording.progress
            self._show(("" if share is None else _bar(share)) + f"{self.events:,} events")

    def summarise(self, result: str, counts: Counts | None = None) -> None:
        seconds, (width, height) = working_time() - self._started, self._recording.size
        speed = f"{seconds:.2f} s, {self.events / seconds / 1e6:.1f} Mev/s"
        print(f"{self.events:,} events ({width}x{height}) -> {result} ({speed})", file=sys.stderr)
        if counts and counts.masked:
            print(f"ignored {counts.masked:,} events under the mask", file=sys.stderr)
        if counts and (counts.outside or counts.strays or counts.noise or counts.restarts):
            print(
                f"dropped {counts.outside:,} events outside the sensor, {counts.strays:,} out of "
                f"order and {counts.noise:,} as noise; started afresh {counts.restarts:,} times",
                file=sys.stderr,
            )
            for warning in _warnings(counts, self.events):
                print(f"warning: {warning}", file=sys.stderr)

    def _show(self, text: str) -> None:
        if sys.stderr.isatty():
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)


def _bar(share: float) -> str:
    return f"[{'#' * round(_BAR_LENGTH * share):<{_BAR_LENGTH}}] {share:4.0%}  "


def _warnings(counts: Counts, events: int) -> Iterator[str]:
    sorting = f"if the file is not in order of time, {option('event_order', 'time')} sorts a table"
    if counts.outside > _MUCH * events:
        yield (
            f"{counts.outside / events:.0%} of the events were dropped as outside the sensor, so "
            f"the result is incomplete; check {option('size')} and {option('columns')}"
        )
    if counts.strays > _MUCH * events:
        yield (
            f"{counts.strays / events:.0%} of the events were dropped as out of order, so the "
            f"result is incomplete; {sorting}, and {option('max_disorder')} allows more disorder"
        )
    if counts.restarts >= _MANY_RESTARTS:
        yield (
            f"time went back {counts.restarts:,} times, and each time all was forgotten; "
            f"{sorting}, and {option('max_disorder')} allows more disorder"
        )
