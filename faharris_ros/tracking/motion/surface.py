"""The depth and the slant of the scene at a pixel, from those of the features around it."""

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.appearance.patch import solve
from faharris_ros.tracking.state import CONFIRMED, FURTHEST, NEAREST, Features, X, Y

_PRIOR_WEIGHT = 1e-3  # of the scene's mean depth, where 1 is a neighbour on the spot
_DEPTH_NOISE = 0.05  # relative
_RIDGE = 0.02  # of the squared reach: so small a spread of the neighbours shows half of a slant


@float_step
def surface_at(features: Features, x: float, y: float, work: Record) -> tuple[float, float, float]:
    """The nearness, and its change with x and y. A plane's nearness is linear in those. Where a
    plane fits poorly, as at the outline of an object, the slant is taken to be less."""
    reach = (work.tuning.neighbourhood * max(work.width, work.height)) ** 2
    weights = total = squares = _PRIOR_WEIGHT
    mean_x = mean_y = xx = xy = yy = by_x = by_y = 0.0
    for index in range(len(features)):
        feature = features[index]
        if feature.status == CONFIRMED:
            dx, dy, nearness = feature.state[X] - x, feature.state[Y] - y, feature.nearness
            weight = (reach / (reach + dx * dx + dy * dy)) ** 4
            weights, total = weights + weight, total + weight * nearness
            squares += weight * nearness * nearness
            mean_x, mean_y = mean_x + weight * dx, mean_y + weight * dy
            xx, xy, yy = xx + weight * dx * dx, xy + weight * dx * dy, yy + weight * dy * dy
            by_x, by_y = by_x + weight * dx * nearness, by_y + weight * dy * nearness
    mean, mean_x, mean_y = total / weights, mean_x / weights, mean_y / weights
    xx, yy = xx / weights - mean_x**2 + _RIDGE * reach, yy / weights - mean_y**2 + _RIDGE * reach
    by_x, by_y = by_x / weights - mean_x * mean, by_y / weights - mean_y * mean
    slant_x, slant_y = solve(xx, xy / weights - mean_x * mean_y, yy, by_x, by_y)
    scatter = squares / weights - mean * mean + (_DEPTH_NOISE * mean) ** 2
    quality = (max(slant_x * by_x + slant_y * by_y, 0.0) / scatter) ** work.tuning.slant_quality
    nearness = mean - quality * (slant_x * mean_x + slant_y * mean_y)
    quality *= work.tuning.slant_gain
    return min(max(nearness, FURTHEST), NEAREST), quality * slant_x, quality * slant_y
