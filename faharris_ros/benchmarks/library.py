"""What faharris benchmark measures without ROS."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from faharris_ros.benchmarks.processes import memory_of
from faharris_ros.benchmarks.trials import (
    Contender,
    dv_arc,
    dv_tracker,
    endless_packets,
    median_ratio,
    our_detector,
    our_pipeline,
    our_tracker,
    race,
    tiled,
)
from faharris_ros.configuration.parameter_file import read_parameter_file
from faharris_ros.configuration.presets import find_preset
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.report import Row
from faharris_ros.evaluation.sample import PACKET_EVENTS, Sample, cut
from faharris_ros.evaluation.tracks import dv_peer
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.pipeline import Pipeline
from faharris_ros.simulation.scene import Scene
from faharris_ros.tracking.parameters import TrackerParameters

_SMALL_SENSOR, _LARGE_SENSOR = (240, 180), (1280, 720)
_BUSY_SCENE = Scene(dense=True, motion="mixed", speed=260, seconds=1.0, size=(640, 480))
_LARGE_PACKET = 190_000  # events: 10 ms of such a camera in the hand
_QUIET_EVENTS = 2000
_FIXED_FILTERS: dict[str, Any] = {"hot_pixel_rate": 100, "background_window": 0.01}  # as noisy.yaml
_LOOSER_ARCS: dict[str, Any] = {
    "inner_arc_min": 2,
    "inner_arc_max": 7,
    "outer_arc_min": 3,
    "outer_arc_max": 9,
}


def speed_rows(sample: Sample, parameters: DetectorParameters, repeats: int) -> list[Row]:
    return [row for group in _groups(sample, parameters) for row in _raced(group, repeats)]


def _raced(
    group: dict[str, Contender], repeats: int, clock: Callable[[], int] = time.process_time_ns
) -> list[Row]:
    times, first = race(group, repeats, clock), next(iter(group))
    return [
        {
            "what": name,
            "ns_per_event": median(each),
            "mev_per_s": 1e3 / median(each),
            "times_ours": median_ratio(each, times[first]),
            "against": first,
        }
        for name, each in times.items()
    ]


def _groups(sample: Sample, parameters: DetectorParameters) -> Iterator[dict[str, Contender]]:
    events, size, packets = sample.events, sample.size, cut(sample.events)
    yield _loads(events, size, parameters)
    yield {
        "as in a node, without the survey": our_pipeline(packets, size, parameters, False),
        "as in a node, with the survey": our_pipeline(packets, size, parameters, True),
    }
    quiet = _quiet_scene()
    yield {
        "a quiet scene at 240x180": our_detector(quiet, _SMALL_SENSOR, parameters),
        "a quiet scene at 1280x720": our_detector(quiet, _LARGE_SENSOR, parameters),
    }


def _loads(
    events: Events, size: tuple[int, int], parameters: DetectorParameters
) -> dict[str, Contender]:
    def ours(events: Events, packet_events: int = PACKET_EVENTS, **changes: Any) -> Contender:
        return our_detector(cut(events, packet_events), size, parameters.updated(**changes))

    robust: dict[str, Any] = read_parameter_file(find_preset(Path("robust.yaml")), "detector_node")
    strays = replace(events, x=events.x.copy())
    strays.x[2500::5000] = size[0]
    loads = {parameters.method: ours(events)}
    if dv_peer.has_dv():
        loads["dv-processing Arc, 5 ms"] = dv_arc(cut(events), size)
    loads |= {
        "ten times the packet size": ours(events, 10 * PACKET_EVENTS),
        "packets of 1,000": ours(events, 1000),
        "one event in 5,000 outside": ours(strays),
        "the two fixed filters": ours(events, **_FIXED_FILTERS),
        "arc limits looser by one": ours(events, **_LOOSER_ARCS),
        "robust.yaml": ours(events, **robust),
    }
    fits_twice = 2 * size[0] <= _LARGE_SENSOR[0] and size[1] <= _LARGE_SENSOR[1]
    if fits_twice and len(events) >= PACKET_EVENTS:
        spread = cut(tiled(events, size, _LARGE_SENSOR))
        loads["tiled over 1280x720"] = our_detector(spread, _LARGE_SENSOR, parameters)
    return loads


def _quiet_scene() -> list[Events]:
    """Packets of one event, each so late that it might be a stray."""
    count = np.arange(_QUIET_EVENTS)
    x, y = np.random.default_rng(0).integers(_SMALL_SENSOR, size=(_QUIET_EVENTS, 2)).T
    return cut(Events.from_arrays(count * NS_PER_S // 10, x, y, count % 2), 1)


def tracking_rows(sample: Sample, parameters: DetectorParameters, repeats: int) -> list[Row]:
    from faharris_ros.evaluation.tracks.comparison import our_tracks

    packets, size = cut(sample.events), sample.size
    group = {
        "detection and tracking": our_tracker(packets, size, parameters),
        "without tracker_filters": our_tracker(packets, size, parameters, tracker_filters=False),
        "as in tracker_node": our_pipeline(packets, size, parameters, True, TrackerParameters()),
    }
    if dv_peer.has_dv():
        group["dv-processing Arc, 5 ms"] = arc = dv_arc(packets, size)
        group["dv-processing Lucas-Kanade"] = dv_tracker(arc, size)
    rows, reports = _raced(group, repeats), our_tracks(sample, parameters, TrackerParameters())
    rows[0]["median_features"] = median([len(each.ids) for each in reports] or [0])
    return rows


def thread_rows(parameters: DetectorParameters, repeats: int) -> list[Row]:
    """In elapsed time, on a simulated 640x480 camera."""
    from faharris_ros.simulation.simulation import Simulation

    packets = cut(Simulation(_BUSY_SCENE).read_all(), _LARGE_PACKET)
    group = {
        name: our_tracker(packets, _BUSY_SCENE.size, parameters, tracker_threads=threads)
        for name, threads in (("two threads", 2), ("one thread", 1))
    }
    return _raced(group, repeats, time.perf_counter_ns)


def memory_rows(
    sample: Sample, parameters: DetectorParameters, events: int, tracking: bool
) -> list[Row]:
    pipeline = Pipeline(sample.size, parameters, TrackerParameters() if tracking else None)
    packets, rows = endless_packets(sample.events, PACKET_EVENTS), []
    for _ in range(5):
        for packet in islice(packets, -(-events // (5 * PACKET_EVENTS))):
            pipeline.feed(packet)
        rows.append({"events": pipeline.counts.events, "resident_mb": memory_of(os.getpid())})
    return rows
