"""Where the detector's time goes, from the differences between runs that stop ever later.

Each is the quickest of its repeats: a difference of medians would be mostly noise.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np
from numba import int64

from faharris_ros.benchmarks.trials import Contender, our_detector, race
from faharris_ros.detection import algorithm
from faharris_ros.detection.batch import Batch, blank_batch
from faharris_ros.detection.loop import ALL_ALIVE, NO_TIMELINE, find_corners
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.detection.queues import push_to_queues
from faharris_ros.detection.rules import Rules, rules_of
from faharris_ros.detection.surface import Surfaces
from faharris_ros.evaluation.sample import PACKET_EVENTS, Sample, cut
from faharris_ros.jit.kernel import step, uncached_kernel
from faharris_ros.screening.fixed_filters import NO_FILTERS


@step
def _drop_all(*_: Any) -> int:
    return 0


@step
def _only_update(count: int, state: Surfaces, rules: Rules, batch: Batch) -> int:
    """What the paper's Table I counts as updating."""
    for place in range(count):
        if rules.uses_queues:
            push_to_queues(state.queues, int64(batch.in_surface[place]), state.grid[0].stride)
        else:
            state.surface[batch.in_surface[place]] = batch.tick[place]
    return 0


# The steps of the loop in order, each after the stage that ends before it.
_STAGES = {
    "filter": "update_sketch",
    "early reject": "update_surface",
    "surface and windows": "select_candidates",
    "arc tests": "refine",
}


@functools.cache
def _loop_until(stage: str, replacement: Any) -> Callable[..., Any]:
    """The detector's own loop, compiled again with other steps from the end of that stage on."""
    steps = dict.fromkeys(list(_STAGES.values())[list(_STAGES).index(stage) :], _drop_all)
    if "update_surface" in steps:
        steps |= {"update_surface": replacement, "update_queues": replacement}
    detect = step(_with_names(algorithm.detect, **steps))
    return uncached_kernel(_with_names(find_corners, detect=detect), like=find_corners)


def _with_names(compiled: Any, **names: Any) -> FunctionType:
    return FunctionType(compiled.py_func.__code__, compiled.py_func.__globals__ | names)


def stage_times(sample: Sample, repeats: int) -> dict[str, float]:
    """FA-Harris's ns an event, stage by stage."""
    parameters = DetectorParameters()
    runs = {stage: _partial_run(sample, parameters, stage) for stage in _STAGES}
    runs["Harris, checks and Python"] = our_detector(cut(sample.events), sample.size, parameters)
    totals = [0.0, *map(min, race(runs, repeats).values())]
    return {name: totals[i + 1] - totals[i] for i, name in enumerate(runs)}


def update_time(sample: Sample, method: str, repeats: int) -> tuple[float, float]:
    """The ns an event that a method spends on updating its surface or its queues, and in all."""
    parameters = DetectorParameters(method=method)
    runs = {
        "without": _partial_run(sample, parameters, "filter"),
        "including": _partial_run(sample, parameters, "filter", _only_update),
        "total": our_detector(cut(sample.events), sample.size, parameters),
    }
    without, including, total = map(min, race(runs, repeats).values())
    return including - without, total


def _partial_run(
    sample: Sample, parameters: DetectorParameters, stage: str, then: Any = _drop_all
) -> Contender:
    events, batch = sample.events, blank_batch(rules_of(parameters))
    queue_length = parameters.patch_size if parameters.method == "eharris" else 0
    loop = _loop_until(stage, then)
    corners = np.zeros(PACKET_EVENTS, np.bool_), np.empty(PACKET_EVENTS, np.float32)

    def start() -> Callable[[Any], object]:
        state = Surfaces.blank(*sample.size, int(events.t[0]), queue_length)
        arguments = NO_TIMELINE, ALL_ALIVE, *NO_FILTERS, *state, batch, *corners
        return lambda packet: loop(*packet.columns, *arguments)

    return Contender(start, cut(events), len(events))
