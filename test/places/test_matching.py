"""Two views: what matches, how exactly, and what must not."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from faharris_ros.places.alignment import align, band_of
from faharris_ros.places.geometry import fit_one_scene
from faharris_ros.places.matching import match
from faharris_ros.places.seeds import FEWEST_SEEDS, Pairs, find_seeds
from faharris_ros.places.view import describe
from support.walls import Look, cv2, errors_of

LARGE = 240, 180


def matches_of(scene, earlier):
    views = describe(scene), describe(earlier)
    seeds = find_seeds(*views)
    return match(*views, seeds) if len(seeds.here) >= FEWEST_SEEDS else None


@settings(max_examples=12)
@given(st.floats(-np.pi, np.pi), st.floats(-1, 1), st.complex_numbers(max_magnitude=25))
def test_a_wall_matches_at_any_angle_and_from_half_to_twice_the_size(angle, octaves, shift):
    before, now = Look(size=LARGE), Look(0, angle, 2**octaves, shift, LARGE)
    matches = matches_of(now.scene(5), before.scene(0))
    errors = errors_of(matches, now, before) * min(now.zoom, 1)
    assert len(errors) > 60
    assert np.median(errors) < 0.25
    assert errors.max() < 2


def test_matches_name_the_tracks_of_both_views():
    scene, earlier = Look(angle=1, shift=20).scene(5, 1000), Look().scene(0)
    kept, lost = scene.ids % 3 > 0, earlier.ids % 5 == 0
    scene = scene._replace(ids=scene.ids[kept], pixels=scene.pixels[kept])
    earlier = earlier._replace(ids=earlier.ids[~lost], pixels=earlier.pixels[~lost])
    matches = matches_of(scene, earlier)
    for view, ids, pixels in ((scene, *matches[::2]), (earlier, *matches[1::2])):
        named = ids[ids >= 0]
        assert len(set(named)) == len(named) > 0.4 * len(view.ids)
        assert np.array_equal(pixels[ids >= 0], view.pixels[view.ids.searchsorted(named)])
    in_both = (matches.ids >= 0) & (matches.earlier_ids >= 0)
    assert set(matches.ids[in_both] - matches.earlier_ids[in_both]) == {1000}
    assert ((matches.ids < 0) & (matches.earlier_ids >= 0)).any()


def test_a_view_without_tracks_matches_itself():
    scene = Look().scene(0)._replace(ids=np.empty(0, int), pixels=np.empty((0, 2)))
    matches = matches_of(scene, scene)
    assert np.abs(matches.pixels - matches.earlier_pixels).max() < 0.3
    assert set(matches.ids) == set(matches.earlier_ids) == {-1}


def test_two_depths_both_match():
    earlier, scene = Look(size=LARGE).scene(0), Look(shift=10, size=LARGE).scene(5)
    scene.image[90:] = Look(shift=14, size=LARGE).scene(5).image[90:]
    matches = matches_of(scene, earlier)
    shifts, rows = (matches.pixels - matches.earlier_pixels)[:, 0], matches.pixels[:, 1]
    for part, shift in (rows < 80, 10), (rows > 100, 14):
        assert part.sum() > 30
        assert np.abs(shifts[part] - shift).max() < 1


@pytest.mark.parametrize("wall", range(1, 6))
def test_other_walls_and_mirror_images_do_not_match(wall):
    scene = Look(wall).scene(5)
    assert matches_of(scene, Look().scene(0)) is None
    assert matches_of(scene._replace(image=scene.image[::-1].copy()), scene) is None


def test_the_same_poster_on_another_wall_is_no_revisit():
    earlier, scene = Look(0, size=LARGE).scene(0), Look(1, size=LARGE).scene(5)
    scene.image[40:140, 60:180] = earlier.image[40:140, 60:180]
    assert len(find_seeds(describe(scene), describe(earlier)).here) > 30
    assert matches_of(scene, earlier) is None


@pytest.mark.parametrize("depth_range", [0, 2])
def test_pairs_off_the_one_rigid_motion_are_dropped_in_a_flat_scene_and_a_deep_one(depth_range):
    random = np.random.default_rng(0)
    here, nearness = random.uniform(0, 180, (100, 2)), 1 + depth_range * random.random((100, 1))
    there = here + nearness * (15, 0) + random.normal(0, 0.2, (100, 2))
    there[:6] += random.uniform(10, 30, (6, 2))
    fits = fit_one_scene(Pairs(here, there), 240)
    assert not fits[:6].any()
    assert fits[6:].mean() > 0.9


def test_a_point_beside_the_texture_has_no_support():
    image = Look().scene(0).image
    image[:, 80:] = 128
    band, points = band_of(image, 1), np.array([[40.0, 60], [86, 60], [130, 60]])
    moved = cv2.warpAffine(band, np.array([[1, 0, 1.5], [0, 1, -2.25]]), (160, 120))
    found, correlations, supports = align(band, points, moved, points, np.array([np.eye(2)] * 3))
    assert found[0] - points[0] == pytest.approx((1.5, -2.25), abs=0.15)
    assert (correlations[:2] > 0.9).all()
    assert supports[0] > 0.3 > 0.1 > supports[1]
    assert np.isnan(correlations[2])


def test_a_point_on_an_edge_has_no_support():
    image = (Look().scene(0).image // 8 + 200 * (np.arange(160) > 80)).astype(np.uint8)
    band, point = band_of(image, 1), np.array([[80.0, 60]])
    _, (correlation,), (support,) = align(band, point, band, point, np.eye(2)[None])
    assert correlation > 0.99
    assert support == 0


@given(st.lists(st.floats(-2, 14) | st.floats(), min_size=8, max_size=8), st.integers(1, 12))
def test_any_point_and_slope_can_be_sought(numbers, side):
    image = np.random.default_rng(0).normal(0, 30, (side, 12)).astype(np.float32)
    point, expected, *slope = np.reshape(numbers, (4, 1, 2))
    _, (correlation,), _ = align(image, point, image, expected, np.stack(slope, axis=1))
    assert np.isnan(correlation) or abs(correlation) < 1.001
