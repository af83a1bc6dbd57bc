"""A copy of the 9x9 window of the surface around an event, as it stood at that event."""

from numba import types

from faharris_ros.detection.surface import BORDER
from faharris_ros.jit.lanes import Lanes, Memory, vector_step

SIDE = 2 * BORDER + 1
CENTRE = SIDE * SIDE // 2
SLOT = 96  # 81 ticks, column by column, padded with NEVER to whole cache lines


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
