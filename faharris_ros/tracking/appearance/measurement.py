"""What one slice of events says about each feature: its step, its offset and its match."""

import math

from numba import types

from faharris_ros.jit.kernel import float_step, kernel, reads, step
from faharris_ros.jit.records import Record
from faharris_ros.tracking.appearance.patch import (
    area_of,
    best_shift,
    clip_window,
    draw,
    prefetch_patch,
    solve,
    to_image,
    to_patch,
)
from faharris_ros.tracking.appearance.template import (
    YOUNG_TEMPLATE,
    alignment_sums,
    amplitude_sums,
    core_sums,
    expect,
    shared_structure,
)
from faharris_ros.tracking.motion.shared_motion import belief
from faharris_ros.tracking.slices import CellStarts, Packed, gather
from faharris_ros.tracking.state import (
    AREA,
    FEATURES,
    FORWARD,
    FREE,
    SEARCH,
    SIDE,
    TEMPLATES,
    VX,
    VY,
    WORKSPACE,
    Features,
    Floats,
    Patch,
    Templates,
    Workspace,
    X,
    Y,
)

ALIGN = -1.0
_STUDY_PERIOD = 4  # slices
_RESTING_SPEED = 3.0  # pixels a second
_CREEP_MEMORY = 2.0  # seconds
_LEAST_CREEP = 0.1  # pixels
_CREEP_SIGNIFICANCE = 25.0  # a chi-squared of two degrees of freedom
_CHANCE_SHARE = 0.012  # of the energy of noise, which each degree of freedom explains by chance
_LOUDEST_NOISE = 300.0  # energy a second: about five events a second at each pixel
_LOUD_TRAVEL = 0.7  # pixels that such a slice counts for in the match, even at rest
_QUIET_SHARE = 0.05  # of the energy expected: less is a stop, and no failure to match
_LARGEST_BOOST = 3.0  # beyond this, chance would pass for a match
_LARGEST_HYSTERESIS = 1.5  # pixels
_WARP_LEVER = 60.0  # pixels squared: the mean squared offset of an element, and some damping
_CLEAR_FIND = 0.55  # a correlation that a wrong place seldom reaches
_SEARCH_VARIANCE = 0.1  # pixels squared


@step
def _store_in_image(
    feature: Record, uu: float, uv: float, vv: float, weight: float, information: Floats
) -> None:
    """Information about an offset in the patch, as information about one in the image."""
    a, b, c, d = feature.warp[0, 0], feature.warp[0, 1], feature.warp[1, 0], feature.warp[1, 1]
    information[0] = weight * (a * a * uu + 2 * a * c * uv + c * c * vv)
    information[1] = weight * (a * b * uu + (a * d + b * c) * uv + c * d * vv)
    information[2] = weight * (b * b * uu + 2 * b * d * uv + d * d * vv)


@step
def _rests(
    feature: Record, du: float, dv: float, uu: float, uv: float, vv: float, residual: float,
    span: float,
) -> bool:  # fmt: skip
    """A slow feature stays put until its steps add up to more than noise could give."""
    kept = 1 - span / _CREEP_MEMORY
    u, v = feature.creep[0] * kept, feature.creep[1] * kept
    variance = feature.creep_variance * kept * kept + _CHANCE_SHARE * residual
    feature.creep[0] = feature.creep[1] = feature.creep_variance = 0
    if feature.state[VX] ** 2 + feature.state[VY] ** 2 > _RESTING_SPEED**2:
        return False
    u, v = u + du, v + dv
    explained = u * u * uu + 2 * u * v * uv + v * v * vv
    if explained < _CREEP_SIGNIFICANCE * variance or u * u + v * v < _LEAST_CREEP**2:
        feature.creep[0], feature.creep[1], feature.creep_variance = u, v, variance
        return True
    dx, dy = to_image(feature, u - du, v - dv)
    feature.state[X] += dx
    feature.state[Y] += dy
    return False


@float_step
def _measure(feature: Record, image: Patch, seen: Patch, span: float, work: Record) -> None:
    tuning = work.tuning
    clip_window(feature, work)
    window = work.clipped_window
    uu, uv, vv, u_seen, v_seen, energy = amplitude_sums(image, seen, window, work)
    floor = 1e-3 * (uu + vv) + 1e-9
    uu, vv = uu + floor, vv + floor
    du, dv = solve(uu, uv, vv, u_seen, v_seen)
    explained = max(du * u_seen + dv * v_seen, 0.0)
    residual = max(energy - explained, 0.0)
    feature.is_resting = _rests(feature, du, dv, uu, uv, vv, residual, span)

    # Only travel tests the match, and so do events that are too many to be noise.
    guess_u, guess_v = to_patch(feature, span * feature.state[VX], span * feature.state[VY])
    travel = 0.0 if feature.is_resting else math.sqrt(guess_u**2 + guess_v**2)
    is_loud = energy > _LOUDEST_NOISE * span and energy > (uu + vv) / 4
    trial = max(travel, _LOUD_TRAVEL) if is_loud else travel
    feature.correlation = math.sqrt(explained / (energy + 1e-9))
    if is_loud or energy > _QUIET_SHARE * travel * travel * (uu + vv):
        # The signal's energy grows with the square of the step, and the noise's only with the step.
        boost = min(max(tuning.match_step / (trial + 1e-9), 1.0), _LARGEST_BOOST)
        match = math.sqrt(boost * explained / (boost * explained + residual + 1e-9))
        feature.match += (match - feature.match) * min(1.0, trial / tuning.match_memory)
    if feature.is_resting:
        return

    residual += tuning.residual_memory * feature.usual_residual + 1e-3
    feature.usual_residual += 0.1 * (residual - feature.usual_residual)
    precision = AREA / 4 / residual
    feature.step[0], feature.step[1] = to_image(feature, du, dv)
    weight = tuning.amplitude_weight * precision
    _store_in_image(feature, uu, uv, vv, weight, feature.step_information)

    # Where the template has little to say about the step, the prediction stands in.
    doubt = 0.03 * (uu + vv) * min(1.0, explained / (travel * travel * (uu + vv) / 4 + 1e-9))
    du, dv = solve(uu + doubt, uv, vv + doubt, u_seen + doubt * guess_u, v_seen + doubt * guess_v)
    signed_u, signed_v = expect(du, dv, window, work)
    damping = tuning.hysteresis_damping * (uu + vv)
    trail_u, trail_v = solve(uu + damping, uv, vv + damping, signed_u, signed_v)
    trail_x, trail_y = to_image(feature, trail_u, trail_v)
    length = math.sqrt(trail_x**2 + trail_y**2) + 1e-9
    scale = min(tuning.hysteresis, _LARGEST_HYSTERESIS / length)
    share = 1 - math.exp(-math.sqrt(du * du + dv * dv) / tuning.hysteresis_memory)
    share = min(share, belief(work))
    feature.hysteresis[0] += share * (scale * trail_x - feature.hysteresis[0])
    feature.hysteresis[1] += share * (scale * trail_y - feature.hysteresis[1])

    (uu, uv, vv, u_error, v_error), moments = alignment_sums(seen, window, work)
    floor = 1e-3 * (uu + vv) + 1e-9
    offset_u, offset_v = solve(uu + floor, uv, vv + floor, u_error, v_error)
    feature.offset[0], feature.offset[1] = to_image(feature, offset_u, offset_v)
    weight = tuning.alignment_weight * precision
    _store_in_image(feature, uu + floor, uv, vv + floor, weight, feature.offset_information)
    gain = tuning.warp_gain + tuning.forward_warp_gain * min(abs(work.shared.motion[FORWARD]), 1.0)
    gain = min(gain * travel, 0.5) / (_WARP_LEVER * ((uu + vv) / 2 + 0.05 * residual))
    for i in range(4):
        feature.warp_error[i // 2, i % 2] = gain * moments[i]

    if not feature.is_studied:
        return
    structure = shared_structure(work.expected, seen, window)
    core, kept = core_sums(seen, work), math.exp(-travel / tuning.structure_memory)
    for i in range(3):
        feature.structure[i] = feature.structure[i] * kept + structure[i]
        feature.core_match[i] = feature.core_match[i] * kept + core[i]


@float_step
def _search(feature: Record, image: Patch, seen: Patch, heading: float, work: Record) -> None:
    """Seek the offset among whole pixels, for motion at that angle to the feature's velocity."""
    vx, vy = feature.state[VX] + 1e-6, feature.state[VY]
    cos, sin = math.cos(heading), math.sin(heading)
    du, dv = to_patch(feature, cos * vx - sin * vy, sin * vx + cos * vy)
    length = math.sqrt(du * du + dv * dv)
    du, dv = du / length, dv / length
    for i in range(SIDE, AREA - SIDE):
        slope = du * (image[i + 1] - image[i - 1]) + dv * (image[i + SIDE] - image[i - SIDE])
        work.earlier[i], work.later[i] = slope, seen[i]
    u, v, correlation = best_shift(types.int64(SEARCH), 0.0, work)
    feature.offset[0], feature.offset[1] = to_image(feature, u, v)
    information = correlation**4 / _SEARCH_VARIANCE if correlation > _CLEAR_FIND else 0.0
    feature.offset_information[0] = feature.offset_information[2] = information


@kernel(
    FEATURES, TEMPLATES, reads(types.int64), reads(types.int32, 2), types.float64, types.float64,
    types.float64, WORKSPACE,
)  # fmt: skip
def measure(
    features: Features, templates: Templates, events: Packed, cell_starts: CellStarts,
    middle: float, span: float, heading: float, workspace: Workspace,
) -> None:  # fmt: skip
    """The features must have been predicted to the slice's ``middle``.

    A ``heading`` other than ``ALIGN`` only searches for offsets that are too large to align.
    """
    work, tuning, studied = workspace[0], workspace[0].tuning, 0
    for index in range(len(features)):
        feature, template = features[index], templates[index]
        for i in range(3):
            feature.offset_information[i] = 0
        if feature.status == FREE:
            continue
        is_young = template.step_moments[0] + template.step_moments[2] < YOUNG_TEMPLATE
        feature.is_studied = is_young or (index + work.counters.slices) % _STUDY_PERIOD == 0
        # The same few pictures are used again and again, so that they stay in the cache.
        feature.seen_in, seen = studied, templates[studied].seen
        studied += feature.is_studied
        radius = (min(tuning.window_radius, SIDE / 2 - 2) + 1) / math.sqrt(area_of(feature))
        prefetch_patch(template.intensity, 0, AREA // 2)  # in halves, as few reads can be under way
        count = gather(
            events, cell_starts, feature.state[X], feature.state[Y], radius, types.int64(0), work
        )
        prefetch_patch(template.intensity, AREA // 2, AREA)
        draw(types.int64(0), count, feature, middle, seen, work)
        if heading != ALIGN:
            _search(feature, template.intensity, seen, heading, work)
        else:
            _measure(feature, template.intensity, seen, span, work)
