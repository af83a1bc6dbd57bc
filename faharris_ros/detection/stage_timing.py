"""The loop cut short after a given stage, for benchmarks to see where the time goes."""

import numpy as np
from numba import int64, types
from numpy.typing import NDArray

from faharris_ros.detection import stages
from faharris_ros.detection.algorithm import STATE_TYPES
from faharris_ros.detection.batch import BATCH_SIZE, Batch
from faharris_ros.detection.queues import push_to_queues
from faharris_ros.detection.rules import Rules
from faharris_ros.detection.surface import Surfaces
from faharris_ros.jit.kernel import EVENTS_IN, kernel

# BARE_UPDATE follows the filter, and is what the paper's Table I counts as updating.
LOAD, FILTER, BARE_UPDATE, SURFACE, CANDIDATES = range(5)


@kernel(*EVENTS_IN, *STATE_TYPES, types.int64)
def run_up_to(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    state: Surfaces,
    rules: Rules,
    batch: Batch,
    last_stage: int,
) -> None:
    for first in range(0, len(t), BATCH_SIZE):
        end = first + BATCH_SIZE
        count = stages.load(t[first:end], x[first:end], y[first:end], p[first:end], state, batch)
        if last_stage >= FILTER:
            count = stages.drop_repeats(count, state, rules, batch)
        if last_stage == BARE_UPDATE:
            for event in batch.events[:count]:
                if rules.uses_queues:
                    push_to_queues(state.queues, int64(batch.in_surface[event]), state.stride)
                else:
                    state.surface[batch.in_surface[event]] = batch.tick[event]
        if last_stage >= SURFACE:
            count = stages.update_surface(count, state, rules, batch)
        if last_stage >= CANDIDATES:
            stages.select_candidates(count, rules, batch)
