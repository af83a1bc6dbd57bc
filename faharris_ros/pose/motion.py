"""Where a rigid body is, and how it moves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.rotations import Floats


class Placement(NamedTuple):
    """Takes a point from an inner frame to an outer one."""

    rotation: Floats
    position: Floats

    @classmethod
    def identity(cls) -> Placement:
        return cls(np.eye(3), np.zeros(3))

    def inverse(self) -> Placement:
        return Placement(self.rotation.T, -self.rotation.T @ self.position)

    def then(self, inner: Placement) -> Placement:
        """Of a frame that is placed so within this one."""
        position = self.position + self.rotation @ inner.position
        return Placement(self.rotation @ inner.rotation, position)

    def at(self, t: NDArray[np.int64]) -> Motion:
        """At rest, with a row for each of those times."""
        rest = np.zeros((len(t), 3))
        return Motion(t, np.tile(self.rotation, (len(t), 1, 1)), rest + self.position, rest, rest)


class Motion(NamedTuple):
    """At one instant, or with a row for each of several. The world's z points up."""

    t: NDArray[np.int64]  # ns
    rotation: Floats  # from the body's frame to the world's
    position: Floats
    velocity: Floats  # in the world's axes
    rate: Floats  # rad/s, in the body's axes

    def rows(self, which: int | slice | NDArray[np.bool_]) -> Motion:
        return Motion._make(field[which] for field in self)

    def of_part(self, part: Placement) -> Motion:
        """Of a frame that is fixed to the body."""
        swing = np.cross(self.rate, part.position)
        return Motion(
            self.t,
            self.rotation @ part.rotation,
            self.position + self.rotation @ part.position,
            self.velocity + np.einsum("...ij,...j->...i", self.rotation, swing),
            self.rate @ part.rotation,
        )

    def seen_from(self, world: Placement) -> Motion:
        """In another world, within which this one is placed so."""
        return Motion(
            self.t,
            world.rotation @ self.rotation,
            self.position @ world.rotation.T + world.position,
            self.velocity @ world.rotation.T,
            self.rate,
        )

    @property
    def own_velocity(self) -> Floats:
        """In the body's axes."""
        return np.asarray(np.einsum("...ji,...j->...i", self.rotation, self.velocity))
