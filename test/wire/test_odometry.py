"""What pose_node reads must be whole, or be refused."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros import InputError
from faharris_ros.camera.model import Camera
from faharris_ros.tracking.report import TrackReport
from faharris_ros.wire.message import header_at
from faharris_ros.wire.odometry import decode_estimate, encode_odometry, motion_of
from faharris_ros.wire.track_points import decode_track_rays, encode_track_points
from support.flight import true_camera

POSE = true_camera(3 * 10**9)
PIXELS = np.array([[10.0, 20], [220, 90]])
REPORT = TrackReport(5, np.array([7, 9]), PIXELS, 0 * PIXELS)
POINTS = encode_track_points(header_at(5, b"eye"), REPORT, Camera(100, 100, 120, 90))


def odometry(parent=b"odom", child=b"base"):
    return next(encode_odometry(POSE, np.ones((1, 12)), parent, child))


@given(st.integers(1, 20), st.integers(1, 20))
def test_a_pose_comes_back_whatever_the_length_of_the_frames_names(parent, child):
    found = motion_of([decode_estimate(odometry(b"p" * parent, b"c" * child))])
    assert (found.t, found.position) == (POSE.t, pytest.approx(POSE.position))
    assert found.rotation == pytest.approx(POSE.rotation)


def test_tracks_without_a_ray_are_left_out():
    t, ids, rays = decode_track_rays(POINTS)
    assert (t, ids.tolist()) == (5, [7, 9])
    assert rays == pytest.approx(np.array([[-1.1, -0.7, 1], [1, 0, 1]]))
    assert len(decode_track_rays(encode_track_points(header_at(5), REPORT, None))[1]) == 0


@pytest.mark.parametrize(
    ("data", "decode"),
    [(odometry(), decode_estimate), (POINTS, decode_track_rays)],
    ids=["odometry", "tracks"],
)
def test_a_cut_or_a_wrong_byte_raises_nothing_else_than_an_input_error(data, decode):
    for place in range(len(data) - 1):
        with pytest.raises(InputError):
            decode(data[:place])
        with suppress(InputError):
            decode(data[:place] + b"\xff" + data[place + 1 :])
