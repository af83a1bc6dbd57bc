"""The poses that a recording holds, such as those of a motion capture system."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.rotations import Floats, rotations_of

_LENGTH_SLACK = 0.02  # enough for a quaternion that was written with two decimals
_FARTHEST = 1e9  # m, far beyond any map's coordinates
# A gap is a step of so many usual ones. Stamps that come in bursts need the lower bound, and
# nothing can be said of a hand's motion between poses that are further apart than the upper.
_GAP_STEPS, _GAP_BOUNDS = 2.5, (0.025, 0.25)


@dataclass(frozen=True)
class Poses:
    """Each takes a point from the moving body's frame to the world's."""

    source: str  # a file's or a topic's name
    t: NDArray[np.int64]  # ns, rising
    places: Floats
    quaternions: Floats  # x, y, z, w

    @classmethod
    def checked(cls, source: str, t: ArrayLike, rows: ArrayLike) -> Poses:
        """From rows of px py pz qx qy qz qw. One that is not finite says that the body was lost."""
        values = np.array(rows, np.float64).reshape(-1, 7)
        is_known = np.isfinite(values).all(axis=1)
        times, first = np.unique(np.array(t, np.int64)[is_known], return_index=True)
        if len(times) < 2:
            raise InputError("there are no poses at two different times")
        values = values[is_known][first]
        if np.abs(values[:, :3]).max() > _FARTHEST:
            raise InputError("a place is too far away to be one; expected px py pz qx qy qz qw")
        lengths = np.hypot.reduce(values[:, 3:], axis=1)
        if len(wrong := np.flatnonzero(np.abs(lengths - 1) > _LENGTH_SLACK)):
            raise InputError(
                f"the quaternion at {times[wrong[0]] / NS_PER_S:.6f} s has the length "
                f"{lengths[wrong[0]]:.3g}, not 1; expected px py pz qx qy qz qw"
            )
        return cls(source, times, values[:, :3], values[:, 3:])

    @property
    def seconds(self) -> Floats:
        """Since the first pose, which is also how the methods take their times."""
        return np.asarray((self.t - self.t[0]) / NS_PER_S)

    @property
    def step(self) -> float:
        return float(np.median(np.diff(self.seconds)))

    def covers(self, seconds: Floats) -> NDArray[np.bool_]:
        """False in a gap, before the first pose and after the last."""
        _, share, step = self._locate(seconds)
        longest = np.clip(_GAP_STEPS * self.step, *_GAP_BOUNDS)
        return np.asarray((share >= 0) & (share <= 1) & (step <= longest))

    def at(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Rotation matrices and places, on the short way from one pose to the next."""
        before, share, _ = self._locate(seconds)
        share = np.clip(share, 0, 1)[:, None]
        early, late = self.quaternions[before], self.quaternions[before + 1]
        late = np.where((early * late).sum(axis=1, keepdims=True) < 0, -late, late)
        places = (1 - share) * self.places[before] + share * self.places[before + 1]
        return rotations_of((1 - share) * early + share * late), places

    def _locate(self, seconds: Floats) -> tuple[NDArray[np.int64], Floats, Floats]:
        """The pose before each time, the share of the step to the next, and that step."""
        own = self.seconds
        before = np.clip(np.searchsorted(own, seconds) - 1, 0, len(own) - 2)
        step = own[before + 1] - own[before]
        return before, (seconds - own[before]) / step, step
