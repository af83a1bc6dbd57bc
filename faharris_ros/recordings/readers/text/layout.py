"""Works out from its first lines how a text file of events is laid out."""

import contextlib
import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from faharris_ros.errors import InputError, naming
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.readers.tables.coding import Coding, coding_of
from faharris_ros.recordings.readers.tables.columns import (
    guess_order,
    role_of,
    roles_of,
    unit_of,
)
from faharris_ros.recordings.readers.tables.time_units import usual_unit
from faharris_ros.text_files import as_text

_SAMPLE_LINES = 2000
_DELIMITERS = ";\t|, "
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_COMMENT = re.compile(r"\s*(#|%|//)+")
_ANNOUNCEMENT = re.compile(r"(?i)^\s*((columns|format|fields|.*per line)\s*:|format is )")
_OWN_LINE = re.compile(r"\d+\.\d{3}(\d{3})000[ ,]\d+[ ,]\d+[ ,][01]")
_SIZE = re.compile(r'[\s#%"]*(?:geometry[: ]+)?(\d{1,20})[\s",;|x]+(\d{1,20})[\s",;|]*')
_SIZE_IN_NAMES = re.compile(r"\bx@(\d{1,20})\b.*\by@(\d{1,20})\b")  # faery's


class TextLayout(NamedTuple):
    first_line: int  # of the events, counted from 0
    delimiter: str  # a space stands for any run of blanks
    roles: str  # t, x, y, p or _ for each column
    unit: str
    unit_is_stated: bool
    size: tuple[int, int] | None
    is_from_jaer: bool
    coding: Coding


def sniff(start: bytes, options: ReadParameters) -> TextLayout:
    opening = re.match(rb"(?:[ \t]*(?:[#%/].*|\r)?\n)*", start)  # comments, however many
    count = _SAMPLE_LINES + (opening[0].count(b"\n") if opening else 0)
    lines = [as_text(line).rstrip("\r") for line in start.split(b"\n", count)[:-1]]
    if any("\0" in line for line in lines[:10]):
        raise InputError("this is not a text file, nor any other format that faharris reads")
    rows = [line for line in lines if not _COMMENT.match(line)]
    delimiter = max(
        _DELIMITERS, key=lambda d: sum(_count_numbers(_split(row, d)) for row in rows[:200])
    )
    first = next((n for n, line in enumerate(lines) if _starts_events(line, delimiter)), len(lines))
    names, size = _read_preamble(lines[:first], delimiter)
    table = [_split(line, delimiter) for line in lines[first:] if not _COMMENT.match(line)]
    table = [row for row in table if _is_row(row)]
    if not table and sum(map(bool, map(str.strip, rows))) > bool(names) + bool(size):
        raise InputError(
            f"no line holds an event from line {first % len(lines) + 1} on: "
            "expected four numbers, such as t x y p"
        )

    width = Counter(map(len, table)).most_common(1)[0][0] if table else 0
    sample = np.array([[_value(field) for field in row] for row in table if len(row) == width])
    is_own = width == 4 and lines[:first] in ([], ["t,x,y,p"]) and _is_own_output(lines[first:])
    roles = options.columns or roles_of(names) or ("txyp" if is_own else "")
    if width and not roles:
        with naming(f"line {first + 1}") if width > 4 else contextlib.nullcontext():
            roles = guess_order(sample)
        header = _split(lines[first - 1], delimiter) if first else []
        named = "".join(map(role_of, header))
        if len(named) == len(roles) and any(
            own not in ("_", role) for own, role in zip(named, roles, strict=True)
        ):
            raise InputError(
                f"the header {header} is only partly known; name the order with {option('columns')}"
            )
    elif len(roles) == width - 1 and not options.columns and len(sample) > 1:
        if (np.diff(sample[:, 0]) == 1).all():  # R leaves its row numbers without a name
            roles = "_" + roles
        elif np.isin(sample[:, -1], (-1, 0, 1)).all():
            roles += "_"
    roles = roles or "txyp"
    times, x, y, p = (sample[:, n] if n < width else np.empty(0) for n in map(roles.index, "txyp"))
    coding = coding_of(x, y, p, bool(options.size))
    time_name = next((name for name in names if role_of(name) == "t"), "")
    stated = unit_of(time_name) or ("s" if is_own and roles == "txyp" else None)
    is_from_jaer = any(line.startswith("# dvs-events:") for line in lines[:first])
    unit = stated or usual_unit(times)
    return TextLayout(first, delimiter, roles, unit, bool(stated), size, is_from_jaer, coding)


def _is_own_output(lines: list[str]) -> bool:
    """A file of few corners shows too little to be tested, so the form in which we write them is
    believed. Milliseconds with that many decimals would end in six zeros."""
    matches = list(map(_OWN_LINE.fullmatch, lines))
    return all(matches) and (len(lines) < 3 or any(m and m[1] != "000" for m in matches))


def _read_preamble(lines: list[str], delimiter: str) -> tuple[list[str], tuple[int, int] | None]:
    names: list[str] = []
    size = None
    for line in lines:
        if match := _SIZE.fullmatch(line) or _SIZE_IN_NAMES.search(line):
            size = int(match[1]), int(match[2])
        # "t [us]" is one name even where blanks part the columns.
        header = re.sub(r"\s+(?=[\[(])", "", _COMMENT.sub("", line, count=1))
        header = re.sub(r"\([^()]{0,80}\)", lambda match: re.sub(r"[\s,;]", "_", match[0]), header)
        header, is_announced = _ANNOUNCEMENT.subn("", header)
        for separator in delimiter + _DELIMITERS:
            if roles_of(fields := _split(header, separator)):
                # Prose in a comment may mention the four names among other words.
                is_prose = separator == " " and _COMMENT.match(line) and not is_announced
                if len(fields) == 4 or not is_prose:
                    names = fields
                break
    return names, size


def _split(line: str, delimiter: str) -> list[str]:
    line = line.partition("#")[0]
    if delimiter == " ":
        return [field.strip('"') for field in line.split()]
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _value(field: str) -> float:
    if _NUMBER.fullmatch(field):
        return float(field.replace(",", "."))
    return _WORDS.get(field.lower(), np.nan)


def _count_numbers(fields: list[str]) -> int:
    return sum(field.lower() in _WORDS or bool(_NUMBER.fullmatch(field)) for field in fields)


def _is_row(fields: list[str]) -> bool:
    return _count_numbers(fields) >= 4


def _starts_events(line: str, delimiter: str) -> bool:
    """A damaged first event must count too, or it would be skipped as a title."""
    if _COMMENT.match(line) or _SIZE.fullmatch(line):
        return False
    fields = _split(line, delimiter)
    numbers = _count_numbers(fields)
    return (numbers >= 3 and numbers > len(fields) / 2) or numbers == len(fields) == 2
