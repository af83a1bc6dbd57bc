"""What the tracker's kernels keep, in fixed arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.jit.kernel import type_of
from faharris_ros.jit.records import blank_record, zeroed
from faharris_ros.tracking.tuning import Tuning

SIDE = 32  # of a feature's patch, which is stored flat, row by row
AREA = SIDE * SIDE
MIDDLE = (SIDE - 1) / 2
NEARBY = 4096  # the most events that are drawn into a patch
VECTOR = 16  # events that are copied or placed at once, so their arrays have room for more
SEARCH = 6  # pixels: the furthest that one patch is shifted against another
KEPT = 16  # slices
MOTIONS = 6  # the camera's rotation about x, y and z, and its translation along them
ROTATIONS, FORWARD = 3, 5
NEAREST, FURTHEST = 6.0, 0.05  # as inverse depths, relative to the scene's
_MARKERS_ACROSS = 14  # of the image, on things that move by themselves
_CORE_DEVIATION = 3.0  # pixels

X, Y, VX, VY = range(4)
STATES = 4
FREE, TENTATIVE, CONFIRMED = range(3)

Patch = NDArray[np.float32]
Floats = NDArray[np.float64]
Features = NDArray[Any]
Templates = NDArray[Any]
Workspace = NDArray[Any]  # of one record

# A symmetric 2x2 matrix is kept as its xx, xy and yy.
_FEATURE: list[tuple[Any, ...]] = [
    ("status", np.int64),
    ("id", np.int64),
    ("is_given", np.int64),  # by the user, and not started by a corner
    ("state", np.float64, STATES),  # at the middle of the latest slice
    ("covariance", np.float64, (STATES, STATES)),
    ("acceleration", np.float64, 2),  # beyond the shared one
    ("warp", np.float64, (2, 2)),  # from an offset in the image to one in the patch
    ("flow_basis", np.float64, (2, MOTIONS)),  # its velocity under each of the camera's motions
    ("nearness", np.float64),  # its inverse depth, relative to the scene's, and what is known of it
    ("nearness_information", np.float64),
    ("slant", np.float64, 2),  # how the nearness around it changes with x and y
    ("bulge", np.float64, 2),  # how far perspective has drawn its patch's middle off its point
    ("lag", np.float64),  # seconds by which its pixels are slower than the others
    ("lag_information", np.float64),
    ("nudge", np.float64, 2),  # the latest correction of its position, beyond the shared one
    ("straying", np.float64, 2),  # its recent travel that the shared motion does not explain
    ("hysteresis", np.float64, 2),  # how far its events trail it
    ("step_gain", np.float64),  # the steps that its events show, over the true ones
    ("travel", np.float64),
    ("age", np.float64),
    ("suspicion", np.float64),  # above 0, it only marks something that moves by itself
    ("has_company", np.int64),  # another marker nearby moves like it
    ("alone", np.float64),  # for how long none has
    ("usual_residual", np.float64),  # the energy that the template leaves unexplained
    ("match", np.float64),
    ("core_match", np.float64, 3),  # expected x seen, expected² and seen², near its middle
    ("structure", np.float64, 3),  # of the gradients that events and template share
    ("creep", np.float64, 2),  # the steps that were measured while it rested, and their variance
    ("creep_variance", np.float64),
    # What the latest slice showed, along the image's axes:
    ("is_resting", np.int64),
    ("is_studied", np.int64),  # an old feature is judged, and learns, in some slices only
    ("seen_in", np.int64),  # the template that holds its picture of that slice, if it is studied
    ("correlation", np.float64),
    ("step", np.float64, 2),
    ("step_information", np.float64, 3),
    ("offset", np.float64, 2),
    ("offset_information", np.float64, 3),
    ("warp_error", np.float64, (2, 2)),
    ("shown", np.float64, 2),  # the offset or velocity to which the shared motion is fitted next
    ("shown_information", np.float64, 3),
]
_TEMPLATE: list[tuple[Any, ...]] = [
    ("intensity", np.float32, AREA),  # log intensity, negated, in contrast thresholds
    ("divergence", np.float32, AREA),  # of the sum of the pictures seen, each times its step
    ("seen", np.float32, AREA),  # room for any feature's picture of the latest slice
    ("step_moments", np.float64, 8),  # uu, uv and vv of the steps; the rest pads to a cache line
]
_SHARED_MOTION: list[tuple[Any, ...]] = [
    *[(name, np.float64, MOTIONS) for name in ("motion", "acceleration")],
    # The latest change to the features' positions and velocities:
    *[(name, np.float64, MOTIONS) for name in ("shift", "boost")],
    ("mean_motion", np.float64, MOTIONS),  # since the last slice, with the corrections so far
    ("seconds", np.float64),  # since then
    ("one_pixel", np.float64, MOTIONS),  # a motion of about that size
    ("as_rotation", np.float64, (ROTATIONS, MOTIONS)),  # the rotation that looks most like one
    ("apparent_turn", np.float64, ROTATIONS),  # that of the latest slice
    ("mean_nearness", np.float64),
    ("bias_doubt", np.float64),
    ("latency", np.float64),  # of the pixels
    ("peak_speed", np.float64),  # of late: the flow is doubtful in proportion to it
    ("fastest_turn", np.float64),  # rad/s, as a gyro tells whose axes may be wrong
    *[(name, np.float64) for name in ("shake", "shake_speed")],  # of the image, root mean square
    ("headings", np.float64, (KEPT, ROTATIONS)),  # those of the slices since a stop, in a ring
    ("headings_so_far", np.int64),
    *[(name, np.float64, MOTIONS) for name in ("gyro_rate", "gyro_bias", "gyro_change")],
    ("trusts_gyro", np.int64),
]
_PATCHES = (
    *("across", "down"),  # each element's offset from the middle
    *("window", "core"),  # its weight in every fit, and in the tests of the patch's middle
    "surroundings",  # its weight in the choice of a new feature's place
    "clipped_window",  # without what lies beyond the sensor's edge
    *("gradient_u", "gradient_v", "expected"),  # of the template in hand
    *("earlier", "later"),  # two pictures whose shift is sought
    *("unblurred", "half_blurred", "placed", "relaxed"),
)
_WORKSPACE: list[tuple[Any, ...]] = [
    *[(name, np.float32, AREA) for name in _PATCHES],
    ("pairs", np.int32, AREA),  # what events add to an element, and to the one on its right
    ("nearby", np.int64, NEARBY + 2 * VECTOR),  # the events around the feature in hand
    ("element", np.uint32, NEARBY + VECTOR),  # for each, the upper left of the four that it adds to
    *[(f"{name}_pair", np.int32, NEARBY + VECTOR) for name in ("upper", "lower")],
    ("normal_equations", np.float64, (MOTIONS, 8)),  # with the right-hand side, twice
    ("to_patch", np.float32, (2, 4)),  # their u and v from x, y, the time and 1
    ("correlations", np.float64, (2 * SEARCH + 3, 2 * SEARCH + 3)),
    ("kalman_gain", np.float64, STATES),
    ("window_is_whole", np.int64),  # nothing is clipped from it
    ("tuning", [(name, np.float64) for name in Tuning._fields]),
    ("width", np.int64),
    ("height", np.int64),
    ("counters", [("slices", np.int64), ("next_id", np.int64)]),
    ("shared", _SHARED_MOTION),
    ("blank_feature", _FEATURE),
    ("spare_feature", _FEATURE),
    ("marker_spacing", np.float64),
    ("most_markers", np.int64),
]


def blank_features(count: int) -> Features:
    return zeroed((count,), _FEATURE)


def blank_templates(count: int) -> Templates:
    return zeroed((count,), _TEMPLATE)


def blank_workspace(size: tuple[int, int], tuning: Tuning, most_markers: int = 0) -> Workspace:
    workspace = blank_record(_WORKSPACE)
    work = workspace[0]
    work["tuning"] = tuple(tuning)
    work["width"], work["height"] = size
    work["marker_spacing"], work["most_markers"] = max(size) / _MARKERS_ACROSS, most_markers
    work["shared"]["mean_nearness"] = 1
    work["shared"]["fastest_turn"] = np.inf
    work["down"], work["across"] = np.subtract(np.divmod(np.arange(AREA), SIDE), MIDDLE)
    squared = work["across"] ** 2 + work["down"] ** 2
    radius = min(tuning.window_radius, MIDDLE - 1.5)
    work["window"] = np.maximum(1 - squared / radius**2, 0) ** tuning.window_power
    work["core"] = np.exp(-squared / (2 * _CORE_DEVIATION**2)) * (squared < 100)
    work["surroundings"] = np.exp(-squared / (2 * tuning.centring_radius**2))
    return workspace


FEATURES, TEMPLATES = type_of(blank_features(1)), type_of(blank_templates(1))
WORKSPACE = type_of(blank_record(_WORKSPACE))
