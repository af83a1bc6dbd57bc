"""The rotation between two views against points in space, and the elimination that solves it."""

import numpy as np
import pytest

from faharris_ros.tracking.gyro.elimination import sweep
from faharris_ros.tracking.gyro.two_views import Views
from faharris_ros.tracking.state import CONFIRMED, FREE, TENTATIVE, blank_features
from support.steps import interpreted, positive_matrix

FOCAL_LENGTH = 200


@pytest.mark.parametrize(("side", "count"), [(1, 1), (3, 3), (6, 3), (7, 6)])
def test_a_sweep_gives_the_inverse_the_solution_and_what_is_left(side, count):
    matrix = positive_matrix(np.random.default_rng(side), side)
    a, b, c = matrix[:count, :count], matrix[:count, count:], matrix[count:, count:]
    interpreted(sweep)(swept := matrix.copy(), count)
    assert swept[:count, :count] == pytest.approx(np.linalg.inv(a))
    assert swept[:count, count:] == pytest.approx(np.linalg.solve(a, b))
    assert swept[count:, count:] == pytest.approx(c - b.T @ np.linalg.solve(a, b))


def pixels_of(points):
    return FOCAL_LENGTH * points[:, :2] / points[:, 2:]


def moved(points, motion):
    """As the camera sees them after that screw motion."""
    for _ in range(200):
        points = points - (np.cross(motion[:3], points) + motion[3:]) / 200
    return points


def view_of(points, depth_errors):
    features = blank_features(len(points))
    features["status"], features["id"] = CONFIRMED, range(len(points))
    features["state"][:, :2] = pixels_of(points)
    believed = points * depth_errors
    for i, nudge in enumerate(1e-6 * np.eye(6)):
        later = believed - np.cross(nudge[:3], believed) - nudge[3:]
        features["flow_basis"][..., i] = (pixels_of(later) - pixels_of(believed)) / 1e-6
    return features


def two_views(seed, count=80, depth_error=0.0):
    random = np.random.default_rng(seed)
    rays = np.column_stack([random.uniform(-0.5, 0.5, (count, 2)), np.ones(count)])
    points, motion = rays / random.uniform(0.3, 2, (count, 1)), random.uniform(-0.03, 0.03, 6)
    errors = np.exp(random.normal(0, depth_error, (count, 1)))
    return view_of(points, errors), view_of(moved(points, motion), errors), motion[:3]


def rotation_between(first, second, guess):
    views = Views()
    views.take(first)
    views.take(second)
    return views.rotation(guess)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("depth_error", "tolerance"), [(0, 1e-4), (0.2, 2e-3)])
@pytest.mark.parametrize("guess_factor", [1, 0, -1, 57.3])
def test_the_rotation_is_found_whatever_the_translation_and_the_guess(
    seed, depth_error, tolerance, guess_factor
):
    *views, true = two_views(seed, depth_error=depth_error)
    rotation, covariance = rotation_between(*views, guess_factor * true)
    assert rotation == pytest.approx(true, abs=tolerance)
    assert (rotation - true) @ np.linalg.solve(covariance, rotation - true) < 16
    assert 0 < covariance.trace() < 0.003**2


@pytest.mark.parametrize("seed", range(4))
def test_a_mover_under_a_fifth_of_the_features_does_not_turn_it(seed):
    first, second, true = two_views(seed)
    second["state"][first["state"][:, 0].argsort()[:16], :2] += 8, -5
    assert rotation_between(first, second, true)[0] == pytest.approx(true, abs=1e-3)


def test_a_position_is_taken_with_its_hysteresis_and_without_its_bulge():
    first, second, true = two_views(0)
    second["hysteresis"], second["bulge"] = (1, 2), (4, -1)
    second["state"][:, :2] += 3, -3
    assert rotation_between(first, second, true)[0] == pytest.approx(true, abs=1e-4)


@pytest.mark.parametrize("pairs", [11, 12])
def test_only_features_that_are_confirmed_in_both_views_pair_and_twelve_must(pairs):
    (first, second, true), views = two_views(0, pairs + 4), Views()
    first["status"][0], second["status"][1:3], second["id"][3] = TENTATIVE, (FREE, TENTATIVE), 99
    assert [views.take(first), views.take(second)] == [1, pairs / (pairs + 3)]
    assert (views.rotation(true) is None) == (pairs < 12)
    assert (views.take(blank_features(99)), views.rotation(true)) == (1, None)
