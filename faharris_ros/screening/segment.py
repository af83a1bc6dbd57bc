"""Clean events on their way from one stage to the next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import Events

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

    def select(self, is_kept: NDArray[np.bool_]) -> Segment:
        if is_kept.all():
            return self
        indices = is_kept.nonzero()[0] if self.indices is None else self.indices[is_kept]
        return Segment(self.events[is_kept], indices, self.newest, self.starts_stream)
