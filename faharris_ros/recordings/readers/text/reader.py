"""Text files of events."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from functools import cached_property

import numpy as np

from faharris_ros.errors import InputError, naming
from faharris_ros.events import Events
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.readers.tables.coding import Coding
from faharris_ros.recordings.readers.tables.reader import TableRecording
from faharris_ros.recordings.readers.tables.time_units import UNIT_EXPONENTS
from faharris_ros.recordings.readers.text import fields
from faharris_ros.recordings.readers.text.layout import TextLayout, sniff
from faharris_ros.recordings.readers.text.parser import parse_lines
from faharris_ros.text_files import as_text, line_blocks

_FAULTS = {
    fields.NOT_A_NUMBER: "column {column} is not a number",
    fields.TOO_FEW_COLUMNS: "column {column} is missing",
    fields.TOO_MANY_COLUMNS: "there are more columns than {roles}; {columns} can name others",
    fields.NOT_WHOLE: "column {column} must be whole in the order {roles}; {columns} sets another",
    fields.TIME_TOO_LARGE: "the time is too large for the unit {unit}; {time_unit} sets another",
}
_MOST_UNPACKING = 100  # real events pack to about a quarter
_SHORTEST_LINE = len("0 0 0 0\n")


class TextRecording(TableRecording):
    format_name = "text"

    def stated_size(self) -> tuple[int, int] | None:
        with naming(self.path):
            return self._layout.size

    def apparent_unit(self) -> tuple[str, bool]:
        return self._layout.unit, self._layout.unit_is_stated

    def coding(self) -> Coding:
        return self._layout.coding

    def rows(self, unit: str) -> Generator[Events, None, None]:
        layout = self._layout
        roles = np.array(["txyp_".index(role) for role in layout.roles], np.int64)
        arguments = ord(layout.delimiter), roles, UNIT_EXPONENTS[unit], layout.coding.has_fractions
        line, most_bytes = 0, _MOST_UNPACKING * self.path.stat().st_size
        with self.open_events() as (stream, share_read):
            for block in line_blocks(stream):
                if stream.tell() > most_bytes * share_read() + (1 << 24):
                    raise InputError(f"the file unpacks to over {_MOST_UNPACKING} times its size")
                if not line and layout.first_line:
                    line, block = layout.first_line, block.split(b"\n", layout.first_line)[-1]
                events = Events.allocate(len(block) // _SHORTEST_LINE + 1)
                text = np.frombuffer(block, np.uint8)
                count, lines, fault, column = parse_lines(text, *arguments, *events.columns)
                line += lines
                if fault:
                    flags = {name: option(name) for name in ("columns", "time_unit")}
                    cause = _FAULTS[fault].format(
                        column=column + 1, roles=layout.roles, unit=unit, **flags
                    )
                    shown = as_text(block.split(b"\n")[lines]).strip()[:80]
                    raise InputError(f"line {line + 1} ({shown!r}): {cause}")
                self.progress = share_read()
                is_on = layout.coding.is_on(events.p[:count])
                yield replace(events[:count], p=is_on.view(np.uint8))

    @cached_property
    def _layout(self) -> TextLayout:
        with self.open_events() as (stream, _):
            layout = sniff(next(line_blocks(stream), b""), self.options)
        if layout.roles != "txyp" and not self.options.columns:
            order = " ".join(layout.roles)
            self.note(f"columns read as {order}; {option('columns')} sets another order")
        if layout.is_from_jaer:
            self.note("y is taken as written; jAER counts it from the bottom of the image")
        return layout
