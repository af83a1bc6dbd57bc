"""Writes tracks as lines of id t x y."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from faharris_ros.errors import FaHarrisError
from faharris_ros.events import seconds_text
from faharris_ros.recordings.writers.output import is_stream, text_output
from faharris_ros.tracking.report import TrackReport


@contextmanager
def open_track_writer(path: Path) -> Iterator[Callable[[TrackReport], None]]:
    def write(report: TrackReport) -> None:
        time = seconds_text(report.t)
        rows = zip(report.ids.tolist(), report.pixels.tolist(), strict=True)
        stream.write("".join(f"{number} {time} {x:.3f} {y:.3f}\n" for number, (x, y) in rows))

    if path.suffix.lower() != ".txt" and not is_stream(path):
        raise FaHarrisError(f"{path}: tracks are written as text, so name a .txt file")
    with text_output(path) as stream:
        yield write
