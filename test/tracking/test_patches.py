"""The geometry of a patch, and the search for a shift between two."""

import numpy as np
import pytest

from faharris_ros.tracking.appearance import patch
from faharris_ros.tracking.state import SIDE
from support.steps import (
    TUNING,
    interpreted,
    new_feature,
    new_work,
    packed,
    positive_matrix,
    some_warp,
    square,
    texture,
)

SEEDS = pytest.mark.parametrize("seed", range(3))
DOWN, ACROSS = np.indices((SIDE, SIDE)).reshape(2, -1) - (SIDE - 1) / 2


@SEEDS
def test_the_small_algebra_agrees_with_numpy(seed):
    random = np.random.default_rng(seed)
    matrix, warp, vector = positive_matrix(random, 2), some_warp(random), random.normal(size=2)
    feature, (weak, strong) = new_feature(warp=warp), np.linalg.eigvalsh(matrix)
    assert interpreted(patch.solve)(*packed(matrix), *vector) == pytest.approx(
        np.linalg.solve(matrix, vector)
    )
    assert interpreted(patch.area_of)(feature) == pytest.approx(np.linalg.det(warp))
    assert interpreted(patch.to_patch)(feature, *vector) == pytest.approx(warp @ vector)
    assert interpreted(patch.to_image)(feature, *warp @ vector) == pytest.approx(vector)
    for scale in (1e-3, 1, 1e3):
        assert interpreted(patch.cornerness)(*packed(scale * matrix)) == pytest.approx(
            2 * weak / (weak + strong)
        )
        assert interpreted(patch.cornerness)(*packed(-scale * matrix)) == 0
    assert interpreted(patch.cornerness)(0.0, 0.0, 0.0) == 0


def test_the_weights_fall_from_the_middle_and_spare_the_border():
    work, radius = new_work(window_radius=10.0, window_power=2.0), np.hypot(ACROSS, DOWN)
    assert (work.across.tolist(), work.down.tolist()) == (ACROSS.tolist(), DOWN.tolist())
    assert work.window == pytest.approx(np.maximum(1 - (radius / 10) ** 2, 0) ** 2, abs=1e-6)
    for weights, deviation in ((work.core, 3), (work.surroundings, TUNING.centring_radius)):
        assert weights == pytest.approx(np.exp(-((radius / deviation) ** 2) / 2), abs=0.005)
    widest = square(new_work(window_radius=99.0).window)
    assert np.flatnonzero(widest.any(axis=0)).tolist() == list(range(2, SIDE - 2))


@SEEDS
def test_the_window_fades_out_over_the_two_pixels_inside_the_sensors_outermost(seed):
    random, work = np.random.default_rng(seed), new_work((101, 70))
    places = (50, 35), (4, 6), (50, 35), (95, 35), (50, 64), (14, 35), (50, 35), (50, 55)
    for place in places + random.random((len(places), 2)):
        feature = new_feature(state=(*place, 0, 0), warp=(warp := some_warp(random)))
        interpreted(patch.clip_window)(feature, work)
        x, y = place[:, None] + np.linalg.solve(warp, [ACROSS, DOWN])
        room = np.min([x - 1, 99 - x, y - 1, 68 - y], axis=0)
        assert work.clipped_window == pytest.approx(work.window * np.clip(room / 2, 0, 1), abs=1e-4)


def shift_between(earlier, later, reach, penalty=0.0):
    work = new_work()
    work.earlier, work.later = earlier, later
    return interpreted(patch.best_shift)(reach, penalty, work), work


def blob(x, y):
    """Long and slanted, so that the two axes of a shift depend on each other."""
    along, off = ACROSS - x + DOWN - y, ACROSS - x - DOWN + y
    return np.exp(-(along**2) / 20 - off**2 / 8)


@pytest.mark.parametrize("shift", [(0, 0), (0.4, -0.3), (-1.3, 0.8), (1.7, 2.2), (-2, -2)])
def test_a_shift_is_found_to_a_fraction_of_a_pixel(shift):
    (*found, correlation), _ = shift_between(blob(0, 0), 3 * blob(*shift), 2)
    assert found == pytest.approx(shift, abs=0.15)
    assert 0.94 < correlation < 1.0001


def test_each_shift_is_scored_by_the_windowed_product_less_its_penalty():
    (*_, correlation), work = shift_between(texture(1), texture(1, (1, -1)), 1, penalty=0.03)
    earlier, later, window = map(square, (work.earlier, work.later, work.window))
    scores = np.zeros((5, 5))
    for down, across in np.ndindex(5, 5):
        moved, moved_window = (np.roll(x, (2 - down, 2 - across), (0, 1)) for x in (later, window))
        scores[down, across] = np.sum(earlier * moved * (window + moved_window) / 2)
        scores[down, across] /= 1 + 0.03 * ((down - 2) ** 2 + (across - 2) ** 2)
    assert work.correlations[:5, :5] == pytest.approx(scores, abs=0.002 * scores.max())
    energies = np.sum(window * earlier**2) * np.sum(window * later**2)
    assert correlation == pytest.approx(scores[1:4, 1:4].max() / np.sqrt(energies), rel=0.002)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_shift_is_at_most_a_pixel_beyond_the_reach(sign):
    wide = [np.exp(-((ACROSS - at) ** 2 + (DOWN + at) ** 2) / 40) for at in (0, 3 * sign)]
    assert shift_between(*wide, 1)[0][:2] == (2 * sign, -2 * sign)


def test_empty_pictures_have_no_shift_and_no_correlation():
    assert shift_between(0, 0, 1)[0] == (0, 0, 0)
