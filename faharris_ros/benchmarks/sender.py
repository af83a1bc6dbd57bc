"""Sends events to a node faster than they happened, and sees how it copes."""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import PointCloud

from faharris_ros.benchmarks.loads import Load
from faharris_ros.benchmarks.peer import Peer
from faharris_ros.benchmarks.processes import memory_of
from faharris_ros.benchmarks.throttle import processor_time, throttled
from faharris_ros.benchmarks.trials import endless_packets
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.wire.message import stamp_of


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


class Sender:
    def __init__(self, peer: Peer) -> None:
        self._peer = peer
        self._clouds: list[bytes] = []
        peer.node.create_subscription(
            PointCloud, "tracks", lambda data: self._clouds.append(data), 1000, raw=True
        )

    def measure(self, node: str, events: Events, size: tuple[int, int], load: Load) -> Outcome:
        peer, parameters = self._peer, {} if load.may_save else {"max_delay": "0"}
        with peer.facing(node, load.type_name, load.is_pinned, **parameters) as process:
            self._clouds.clear()
            busy = -processor_time(process.pid)
            with throttled(process.pid, load.processor_share):
                early_mb = self._send(events, size, load, process.pid)
                peer.drain()
            busy += processor_time(process.pid)
            memory = early_mb, memory_of(process.pid), memory_of(process.pid, "VmHWM")
        departures, delays = peer.departures, peer.delays_ms()
        tenth = max(1, len(delays) // 10)
        rate = load.events_per_message * (len(departures) - 1) / (departures[-1] - departures[0])
        return Outcome(
            peer.ready_after,
            rate,
            len(departures) - len(peer.arrivals),
            busy * load.messages_per_second / len(delays),
            float(np.median(delays)),
            float(np.percentile(delays, 99)),
            float(np.median(delays[:tenth])),
            float(np.median(delays[-tenth:])),
            *memory,
            *_features_and_life(self._clouds),
        )

    def _send(self, events: Events, size: tuple[int, int], load: Load, pid: int) -> float:
        """Returns the node's memory after a tenth of the messages."""
        peer, count = self._peer, max(2, round(load.seconds * load.messages_per_second))
        packets = endless_packets(events, load.events_per_message)
        early_mb, start = np.nan, time.perf_counter()
        for number in range(count):
            data = load.encode(number, size, next(packets))
            due = start + number / load.messages_per_second
            peer.look()
            peer.listen_until(due)
            peer.send(data)
            # Building the next message now would hold up this one's answer.
            peer.listen_until(due + 0.6 / load.messages_per_second, peer.is_answered)
            if not load.may_save:  # the fresh memory for a backlog would count as the work's cost
                peer.drain()
            if number == count // 10:
                early_mb = memory_of(pid)
        return early_mb


def _features_and_life(messages: list[bytes]) -> tuple[float, float]:
    clouds = [deserialize_message(data, PointCloud) for data in messages]
    ids = [np.array(cloud.channels[0].values) for cloud in clouds]
    if len(clouds) < 2 or not len(every := np.concatenate(ids)):
        return np.nan, np.nan
    period = np.median(np.diff([stamp_of(cloud) for cloud in clouds])) / NS_PER_S
    return float(np.median(list(map(len, ids)))), float(len(every) * period / len(np.unique(every)))
