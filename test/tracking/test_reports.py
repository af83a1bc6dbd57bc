"""Reports between two others, and as an estimator gets them."""

import numpy as np
import pytest
from numpy.polynomial import polynomial

from faharris_ros.camera.model import Camera
from faharris_ros.tracking.estimator.clouds import ID_LIMIT, feature_cloud, pixel_cloud
from faharris_ros.tracking.report import TrackReport, between, merged
from support.streams import EPOCH, MS

CURVES = np.random.default_rng(0).normal(0, 50, (4, 6, 2))  # [power, id, axis]


def on_curves(milliseconds, ids):
    pixels, velocities = (
        polynomial.polyval(milliseconds / 1000, each)[ids]
        for each in (CURVES, polynomial.polyder(CURVES))
    )
    return TrackReport(EPOCH + milliseconds * MS, np.array(ids), pixels, velocities)


def same(one, other):
    return (one.t, *one.ids) == (other.t, *other.ids) and np.allclose(one[2:4], other[2:4])


@pytest.mark.parametrize("t", [100, 170, 333, 500])
def test_between_two_reports_the_features_of_both_follow_a_cubic(t):
    found = between(on_curves(100, [0, 2, 3]), on_curves(500, [2, 3, 5]), EPOCH + t * MS)
    assert same(found, on_curves(t, [2, 3]))


def test_merged_reports_are_in_order_of_id():
    assert same(merged(on_curves(9, [1, 4]), on_curves(9, [0, 3])), on_curves(9, [0, 1, 3, 4]))


@pytest.mark.parametrize("layout", ["vins_mono", "vins_fusion"])
def test_a_cloud_has_rays_and_their_velocities_for_all_that_can_be_undistorted(layout):
    camera, rays = Camera(100, 90, 5, 7, (-0.5,)), np.array([[0.3, -0.2], [0.0, 0.0], [0.1, 0.4]])
    pixels, moving = camera.project(rays), np.array([0.5, -0.25])
    velocities = (camera.project(rays + 1e-6 * moving) - pixels) / 1e-6
    pixels[1] = 95, 7  # beyond the fold
    report = TrackReport(0, np.array([3, 4, 2**24 + 5]), pixels, velocities)
    points, channels = feature_cloud(report, camera, layout)
    assert points == pytest.approx(np.array([[0.3, -0.2, 1], [0.1, 0.4, 1]]))
    expected = [[3, 5], *pixels[::2].T, [0.5] * 2, [-0.25] * 2]
    if layout == "vins_fusion":
        expected = [expected[0], [0, 0], *expected[1:], *np.zeros((3, 2))]
    assert np.array(list(channels.values())) == pytest.approx(np.array(expected), abs=1e-3)
    points, channels = pixel_cloud(report)
    assert (points.tolist(), *channels["id"]) == ([[*each, 0] for each in pixels], 3, 4, 5)
    assert np.float32(ID_LIMIT - 1) == ID_LIMIT - 1
