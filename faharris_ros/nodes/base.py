"""What the package's nodes share: declared parameters, wall timers and throttled warnings."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from typing import Any, TypeVar

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from faharris_ros.configuration.catalogue import DECLARATIONS, belongs_to_ros
from faharris_ros.errors import ParameterError
from faharris_ros.nodes.distro import qos_events
from faharris_ros.parameters.declaration import Declaration, ParameterSet, check_names

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_Set = TypeVar("_Set", bound=ParameterSet)
_WARNING_PERIOD = 5.0


class BaseNode(Node):
    def __init__(self, name: str, **options: Any) -> None:
        """``options`` are those of rclpy's Node."""
        # Declaring the overrides is rclpy's only public way to show the misspelt ones.
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.is_finished = False
        self._last_warned: dict[str, float] = {}
        self._said_once: set[str] = set()
        self.given_parameters: dict[str, Any] = {}
        for key, parameter in self.get_parameters_by_prefix("").items():
            if not belongs_to_ros(key):
                self.given_parameters[key] = parameter.value
                self.undeclare_parameter(key)
                try:
                    check_names([key], DECLARATIONS)
                except ParameterError as error:
                    self.get_logger().warning(f"ignoring the {error}")

    def greeting(self) -> str:
        return "ready"

    def summary(self) -> str:
        return "stopped"

    def take_over_process(self) -> None:
        """No other node shares the executor, so a callback may keep it for a while."""

    def wind_up(self) -> None:
        """After the last callback."""

    def finish(self) -> None:
        self.is_finished = True

    def declare_set(self, group: type[_Set], read_only: bool = True) -> _Set:
        values = group.pick(self.given_parameters)
        for name, declaration in group.declarations().items():
            descriptor = _descriptor(declaration, read_only)
            self.declare_parameter(name, getattr(values, name), descriptor, ignore_override=True)
        return values

    def advertise(self, message_class: Any, topic: str, qos: Any = 1000) -> Any:
        """Reliable reaches both kinds of subscriber; keeping the last so many waits for none."""
        # The executor would visit each default event handler once for every message received.
        no_handlers = qos_events.PublisherEventCallbacks(use_default_callbacks=False)
        return self.create_publisher(message_class, topic, qos, event_callbacks=no_handlers)

    def every(self, seconds: float, callback: Callable[[], None]) -> Any:
        """A timer that also runs while simulated time stands still."""
        return self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def warn_sparingly(self, text: str) -> None:
        """Throttled by cause; rclpy's throttle would let one cause hide another."""
        cause, now = " ".join(re.findall(r"[A-Za-z]{3,}", text)[:5]), time.monotonic()
        if now - self._last_warned.get(cause, -_WARNING_PERIOD) >= _WARNING_PERIOD:
            self._last_warned[cause] = now
            self.get_logger().warning(text)

    def warn_once(self, text: str) -> None:
        if text not in self._said_once:
            self.get_logger().warning(text)
        self._said_once.add(text)

    def say_once(self, text: str) -> None:
        if text not in self._said_once:
            self.get_logger().info(text)
        self._said_once.add(text)


def _descriptor(declaration: Declaration, read_only: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=declaration.description,
        additional_constraints=declaration.constraint,
        read_only=read_only,
        dynamic_typing=True,  # or 8 would be refused for 8.0
    )
    low, high = declaration.low, declaration.high
    if type(declaration.default) is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
    elif type(declaration.default) is float:
        limits = FloatingPointRange(from_value=float(low), to_value=float(high))
        descriptor.floating_point_range = [limits]
    return descriptor
