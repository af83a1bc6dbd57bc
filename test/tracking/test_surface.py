"""The depth between the features, and their positions between the slices."""

import numpy as np
import pytest

from faharris_ros.tracking.motion.positions import positions
from faharris_ros.tracking.motion.surface import surface_at
from faharris_ros.tracking.state import CONFIRMED, FREE, TENTATIVE, blank_features
from support.steps import TUNING, interpreted, new_work, records

PLACE = np.array([120.0, 90.0])
GRID = np.mgrid[-40:41:8, -40:41:8].reshape(2, -1).T


def surface(offsets, nearness, status=CONFIRMED):
    features = blank_features(len(offsets))
    features["status"], features["state"][:, :2] = status, PLACE + offsets
    features["nearness"] = nearness
    return np.array(interpreted(surface_at)(records(features), *PLACE, new_work()))


@pytest.mark.parametrize("status", [FREE, TENTATIVE])
def test_without_confirmed_features_the_depth_is_the_scenes(status):
    assert surface(GRID[:9], 3, status) == pytest.approx([1, 0, 0])


@pytest.mark.parametrize("seed", range(3))
def test_the_surface_is_a_plane_fitted_to_the_nearest_and_believed_as_far_as_it_fits(seed):
    random = np.random.default_rng(seed)
    offsets = random.uniform(-30, 50, (30, 2))
    nearness = 2 + offsets @ (0.01, -0.02) + random.normal(0, 0.2 * seed, 30)
    weights = np.append((1 + (offsets**2).sum(1) / 24**2) ** -4, 1e-3)
    rows = np.vstack([np.column_stack([offsets, nearness]), (0, 0, 1)])
    mean, moments = np.average(rows, 0, weights), np.cov(rows.T, aweights=weights, ddof=0)
    slant = np.linalg.solve(moments[:2, :2] + 0.02 * 24**2 * np.eye(2), moments[:2, 2])
    slant *= (
        slant @ moments[:2, 2] / (moments[2, 2] + (0.05 * mean[2]) ** 2)
    ) ** TUNING.slant_quality
    expected = mean[2] - slant @ mean[:2], *TUNING.slant_gain * slant
    assert surface(offsets, nearness) == pytest.approx(expected)


def test_a_plane_gives_its_own_depth_and_the_direction_of_its_slant():
    nearness, *slant = surface(GRID, 2 + GRID @ (0.01, -0.02))
    assert (nearness, slant[1] / slant[0]) == pytest.approx((2, -2), rel=1e-3)
    assert 0.01 < slant[0] < 0.01 * TUNING.slant_gain


def test_a_depth_stays_within_limits():
    assert [surface(GRID, nearness)[0] for nearness in (0.01, 9)] == [0.05, 6]


@pytest.mark.parametrize("count", [0, 1, 30])
def test_the_confirmed_features_are_carried_to_an_instant_in_order_of_id(count):
    features, random = blank_features(count), np.random.default_rng(0)
    for name in ("state", "hysteresis", "bulge", "lag", "flow_basis"):
        features[name] = random.normal(size=features[name].shape)
    features["id"], features["status"] = random.permutation(count), (np.arange(count) + 2) % 3
    ids, pixels, velocities = positions(features, 0.3, sway := random.normal(size=6))
    kept = features[features["id"].argsort()]
    kept = kept[kept["status"] == CONFIRMED]
    assert (ids.tolist(), velocities.tolist()) == (
        kept["id"].tolist(),
        kept["state"][:, 2:].tolist(),
    )
    ahead = (0.3 + kept["lag"][:, None]) * velocities + kept["flow_basis"] @ sway
    assert pixels == pytest.approx(
        kept["state"][:, :2] + kept["hysteresis"] - kept["bulge"] + ahead
    )
