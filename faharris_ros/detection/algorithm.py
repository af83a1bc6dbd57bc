"""The paper's Algorithm 1. Each baseline is the same loop with a step left out or exchanged."""

import numba
import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.batch import Batch
from faharris_ros.detection.rules import Rules
from faharris_ros.detection.stages import (
    drop_repeats,
    refine,
    remember,
    select_candidates,
    update_queues,
    update_sketch,
    update_surface,
)
from faharris_ros.detection.surface import Surfaces


@numba.njit(inline="always")  # as a step, LLVM would optimise all the others once more
def detect(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    alive: NDArray[np.bool_],
    state: Surfaces,
    rules: Rules,
    batch: Batch,
) -> int:
    """Leave the corners among the events that are alive in ``batch``, and return how many."""
    count = drop_repeats(t, x, y, p, alive, state, rules, batch)
    if rules.uses_queues:
        count = update_queues(count, state, rules, batch)
    elif rules.only_remembers:
        remember(count, state, batch)
    else:
        update_sketch(count, state, rules, batch)  # an early reject, which changes no result
        count = update_surface(count, state, rules, batch)
    if rules.only_remembers:
        return 0
    if rules.tests_arcs:
        count = select_candidates(count, rules, batch)
    if rules.scores:
        count = refine(count, rules, batch)
    return count
