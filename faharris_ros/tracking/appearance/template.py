"""A feature's picture of the scene, and how well events fit it.

While the scene moves by a small step, the polarities at a pixel sum to the gradient of log
intensity times that step. A template is the log intensity that best explains all steps so far.
Unlike a picture of past events, it also predicts those of a new direction of motion.
"""

from typing import Any

from numba import float32, float64

from faharris_ros.jit.kernel import float_step
from faharris_ros.jit.lanes import use_widest_vectors
from faharris_ros.jit.records import Record
from faharris_ros.tracking.state import AREA, SIDE, Patch

YOUNG_TEMPLATE = 30.0  # the sum of squared steps below which a template still changes fast
_DAMPING = 0.9  # of a Jacobi sweep
_FIRST, _END = 2 * SIDE, AREA - 2 * SIDE  # the rows that a window can reach


@float_step
def learn(
    template: Record, seen: Patch, du: float, dv: float, offset_u: float, offset_v: float,
    work: Record,
) -> None:  # fmt: skip
    """Add the events of a step, which were drawn that far off their place."""
    use_widest_vectors()
    moments, divergence, placed = template.step_moments, template.divergence, work.placed
    kept = min(1.0, work.tuning.template_memory / (moments[0] + moments[2] + 1e-9))
    moments[0] = moments[0] * kept + du * du
    moments[1] = moments[1] * kept + du * dv
    moments[2] = moments[2] * kept + dv * dv
    for i in range(SIDE, AREA - SIDE):
        sideways = float32(offset_u / 2) * (seen[i + 1] - seen[i - 1])
        placed[i] = seen[i] + sideways + float32(offset_v / 2) * (seen[i + SIDE] - seen[i - SIDE])
    for i in range(SIDE, AREA - SIDE):
        sideways = float32(du) * (placed[i + 1] - placed[i - 1])
        upright = float32(dv) * (placed[i + SIDE] - placed[i - SIDE])
        divergence[i] = divergence[i] * float32(kept) + sideways + upright


@float_step
def relax(template: Record, sweeps: int, work: Record) -> None:
    """Move the intensity towards the one that explains the steps, by Jacobi sweeps."""
    use_widest_vectors()
    moments, image, divergence = template.step_moments, template.intensity, template.divergence
    smoothing = work.tuning.template_smoothing * (moments[0] + moments[2]) + 1e-6
    unit = _DAMPING * 0.5 / (moments[0] + moments[2] + 2 * smoothing)
    sideways = float32((moments[0] + smoothing) * unit)
    upright = float32((moments[2] + smoothing) * unit)
    diagonal, source = float32(moments[1] * unit / 2), float32(unit / 2)
    for _ in range(sweeps):
        for i in range(SIDE + 8, AREA - SIDE - 8):  # whole vectors, without two far corners
            up, down = i - SIDE, i + SIDE
            work.relaxed[i] = (
                float32(1 - _DAMPING) * image[i]
                + sideways * (image[i - 1] + image[i + 1])
                + upright * (image[up] + image[down])
                + diagonal * (image[down + 1] + image[up - 1] - image[down - 1] - image[up + 1])
                - source * divergence[i]
            )
        for i in range(SIDE, AREA - SIDE):
            relaxed = work.relaxed[i]  # NEON and SSE cannot load a vector under a condition
            image[i] = relaxed if abs(work.across[i]) < SIDE / 2 - 1 else float32(0)


@float_step
def amplitude_sums(image: Patch, seen: Patch, window: Patch, work: Record) -> tuple[Any, ...]:
    """Store the gradient g, and return the sums of gu gu, gu gv, gv gv, gu seen, gv seen, seen²."""
    use_widest_vectors()
    uu = uv = vv = u_seen = v_seen = energy = float32(0)
    for i in range(SIDE, AREA - SIDE):
        work.gradient_u[i] = gu = float32(0.5) * (image[i + 1] - image[i - 1])
        work.gradient_v[i] = gv = float32(0.5) * (image[i + SIDE] - image[i - SIDE])
        wu, wv = window[i] * gu, window[i] * gv
        uu, uv, vv = uu + wu * gu, uv + wu * gv, vv + wv * gv
        u_seen, v_seen = u_seen + wu * seen[i], v_seen + wv * seen[i]
        energy += window[i] * seen[i] * seen[i]
    return float64(uu), float64(uv), float64(vv), float64(u_seen), float64(v_seen), float64(energy)


@float_step
def expect(du: float, dv: float, window: Patch, work: Record) -> tuple[float, float]:
    """Store the events that a step should give. Returns the sum of the gradients, each with the
    sign of its events: the direction in which hysteresis displaces the picture."""
    use_widest_vectors()
    signed_u = signed_v = float32(0)
    for i in range(SIDE, AREA - SIDE):
        gu, gv = work.gradient_u[i], work.gradient_v[i]
        work.expected[i] = expected = gu * float32(du) + gv * float32(dv)
        weight = window[i] if expected > 0 else -window[i]
        signed_u, signed_v = signed_u + weight * gu, signed_v + weight * gv
    return float64(signed_u), float64(signed_v)


@float_step
def alignment_sums(seen: Patch, window: Patch, work: Record) -> tuple[Any, ...]:
    """The normal equations for the offset that carries the expected events onto those seen, and
    the same right-hand sides by each element's place, which show an error in the warp."""
    use_widest_vectors()
    expected = work.expected
    uu = uv = vv = u_error = v_error = u_across = u_down = v_across = v_down = float32(0)
    for i in range(_FIRST, _END):
        u, v = expected[i - 1] - expected[i + 1], expected[i - SIDE] - expected[i + SIDE]
        wu, wv, error = window[i] * u, window[i] * v, seen[i] - expected[i]
        uu, uv, vv = uu + wu * u, uv + wu * v, vv + wv * v
        pull_u, pull_v = wu * error, wv * error
        u_error, v_error = u_error + pull_u, v_error + pull_v
        u_across, u_down = u_across + pull_u * work.across[i], u_down + pull_u * work.down[i]
        v_across, v_down = v_across + pull_v * work.across[i], v_down + pull_v * work.down[i]
    return (
        (uu / 4, uv / 4, vv / 4, u_error / 2, v_error / 2),
        (u_across / 2, u_down / 2, v_across / 2, v_down / 2),
    )


@float_step
def shared_structure(one: Patch, other: Patch, window: Patch) -> tuple[float, float, float]:
    """The structure tensor that two pictures share, which is free of the noise in each."""
    use_widest_vectors()
    uu = uv = vv = float32(0)
    for i in range(_FIRST, _END):
        u, v = window[i] * (one[i - 1] - one[i + 1]), window[i] * (one[i - SIDE] - one[i + SIDE])
        other_u, other_v = other[i - 1] - other[i + 1], other[i - SIDE] - other[i + SIDE]
        uu, uv, vv = uu + u * other_u, uv + u * other_v + v * other_u, vv + v * other_v
    return float64(uu), uv / 2, float64(vv)


@float_step
def core_sums(seen: Patch, work: Record) -> tuple[float, float, float]:
    """Expected x seen, expected² and seen² near the patch's middle."""
    use_widest_vectors()
    both = expected_energy = seen_energy = float32(0)
    for i in range(AREA // 4, AREA - AREA // 4):
        weighted = work.core[i] * work.expected[i]
        both, expected_energy = (
            both + weighted * seen[i],
            expected_energy + weighted * work.expected[i],
        )
        seen_energy += work.core[i] * seen[i] * seen[i]
    return float64(both), float64(expected_energy), float64(seen_energy)
