"""What the tracker's kernels keep, in fixed arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.jit.records import Record, blank_record

SIDE = 32  # of a feature's patch, which is stored flat, row by row
AREA = SIDE * SIDE
REACH = SIDE // 2 + 1  # events within this distance belong to the feature
CELL = 8  # pixels
BUFFER = 2048  # events

X, Y, ANGLE, VX, VY = range(5)
STATES = 5
FREE, TENTATIVE, CONFIRMED = range(3)

Patch = NDArray[np.float32]

# Times are seconds since the stream's start.
_FEATURE: list[tuple[Any, ...]] = [
    ("status", np.int64),
    ("id", np.int64),
    ("time", np.float64),  # of the state
    ("due", np.float64),  # of the next update
    ("count", np.int64),  # events waiting, and how many make an update
    ("quota", np.float64),
    ("state", np.float64, STATES),
    ("covariance", np.float64, (STATES, STATES)),
    ("acceleration", np.float64, 2),
    ("scale", np.float64),
    ("travel", np.float64),
    ("noise", np.float64),  # the usual energy that the template leaves unexplained
    ("match", np.float64),
    ("structure", np.float64, 3),  # xx, xy and yy of the gradients that events and template share
    ("cells", np.int64, 4),  # left, top, right and bottom of its entries in the grid
]
_TEMPLATE: list[tuple[Any, ...]] = [
    ("intensity", np.float32, AREA),  # log intensity, negated, in contrast thresholds
    ("along_x", np.float32, AREA),  # the sums of each step times its events
    ("along_y", np.float32, AREA),
    ("steps", np.float64, 8),  # xx, xy and yy of the steps; the rest pads to a cache line
]
_EVENT = np.dtype([("x", np.int16), ("y", np.int16), ("sign", np.float32), ("time", np.float64)])
_SHARED: list[tuple[Any, ...]] = [
    *[(name, np.float32, AREA) for name in ("seen", "other", "spare", "weight", "gx", "gy")],
    ("correlations", np.float64, (9, 9)),
    ("information", np.float64, (3, 4)),
    ("vectors", np.float64, (2, STATES)),
    ("next_tick", np.float64),
    ("spin", np.float64),  # how fast the image as a whole turns and grows
    ("zoom", np.float64),
    ("events", np.int64),
    ("next_id", np.int64),
    ("alive", np.int64),
]


class Tracks(NamedTuple):
    width: int
    height: int
    min_distance: float
    start: int  # ns
    features: NDArray[Any]
    templates: NDArray[Any]
    waiting: NDArray[Any]  # [feature, event]
    grid: NDArray[np.int64]  # [y, x, word]: a bit for each feature that reaches into the cell
    retry_at: NDArray[np.int64]  # [y, x]: the event count before which a cell starts no feature
    history: NDArray[Any]  # a ring of the latest events
    shared: Record

    @classmethod
    def blank(cls, width: int, height: int, count: int, min_distance: float, start: int) -> Tracks:
        cells = height // CELL + 1, width // CELL + 1
        history = 1 << min(max((width * height).bit_length() - 1, 12), 18)
        return cls(
            width,
            height,
            min_distance,
            start,
            np.zeros(count, np.dtype(_FEATURE, align=True)),
            blank_record([("templates", _TEMPLATE, (count,))])["templates"],
            np.zeros((count, BUFFER), _EVENT),
            np.zeros((*cells, (count + 63) // 64), np.int64),
            np.zeros(cells, np.int64),
            np.zeros(history, _EVENT),
            blank_record(_SHARED),
        )
