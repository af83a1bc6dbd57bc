"""groundtruth.txt: a time, a place and a quaternion on each line."""

import itertools
import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any

import numpy as np

from faharris_ros.errors import InputError, naming
from faharris_ros.recordings.poses import Poses
from faharris_ros.recordings.readers.tables.columns import role_of, unit_of
from faharris_ros.recordings.readers.tables.time_units import UNIT_EXPONENTS
from faharris_ros.text_files import as_text, line_blocks

POSES_FILE = "groundtruth.txt"

_EXPECTED = "expected t px py pz qx qy qz qw"
_COLUMNS = 8
_MOST_TITLES = 20
_UNIT = re.compile(r"\s*([\[(][^\])]*[\])])")
_NAMES = (
    *(rf"((p|t|pos|position|trans|translation)([_.].*)?)?{axis}" for axis in "xyz"),
    *(rf"(q|quat|quaternion|ori|orientation|rot|rotation)([_.].*)?{axis}" for axis in "xyzw"),
)


def read_pose_table(file: Any) -> Poses:
    """From a Path, or its like inside a zip."""
    titles: list[list[str]] = []
    with naming(file), file.open("rb") as stream:
        if not (lines := list(_lines(stream, titles))):
            raise InputError(f"no line is a pose; {_EXPECTED}")
        width = len(lines[0][1])
        columns, unit = _layout(titles, width)
        times, rows = [], []
        for number, fields in lines:
            if len(fields) != width or not all(map(_is_number, fields)):
                raise InputError(
                    f"line {number} ({' '.join(fields)[:80]!r}) is no pose; {_EXPECTED}"
                )
            if not math.isfinite(float(fields[columns[0]])):
                raise InputError(f"line {number} has no time; {_EXPECTED}")
            times.append(Decimal(fields[columns[0]]))
            rows.append([float(fields[column]) for column in columns[1:]])
        unit = unit or _time_unit(times)
        t = [round(time.scaleb(UNIT_EXPONENTS[unit])) for time in times]
        if max(map(abs, t)) >= 1 << 62:
            raise InputError(f"a time is too large for {unit}")
        return Poses.checked(file.name, t, rows)


def _lines(stream: IO[bytes], titles: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Their numbers and fields. Those before the first pose go to ``titles``, comments too."""
    lines = (line for block in line_blocks(stream) for line in as_text(block).split("\n")[:-1])
    has_started, prose = False, 0
    for number, line in enumerate(lines, start=1):
        fields = _split(re.split("[#%]", line)[0])
        has_started = has_started or sum(map(_is_number, fields)) > len(fields) / 2
        if has_started and fields:
            yield number, fields
        elif not has_started:
            title = _UNIT.sub(lambda unit: unit[1].replace(" ", ""), line.lstrip("#% "))
            titles.append(_split(title))
            if (prose := prose + bool(fields)) > _MOST_TITLES:
                return


def _split(line: str) -> list[str]:
    return re.findall(r'[^\s,;"]+', line)


def _is_number(field: str) -> bool:
    try:
        float(field)
    except ValueError:
        return False
    return True


def _layout(titles: list[list[str]], width: int) -> tuple[list[int], str | None]:
    """The columns of t px py pz qx qy qz qw, and the time's unit if a header states it."""
    for header in (title for title in reversed(titles) if len(title) == width):
        names = [_UNIT.sub("", name).lower() for name in header]
        found = [[n for n, name in enumerate(names) if re.fullmatch(one, name)] for one in _NAMES]
        if width >= _COLUMNS and all(len(each) == 1 for each in found):
            columns = [each[0] for each in found]
            rest = [n for n in range(width) if n not in columns]
            time = next((n for n in rest if role_of(header[n]) == "t"), rest[0])
            return [time, *columns], unit_of(header[time])
    if width != _COLUMNS:
        raise InputError(f"there are {width} columns, and no header names them; {_EXPECTED}")
    return list(range(_COLUMNS)), None


def _time_unit(times: list[Decimal]) -> str:
    """Poses come at a little over 1 Hz to 1 kHz, which leaves one unit."""
    steps = [float(b - a) for a, b in itertools.pairwise(times) if b > a]
    step = float(np.median(steps)) if steps else 0.0
    return "s" if step < 0.9 else "ms" if step < 900 else "us" if step < 9e5 else "ns"
