"""A copy of all that a picture needs, so that it can be painted after tracking has gone on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.tracking.appearance.template import YOUNG_TEMPLATE
from faharris_ros.tracking.state import CONFIRMED, Features, Floats, Patch, Templates


class Patches(NamedTuple):
    """A row for each feature of the still scene that is reported."""

    ids: NDArray[np.int64]
    intensities: Patch
    warps: Floats
    bulges: Floats
    gains: Floats  # which undo the templates' smoothing
    weights: Floats  # a young template is noisy, and has seen one direction of motion only


def copy_patches(features: Features, templates: Templates) -> Patches:
    slots = np.flatnonzero(features["status"] == CONFIRMED)
    moments = templates["step_moments"][slots]
    learnt = moments[:, 0] + moments[:, 2]
    return Patches(
        features["id"][slots],
        templates["intensity"][slots],
        features["warp"][slots],
        features["bulge"][slots],
        features["step_gain"][slots],
        learnt / (learnt + YOUNG_TEMPLATE),
    )
