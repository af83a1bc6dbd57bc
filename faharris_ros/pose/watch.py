"""Decides which of the estimator's poses are believed, and when it must start afresh."""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from enum import Enum
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.pose.backlog import Backlog
from faharris_ros.pose.imu_history import ImuHistory
from faharris_ros.pose.motion import Motion, Placement
from faharris_ros.pose.odometer import Odometer, Odometry
from faharris_ros.pose.run import Run
from faharris_ros.pose.witnesses import Step, View
from faharris_ros.rotations import turn_vector

_MS = NS_PER_S // 1000
_FEWEST_FEATURES = 3
_BLIND_AFTER = 200 * _MS  # without features
_FIRST_SIGHT, _TURNED = 1000 * _MS, 0.2  # a camera that turns by so many rad must find some by then
_LATE_AFTER, _ABREAST = 0.6, 0.3  # seconds between the oldest and the newest cloud that wait
_CLOUDS_OF_A_REBOOT = 3  # without a pose
_LONGEST_LEAD = 500 * _MS  # of a pose from the IMU alone over the last one that was checked
_LONGEST_LAG = 60 * NS_PER_S  # of the estimator: for so long, tracks and readings are kept
_KEPT = 1500 * _MS  # of them, before the oldest that is needed
_OTHER_CLOCK = NS_PER_S  # a pose this far ahead of the tracks is from before their clock's jump
_TIME = attrgetter("t")


class State(Enum):
    STARTING, GOOD, BLIND, LATE, LOST = "starting", "good", "blind", "late", "lost"


class Status(NamedTuple):
    state: State
    reason: str = ""


class Watch:
    """It is told of tracks, readings and clouds before the poses that rest on them."""

    def __init__(self, camera: Placement, follows_imu: bool = False) -> None:
        """``camera`` is its place on the robot. With ``follows_imu``, poses come only from
        ``propagate``."""
        self.imu, self.backlog = ImuHistory(), Backlog()
        self.odometer = Odometer(camera, self.imu)
        self.camera_on_imu = Placement.identity()
        self.losses = 0
        self.cause = ""  # of the latest loss or doubt
        self.wants_restart = False
        self._may_restart_for_nonsense = True  # once, as more of it may be under way
        self._follows_imu = follows_imu
        self._views: list[View] = []
        self._unjudged: deque[Motion] = deque()
        self._run = Run(self.imu)
        self._is_believed = self._has_gyro = self._is_late = False
        self._given_out: Motion | None = None  # the camera's latest, in the estimator's world
        self._believed_since = 0
        self._judged_until: int | None = None
        self._restarted_at: int | None = None  # poses up to then are of the run before
        self._featureless_since: int | None = None
        self._has_seen = self._is_blind = False
        self._lost_for = 0  # ns, since the last pose that was given out, up to the newest tracks
        self._lost_before = 0

    @property
    def seconds_lost(self) -> float:
        return (self._lost_before + self._lost_for) / NS_PER_S

    @property
    def has_tracks(self) -> bool:
        return bool(self._views)

    @property
    def report_period(self) -> float:
        """The tracker's, in seconds."""
        return (self._views[-1].t - self._views[-2].t) / NS_PER_S if len(self._views) > 1 else 0.0

    @property
    def believed_span(self) -> tuple[int, int] | None:
        """The times of the first and the latest of the poses that are believed now."""
        return (self._believed_since, self._run.steps[-1].view.t) if self._is_believed else None

    def awaits_pose_at(self, t: int) -> bool:
        """Whether a pose of that time or a later one may still come to be judged."""
        views = self._views
        is_recent = bool(views) and views[0].t <= t < views[-1].t + _OTHER_CLOCK
        return is_recent and (self._judged_until is None or t > self._judged_until)

    def waiting_clouds(self) -> list[int]:
        """While it gives no poses, the estimator may also have dropped a few at its restart. And
        without acknowledgements, it may well have dealt with all."""
        waiting = self.backlog.waiting(self.imu.newest)
        is_known = self.backlog.acknowledges and len(waiting) > _CLOUDS_OF_A_REBOOT
        return waiting if self._run.steps or is_known else []

    def delay(self) -> float:
        """By how many seconds of the tracks' clock the estimator is behind."""
        waiting = self.waiting_clouds()
        return (waiting[-1] - waiting[0]) / NS_PER_S if waiting else 0.0

    def status(self) -> Status:
        if self._is_blind:
            return Status(State.BLIND, "the tracker has no features")
        delay = self.delay()
        self._is_late = delay > (_ABREAST if self._is_late else _LATE_AFTER)
        if self._is_late:
            return Status(State.LATE, f"the estimator is {delay:.1f} s behind the tracker")
        if self._is_believed:
            return Status(State.GOOD)
        return Status(State.LOST if self.losses else State.STARTING, self.cause)

    def see_tracks(self, view: View) -> None:
        if self._views and not 0 < view.t - self._views[-1].t <= _LONGEST_LAG:
            self._follow_clock_jump()
        elif self._views and self.losses and not self._is_believed:
            self._lost_for += view.t - self._views[-1].t
        self._views.append(view)
        self._check_sight(view)
        if self._is_blind:
            self._end_run("the camera is blind")
        self._forget()

    def see_restart(self) -> None:
        self.backlog.clear()
        self._may_restart_for_nonsense = True
        self._restarted_at = self._views[-1].t if self._views else None
        self._end_run("the estimator was restarted")

    def see_acknowledgement(self, t: int) -> None:
        self.backlog.see_acknowledgement(t)
        if self._run.steps and self.backlog.without_pose >= _CLOUDS_OF_A_REBOOT:
            self._end_run("the estimator has rebooted")
            self.wants_restart = True  # it starts better from clouds that the tracker spreads out

    def see_nonsense(self) -> None:
        """In place of a pose, such as one that is not finite."""
        self._lose("the estimator's pose is not a finite number")
        self._end_run(self.cause)
        self.wants_restart |= self._may_restart_for_nonsense
        self._may_restart_for_nonsense = False

    def see_poses(self, estimates: Motion) -> None:
        """Of the IMU, as the estimator gives them."""
        for row in range(len(estimates.t)):
            self.backlog.see_pose(int(estimates.t[row]))
            self._unjudged.append(estimates.rows(slice(row, row + 1)))

    def judge(self) -> list[Odometry]:
        """The believed ones among the poses whose tracks have come."""
        believed = []
        while self._unjudged:
            t = int(self._unjudged[0].t[0])
            if self._views and 0 < t - self._views[-1].t < _OTHER_CLOCK:
                break
            estimate, place = self._unjudged.popleft(), bisect_left(self._views, t, key=_TIME)
            is_stale = self._restarted_at is not None and t <= self._restarted_at
            if not is_stale and place < len(self._views) and self._views[place].t == t:
                camera, self._judged_until = self._camera_of(estimate), t
                if self._believes(Step(camera.rows(0), self._views[place])):
                    believed += [] if self._follows_imu else [self._give_out(camera)]
        return believed

    def propagate(self, estimates: Motion) -> list[Odometry]:
        """Those of the estimator's poses at the IMU's rate that rest on one that is believed."""
        if not self._is_believed or self._given_out is None:
            return []
        checked, latest = self._run.steps[-1].motion, self.odometer.latest
        earlier = np.maximum.accumulate(np.append(latest or 0, estimates.t))[:-1]
        estimates = estimates.rows(
            (estimates.t > earlier) & (estimates.t < checked.t + _LONGEST_LEAD)
        )
        if len(estimates.t):
            camera = self._camera_of(estimates)
            camera = camera.rows(self._run.is_within_reach(camera, self._given_out))
            if len(camera.t):
                return [self._give_out(camera)]
        return []

    def _give_out(self, camera: Motion) -> Odometry:
        self._given_out = camera.rows(-1)
        return self.odometer.follow(camera, self._has_gyro)

    def _camera_of(self, estimates: Motion) -> Motion:
        rates = self.imu.rates_at(estimates.t)
        self._has_gyro = rates is not None
        if rates is None:
            rates = np.tile(self._run.mean_rate(), (len(estimates.t), 1))
        of_imu = estimates._replace(rate=rates @ self.camera_on_imu.rotation.T)
        return of_imu.of_part(self.camera_on_imu)

    def _believes(self, step: Step) -> bool:
        if self._run.is_broken_by(step):
            self._end_run("the estimator's poses were interrupted")
        if doubt := self._run.take(step):
            self._lose(f"the estimator's pose {doubt}")
        if self._run.is_hopeless:
            self._run, self.wants_restart = Run(self.imu), True
        elif self._run.is_proven and not self._is_believed:
            since = max(self._lost_for - (self._views[-1].t - step.view.t), 0)
            self.odometer.resume(step.motion, since / NS_PER_S)
            self._lost_before, self._lost_for = self._lost_before + since, 0
            self._is_believed, self._given_out = True, step.motion
            self._believed_since = step.view.t
        return self._is_believed

    def _lose(self, cause: str) -> None:
        if self._is_believed:
            self._is_believed, self.losses = False, self.losses + 1
            self._lost_for = max(self._views[-1].t - (self.odometer.latest or 0), 0)
        self.cause = cause

    def _end_run(self, cause: str) -> None:
        if self._run.steps:
            self._lose(cause)
        self._run = Run(self.imu)

    def _follow_clock_jump(self) -> None:
        self._end_run("the clock jumped")
        self.odometer.note_clock_jump()
        self._restarted_at = self._judged_until = None
        self._views, self._featureless_since, self._has_seen = [], None, False

    def _check_sight(self, view: View) -> None:
        """A camera that starts from rest has no features either, and is not blind."""
        if len(view.ids) >= _FEWEST_FEATURES:
            self._featureless_since, self._has_seen, self._is_blind = None, True, False
            return
        if self._featureless_since is None:
            self._featureless_since = view.t
        unseen = view.t - self._featureless_since
        if self._has_seen:
            self._is_blind = unseen >= _BLIND_AFTER
        elif unseen >= 2 * _FIRST_SIGHT:
            turn = self.imu.turn(view.t - _KEPT, view.t - _FIRST_SIGHT)
            self._is_blind |= turn is not None and bool(np.linalg.norm(turn_vector(turn)) > _TURNED)
        else:
            self._is_blind = False

    def _forget(self) -> None:
        now = self._views[-1].t
        if now - self._views[0].t < 2 * _KEPT:
            return
        needed = [now, *self.backlog.waiting(now)[:1], *(int(each.t[0]) for each in self._unjudged)]
        oldest = max(min(needed), now - _LONGEST_LAG) - _KEPT
        self.odometer.coast_until(oldest)
        self.imu.forget_before(oldest)
        del self._views[: bisect_left(self._views, oldest, key=_TIME)]
