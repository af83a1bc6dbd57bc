"""Something large that moves by itself, made of the room's events over a part of the image."""

import functools

import numpy as np
import pytest

from faharris_ros import Tracker
from faharris_ros.events import Events
from faharris_ros.imu import ImuReadings
from support.rooms import ROOM, room_events, room_imu, room_tracker, true_pixels
from support.streams import MS, SECOND, SIZE, in_order, simulated

WIDTH, SPEED = 80, 70.0  # pixels, and pixels a second


def left_side(t, entry):
    return SPEED * (t - entry) / SECOND - WIDTH


@functools.cache
def panel(entry):
    """Dense dots on a strip that comes in from the left, and sinks as it goes."""
    random = np.random.default_rng(4)
    dots = random.uniform((2, -100), (WIDTH - 2, SIZE[1]), (700, 2))
    which, count = random.integers(len(dots), size=900_000), 900_000
    t = np.sort(random.integers(0, 2400 * MS, count))
    heading, is_front = np.array([1, 0.5]) / np.hypot(1, 0.5), random.random(count) < 0.5
    x, y = (dots[which] + np.outer(np.where(is_front, 1.3, -1.3), heading)).T
    x = x + left_side(t, entry) + random.normal(0, 0.5, count)
    y = y + SPEED / 2 * t / SECOND + random.normal(0, 0.5, count)
    x, y = np.rint(x), np.rint(y)
    seen = (x >= 0) & (x < SIZE[0]) & (y >= 0) & (y < SIZE[1])
    columns = t[seen], x[seen].astype(int), y[seen].astype(int), is_front[seen]
    return Events.from_arrays(*columns)


def is_on_panel(t, x, entry, margin=0):
    return abs(x - left_side(t, entry) - WIDTH / 2) < WIDTH / 2 - margin


def passed(scene, entry):
    return in_order(scene[~is_on_panel(scene.t, scene.x, entry)], panel(entry))


@pytest.mark.parametrize("has_gyro", [True, False])
@pytest.mark.parametrize("entry", [600 * MS, -1200 * MS], ids=["entering", "there first"])
def test_the_still_scene_is_followed_and_not_the_mover(entry, has_gyro):
    tracker = room_tracker(room_imu() if has_gyro else None)
    reports = [
        each for each in tracker.process(*passed(room_events(), entry).columns) if each.t > 1.5e9
    ]
    on_it = [is_on_panel(each.t, each.pixels[:, 0], entry, margin=4).sum() for each in reports]
    assert max(on_it) <= 5
    assert min(len(each.ids) for each in reports) >= 50
    first, last = reports[0], reports[10]
    _, early, late = np.intersect1d(first.ids, last.ids, return_indices=True)
    misses = last.pixels[late] - true_pixels(first.t, first.pixels[early], last.t)
    assert np.median(np.hypot(*misses.T)) < 0.6


def test_a_camera_that_has_stopped_reports_no_motion_while_something_passes():
    reports = Tracker(*SIZE).process(*passed(simulated(dense=True), 600 * MS).columns)
    passing = [each for each in reports if each.t > 700 * MS]
    assert max(np.abs(each.velocities).max(initial=0) for each in passing[10:]) < 5
    assert len(passing[-1].ids) >= 20
    assert set(passing[-1].ids) <= set(passing[0].ids)


@pytest.mark.parametrize(("shaking", "is_followed"), [(0.0, False), (0.1, True)])
def test_a_lone_mover_is_not_reported_while_the_imu_rests(shaking, is_followed):
    t = np.arange(0, 2400 * MS, MS)
    rates = np.outer(np.sin(t / SECOND * 9), (shaking, 0, 0))
    imu = ImuReadings(t, np.tile([0, -9.81, 0], (len(t), 1)), rates)
    tracker = Tracker(*SIZE, camera=ROOM.camera())
    tracker.add_imu(imu)
    reports = tracker.process(*panel(-1200 * MS).columns)
    assert (max(len(each.ids) for each in reports[15:60]) > 5) == is_followed
