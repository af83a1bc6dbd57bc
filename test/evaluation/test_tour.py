"""The tour's motion. Its events come from the same code as the room's."""

from dataclasses import replace

import numpy as np
import pytest

from faharris_ros.errors import ParameterError
from faharris_ros.simulation.catalogue import open_simulation
from faharris_ros.simulation.room.catalogue import SEQUENCES, tour
from faharris_ros.simulation.room.sequence import GRAVITY, grid
from faharris_ros.simulation.room.tour import GALLERY

TIMES = np.arange(0, 180, 0.1)
PIXELS = grid(np.arange(10.0, 240, 20), np.arange(10.0, 180, 20)).reshape(-1, 2)


def test_tours_are_named_by_number():
    assert open_simulation("tour").sequence == open_simulation("tour-1").sequence == tour(1)
    assert open_simulation("tour-37").sequence.seed != tour(1).seed
    with pytest.raises(ParameterError, match="tour-2 and so on"):
        open_simulation("tour-x")


@pytest.mark.parametrize("number", [1, 2, 3, 50])
def test_it_keeps_clear_of_everything_and_ends_near_its_start(number):
    places = tour(number).pose(TIMES)[1]
    assert (np.abs(places - GALLERY[0, :3]) < GALLERY[0, 3:6] - 0.5).all()
    for x, y, _, half_x, half_y, _, yaw in GALLERY[1:]:
        local = (places[:, 0] - x + 1j * (places[:, 1] - y)) * np.exp(-1j * yaw)
        assert np.maximum(np.abs(local.real) - half_x, np.abs(local.imag) - half_y).min() > 0.3
    assert np.linalg.norm(places[-1] - places[0]) < 0.8
    assert np.linalg.norm(places - places[0], axis=1).max() > 7


def test_its_start_is_out_of_sight_for_two_minutes():
    sequence = tour()
    points = sequence.point_at(4.0, PIXELS)

    def share_seen(t):
        rotation, origin = sequence.pose(t)
        rays = (points - origin) @ rotation
        is_ahead = (np.abs(rays[:, :2]) < 0.6 * rays[:, 2:]).all(axis=1)
        return np.mean(is_ahead & ~sequence.is_hidden(t, points))

    assert max(map(share_seen, np.arange(25.0, 145))) < 0.2
    assert max(map(share_seen, np.arange(170.0, 180))) > 0.6


def test_its_imu_tells_its_motion_and_is_excited_all_the_way():
    values = tour().inertial()
    felt = np.einsum("nij,nj->ni", values["rotations"], values["accel"]) - (0, 0, GRAVITY)
    true = np.gradient(np.gradient(values["positions"], axis=0), axis=0) * 1e6
    felt, true = (each[2000:180_000].reshape(-1, 50, 3).mean(axis=1) for each in (felt, true))
    assert np.abs(felt - true).max() < 0.4  # the bias, and a little noise
    assert np.linalg.norm(true.reshape(-1, 40, 3).std(axis=1), axis=1).min() > 0.4  # each 2 s


def test_another_pass_has_another_motion_through_the_same_room():
    first = SEQUENCES["moderate"]
    rolled = replace(first, roll=np.pi, advance=0.5)
    (rotation, place), (turned, nearer) = first.pose(3.0), rolled.pose(3.0)
    assert np.allclose(turned, rotation * (-1, -1, 1))
    assert np.allclose(nearer - place, (0.5, 0, 0))
    assert not np.allclose(replace(first, walk=1).pose(3.0)[1], place, atol=0.05)
