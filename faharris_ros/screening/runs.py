"""Filters take events in short runs, so that what is the same for all of a run is done once, and
the arithmetic on their coordinates is done in vectors."""

import numpy as np
from numba import types, uint32, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import Lanes, Memory, lowest_bit, vector_step

RUN = 256
LOOKAHEAD = 16  # events between a prefetch and its use
LONG_AGO = -(1 << 62)  # before any time that passes the screen
_STRIDE = 16


@vector_step(types.uint32)
def _flat(column: Lanes, rows: Lanes, row: Lanes) -> Lanes:
    return column * rows + row


@step
def flat(column: int, rows: int, row: int) -> int:
    """An index in 32 bits throughout. Numba would use 64, which halves a vector's lanes."""
    return _flat(uint32(column), uint32(rows), uint32(row))


@step
def run_within(t: NDArray[np.int64], first: int, start: int, end: int) -> int:
    """How many events from the first on, which counts in any case, lie between those times."""
    most, span, signs = min(RUN, len(t) - first), uint64(end - start), 0
    for event in range(most):  # few processors compare vectors of 64 bits quickly
        time = t[uint64(first + event)]
        signs |= time - start | end - 1 - time
    if signs >= 0:
        return most
    count = 1
    while count < most and uint64(t[uint64(first + count)] - start) < span:
        count += 1
    return count


@vector_step(types.int64)
def _late_among(t: Memory, first: Lanes, end: Lanes) -> Lanes:
    return ((t + first).load(_STRIDE) >= end).bits()


@step
def run_before(t: NDArray[np.int64], first: int, end: int) -> int:
    """How many events from the first on come before that time. Faster for short runs."""
    most, count = min(RUN, len(t) - first), 0
    while count + _STRIDE <= most:
        late = _late_among(t, first + count, end)
        if late != 0:
            return count + lowest_bit(late)
        count += _STRIDE
    while count < most and t[uint64(first + count)] < end:
        count += 1
    return count
