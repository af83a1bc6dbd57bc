"""The differences between Humble's rclpy and later ones, and all use of rclpy's internals."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

from rclpy.logging import get_logger
from rclpy.subscription import Subscription

# What the middleware says of a message. Any entry may be missing, None or 0.
MessageInfo = Mapping[str, Any]

failures: list[Exception] = []  # after the first, the executor delivers every message

try:
    qos_events = importlib.import_module("rclpy.event_handler")
except ModuleNotFoundError:
    qos_events = importlib.import_module("rclpy.qos_event")


def with_info(callback: Callable[[Any, MessageInfo], None]) -> Callable[..., None]:
    """Humble's executor gives a callback the message alone."""
    if hasattr(Subscription, "CallbackType"):
        return callback
    return lambda message: callback(message, {})


def take_waiting(
    subscription: Any, most: int, is_last: Callable[[MessageInfo], bool] | None = None
) -> list[tuple[Any, MessageInfo]]:
    """The messages that the middleware holds, without a turn of the executor for each."""
    taken: list[tuple[Any, MessageInfo]] = []
    if failures:
        return taken
    try:
        with subscription.handle:
            take = subscription.handle.take_message
            while len(taken) < most and (pair := take(subscription.msg_type, subscription.raw)):
                data, info = pair
                taken.append((data, dict(info)))
                if is_last and is_last(info):
                    break
    except Exception as error:
        _note_failure(error)
    return taken


class Waiter:
    """Waits for a subscription's next message, as rclpy's ``wait_for_message`` does."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._wait_set: Any = None

    def wait(self, subscription: Any, seconds: float) -> None:
        if failures:
            return
        try:
            if self._wait_set is None:
                from rclpy.impl.implementation_singleton import rclpy_implementation

                with (handle := self._context.handle):
                    self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, handle)
            with subscription.handle:
                self._wait_set.clear_entities()
                self._wait_set.add_subscription(subscription.handle)
                self._wait_set.wait(max(0, int(seconds * 1e9)))
        except Exception as error:
            _note_failure(error)


def _note_failure(error: Exception) -> None:
    failures.append(error)
    get_logger("faharris_ros").warning(
        "under this rclpy, each message costs more processor time, and a backlog may be neither "
        f"noticed nor skipped: {error!r}"
    )
