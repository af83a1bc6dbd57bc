"""Sends events to a node in another process over DDS, and times what comes back."""

from __future__ import annotations

import os
import struct
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import PointCloud

from faharris_ros.benchmarks.loads import Load
from faharris_ros.benchmarks.processes import isolate, memory_of, node_process
from faharris_ros.benchmarks.throttle import processor_time, throttled
from faharris_ros.benchmarks.trials import endless_packets
from faharris_ros.errors import FaHarrisError
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.nodes.message_types import message_class, standard_event_array
from faharris_ros.wire.message import stamp_of

_NODES = {
    "relay": ("benchmarks.relay", "RelayNode"),
    "detector": ("nodes.detector", "DetectorNode"),
    "tracker": ("nodes.tracker", "TrackerNode"),
}
_START_TIMEOUT = 120.0
_DRAIN_TIMEOUT = 2.0


class Outcome(NamedTuple):
    ready_after: float  # seconds from the process's start until it says that it is ready
    events_per_second: float  # as really sent
    lost: int
    processor_share: float  # of one core, were every message to cost what the answered ones did
    median_ms: float
    p99_ms: float
    first_ms: float  # the median delay in the first tenth of the run, and in the last
    last_ms: float
    early_mb: float  # resident memory after a tenth of the run, at its end, and at the peak
    late_mb: float
    peak_mb: float
    features: float  # of the tracker: the median number, and the mean life in the events' seconds
    life_s: float


@contextmanager
def open_sender(parameters: dict[str, str]) -> Iterator[Sender]:
    isolate()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield Sender(parameters)
    finally:
        rclpy.shutdown()


@contextmanager
def _one_core_for(node: str, parameters: dict[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    """The node gets the last core, and the sender the others."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        with node_process(*_NODES[node], parameters, stderr=subprocess.PIPE) as process:
            os.sched_setaffinity(0, cores - {max(cores)} or cores)
            yield process
    finally:
        os.sched_setaffinity(0, cores)


class Sender:
    def __init__(self, parameters: dict[str, str]) -> None:
        self._parameters = parameters
        self._node = rclpy.create_node("benchmark", start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        subscribe = partial(self._node.create_subscription, qos_profile=1000, raw=True)
        subscribe(standard_event_array(), "corners", self._receive)
        self._clouds: list[bytes] = []
        subscribe(PointCloud, "tracks", lambda data: self._clouds.append(data))
        self._arrivals: dict[int, float] = {}

    def measure(self, node: str, events: Events, size: tuple[int, int], load: Load) -> Outcome:
        self._wait(lambda: not self._node.count_subscribers("events"), _START_TIMEOUT)
        self._publisher = self._node.create_publisher(message_class(load.type_name), "events", 100)
        self._clouds.clear()
        parameters = self._parameters | {"input_type": load.type_name}
        if not load.may_save:
            parameters["max_delay"] = "0"
        started = time.perf_counter()
        with _one_core_for(node, parameters) as process:
            next((line for line in process.stderr or () if b"ready" in line), None)
            ready_after = time.perf_counter() - started
            if not self._wait(self._publisher.get_subscription_count, _START_TIMEOUT):
                raise FaHarrisError(f"the {node} node did not start")
            self._wait(lambda: False, 1.0)
            busy = -processor_time(process.pid)
            with throttled(process.pid, load.processor_share):
                departures, early_mb = self._send(events, size, load, process.pid)
                self._wait(lambda: len(self._arrivals) == len(departures), _DRAIN_TIMEOUT)
            busy += processor_time(process.pid)
            memory = early_mb, memory_of(process.pid), memory_of(process.pid, "VmHWM")
        self._node.destroy_publisher(self._publisher)
        delays = [1e3 * (at - departures[number]) for number, at in self._arrivals.items()]
        delays = delays or [np.nan]
        tenth = max(1, len(delays) // 10)
        rate = load.events_per_message * (len(departures) - 1) / (departures[-1] - departures[0])
        return Outcome(
            ready_after,
            rate,
            len(departures) - len(self._arrivals),
            busy * load.messages_per_second / len(delays),
            float(np.median(delays)),
            float(np.percentile(delays, 99)),
            float(np.median(delays[:tenth])),
            float(np.median(delays[-tenth:])),
            *memory,
            *_features_and_life(self._clouds),
        )

    def _send(
        self, events: Events, size: tuple[int, int], load: Load, pid: int
    ) -> tuple[list[float], float]:
        count = max(2, round(load.seconds * load.messages_per_second))
        packets = endless_packets(events, load.events_per_message)
        self._arrivals.clear()
        departures: list[float] = []
        early_mb, start = np.nan, time.perf_counter()
        for number in range(count):
            data = load.encode(number, size, next(packets))
            self._executor.spin_once(timeout_sec=0)
            due = start + number / load.messages_per_second
            while (left := due - time.perf_counter()) > 0:
                self._executor.spin_once(timeout_sec=left)
            departures.append(time.perf_counter())
            self._publisher.publish(data)
            # Building the next message now would hold up this one's answer.
            due += 0.6 / load.messages_per_second
            while number not in self._arrivals and (left := due - time.perf_counter()) > 0:
                self._executor.spin_once(timeout_sec=left)
            if number == count // 10:
                early_mb = memory_of(pid)
        return departures, early_mb

    def _receive(self, data: bytes) -> None:
        self._arrivals[struct.unpack_from("<i", data, 4)[0]] = time.perf_counter()

    def _wait(self, condition: Any, timeout: float) -> bool:
        deadline = time.perf_counter() + timeout
        while not condition() and time.perf_counter() < deadline:
            self._executor.spin_once(timeout_sec=0.01)
        return bool(condition())


def _features_and_life(messages: list[bytes]) -> tuple[float, float]:
    clouds = [deserialize_message(data, PointCloud) for data in messages]
    ids = [np.array(cloud.channels[0].values) for cloud in clouds]
    if len(clouds) < 2 or not len(every := np.concatenate(ids)):
        return np.nan, np.nan
    period = np.median(np.diff([stamp_of(cloud) for cloud in clouds])) / NS_PER_S
    return float(np.median(list(map(len, ids)))), float(len(every) * period / len(np.unique(every)))
