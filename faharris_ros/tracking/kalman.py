"""A Kalman filter on a feature's position, angle and velocity."""

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.state import ANGLE, STATES, VX, VY, X, Y


@float_step
def advance(feature: Record, seconds: float, shared: Record) -> None:
    state, covariance = feature.state, feature.covariance
    state[ANGLE] += seconds * shared.spin
    feature.scale *= 1 + seconds * shared.zoom
    for position, velocity in ((X, VX), (Y, VY)):
        state[position] += seconds * state[velocity]
        for other in range(STATES):
            covariance[position, other] += seconds * covariance[velocity, other]
        for other in range(STATES):
            covariance[other, position] += seconds * covariance[other, velocity]


@float_step
def fuse(feature: Record, first: int, count: int, weight: float, shared: Record) -> None:
    """Apply normal equations for ``count`` states from ``first`` on, whose upper triangle and
    right-hand side are in ``shared.information``. Elimination makes them scalar measurements."""
    state, covariance, equations = feature.state, feature.covariance, shared.information
    origin, gain = shared.vectors[0], shared.vectors[1]
    for row in range(count):
        pivot = equations[row, row]
        if not pivot > 1e-9:
            continue
        for i in range(STATES):
            gain[i] = 0
            for column in range(row, count):
                gain[i] += covariance[i, first + column] * equations[row, column] / pivot
        surprise, variance = equations[row, 3] / pivot, 1 / (weight * pivot)
        for column in range(row, count):
            share = equations[row, column] / pivot
            surprise -= share * (state[first + column] - origin[first + column])
            variance += share * gain[first + column]
        for i in range(STATES):
            state[i] += gain[i] * surprise / variance
            for j in range(STATES):
                covariance[i, j] -= gain[i] * gain[j] / variance
        for later in range(row + 1, count):
            for column in range(later, 4):
                equations[later, column] -= equations[row, later] * equations[row, column] / pivot
