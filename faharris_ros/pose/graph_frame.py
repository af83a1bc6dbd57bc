"""What VINS-Mono's pose graph may be given, and the correction that its answers hold.

It knows nothing of the estimator's restarts. Only a gap between two pictures makes it begin a new
sequence, which it does not join to the others until it sees one of their places again. So each run
of believed poses gets such a gap, and its keyframes are given in the map's frame as far as that is
known. Whatever the graph answers is then in the map's frame too.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from faharris_ros.events import NS_PER_S
from faharris_ros.pose.motion import Motion, Placement
from faharris_ros.pose.watch import Watch

MOST_SEQUENCES = 9  # it has an array for no more, and writes beyond that
_GAP = NS_PER_S  # between two pictures, after which it begins a sequence
_MARGIN = NS_PER_S // 20
_KEYFRAMES_KEPT = 200  # that it may still answer
_SAME_TILT = 1e-6


class GraphFrame:
    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self.odom = Placement.identity()  # within the map
        self.sequences = 0
        self.world = Placement.identity()  # the estimator's, within the frame of this sequence
        self._odom_in_sequence = Placement.identity()
        self._run_start: int | None = None  # of the believed poses that this sequence is of
        self._first_picture = self._last_picture = 0
        self._keyframes: deque[Placement] = deque(maxlen=_KEYFRAMES_KEPT)

    def is_undecided(self, t: int) -> bool:
        """Whether a picture's pose is still to be judged."""
        return self._watch.awaits_pose_at(t)

    def admits_picture(self, t: int) -> bool:
        """Ask this once for each picture, in their order."""
        span = self._watch.believed_span
        if span is None or not span[0] <= t <= span[1]:
            return False
        since_last = t - self._last_picture
        if span[0] != self._run_start and self.sequences and 0 <= since_last <= _GAP + _MARGIN:
            return False
        if span[0] != self._run_start or since_last > _GAP:
            self._begin_sequence(span[0], t)
        self._last_picture = t
        return self.sequences <= MOST_SEQUENCES

    def admits_keyframe(self, t: int) -> bool:
        span = self._watch.believed_span
        is_this_run = span is not None and span[0] == self._run_start
        is_pictured = self._first_picture <= t <= self._last_picture
        return is_this_run and is_pictured and self.sequences <= MOST_SEQUENCES

    def place_keyframe(self, estimate: Motion) -> Motion:
        """In the frame of this sequence."""
        placed = estimate.seen_from(self.world)
        self._keyframes.append(Placement(placed.rotation[0], placed.position[0]))
        return placed

    def see_corrected(self, keyframe: Placement) -> bool:
        """Returns whether it is one of this sequence's.

        The graph spoils the stamps. But it only shifts a keyframe and turns it about z, so the
        direction of gravity tells which one it is.
        """
        misses = [np.abs(each.rotation[2] - keyframe.rotation[2]).max() for each in self._keyframes]
        if not misses or min(misses) > _SAME_TILT:
            return False
        correction = keyframe.then(self._keyframes[int(np.argmin(misses))].inverse())
        self.odom = correction.then(self._odom_in_sequence)
        return True

    def _begin_sequence(self, run_start: int, t: int) -> None:
        self.sequences += 1
        self._run_start, self._first_picture = run_start, t
        self._odom_in_sequence = self.odom
        self.world = self.odom.then(self._watch.odometer.world)
        self._keyframes.clear()
