"""The features of one stream, and the steps that each slice takes them through."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Camera, Points
from faharris_ros.tracking.appearance.measurement import ALIGN, measure
from faharris_ros.tracking.motion.flow import flow_basis_near
from faharris_ros.tracking.motion.follow import FEWEST_FOR_FLOW, correct, correct_after_gap, predict
from faharris_ros.tracking.motion.movers import change_sides, review_markers
from faharris_ros.tracking.motion.positions import positions
from faharris_ros.tracking.motion.shared_motion import SharedMotion
from faharris_ros.tracking.slices import Slices
from faharris_ros.tracking.state import (
    CONFIRMED,
    FREE,
    KEPT,
    MOTIONS,
    VX,
    VY,
    Floats,
    X,
    Y,
    blank_features,
    blank_templates,
    blank_workspace,
)
from faharris_ros.tracking.tuning import Tuning

_NOT_FELT = np.empty((0, MOTIONS))
_NO_SWAY = np.zeros(MOTIONS)
_FASTEST_CHANGE = 200.0  # pixels a second, from one group's motion to the other's
_MARKERS = 0.6  # for each feature that is wanted
_FEWEST_SEEING, _LEAST_STEP = 2, 0.05  # features that match while they move by that many pixels
POOR_MATCH, _GOOD_MATCH = 0.4, 0.5  # correlations
_SLOWEST_LOSS = 10.0  # pixels a second
_SEARCHED_SLICES, _SETTLING_SLICES = 2, 2
_LEAST_FOUND = 0.25  # of the features: fewer may be found by chance
_SCOUTS, _HEADINGS = 12, (np.arange(4) * np.pi / 2).tolist()
_SHORTEST_JOLT = 0.03  # seconds
_FURTHEST_FROM_FLOW = 3.0  # pixels


class FeatureSet:
    def __init__(self, size: tuple[int, int], camera: Camera, count: int, tuning: Tuning) -> None:
        self._most_markers = int(_MARKERS * count)
        self._allocate(count + self._most_markers)
        self.workspace = blank_workspace(size, tuning, self._most_markers)
        self.shared = SharedMotion(camera, size, self.workspace)
        self.next_id = 0
        self.time = 0.0  # of the features' states, in seconds since the stream began
        self.alive, self.speed, self.correlation = 0, 0.0, 0.0  # of the still scene's features
        self.markers = 0  # on things that move by themselves
        self.is_at_rest = False  # the camera is known to be, so whatever moves does so by itself
        self._poor_slices, self._slices_with_flow = _SEARCHED_SLICES, 0
        self.size, self.steady_slices = size, KEPT
        self.knows_flow = False  # enough features have shown the shared motion

    def follow(
        self, slices: Slices, middle: float, span: float, follows_gap: bool, felt: Floats | None
    ) -> None:
        """Take the latest slice. ``felt`` is the gyro's comparison of it with the last."""
        features, shared, workspace = self.features, self.shared, self.workspace
        seconds, self.time = max(middle - self.time, span / 2), middle
        if not self.alive:
            shared.stop()
            self.knows_flow, self.speed, self.steady_slices = False, 0.0, KEPT
            self.correlation = 0.0
            if not self.markers:
                return
        predict(features, shared.table, seconds, _NOT_FELT if felt is None else felt, workspace)
        events = slices.events[slices.latest], slices.cell_starts[slices.latest], middle, span
        was_searched = (follows_gap or self._seems_lost()) and self._search(events, seconds)
        measure(features, self.templates, *events, ALIGN, workspace)
        counters = workspace[0]["counters"]
        counters["next_id"] = self.next_id
        (
            self.alive, self.markers, self.speed, self.correlation, self.knows_flow,
            self.steady_slices,
        ) = correct(
            features, self.templates, span, not (follows_gap or was_searched), workspace
        )  # fmt: skip
        if self.markers:
            self.alive, self.markers = review_markers(features, workspace)
        self.next_id = int(counters["next_id"])
        self._slices_with_flow = self._slices_with_flow + 1 if self.knows_flow else 0

    def shows_motion(self) -> bool:
        """Whether the latest slice's events were those of a moving image, and not only noise."""
        if self.correlation > _GOOD_MATCH and self.speed > _SLOWEST_LOSS:
            return True
        features = self.features
        is_moving = (features["status"] != FREE) & (features["is_resting"] == 0)
        steps = features["step"][is_moving & (features["correlation"] > POOR_MATCH)]
        return int(np.count_nonzero(np.hypot(*steps.T) > _LEAST_STEP)) >= _FEWEST_SEEING

    def change_sides(self, is_at_rest: bool) -> None:
        """The features were on a mover. The camera rests, or else the markers are on the scene."""
        speed = self.speed + _FASTEST_CHANGE
        self.alive, self.markers = change_sides(self.features, speed, is_at_rest, self.workspace)
        self.knows_flow, self.is_at_rest = self.alive >= FEWEST_FOR_FLOW, is_at_rest

    def _seems_lost(self) -> bool:
        """For two slices after the match has collapsed while the camera moved."""
        self._poor_slices = 0 if self.correlation > POOR_MATCH else self._poor_slices + 1
        has_collapsed = 0 < self._poor_slices <= _SEARCHED_SLICES
        return self.knows_flow and has_collapsed and self.speed > _SLOWEST_LOSS

    def _search(self, events: tuple[Any, ...], seconds: float) -> bool:
        """Move the features to where a search finds them, if it finds enough of them clearly."""
        features, shared = self.features, self.shared

        def found_among(count: int, heading: float) -> Floats:
            measure(features[:count], self.templates, *events, heading, self.workspace)
            return features["offset_information"][:count, 0]

        # The camera may move another way by now. A few features settle which.
        scouts = np.flatnonzero(features["status"])[:_SCOUTS]
        if not len(scouts):
            return False
        votes = [found_among(scouts[-1] + 1, heading).sum() for heading in _HEADINGS]
        if not any(votes):
            return False
        is_found = found_among(len(features), _HEADINGS[int(np.argmax(votes))]) > 0
        if is_found.sum() < _LEAST_FOUND * self.alive:
            return False
        correct_after_gap(features, max(seconds, _SHORTEST_JOLT), self.workspace)
        offsets = features["flow_basis"] @ shared.state["shift"]
        is_near = np.hypot(*(features["offset"] - offsets).T) < _FURTHEST_FROM_FLOW
        offsets[is_found & is_near] = features["offset"][is_found & is_near]
        features["state"][:, X : Y + 1] += offsets
        features["state"][:, VX : VY + 1] += features["flow_basis"] @ shared.state["boost"]
        features["is_resting"] = False
        return True

    @property
    def flow_is_settled(self) -> bool:
        """The first features guess their velocities, and need a few slices to agree."""
        return self.knows_flow and self._slices_with_flow > _SETTLING_SLICES

    def flow_basis(self, pixel: Floats) -> Floats:
        """[axis, motion], at about that pixel."""
        return flow_basis_near(self.shared.table, pixel, self.size)

    def stop(self, since: float, until: float) -> None:
        """The camera stood still between those times."""
        state = self.features["state"]
        state[:, X : Y + 1] += (since - self.time) * state[:, VX : VY + 1]
        state[:, VX : VY + 1] = self.features["acceleration"] = 0
        self.features["is_resting"] = True
        self.features["covariance"][:, (VX, VY), (VX, VY)] += self.speed**2
        self.shared.stop()
        self.time, self.speed = until, 0.0

    def end(self, which: NDArray[np.int64] | slice) -> None:
        self.features["status"][which] = FREE
        suspicions = self.features["suspicion"][self.features["status"] != FREE]
        self.markers = int(np.count_nonzero(suspicions))
        self.alive = len(suspicions) - self.markers
        self.knows_flow &= self.alive >= FEWEST_FOR_FLOW

    def keep_longest(self, count: int) -> None:
        """Of the scene's features that the user did not give."""
        features = self.features
        is_own = (features["is_given"] == 0) & (features["suspicion"] == 0)
        own = np.flatnonzero(is_own & (features["status"] != FREE))
        self.end(own[(-features["travel"][own]).argsort()[count:]])

    def end_established(self) -> None:
        """Only those are left that have yet to prove themselves."""
        if self.alive or self.markers:
            self.end(np.flatnonzero(self.features["status"] == CONFIRMED))

    def free_slot(self) -> int:
        """The arrays grow if there is none."""
        if self.alive + max(self.markers, self._most_markers) >= (count := len(self.features)):
            features, templates = self.features, self.templates
            self._allocate(2 * count)
            self.features[:count], self.templates[:count] = features, templates
        return int(self.features["status"].argmin())

    def _allocate(self, count: int) -> None:
        self.features, self.templates = blank_features(count), blank_templates(count)

    def at(self, time: float, sway: Floats | None) -> tuple[NDArray[np.int64], Points, Points]:
        """The ids, true positions and velocities of the confirmed features, in order of id.

        ``sway`` is a further turn of the camera, which their velocities do not foretell.
        """
        return positions(self.features, time - self.time, _NO_SWAY if sway is None else sway)
