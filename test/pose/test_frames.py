"""REP 103 and 105: which way each axis points, and in which frame each part is."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faharris_ros.pose.motion import Placement
from faharris_ros.pose.odometer import camera_on_robot
from faharris_ros.pose.watch import Watch
from faharris_ros.rotations import (
    from_roll_pitch_yaw,
    quaternions_of,
    rotations_of,
    turn_vector,
    turns,
)
from support.flight import START, Flight, estimate, true_camera
from support.streams import MS

RIGHT, DOWN, AHEAD = np.eye(3)


@given(st.tuples(*[st.floats(-1.8, 1.8)] * 3))
def test_a_rotation_comes_back_from_each_form(vector):
    rotation = turns(vector)
    assert turn_vector(rotation) == pytest.approx(vector, abs=1e-9)
    assert rotations_of(quaternions_of(rotation)) == pytest.approx(rotation)


def test_turns_are_right_handed_and_roll_comes_first():
    assert turns([0, 0, np.pi / 2]) @ [1, 0, 0] == pytest.approx([0, 1, 0])
    assert from_roll_pitch_yaw(np.pi / 2, 0, np.pi / 2) @ [0, 0, 1] == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(
    ("angles", "axis", "on_robot"),
    [
        ((0, 0, 0), AHEAD, (1, 0, 0)),
        ((0, 0, 0), RIGHT, (0, -1, 0)),
        ((0, 0, 0), DOWN, (0, 0, -1)),
        ((0, 0, 90), AHEAD, (0, 1, 0)),
        ((0, 90, 0), AHEAD, (0, 0, -1)),
        ((90, 0, 0), RIGHT, (0, 0, -1)),
    ],
)
def test_the_cameras_angles_are_those_of_urdf(angles, axis, on_robot):
    camera = camera_on_robot(np.zeros(3), *np.radians(angles))
    assert camera.rotation @ axis == pytest.approx(on_robot)


@pytest.mark.parametrize("seed", range(3))
def test_pose_and_twist_are_the_robots_wherever_the_camera_and_the_imu_are(seed):
    random = np.random.default_rng(seed)
    camera = camera_on_robot(random.normal(0, 0.5, 3), *random.uniform(-1, 1, 3))
    flight = Flight(Watch(camera))
    flight.watch.camera_on_imu = beside = Placement(turns(random.normal(size=3)), random.random(3))
    path = flight.fly(1, 5, lambda t: estimate(t, seed, beside)).path

    def true_base(t):
        seen = true_camera(t)
        rotations = seen.rotation @ camera.rotation.T
        return rotations, seen.position - rotations @ camera.position

    (r, p), (r1, p1) = true_base(path.t - START), true_base(path.t - START + MS // 10)
    heading = turns([0, 0, -np.arctan2(r[0, 1, 0], r[0, 0, 0])])
    assert len(path.t) > 25
    assert path.rotation == pytest.approx(heading @ r, abs=1e-6)
    assert path.position == pytest.approx((p - p[0]) @ heading.T, abs=1e-6)
    assert path.own_velocity == pytest.approx(np.einsum("nji,nj->ni", r, p1 - p) * 1e4, abs=0.02)
    rates = np.array([turn_vector(a.T @ b) for a, b in zip(r, r1, strict=True)]) * 1e4
    assert path.rate == pytest.approx(rates, abs=0.01)


def test_without_a_gyro_the_rate_is_the_poses_and_is_marked_as_rough():
    with_gyro, without = Flight().fly(1, 4), Flight().fly(1, 4, has_imu=False)
    assert np.abs(without.path.rate - with_gyro.path.rate).mean() < 0.15
    assert np.abs(without.path.rate).mean() > 0.2
    assert (without.variances[:, 9:] > 100 * with_gyro.variances[:, 9:]).all()
