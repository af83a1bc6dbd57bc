"""Times the detector, alone and beside dv-processing. Only ratios within one run mean anything."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.tracks.dv_peer import LK_SETTINGS, import_dv, lk_tracker, to_store
from faharris_ros.events import NS_PER_US, Events
from faharris_ros.library import Detector, Tracker
from faharris_ros.pipeline import Pipeline
from faharris_ros.tracking.parameters import TrackerParameters

_ARC_RANGE_US = 5000

_TURNS = 10


class Contender(NamedTuple):
    start: Callable[[], Callable[[Any], object]]  # a fresh state, as a function of one packet
    packets: Sequence[Any]
    events: int


def endless_packets(events: Events, packet_events: int) -> Iterator[Events]:
    """The events again and again, on a clock that runs on."""
    period = int(events.t[-1] - events.t[0]) + NS_PER_US
    waiting, offset = Events.allocate(0), 0
    while True:
        for first in range(0, len(events), packet_events):
            piece = events[first : first + packet_events]
            piece = replace(piece, t=piece.t + offset)
            waiting = Events.concatenate([waiting, piece]) if len(waiting) else piece
            if len(waiting) >= packet_events:
                yield waiting[:packet_events]
                waiting = waiting[packet_events:]
        offset += period


def our_detector(
    packets: list[Events], size: tuple[int, int], parameters: DetectorParameters
) -> Contender:
    return _through_library(packets, partial(Detector, *size, **asdict(parameters)))


def our_tracker(
    packets: list[Events], size: tuple[int, int], parameters: DetectorParameters, **tracking: Any
) -> Contender:
    return _through_library(packets, partial(Tracker, *size, **asdict(parameters) | tracking))


def _through_library(packets: list[Events], create: Callable[[], Detector | Tracker]) -> Contender:
    def start() -> Callable[[Any], object]:
        process = create().process
        return lambda packet: process(packet.t, packet.x, packet.y, packet.p)

    return Contender(start, packets, sum(map(len, packets)))


def our_pipeline(
    packets: list[Events], size: tuple[int, int], parameters: DetectorParameters, surveys: bool,
    tracking: TrackerParameters | None = None,
) -> Contender:  # fmt: skip
    """As a node runs it."""
    create = partial(Pipeline, size, parameters, tracking, surveys=surveys)
    return Contender(lambda: create().feed, packets, sum(map(len, packets)))


def dv_arc(packets: list[Events], size: tuple[int, int]) -> Contender:
    """dv-processing's Arc. Filling its stores is slow from Python, and stays outside the timing."""
    everywhere = np.full(size[::-1], 255, np.uint8)

    def start() -> Callable[[Any], object]:
        detector = import_dv().features.ArcCornerDetector(size, _ARC_RANGE_US, False)
        return lambda store: detector.detect(store, (0, 0, *size), everywhere)

    return Contender(start, [to_store(packet) for packet in packets], sum(map(len, packets)))


def dv_tracker(stores: Contender, size: tuple[int, int]) -> Contender:
    """dv-processing's Lucas-Kanade tracker at its defaults, on the packets of ``dv_arc``."""

    def start() -> Callable[[Any], object]:
        tracker = lk_tracker(size, LK_SETTINGS[0], TrackerParameters().max_features)

        def take(store: Any) -> None:
            tracker.accept(store)
            while tracker.runTracking() is not None:
                pass

        return take

    return stores._replace(start=start)


def race(
    contenders: Mapping[str, Contender], repeats: int,
    clock: Callable[[], int] = time.process_time_ns,
) -> dict[str, list[float]]:  # fmt: skip
    """Each one's time for an event, in ns: processor time, unless another clock is given.

    They take turns within each run, as the speed of a shared machine changes within a second.
    """
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(repeats):
        takers = {name: each.start() for name, each in contenders.items()}
        spent = dict.fromkeys(contenders, 0)
        for turn in range(_TURNS):
            for name, (_, packets, _) in contenders.items():
                part = packets[turn * len(packets) // _TURNS : (turn + 1) * len(packets) // _TURNS]
                take, start = takers[name], clock()
                for packet in part:
                    take(packet)
                spent[name] += clock() - start
        for name, each in contenders.items():
            times[name].append(spent[name] / each.events)
    return times


def median_ratio(times: list[float], reference: list[float]) -> float:
    return statistics.median(a / b for a, b in zip(times, reference, strict=True))


def tiled(events: Events, size: tuple[int, int], large: tuple[int, int]) -> Events:
    """The same work on a larger sensor: consecutive parts of the stream, played side by side."""
    across, down = max(1, large[0] // size[0]), max(1, large[1] // size[1])
    length = len(events) // (across * down)
    events, tile = events[: length * across * down], np.repeat(np.arange(across * down), length)
    t = events.t - events.t[tile * length]
    x = events.x + tile % across * (large[0] // across)
    y = events.y + tile // across * (large[1] // down)
    return Events.from_arrays(t, x, y, events.p)[np.argsort(t, kind="stable")]
