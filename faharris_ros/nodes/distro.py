"""The differences between Humble's rclpy and later ones."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.subscription import Subscription

# What the middleware says of a message. Any entry may be missing, None or 0.
MessageInfo = Mapping[str, Any]

try:
    qos_events = importlib.import_module("rclpy.event_handler")
except ModuleNotFoundError:
    qos_events = importlib.import_module("rclpy.qos_event")


def with_info(callback: Callable[[Any, MessageInfo], None]) -> Callable[..., None]:
    """Humble's executor gives a callback the message alone."""
    if hasattr(Subscription, "CallbackType"):
        return callback
    return lambda message: callback(message, {})


def take_waiting(subscription: Any, most: int) -> list[tuple[Any, MessageInfo]]:
    """The messages that the middleware holds, without a turn of the executor for each."""
    taken: list[tuple[Any, MessageInfo]] = []
    take = subscription.handle.take_message
    with subscription.handle:
        while len(taken) < most and (pair := take(subscription.msg_type, subscription.raw)):
            taken.append(pair)
    return taken


def waiter_for(subscription: Any, context: Any) -> Callable[[float], None]:
    """A function that waits some seconds for a message, as rclpy's ``wait_for_message`` does."""
    with context.handle:
        wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, context.handle)

    def wait(seconds: float) -> None:
        with subscription.handle:
            wait_set.clear_entities()
            wait_set.add_subscription(subscription.handle)
            wait_set.wait(max(0, int(seconds * 1e9)))

    return wait
