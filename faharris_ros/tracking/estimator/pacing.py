"""Chooses the reports that an estimator gets, so that it starts well.

VINS-Mono finds scale and gravity from its first eleven clouds. If those span little time or
little motion, it starts from a wrong scale, and later diverges and reboots. Tracks from events
are ready sooner and at a higher rate than a frame tracker's, so they must be held back.
"""

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S

_FIRST_CLOUDS = 12
_FIRST_GAP = NS_PER_S // 5
_SHARED_PART = 0.85  # when fewer of the last cloud's features are left, the next cannot wait
_ENOUGH_FEATURES = 30
_PATIENCE = NS_PER_S  # of motion with fewer features than that
_LEAST_SPEED = 0.05  # focal lengths a second
_SLACK = 0.95  # reports come at fixed times, which need not be multiples of a gap


class Pacer:
    def __init__(self, rate: float) -> None:
        """A ``rate`` of 0 lets every report pass."""
        self._gap = round(NS_PER_S / rate) if rate else 0
        self.restart()

    def restart(self) -> None:
        self._sent = self._sent_at = 0
        self._moving_since: int | None = None
        self._sent_ids: NDArray[np.float64] = np.empty(0)

    def admits(self, t: int, channels: dict[str, NDArray[np.float64]]) -> bool:
        """``channels`` are those of ``feature_cloud``."""
        ids = channels["id"]
        if not len(ids) or not self._gap:
            return len(ids) > 0
        if self._sent:
            is_first = self._sent < _FIRST_CLOUDS
            can_wait = is_first and np.isin(self._sent_ids, ids).mean() >= _SHARED_PART
            gap = max(self._gap, _FIRST_GAP) if can_wait else self._gap
            is_due = t - self._sent_at > _SLACK * gap
        else:
            is_due = self._may_start(t, np.hypot(channels["velocity_x"], channels["velocity_y"]))
        if is_due:
            self._sent, self._sent_at, self._sent_ids = self._sent + 1, t, ids
        return bool(is_due)

    def _may_start(self, t: int, speeds: NDArray[np.float64]) -> bool:
        if np.median(speeds) < _LEAST_SPEED:
            self._moving_since = None
            return False
        if self._moving_since is None:
            self._moving_since = t
        return len(speeds) >= _ENOUGH_FEATURES or t - self._moving_since >= _PATIENCE
