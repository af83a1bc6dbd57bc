"""How far the estimator has come with the clouds that it was sent."""

from __future__ import annotations

from collections import deque

from faharris_ros.events import NS_PER_S

_MOST_CLOUDS = 100_000
_IMU_MARGIN = NS_PER_S // 20  # it takes a cloud only once it has later readings, by its own td


class Backlog:
    def __init__(self) -> None:
        self._owed: deque[int] = deque(maxlen=_MOST_CLOUDS)
        self._done: int | None = None
        self.has_answered = False
        self.acknowledges = False  # every cloud, also one that gives no pose
        self.without_pose = 0  # clouds that it has dealt with since its last pose
        self._last_pose: int | None = None

    def see_cloud(self, t: int) -> None:
        if self._owed and t <= self._owed[-1]:
            self.clear()
        if self._done != t:  # or the answer has overtaken it
            self._owed.append(t)

    def see_acknowledgement(self, t: int) -> None:
        self.acknowledges = True
        if self._settle(t) and t != self._last_pose:
            self.without_pose += 1

    def see_pose(self, t: int) -> None:
        self._settle(t)
        self._last_pose, self.without_pose = t, 0

    def clear(self) -> None:
        """A restart drops the clouds that wait."""
        self._owed.clear()
        self.without_pose = 0

    def waiting(self, newest_reading: int | None) -> list[int]:
        """The times of the clouds that it could have dealt with."""
        if newest_reading is None:
            return []
        return [t for t in self._owed if t < newest_reading - _IMU_MARGIN]

    def _settle(self, t: int) -> bool:
        """Returns whether that cloud was owed. An answer from before a clock's jump is not."""
        self.has_answered, self._done = True, t
        if t not in self._owed:
            return False
        while self._owed.popleft() != t:
            pass
        return True
