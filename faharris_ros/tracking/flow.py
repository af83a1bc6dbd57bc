"""How fast the image as a whole turns and grows. One corner looks the same at every scale."""

from faharris_ros.jit.kernel import float_step
from faharris_ros.tracking.state import FREE, VX, VY, Tracks, X, Y

_FEWEST_FEATURES = 6
_FASTEST = 20.0  # in 1/s


@float_step
def fit_flow(tracks: Tracks) -> None:
    """A weighted least-squares fit to the velocities, and a second that discounts outliers."""
    shift_x = shift_y = spin = zoom = 0.0
    scatter = 1e30
    for _ in range(2 if tracks.shared.alive >= _FEWEST_FEATURES else 0):
        total = mean_x = mean_y = mean_u = mean_v = extent = curl = spread = energy = 0.0
        for feature in tracks.features:
            if feature.status == FREE:
                continue
            x, y, u, v = feature.state[X], feature.state[Y], feature.state[VX], feature.state[VY]
            miss = (u - shift_x - zoom * x + spin * y) ** 2 + (
                v - shift_y - spin * x - zoom * y
            ) ** 2
            doubt = feature.covariance[VX, VX] + feature.covariance[VY, VY] + 50
            weight = 1 / (doubt * (1 + miss / scatter))
            total, mean_x, mean_y = total + weight, mean_x + weight * x, mean_y + weight * y
            mean_u, mean_v = mean_u + weight * u, mean_v + weight * v
            extent, energy = extent + weight * (x * x + y * y), energy + weight * (u * u + v * v)
            curl, spread = curl + weight * (x * v - y * u), spread + weight * (x * u + y * v)
        mean_x, mean_y, mean_u, mean_v = (
            mean_x / total,
            mean_y / total,
            mean_u / total,
            mean_v / total,
        )
        extent = extent / total - mean_x**2 - mean_y**2 + 100
        spin = (curl / total - mean_x * mean_v + mean_y * mean_u) / extent
        zoom = (spread / total - mean_x * mean_u - mean_y * mean_v) / extent
        shift_x, shift_y = (
            mean_u - zoom * mean_x + spin * mean_y,
            mean_v - spin * mean_x - zoom * mean_y,
        )
        scatter = (
            max(energy / total - mean_u**2 - mean_v**2 - (spin**2 + zoom**2) * extent, 0.0) + 1
        )
    is_plausible = abs(spin) < _FASTEST and abs(zoom) < _FASTEST
    tracks.shared.spin, tracks.shared.zoom = (spin, zoom) if is_plausible else (0.0, 0.0)
