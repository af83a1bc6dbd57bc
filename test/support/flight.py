"""What the tracker and an estimator would say of a walk through the room, made from its truth."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from faharris_ros.imu import ImuReadings
from faharris_ros.pose.motion import Motion, Placement
from faharris_ros.pose.odometer import camera_on_robot
from faharris_ros.pose.watch import Watch
from faharris_ros.pose.witnesses import View
from faharris_ros.rotations import turns
from faharris_ros.simulation.room.sequence import RoomSequence
from support.streams import MS, SECOND

WALK = RoomSequence(seed=51, pace=1.5, duration=16)
START = 1_700_000_000 * SECOND
PERIOD = 100 * MS
AT_THE_CAMERA = camera_on_robot(np.zeros(3), 0, 0, 0)
SAME_PLACE = Placement.identity()
POINTS = np.random.default_rng(0).normal(size=(400, 3))
POINTS = 3 * POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True) + (0, 0, 1.3)


def true_camera(t):
    """At times in ns after the start."""
    t, h = np.atleast_1d(t).astype(np.int64), 1e-4
    (r0, p0), (r, p), (r1, p1) = (WALK.pose(t / SECOND + each) for each in (-h, 0, h))
    rate = (r.transpose(0, 2, 1) @ (r1 - r0) / (2 * h))[:, (2, 0, 1), (1, 2, 0)]
    return Motion(START + t, r, p, (p1 - p0) / (2 * h), rate)


@cache
def readings():
    """With the simulated bias and noise."""
    values = WALK.inertial()
    t = START + np.rint(values["imu_t"] * SECOND).astype(np.int64)
    return ImuReadings(t, values["accel"], values["gyro"])


def view(t, is_blind=False):
    camera = true_camera(t).rows(0)
    local = (POINTS - camera.position) @ camera.rotation
    ids = np.flatnonzero((np.abs(local[:, :2]) < 0.8 * local[:, 2:]).all(axis=1))[
        : 0 if is_blind else None
    ]
    return View(START + t, ids, local[ids] / local[ids, 2:])


def world_of(seed):
    """An estimator's: level, but with any heading and origin."""
    random = np.random.default_rng(seed)
    return Placement(turns([0, 0, random.uniform(-3, 3)]), random.normal(0, 2, 3))


def estimate(t, seed=0, camera_on_imu=SAME_PLACE):
    of_imu = true_camera(t).of_part(camera_on_imu.inverse()).seen_from(world_of(seed))
    return of_imu._replace(rate=0 * of_imu.rate)


def ticks(start, end):
    """In ns, from seconds."""
    return range(round(start * 10) * PERIOD, round(end * 10) * PERIOD, PERIOD)


@dataclass
class Flight:
    """Feeds a watch as pose_node does, and keeps what comes out."""

    watch: Watch = field(default_factory=lambda: Watch(AT_THE_CAMERA))
    given: list = field(default_factory=list)
    states: dict = field(default_factory=dict)  # by tenths of a second
    restarts: list = field(default_factory=list)

    def fly(self, start, end, pose=estimate, is_blind=False, has_imu=True, answers=True):
        """``pose`` gives the estimator's for a time. If it is None, there is none."""
        watch = self.watch
        for t in ticks(start, end):
            if has_imu:
                watch.imu.add(readings()[t // MS - 90 : t // MS + 10])
            watch.see_tracks(view(t, is_blind))
            if not is_blind:
                watch.backlog.see_cloud(START + t)
                if answers:
                    self.answer(t, pose)
            self.states[t // PERIOD] = watch.status().state.value
        return self

    def answer(self, t, pose=estimate):
        if pose is not None:
            self.watch.see_poses(pose(t))
        self.watch.see_acknowledgement(START + t)
        self.given += self.watch.judge()
        if self.watch.wants_restart:
            self.watch.wants_restart = False
            self.restarts.append(t / SECOND)

    @property
    def path(self):
        return Motion(*map(np.concatenate, zip(*(each.motion for each in self.given), strict=True)))

    @property
    def variances(self):
        return np.concatenate([each.variances for each in self.given])

    def first(self, state, after=0.0):
        """The time in seconds at which it was first in that state."""
        return min(k for k, each in self.states.items() if each == state and k >= 10 * after) / 10
