"""What the pose graph is given, and the correction that comes of its answers."""

from functools import partial

import numpy as np
import pytest

from faharris_ros.pose.graph_frame import GraphFrame
from faharris_ros.pose.motion import Placement
from faharris_ros.rotations import turns
from support.flight import AT_THE_CAMERA, PERIOD, START, Flight, estimate, ticks
from support.streams import SECOND

DRIFT = Placement(turns([0, 0, 0.3]), np.array([0.5, -0.2, 0.1]))


def placement(motion):
    return Placement(motion.rotation[-1], motion.position[-1])


def assert_same(one, other):
    assert one.rotation == pytest.approx(other.rotation)
    assert one.position == pytest.approx(other.position)


class Tour:
    def __init__(self):
        self.flight = Flight()
        self.frame, self.pictures, self.keyframes = GraphFrame(self.flight.watch), [], []

    def fly(self, start, end, pose=estimate):
        for t in ticks(start, end):
            assert self.frame.is_undecided(START + t) or not self.pictures
            self.flight.fly(t / SECOND, (t + PERIOD) / SECOND, pose)
            if self.frame.admits_picture(START + t):
                self.pictures.append(t / SECOND)
            if pose and self.frame.admits_keyframe(START + t - 2 * PERIOD):
                self.keyframes.append(placement(self.frame.place_keyframe(pose(t - 2 * PERIOD))))
        return self

    def camera_in_map(self, row):
        base = placement(self.flight.given[row].motion)
        return self.frame.odom.then(base).then(AT_THE_CAMERA)


def test_only_believed_poses_have_a_picture_and_a_keyframe():
    tour = Tour().fly(1, 4)
    assert tour.pictures == ((tour.flight.path.t - START) / SECOND).tolist()
    assert len(tour.keyframes) == len(tour.pictures) - 2
    assert_same(tour.keyframes[-1], tour.camera_in_map(-3))


def test_the_correction_takes_a_keyframe_to_where_the_graph_has_put_it():
    tour = Tour().fly(1, 4)
    assert tour.frame.see_corrected(DRIFT.then(tour.keyframes[-5]))
    assert_same(tour.frame.odom, DRIFT)
    assert not tour.frame.see_corrected(Placement.identity())
    assert_same(tour.frame.odom, DRIFT)


def test_a_new_run_is_a_new_sequence_that_goes_on_in_the_map():
    tour = Tour().fly(1, 4)
    tour.frame.see_corrected(DRIFT.then(old := tour.keyframes[-1]))
    tour.flight.watch.see_restart()
    tour.fly(4, 7, partial(estimate, seed=1))
    assert (tour.frame.sequences, 1.05 < np.diff(tour.pictures).max() < 1.25) == (2, True)
    assert_same(tour.keyframes[-1], tour.camera_in_map(-3))

    assert not tour.frame.see_corrected(old)
    assert tour.frame.see_corrected(tour.keyframes[-1])  # until it has found a loop
    assert_same(tour.frame.odom, DRIFT)
    joined = DRIFT.inverse().then(DRIFT.inverse()).then(tour.keyframes[-1])
    assert tour.frame.see_corrected(joined)
    assert_same(joined, tour.camera_in_map(-3))


def test_the_graph_gets_no_more_runs_than_it_can_hold():
    tour = Tour()
    for run in range(11):
        tour.flight.watch.see_restart()
        tour.fly(1 + 1.3 * run, 2.3 + 1.3 * run)
    assert np.count_nonzero(np.diff(tour.pictures) > 1) == 8
