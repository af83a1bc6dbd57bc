"""Turns a mask of bits into a list of indices, without a branch or a step for each bit."""

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import INT32, Lanes, Memory, vector_step

# For each byte, the positions of its set bits come first.
POSITIONS = (
    np.argsort(~np.arange(256)[:, None] >> np.arange(8) & 1, kind="stable").astype(np.int8).ravel()
)


def chosen_lanes(positions: Memory, bits: Lanes, count: int = 8) -> tuple[Lanes, Lanes]:
    """Lanes that begin with the positions of the set bits among the lowest, and their number."""
    byte = bits & (1 << count) - 1
    return (positions + byte * 8).load(count).astype(INT32), byte.popcount()


@vector_step(types.int64)
def _append(positions: Memory, bits: Lanes, first: Lanes, indices: Memory, count: Lanes) -> Lanes:
    for half in (0, 8):
        chosen, more = chosen_lanes(positions, bits >> half)
        (indices + count).store(chosen + (first + half))
        count += more
    return count


@step
def append_where(bits: int, first: int, indices: NDArray[np.uint32], count: int) -> int:
    """Append ``first`` plus the position of each of 16 bits that is set, and return the new count.

    The list needs room for 16 more, however few are set.
    """
    return _append(POSITIONS, bits, first, indices, count)


@step
def kept_if(passes: bool, index: int) -> int:
    """The index, or a gap for ``close_gaps``."""
    return int64(index) | int64(passes) - 1


@step
def close_gaps(indices: NDArray[np.int64], count: int) -> int:
    """Shorten a list in place, and return its new length.

    This is a loop of its own for speed. A store whose address depends on a test holds up the reads
    of state that follow it, so the tests of successive events could not overlap.
    """
    kept = uint64(0)
    for place in range(count):
        indices[kept] = index = indices[place]
        kept += uint64(index >= 0)
    return int64(kept)
