"""A subscription whose messages wait until they are taken, as bytes and in blocks."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy

from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.distro import failures, qos_events, take_waiting


class _LastResort(ReentrantCallbackGroup):
    """A turn of the executor for each message is slow, so it delivers only if nothing else can."""

    def can_execute(self, _entity: Any) -> bool:
        return bool(failures)


class Inbox:
    def __init__(
        self, node: BaseNode, kind: Any, topic: str, depth: int, is_reliable: bool = True,
        wake: Callable[[], None] | None = None,
    ) -> None:  # fmt: skip
        """With ``wake``, the executor watches the topic, and calls that when a message comes."""
        self._node, self._kind, self._topic, self._depth = node, kind, topic, depth
        self.name = node.resolve_topic_name(topic)
        self._wake, self._group = wake, None if wake else _LastResort()
        self._subscription: Any = None
        self._received: deque[bytes] = deque(maxlen=depth)
        self._arrivals = 0
        self.subscribe(is_reliable)

    def take(self) -> list[bytes]:
        self._collect()
        messages = list(self._received)
        self._received.clear()
        return messages

    def count_arrivals(self) -> int:
        """Since the start, whether they have been taken or not."""
        self._collect()
        return self._arrivals

    def subscribe(self, is_reliable: bool) -> None:
        if self._subscription is not None:
            self._collect()
            self._node.destroy_subscription(self._subscription)
        self.is_reliable = is_reliable
        reliability = ReliabilityPolicy.RELIABLE if is_reliable else ReliabilityPolicy.BEST_EFFORT
        self._subscription = self._node.create_subscription(
            self._kind,
            self._topic,
            self._receive,
            QoSProfile(depth=self._depth, reliability=reliability),
            callback_group=self._group,
            event_callbacks=qos_events.SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=True,
        )

    def _receive(self, data: bytes) -> None:
        self._received.append(data)
        self._arrivals += 1
        if self._wake:
            self._wake()

    def _collect(self) -> None:
        waiting = take_waiting(self._subscription, self._depth)
        self._received.extend(data for data, _ in waiting)
        self._arrivals += len(waiting)
