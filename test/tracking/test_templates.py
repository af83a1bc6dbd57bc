"""A template's sums and updates, against the same equations on whole pictures."""

import numpy as np
import pytest

from faharris_ros.tracking.appearance import template as steps
from faharris_ros.tracking.state import AREA
from support.steps import (
    TUNING,
    gradient,
    interpreted,
    new_template,
    new_work,
    packed,
    positive_matrix,
    square,
    texture,
)

INSIDE = np.s_[2:-2, 2:-2]  # all that a window reaches
CLOSE = {"rel": 1e-4, "abs": 1e-4}  # the sums have 32 bits


def noise(seed):
    return np.random.default_rng(seed).normal(size=AREA).astype(np.float32)


@pytest.mark.parametrize("held", [0.1, 2.5], ids=["young", "full"])
def test_learning_adds_the_step_and_the_divergence_of_the_recentred_picture(held):
    template, step, offset = new_template(), np.array([1.3, -0.7]), np.array([0.3, 0.45])
    template.step_moments[:3] = moments = held * TUNING.template_memory * np.array([0.7, 0.2, 0.3])
    template.divergence = noise(1)
    interpreted(steps.learn)(template, noise(2), *step, *offset, new_work())

    kept = min(1, 1 / held)
    divergence = kept * noise(1) + 2 * step @ gradient(noise(2) + offset @ gradient(noise(2)))
    assert template.step_moments[:3] == pytest.approx(kept * moments + packed(np.outer(step, step)))
    assert square(template.divergence)[INSIDE] == pytest.approx(square(divergence)[INSIDE], **CLOSE)


@pytest.mark.parametrize("scale", [0.1, 30])
def test_a_sweep_is_a_damped_jacobi_step_on_the_poisson_equation(scale):
    template, moments = new_template(), scale * positive_matrix(np.random.default_rng(3), 2)
    template.step_moments[:3], template.divergence = packed(moments), scale * noise(1)
    template.intensity = noise(2)
    interpreted(steps.relax)(template, 1, new_work())

    uu, uv, vv = packed(moments + TUNING.template_smoothing * moments.trace() * np.eye(2))
    stencil = np.array([[uv / 2, vv, -uv / 2], [uu, -2 * (uu + vv), uu], [-uv / 2, vv, uv / 2]])
    around = np.lib.stride_tricks.sliding_window_view(square(noise(2)), (3, 3))[1:-1, 1:-1]
    error = (around * stencil).sum(axis=(2, 3)) - scale * square(noise(1))[INSIDE] / 2
    expected = square(noise(2))[INSIDE] - 0.9 * error / stencil[1, 1]
    assert square(template.intensity)[INSIDE] == pytest.approx(expected, **CLOSE)
    assert not square(template.intensity)[1:-1, [0, -1]].any()
    assert square(template.intensity)[[1, -2], 8:-8].all()


def test_steps_in_two_directions_teach_the_scene():
    template, work = new_template(), new_work()
    scene = texture(0) * work.window**3
    for step in np.array([(1.0, 0.3), (-0.4, 1.0)]):
        interpreted(steps.learn)(template, step @ gradient(scene), *step, 0.0, 0.0, work)
    interpreted(steps.relax)(template, 30, work)
    learnt, true = gradient(template.intensity).ravel(), gradient(scene).ravel()
    assert np.corrcoef(learnt, true)[0, 1] > 0.95
    assert 0.7 < learnt @ true / (true @ true) < 1


def test_the_sums_for_the_step_and_the_events_that_it_should_give():
    work, seen, step = new_work(), noise(2), np.array([0.6, -1.4])
    slopes, window = gradient(noise(1)), work.window
    sums = interpreted(steps.amplitude_sums)(noise(1), seen, window, work)
    structure = packed(slopes * window @ slopes.T)
    assert sums == pytest.approx((*structure, *slopes * window @ seen, window @ seen**2), **CLOSE)

    signed = interpreted(steps.expect)(*step, window, work)
    assert square(work.expected)[1:-1, 1:-1] == pytest.approx(
        square(step @ slopes)[1:-1, 1:-1], **CLOSE
    )
    assert signed == pytest.approx(slopes * window @ np.sign(step @ slopes), **CLOSE)


def test_the_sums_for_the_offset_and_the_warp():
    work, seen = new_work(), noise(2)
    work.expected, slopes = noise(1), -gradient(noise(1))
    equations, moments = interpreted(steps.alignment_sums)(seen, work.window, work)
    pulls = slopes * work.window * (seen - work.expected)
    assert equations == pytest.approx(
        (*packed(slopes * work.window @ slopes.T), *pulls.sum(1)), **CLOSE
    )
    assert moments == pytest.approx(
        (pulls @ np.stack([work.across, work.down], 1)).ravel(), abs=0.01
    )


def test_the_sums_that_judge_a_feature():
    work, one, other = new_work(), noise(1), noise(2)
    products = 4 * gradient(one) * work.window @ gradient(other).T
    structure = interpreted(steps.shared_structure)(one, other, work.window)
    assert structure == pytest.approx(packed(products + products.T) / 2, **CLOSE)

    work.expected = one
    expected = work.core * one @ other, work.core @ one**2, work.core @ other**2
    assert interpreted(steps.core_sums)(other, work) == pytest.approx(expected, rel=0.01, abs=0.2)
