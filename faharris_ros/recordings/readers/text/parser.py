"""Parses lines of events. The text must end in a line feed: that stops every loop here."""

import numpy as np
from numba import types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import EVENTS_OUT, kernel, reads, step
from faharris_ros.recordings.readers.text.fields import (
    FINE,
    LINE_FEED,
    NOT_A_NUMBER,
    NOT_WHOLE,
    POLARITY,
    SKIPPED,
    SPACE,
    TIME,
    TOO_FEW_COLUMNS,
    TOO_MANY_COLUMNS,
    Text,
    X,
    Y,
    field,
    plain_field,
    rest_is_empty,
    skip_blanks,
    skip_field,
)


@step
def _column(
    text: Text, at: int, role: int, delimiter: int, time_power: int
) -> tuple[int, int, int]:
    """The value, where the next column starts, and a fault."""
    value, end = plain_field(text, at, time_power if role == TIME else 0)
    if end > at and text[uint64(end)] in (delimiter, LINE_FEED):
        return value, end + (text[uint64(end)] == delimiter), FINE

    at = skip_blanks(text, at, delimiter)
    if role == SKIPPED:
        value, end, fault = 0, skip_field(text, at, delimiter), FINE
    elif text[uint64(at)] == LINE_FEED:
        return 0, at, TOO_FEW_COLUMNS
    else:
        value, end, fault = field(text, at, role, delimiter, time_power)
    at = skip_blanks(text, end, delimiter)
    if text[uint64(at)] == delimiter:
        return value, at + 1, fault
    is_parted = (delimiter == SPACE and at > end) or rest_is_empty(text, at, delimiter)
    return value, at, fault if is_parted else NOT_A_NUMBER


@kernel(
    reads(types.uint8), types.int64, reads(types.int64), types.int64, types.boolean, *EVENTS_OUT
)
def parse_lines(
    text: Text,
    delimiter: int,
    roles: NDArray[np.int64],
    time_power: int,
    rounds_pixels: bool,
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
) -> tuple[int, int, int, int]:
    """The columns need room for every line. Returns events, lines, a fault and its column.

    The polarities are left as written, within the range of a byte.
    """
    at = count = line = 0
    while at < len(text):
        if ord("0") <= text[uint64(at)] <= ord("9") or not rest_is_empty(text, at, delimiter):
            for column, role in enumerate(roles):
                value, at, fault = _column(text, at, role, delimiter, time_power)
                if fault and not (rounds_pixels and fault == NOT_WHOLE and role in (X, Y)):
                    return count, line, fault, column
                pixel = value if 0 <= value <= 0xFFFF else 0xFFFF
                if role == TIME:
                    t[count] = value
                elif role == X:
                    x[count] = pixel
                elif role == Y:
                    y[count] = pixel
                elif role == POLARITY:
                    p[count] = min(max(value, 0), 0xFF)
            if text[uint64(at)] != LINE_FEED and not rest_is_empty(text, at, delimiter):
                return count, line, TOO_MANY_COLUMNS, len(roles)
            count += 1
        while text[uint64(at)] != LINE_FEED:
            at += 1
        at, line = at + 1, line + 1
    return count, line, FINE, 0
