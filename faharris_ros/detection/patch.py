"""The binary patch of a window's N newest pixels.

A set of window pixels is two bit masks, for pixels 0-63 and 64-80. The empty patch stands for
"fewer than N pixels have fired".
"""

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.detection.surface import NEVER
from faharris_ros.detection.window import SLOT
from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import Lanes, Memory, lowest_bit, popcount, vector_step

Patch = tuple[int, int]


@vector_step(types.UniTuple(types.int64, 2))
def _newer_than(windows: Memory, slot: Lanes, tick: Lanes) -> tuple[Lanes, Lanes]:
    window = windows + slot * SLOT
    parts = [((window + first).load(16) > tick).bits() for first in range(0, 80, 16)]
    last = ((window + 80).load(1) > tick).bits()
    return parts[0] | parts[1] << 16 | parts[2] << 32 | parts[3] << 48, parts[4] | last << 16


@step
def newest_patch(windows: NDArray[np.int32], slot: int, size: int) -> Patch:
    """Quickselect on masks: the ``sure`` set grows and the ``possible`` one shrinks.

    The pivot is the first undecided pixel, which settles ties in the order of memory. Masks take
    the place of branches, which the processor would guess wrong half of the time.
    """
    sure_low = sure_high = 0
    possible_low, possible_high = _newer_than(windows, slot, NEVER)
    if popcount(possible_low) + popcount(possible_high) < size:
        return 0, 0
    while True:
        open_low = possible_low & ~sure_low
        open_high = possible_high & ~sure_high
        in_high = -int64(open_low == 0)
        pivot = lowest_bit(open_low) + (lowest_bit(open_high) & in_high)
        pivot_low, pivot_high = open_low & -open_low, open_high & -open_high & in_high

        low, high = _newer_than(windows, slot, windows[uint64(slot * SLOT + pivot)])
        low, high = low | sure_low, high | sure_high
        missing = size - popcount(low) - popcount(high)
        if uint64(missing) <= 1:
            return low | pivot_low & -missing, high | pivot_high & -missing

        too_few = -missing >> 63
        sure_low |= (low | pivot_low) & too_few
        sure_high |= (high | pivot_high) & too_few
        possible_low &= low | too_few
        possible_high &= high | too_few
