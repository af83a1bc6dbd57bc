"""Writes revisits, with a line of t earlier_t x y earlier_x earlier_y for each match."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from faharris_ros.errors import FaHarrisError
from faharris_ros.events import seconds_text
from faharris_ros.recordings.writers.output import is_stream, text_output

if TYPE_CHECKING:
    from faharris_ros.places.recogniser import Revisit


@contextmanager
def open_revisit_writer(path: Path) -> Iterator[Callable[[Revisit], None]]:
    def write(revisit: Revisit) -> None:
        times = f"{seconds_text(revisit.t)} {seconds_text(revisit.earlier_t)}"
        for row in np.hstack([revisit.pixels, revisit.earlier_pixels]).tolist():
            stream.write(" ".join([times, *(f"{value:.3f}" for value in row)]) + "\n")

    if path.suffix.lower() != ".txt" and not is_stream(path):
        raise FaHarrisError(f"{path}: revisits are written as text, so name a .txt file")
    with text_output(path) as stream:
        yield write
