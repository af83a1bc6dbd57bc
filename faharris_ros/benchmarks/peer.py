"""The other end of a node that is measured: it starts the node, and times the corners."""

from __future__ import annotations

import struct
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from faharris_ros.benchmarks.processes import isolate, ready_node
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import FaHarrisError
from faharris_ros.nodes.message_types import STANDARD_TYPE, message_class, standard_event_array

_NODES = {
    "relay": ("benchmarks.relay", "RelayNode"),
    "detector": ("nodes.detector", "DetectorNode"),
    "tracker": ("nodes.tracker", "TrackerNode"),
}
_START_TIMEOUT = 120.0
_DRAIN_TIMEOUT = 2.0


@contextmanager
def open_peer(parameters: DetectorParameters) -> Iterator[Peer]:
    """``parameters`` go to each node that it starts."""
    defaults = asdict(DetectorParameters())
    changes = {key: str(own) for key, own in asdict(parameters).items() if own != defaults[key]}
    isolate()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield Peer(changes)
    finally:
        rclpy.shutdown()


class Peer:
    """A message's header comes back with its corners, so the seconds in it number the message."""

    def __init__(self, parameters: dict[str, str]) -> None:
        self._parameters = parameters
        self.node = rclpy.create_node("benchmark", start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._corners: Any = None
        self.hear_corners(True)
        self.departures: list[float] = []
        self.arrivals: dict[int, float] = {}
        self.ready_after = 0.0  # seconds from the process's start until it said that it was ready

    def hear_corners(self, hears: bool) -> None:
        if self._corners is not None:
            self.node.destroy_subscription(self._corners)
        self._corners = None
        if hears:
            self._corners = self.node.create_subscription(
                standard_event_array(), "corners", self._receive, 1000, raw=True
            )

    @contextmanager
    def facing(
        self, node: str, type_name: str = STANDARD_TYPE, is_pinned: bool = True, **parameters: str
    ) -> Iterator[subprocess.Popen[bytes]]:
        self.wait(lambda: not self.node.count_subscribers("events"), _START_TIMEOUT)
        self._events = self.node.create_publisher(message_class(type_name), "events", 100)
        parameters = self._parameters | parameters | {"input_type": type_name}
        started = time.perf_counter()
        with ready_node(*_NODES[node], parameters, is_pinned) as process:
            self.ready_after = time.perf_counter() - started
            if not self.wait(self._events.get_subscription_count, _START_TIMEOUT):
                raise FaHarrisError(f"the {node} node did not start")
            self.wait(lambda: False, 1.0)
            self.departures, self.arrivals = [], {}
            yield process
        self.node.destroy_publisher(self._events)

    def send(self, data: bytes) -> None:
        self.departures.append(time.perf_counter())
        self._events.publish(data)

    def is_answered(self) -> bool:
        return len(self.departures) - 1 in self.arrivals

    def drain(self) -> None:
        self.wait(lambda: len(self.arrivals) == len(self.departures), _DRAIN_TIMEOUT)

    def delays_ms(self) -> list[float]:
        delays = [1e3 * (at - self.departures[number]) for number, at in self.arrivals.items()]
        return delays or [float("nan")]

    def listen_until(self, due: float, is_done: Callable[[], Any] = lambda: False) -> None:
        """``due`` is a time of ``perf_counter``."""
        while not is_done() and (left := due - time.perf_counter()) > 0:
            self._executor.spin_once(timeout_sec=min(left, 0.01))

    def look(self) -> None:
        self._executor.spin_once(timeout_sec=0)

    def wait(self, condition: Callable[[], Any], timeout: float) -> bool:
        self.listen_until(time.perf_counter() + timeout, condition)
        return bool(condition())

    def _receive(self, data: bytes) -> None:
        self.arrivals[struct.unpack_from("<i", data, 4)[0]] = time.perf_counter()
