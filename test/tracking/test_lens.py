"""The lens models against OpenCV's, and the limits of a valid camera."""

import numpy as np
import pytest

from faharris_ros import InputError
from faharris_ros.camera.model import Camera

RAYS = np.random.default_rng(0).uniform(-0.6, 0.6, (30, 2))


@pytest.mark.parametrize(
    ("model", "distortion"),
    [
        ("plumb_bob", (-0.2, 0.1, 0.03, -0.02, 0.05)),
        ("rational_polynomial", (0.1, 0.05, 0.03, -0.02, 0.07, 0.4, 0.2, 0.1)),
        ("equidistant", (-0.05, 0.04, -0.03, 0.02)),
    ],
)
def test_each_coefficient_acts_as_in_opencv_and_is_undone_exactly(model, distortion):
    cv2, camera = pytest.importorskip("cv2"), Camera(200, 170, 130, 80, distortion, model)
    project = (cv2.fisheye if model == "equidistant" else cv2).projectPoints
    points, matrix = np.c_[RAYS, np.ones(30)][:, None], np.reshape(camera.matrix, (3, 3))
    pixels = project(points, np.zeros(3), np.zeros(3), matrix, np.array(distortion))[0][:, 0]
    assert camera.project(RAYS) == pytest.approx(pixels, abs=1e-9)
    assert camera.undistort(pixels) == pytest.approx(RAYS, abs=1e-8)


def test_a_skewed_lens_is_undone_far_from_its_axis():
    camera, rays = Camera(1, 1, 0, 0, (0.5, 0.2, 0.1, -0.1)), 3 * RAYS
    assert camera.undistort(camera.project(rays)) == pytest.approx(rays, abs=1e-8)


@pytest.mark.parametrize("distortion", [(-0.5,), (0.5, -0.3), (-0.6, 0, 0.05, 0.1)])
def test_no_ray_comes_from_where_the_model_has_folded_over(distortion):
    camera, pixels = Camera(1, 1, 0, 0, distortion), np.mgrid[-2:2:60j, -2:2:60j].reshape(2, -1).T
    rays = camera.undistort(pixels)
    is_found = np.isfinite(rays[:, 0])
    rays, pixels = rays[is_found], pixels[is_found]
    assert 0.03 < is_found.mean() < 0.5
    assert camera.project(rays) == pytest.approx(pixels, abs=1e-8)
    slopes = np.stack([camera.project(rays + 1e-5 * way) - pixels for way in np.eye(2)], -1)
    assert (np.linalg.det(slopes) > 0).all()
    assert (slopes[:, 0, 0] > 0).all()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"fx": 0, "fy": 0}, "not calibrated"),
        ({"fx": 0}, "must be positive"),
        ({"fy": 0}, "must be positive"),
        ({"fx": -1, "fy": -1}, "must be positive"),
        ({"distortion": (0, 0, 0, 0, 0, 1)}, "has 5 coefficients"),
        ({"distortion": (0, 0, 0, 0, 1), "model": "fisheye"}, "has 4 coefficients"),
        ({"camera_to_imu": np.eye(3)}, "4x4"),
        ({"camera_to_imu": np.diag([1.02, 1, 1, 1])}, "not a rotation"),
        ({"camera_to_imu": np.diag([-1, 1, 1, 1])}, "not a rotation"),
        ({"camera_to_imu": np.diag([1, 1, 1, 2])}, "not a rotation"),
    ],
)
def test_an_invalid_camera_is_refused_with_the_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        Camera(**{"fx": 0.5, "fy": 0.5, "cx": 0, "cy": 0} | fields)
