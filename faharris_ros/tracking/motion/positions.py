"""Where the confirmed features truly are at an instant."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import kernel, reads, writes
from faharris_ros.tracking.motion.flow import flow_at
from faharris_ros.tracking.state import CONFIRMED, FEATURES, VX, Features, Floats


def positions(
    features: Features, seconds: float, sway: Floats
) -> tuple[NDArray[np.int64], Floats, Floats]:
    """The ids, pixels and velocities that long after the latest slice's middle, in order of id."""
    ids, values = np.empty(len(features), np.int64), np.empty((2, len(features), 2))
    order = ids[: _collect(features, seconds, sway, ids, values)].argsort()
    pixels, velocities = values.take(order, axis=1)
    return ids.take(order), pixels, velocities


@kernel(
    FEATURES, types.float64, reads(types.float64), writes(types.int64), writes(types.float64, 3)
)
def _collect(
    features: Features, seconds: float, sway: Floats, ids: NDArray[np.int64], values: Floats
) -> int:
    count = 0
    for index in range(len(features)):
        feature = features[index]
        if feature.status == CONFIRMED:
            swayed, ids[count] = flow_at(feature, sway), feature.id
            for axis in range(2):
                ahead = (
                    feature.hysteresis[axis]
                    + (seconds + feature.lag) * feature.state[VX + axis]
                    + swayed[axis]
                )
                values[0, count, axis] = feature.state[axis] - feature.bulge[axis] + ahead
                values[1, count, axis] = feature.state[VX + axis]
            count += 1
    return count
