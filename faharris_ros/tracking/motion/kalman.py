"""A Kalman filter on a feature's position and velocity."""

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.state import STATES, VX, X


@float_step
def advance(feature: Record, seconds: float, velocity_noise: float, position_noise: float) -> None:
    covariance = feature.covariance
    for axis in range(2):
        position, velocity = X + axis, VX + axis
        feature.state[position] += seconds * feature.state[velocity]
        for other in range(STATES):
            covariance[position, other] += seconds * covariance[velocity, other]
        for other in range(STATES):
            covariance[other, position] += seconds * covariance[other, velocity]
    loosen(feature, seconds, velocity_noise, position_noise)


@float_step
def loosen(feature: Record, seconds: float, velocity_noise: float, position_noise: float) -> None:
    """Add the variance of a change of velocity at any moment of the last ``seconds``."""
    covariance = feature.covariance
    for axis in range(2):
        position, velocity = X + axis, VX + axis
        covariance[position, position] += velocity_noise * seconds * seconds / 3 + position_noise
        covariance[position, velocity] += velocity_noise * seconds / 2
        covariance[velocity, position] += velocity_noise * seconds / 2
        covariance[velocity, velocity] += velocity_noise


@float_step
def fuse(
    feature: Record, first: int, x: float, y: float, xx: float, xy: float, yy: float, work: Record
) -> None:
    """Take (x, y), with that information matrix, as a measurement of two states from ``first`` on.

    Eliminating the matrix makes two independent measurements of it.
    """
    state, covariance, gain = feature.state, feature.covariance, work.kalman_gain
    slope = xy / (xx + 1e-30)
    for along_x, along_y, information in ((1.0, slope, xx), (0.0, 1.0, yy - slope * xy)):
        if not information > 1e-12:
            continue
        for i in range(STATES):
            gain[i] = along_x * covariance[i, first] + along_y * covariance[i, first + 1]
        surprise = along_x * (x - state[first]) + along_y * (y - state[first + 1])
        trust = 1 / (1 / information + along_x * gain[first] + along_y * gain[first + 1])
        for i in range(STATES):
            state[i] += gain[i] * surprise * trust
            for j in range(STATES):
                covariance[i, j] -= gain[i] * gain[j] * trust
