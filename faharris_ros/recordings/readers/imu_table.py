"""imu.txt: a time, an acceleration and an angular velocity on each line."""

import csv
import itertools
import math
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import IO, NamedTuple

import numpy as np

from faharris_ros.errors import InputError
from faharris_ros.imu import Axes, ImuReadings
from faharris_ros.inertial.units import has_gyro_first
from faharris_ros.recordings.readers.imu_units import (
    ACCELERATIONS,
    RATES,
    UNIT_IN_NAME,
    unit_scale,
)
from faharris_ros.recordings.readers.tables.columns import role_of, unit_of
from faharris_ros.recordings.readers.tables.time_units import UNIT_EXPONENTS
from faharris_ros.text_files import as_text, line_blocks

_BLOCK = 1000
_MOST_TITLES = 20
_LONGEST_STEPS = {"s": 0.101, "ms": 50, "us": 50_000}  # between two readings
_NUMBER = re.compile(r"\(?[-+]?[.,]?\d[-+.,\deE]*\)?")
_COMMENT = re.compile(r"(#|%|//).*")
_QUANTITIES = r"a|acc.*|lin.*|alpha", r"g|w|gyr.*|ang.*|omega"
_SETTINGS = re.compile(r"(?i)calib|\.(ya?ml|json|xml|py|png)$")
_EXPECTED = "expected t ax ay az gx gy gz"


class _Row(NamedTuple):
    line: int
    fields: list[str]


def is_imu_name(name: str) -> bool:
    """Of a file or an array."""
    return bool(re.search(r"(?i)(?<![a-z])(imu|gyr|accel)", name)) and not _SETTINGS.search(name)


def read_imu_table(stream: IO[bytes], note: Callable[[str], None]) -> Iterator[ImuReadings]:
    titles: list[str] = []
    rows = _rows(stream, titles)
    if not (block := list(itertools.islice(rows, _BLOCK))):
        return
    width = len(block[0].fields)
    names = _column_names(titles, width)
    columns = _named_columns(names)
    if columns is None:
        columns = list(range(7))
        if width != 7:
            raise InputError(f"line {block[0].line} has {width} columns; {_EXPECTED}")
        if has_gyro_first(_parse(block, columns, width)[1]):
            columns = [0, 4, 5, 6, 1, 2, 3]
            note("imu.txt read as t gx gy gz ax ay az, as its last three columns feel gravity")
    stated = unit_of(names[columns[0]])
    unit = stated or _time_unit(_parse(block, columns, width)[0])
    if not stated and unit != "s":
        note(f"the times of imu.txt read as {unit}")
    preamble = "\n".join(titles)
    scales = [unit_scale(ACCELERATIONS, names[column], preamble) for column in columns[1:4]]
    scales += [unit_scale(RATES, names[column], preamble) for column in columns[4:]]
    if set(scales) != {1.0}:
        note("imu.txt is converted to m/s² and rad/s from the units that it states")
    while block:
        times, values = _parse(block, columns, width)
        nanoseconds = [time.scaleb(UNIT_EXPONENTS[unit]) for time in times]
        if max(map(abs, nanoseconds)) >= 1 << 62:
            raise InputError(f"a time from line {block[0].line} on is too large for {unit}")
        t = np.array([round(time) for time in nanoseconds], np.int64)
        with np.errstate(over="ignore"):  # what is not finite is dropped later
            values = values * scales
        yield ImuReadings(t, values[:, :3], values[:, 3:], Axes.UNKNOWN)
        block = list(itertools.islice(rows, _BLOCK))


def _rows(stream: IO[bytes], titles: list[str]) -> Iterator[_Row]:
    """Leaves in ``titles`` the last lines before the readings, comments among them."""
    lines = (line for block in line_blocks(stream) for line in as_text(block).split("\n")[:-1])
    has_started, prose = False, 0
    for number, line in enumerate(lines, start=1):
        fields = _split(_COMMENT.sub("", line))
        numbers = sum(bool(_NUMBER.fullmatch(field)) for field in fields)
        # A damaged first reading must count too, or it would be skipped as a title.
        if has_started or (numbers >= 3 and numbers > len(fields) / 2):
            has_started = True
            if fields:
                yield _Row(number, fields)
            continue
        if title := line.lstrip("#%/ ").strip():
            titles[:] = [*titles[-_MOST_TITLES:], title]
        if fields:
            prose += 1
        if prose > _MOST_TITLES:
            raise InputError(f"no line up to line {number} is a reading; {_EXPECTED}")


def _column_names(titles: list[str], width: int) -> list[str]:
    """What stands above each column: a name, and a unit beside it or on the next line."""
    lines = []
    for title in titles:
        # A unit in brackets belongs to the name before it, unless the line holds only units.
        tight = re.sub(r"[\[(][^\])]*", lambda unit: unit[0].replace(" ", "_"), title)
        for fields in (_split(re.sub(r"(?<![\])])\s+(?=[\[(])", "", tight)), _split(tight)):
            if len(fields) == width:
                lines.append(fields)
                break
    named = [number for number, fields in enumerate(lines) if _named_columns(fields)]
    lines = lines[named[-1] :][:2] if named else lines[-1:]
    return [" ".join(fields[column] for fields in lines) for column in range(width)]


def _split(line: str) -> list[str]:
    line = line.strip(" \t\r\x1a")
    separator = next((each for each in ";|\t" if each in line), "")
    if not separator:  # commas part the fields, unless blanks do and they are decimal commas
        blanks = len(re.findall(r'[\d"] +["\d-]', line))
        separator = "," if line.count(",") >= 3 and blanks < 3 else " "
    if separator in " \t":
        fields = line.split("\t") if line.count("\t") >= 6 else line.split()
    else:
        try:
            fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    return [field for each in fields if (field := each.strip(' "'))]


def _named_columns(header: list[str]) -> list[int] | None:
    names = [UNIT_IN_NAME.sub("", name.strip().lower()) for name in header]
    found = [[n for n, name in enumerate(names) if role_of(name) == "t"]]
    for quantity, axis in itertools.product(_QUANTITIES, "xyz"):
        pattern = rf"({quantity})([_. ].*)?{axis}"
        found.append([n for n, name in enumerate(names) if re.fullmatch(pattern, name)])
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else None


def _parse(block: list[_Row], columns: list[int], width: int) -> tuple[list[Decimal], np.ndarray]:
    times, values = [], []
    for line, fields in block:
        try:
            time, *rest = (fields[column].replace(",", ".") for column in columns)
            numbers = [float(field) for field in rest]
            is_whole = len(fields) == width and math.isfinite(float(time) + sum(numbers))
        except (ValueError, IndexError):
            is_whole = False
        if not is_whole:
            raise InputError(f"line {line} ({' '.join(fields)[:80]!r}) is no reading; {_EXPECTED}")
        times.append(Decimal(time))
        values.append(numbers)
    return times, np.array(values)


def _time_unit(times: list[Decimal]) -> str:
    """IMUs run at 20 Hz to 20 kHz, which is narrow enough to leave one unit."""
    steps = [float(b - a) for a, b in itertools.pairwise(times) if b > a]
    step = float(np.median(steps)) if len(times) > 10 and steps else 0.0
    return next((unit for unit, longest in _LONGEST_STEPS.items() if step <= longest), "ns")
