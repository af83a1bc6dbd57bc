"""Finds each event's places in the surface and the sketch."""

from numba import types

from faharris_ros.detection.batch import LANES, Batch
from faharris_ros.detection.sketch import OWN_ROWS, STRIP
from faharris_ros.detection.surface import BORDER, Surfaces
from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import INT8, Fields, Lanes, vector_step


@vector_step(types.none)
def _locate_lanes(
    width: Lanes, height: Lanes, stride: Lanes, margin: Lanes, strips: Lanes, sketch_margin: Lanes,
    thinning: Lanes, batch: Fields, first: Lanes,
) -> None:  # fmt: skip
    pixel = (batch.pixel + first).load(LANES)
    column, row, on = pixel >> 16, pixel >> 1 & 0x7FFF, 0 - (pixel & 1)
    in_surface, strip = (column + (on & width)) * stride + row + margin, width * STRIP
    in_strip = column * STRIP + (row & OWN_ROWS - 1) + (sketch_margin + BORDER)
    in_sketch = ((row >> OWN_ROWS.bit_length() - 1) + (on & strips)) * strip + in_strip
    above, below = in_sketch - (strip - OWN_ROWS), in_sketch + (strip - OWN_ROWS)
    # Negative where the event is near an edge, or left out by the thinning.
    room = (
        column - BORDER | row - BORDER | (~column + (width - BORDER)) | (~row + (height - BORDER))
    )
    room |= 0 - ((batch.tick + first).load(LANES) + column + row & thinning - 1)
    for field, values in (
        (batch.in_surface, in_surface),
        (batch.in_sketch, in_sketch),
        (batch.again_in_sketch, above.where((row & BORDER).equals(0), below)),
        (batch.is_tested, (room >= 0).astype(INT8)),
    ):
        (field + first).store(values)


@step
def locate(count: int, state: Surfaces, thinning: int, batch: Batch) -> None:
    """One event in ``thinning``, a power of two, will be tested, unless it is near the edge."""
    grid = state.grid[0]
    width, height, stride, margin = grid.width, grid.height, grid.stride, grid.margin
    strips, sketch_margin = grid.strips, grid.sketch_margin
    for first in range(0, count, LANES):
        _locate_lanes(width, height, stride, margin, strips, sketch_margin, thinning, batch, first)
