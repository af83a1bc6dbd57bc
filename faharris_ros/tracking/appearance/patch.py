"""Events as a picture in a feature's own frame, with their motion taken out."""

import math

from numba import float32, int16, int32, types, uint64

from faharris_ros.jit.kernel import float_step, step
from faharris_ros.jit.lanes import (
    INT16,
    INT32,
    Fields,
    Lanes,
    prefetch,
    use_widest_vectors,
    vector_step,
)
from faharris_ros.jit.records import Record
from faharris_ros.tracking.slices import TICK
from faharris_ros.tracking.state import AREA, MIDDLE, SIDE, VECTOR, VX, VY, Patch, X, Y

_LINE = 16  # elements in a cache line
_BITS = 7
_WHOLE = 1 << _BITS  # a pixel, and an event; only a hot pixel overflows 16 bits of those


@vector_step(types.none)
def _place_vector(work: Fields, source: Lanes, target: Lanes, ticks: Lanes) -> None:
    """Each event's bilinear shares. Two fit one number, which halves the sums at random places."""
    halves = (work.nearby + source).viewed_as(INT32).load(2 * VECTOR)
    places, times = halves[range(0, 2 * VECTOR, 2)], halves[range(1, 2 * VECTOR, 2)]
    x, y, delay = (each.to_float32() for each in (places & 0x7FFF, places >> 16, times - ticks))
    u, v = (
        (x * by_x + y * by_y + (delay * by_delay + origin)).truncated()
        for row in (work.to_patch, work.to_patch + 4)
        for by_x, by_y, by_delay, origin in [[(row + i).scalar() for i in range(4)]]
    )
    is_inside = u.below((SIDE - 1) * _WHOLE) & v.below((SIDE - 1) * _WHOLE)
    right, down = u & _WHOLE - 1, v & _WHOLE - 1
    lower_right = (right.astype(INT16) * down.astype(INT16) + _WHOLE // 2 >> _BITS).widened(INT32)
    lower = down + (lower_right << 16) - lower_right
    upper = (right << 16) - right + _WHOLE - lower
    is_off = (places & 0x8000).equals(0)
    (work.element + target).store(((v >> _BITS) * SIDE + (u >> _BITS)).where(is_inside, 0))
    for field, pair in ((work.upper_pair, upper), (work.lower_pair, lower)):
        (field + target).store((0 - pair).where(is_off, pair).where(is_inside, 0))


@float_step
def draw(first: int, count: int, feature: Record, time: float, patch: Patch, work: Record) -> None:
    """Sum the polarities of some of ``work.nearby``, each where it would be at ``time``."""
    use_widest_vectors()
    state, mapping = feature.state, work.to_patch
    for axis in range(2):
        by_x, by_y = _WHOLE * feature.warp[axis, 0], _WHOLE * feature.warp[axis, 1]
        mapping[axis, 0], mapping[axis, 1] = by_x, by_y
        mapping[axis, 2] = -TICK * (by_x * state[VX] + by_y * state[VY])
        mapping[axis, 3] = _WHOLE * MIDDLE + 0.5 - by_x * state[X] - by_y * state[Y]
    for i in range(0, count, VECTOR):
        _place_vector(work, first + i, i, int(time / TICK))

    pairs, sums, half = work.pairs, work.unblurred, work.half_blurred
    for i in range(AREA):
        pairs[i] = 0
    for i in range(count):
        at = uint64(work.element[i])
        pairs[at] += work.upper_pair[i]
        pairs[at + uint64(SIDE)] += work.lower_pair[i]
    for i in range(VECTOR, AREA):
        sums[i] = float32(int32(int16(pairs[i]) + (int32(pairs[i - 1] + 0x8000) >> 16)))
    for i in range(SIDE, AREA - SIDE):
        half[i] = sums[i - SIDE] + sums[i] + sums[i] + sums[i + SIDE]
    scale = float32(area_of(feature) / (16 * _WHOLE))
    for i in range(SIDE, AREA - SIDE):
        patch[i] = scale * (half[i - 1] + half[i] + half[i] + half[i + 1])


@step
def prefetch_patch(patch: Patch, first: int, end: int) -> None:
    for element in range(first, end, _LINE):
        prefetch(patch, element)


@step
def area_of(feature: Record) -> float:
    """Of one pixel of the image, in the patch."""
    return feature.warp[0, 0] * feature.warp[1, 1] - feature.warp[0, 1] * feature.warp[1, 0]


@float_step
def clip_window(feature: Record, work: Record) -> None:
    """Store the window, faded out where the patch hangs over the sensor's edge."""
    use_widest_vectors()
    half_width, half_height = float32(work.width / 2 - 1.5), float32(work.height / 2 - 1.5)
    x = float32(feature.state[X] - (work.width - 1) / 2)
    y = float32(feature.state[Y] - (work.height - 1) / 2)
    warp, area = feature.warp, area_of(feature)
    xu, xv = float32(warp[1, 1] / area), float32(-warp[0, 1] / area)
    yu, yv = float32(-warp[1, 0] / area), float32(warp[0, 0] / area)
    is_whole = min(half_width - abs(x), half_height - abs(y)) > (MIDDLE + 1) / math.sqrt(area)
    if is_whole and work.window_is_whole:
        return
    work.window_is_whole = is_whole
    for i in range(AREA):
        room_x = half_width - abs(x + xu * work.across[i] + xv * work.down[i])
        room_y = half_height - abs(y + yu * work.across[i] + yv * work.down[i])
        fade = min(max(min(room_x, room_y) * float32(0.5), float32(0)), float32(1))
        work.clipped_window[i] = work.window[i] * fade


@float_step
def best_shift(reach: int, penalty: float, work: Record) -> tuple[float, float, float]:
    """The shift from ``work.earlier`` to ``work.later`` that correlates best, and how well.

    Along an edge all shifts are alike, so each squared pixel costs the share ``penalty``.
    """
    use_widest_vectors()
    earlier, later, window, scores = work.earlier, work.later, work.window, work.correlations
    earlier_energy = later_energy = float32(1e-9)
    for i in range(AREA):
        earlier_energy += window[i] * earlier[i] * earlier[i]
        later_energy += window[i] * later[i] * later[i]
    best, row, column = -math.inf, 1, 1
    for down in range(-reach - 1, reach + 2):
        for across in range(-reach - 1, reach + 2):
            offset, total = down * SIDE + across, float32(0)
            for i in range(AREA - (abs(offset) + SIDE - 1) // SIDE * SIDE):
                source, target = uint64(i + max(-offset, 0)), uint64(i + max(offset, 0))
                total += earlier[source] * later[target] * (window[source] + window[target])
            total *= float32(1 / (1 + penalty * (down * down + across * across)))
            scores[down + reach + 1, across + reach + 1] = total / 2
            if total / 2 > best and max(abs(down), abs(across)) <= reach:
                best, row, column = total / 2, down + reach + 1, across + reach + 1

    # The summit of a quadric through the neighbours.
    left, right = scores[row, column - 1], scores[row, column + 1]
    up, below = scores[row - 1, column], scores[row + 1, column]
    xx, yy = 2.02 * best - left - right, 2.02 * best - up - below
    rising = scores[row + 1, column - 1] + scores[row - 1, column + 1]
    xy = (rising - scores[row + 1, column + 1] - scores[row - 1, column - 1]) / 4
    if not xx * yy > xy * xy:
        return 0.0, 0.0, 0.0
    dx, dy = solve(xx, xy, yy, (right - left) / 2, (below - up) / 2)
    return (
        column - reach - 1 + min(max(dx, -1.0), 1.0),
        row - reach - 1 + min(max(dy, -1.0), 1.0),
        best / math.sqrt(earlier_energy * later_energy),
    )


@step
def solve(xx: float, xy: float, yy: float, x: float, y: float) -> tuple[float, float]:
    """The vector that a symmetric matrix turns into (x, y)."""
    determinant = xx * yy - xy * xy
    return (yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant


@step
def cornerness(xx: float, xy: float, yy: float) -> float:
    """Twice the weaker direction's share of a structure tensor: 0 for an edge, 1 for a disc."""
    return 1 - math.sqrt((xx - yy) ** 2 + 4 * xy * xy) / (xx + yy) if xx + yy > 0 else 0.0


@step
def to_patch(feature: Record, x: float, y: float) -> tuple[float, float]:
    warp = feature.warp
    return warp[0, 0] * x + warp[0, 1] * y, warp[1, 0] * x + warp[1, 1] * y


@step
def to_image(feature: Record, u: float, v: float) -> tuple[float, float]:
    warp, area = feature.warp, area_of(feature)
    return (warp[1, 1] * u - warp[0, 1] * v) / area, (warp[0, 0] * v - warp[1, 0] * u) / area
