"""Finds each event's places in the surface and the sketch."""

from numba import types

from faharris_ros.detection.batch import LANES, Batch
from faharris_ros.detection.sketch import OWN_ROWS, STRIP
from faharris_ros.detection.surface import BORDER, Surfaces
from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import INT8, Fields, Lanes, vector_step


@vector_step(types.none)
def _locate_lanes(grid: Fields, batch: Fields, first: Lanes, thinning: Lanes) -> None:
    pixel = (batch.pixel + first).load(LANES)
    column, row, off = pixel >> 16, pixel >> 1 & 0x7FFF, (pixel & 1).equals(0)
    in_surface, strip = column * grid.stride + row + grid.margin, grid.width * STRIP
    in_strip = column * STRIP + (row & OWN_ROWS - 1) + (grid.sketch_margin + BORDER)
    own_strip = row >> OWN_ROWS.bit_length() - 1
    in_sketch = own_strip.where(off, own_strip + grid.strips) * strip + in_strip
    above, below = in_sketch - (strip - OWN_ROWS), in_sketch + (strip - OWN_ROWS)
    across = (column >= BORDER) & (column < grid.width - BORDER)
    is_picked = (((batch.tick + first).load(LANES) + column + row) & (thinning - 1)).equals(0)
    upright = (row >= BORDER) & (row < grid.height - BORDER)
    for field, values in (
        (batch.in_surface, in_surface.where(off, in_surface + grid.width * grid.stride)),
        (batch.in_sketch, in_sketch),
        (batch.again_in_sketch, above.where((row & BORDER).equals(0), below)),
        (batch.is_tested, (across & upright & is_picked).astype(INT8)),
    ):
        (field + first).store(values)


@step
def locate(count: int, state: Surfaces, thinning: int, batch: Batch) -> None:
    """One event in ``thinning``, a power of two, will be tested, unless it is near the edge."""
    grid = state.grid[0]
    for first in range(0, count, LANES):
        _locate_lanes(grid, batch, first, thinning)
