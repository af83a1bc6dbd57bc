"""Clean events on their way from one stage to the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import types, uint64
from numpy.typing import NDArray

from faharris_ros.events import Events
from faharris_ros.jit.kernel import EVENTS_IN, EVENTS_OUT, kernel, reads

Alive = NDArray[np.bool_]  # for each event of a segment: whether no filter has dropped it


class Segment(NamedTuple):
    """Events of one stream, which is all that lies between two restarts of the clock."""

    events: Events
    # Each one's index in the packet, or -1 if it came in an earlier one. None if nothing has moved.
    indices: NDArray[np.int64] | None
    newest: int = 0  # no event is later than this
    starts_stream: bool = False

    def located(self) -> NDArray[np.int64]:
        return np.arange(len(self.events)) if self.indices is None else self.indices

    def part(self, first: int, end: int) -> Segment:
        if (first, end) == (0, len(self.events)):
            return self
        indices = np.arange(first, end) if self.indices is None else self.indices[first:end]
        return Segment(self.events[first:end], indices, self.newest, self.starts_stream)

    def select(self, chosen: NDArray[np.int64]) -> Segment:
        """The events at these rising indices."""
        if len(chosen) == len(self.events):
            return self
        events = Events.allocate(len(chosen))
        _gather(*self.events.columns, chosen, *events.columns)
        indices = chosen if self.indices is None else self.indices[chosen]
        return Segment(events, indices, self.newest, self.starts_stream)


@kernel(*EVENTS_IN, reads(types.int64), *EVENTS_OUT)
def _gather(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    chosen: NDArray[np.int64],
    new_t: NDArray[np.int64],
    new_x: NDArray[np.uint16],
    new_y: NDArray[np.uint16],
    new_p: NDArray[np.uint8],
) -> None:
    for place in range(len(chosen)):
        i = uint64(chosen[place])
        new_t[place], new_x[place], new_y[place], new_p[place] = t[i], x[i], y[i], p[i]
