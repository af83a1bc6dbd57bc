"""Filters take events in short runs, so that what is the same for all of a run is done once, and
the arithmetic on their coordinates is done in vectors."""

import numpy as np
from numba import types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import Lanes, Memory, lowest_bit, vector_step

RUN = 256
LOOKAHEAD = 16  # events between a prefetch and its use
LONG_AGO = -(1 << 62)  # before any time that passes the screen
_STRIDE = 16


@step
def run_within(t: NDArray[np.int64], first: int, start: int, end: int) -> int:
    """How many events from the first on, which counts in any case, lie between those times."""
    most, span, latest = min(RUN, len(t) - first), uint64(end - start), uint64(0)
    for event in range(most):
        latest = max(latest, uint64(t[uint64(first + event)] - start))
    if latest < span:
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
