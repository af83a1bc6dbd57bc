"""A copy of the 9x9 window of the surface around an event, as it stood at that event."""

from numba import types

from faharris_ros.detection.surface import BORDER
from faharris_ros.jit.lanes import INT32, Lanes, Memory, vector_bits, vector_step

SIDE = 2 * BORDER + 1
CENTRE = SIDE * SIDE // 2
SLOT = 96  # 81 ticks, column by column, padded with NEVER to whole cache lines
_LANES = vector_bits() // 32
_USED = -(-SIDE * SIDE // _LANES) * _LANES  # by whole vectors


@vector_step(types.none)
def copy_window(
    surface: Memory, at: Lanes, tick: Lanes, stride: Lanes, windows: Memory, slot: Lanes
) -> None:
    """Before the event's tick is written: a vector that overlaps a recent store must wait."""
    for x in range(SIDE):
        source = surface + at + stride * (x - BORDER) - BORDER
        target = windows + slot * SLOT + x * SIDE
        target.store(source.load(8))
        (target + 8).store((source + 8).load(1))
    (windows + slot * SLOT + CENTRE).set(tick)


def newer_than(window: Memory, tick: Lanes | int) -> tuple[Lanes, Lanes]:
    """Those pixels as two bit masks, for pixels 0-63 and 64-80."""
    return (window.load(64) > tick).bits(), ((window + 64).load(SLOT - 64) > tick).bits()


def count_newer(window: Memory, tick: Lanes) -> Lanes:
    """In 32 bits. Without AVX-512, adding the conditions up is quicker than making masks."""
    if _LANES == 16:
        low, high = newer_than(window, tick)
        return (low.popcount() + high.popcount()).astype(INT32)
    parts = [
        ((window + first).load(_LANES) > tick).astype(INT32) for first in range(0, _USED, _LANES)
    ]
    return 0 - sum(parts[1:], start=parts[0]).sum()
