"""A subscription to an event topic that follows its publishers' type and reliability."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy

from faharris_ros.configuration.nodes import InputParameters
from faharris_ros.errors import InputError, naming
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.distro import qos_events, with_info
from faharris_ros.nodes.intake import Intake
from faharris_ros.nodes.link import LinkDelay, Whereabouts, whereabouts
from faharris_ros.nodes.message_types import STANDARD_TYPE, full_name, layout_of, message_class
from faharris_ros.wire.layouts import EVENT_PACKET, make_decoder
from faharris_ros.wire.message import Message

_LOOK_PERIOD, _BUSY_LOOK_PERIOD = 0.1, 1.0  # seconds; the second is while messages flow
_LAST_MESSAGES = 0.5  # seconds, for which those of a publisher that has gone may still come
_DISCOVERY = 1.0  # seconds, within which the publishers that were there before the node show up


class EventInput:
    def __init__(
        self,
        node: BaseNode,
        topic: str,
        parameters: InputParameters,
        callback: Callable[[Message], None],
    ) -> None:
        self._node, self._topic, self._parameters = node, topic, parameters
        self.name = node.resolve_topic_name(topic)
        self.may_skip = parameters.max_delay > 0
        self.intake = Intake(node, parameters, callback)
        self.publishers: list[Any] = []
        self.whereabouts = Whereabouts.THIS_HOST  # of the latest publishers
        self.problem = ""  # why the publishers cannot be heard
        self.unheard_publishers = 0  # that came and went without a message
        self._subscription: Any = None
        self._next_look = 0.0
        self._created_at = self._changed_at = time.monotonic()
        # Subscribing before any publisher appears keeps the first messages of the usual one.
        with naming("input_type"):
            self._subscribe(*self._choose([], STANDARD_TYPE))
        self._timer = node.every(_LOOK_PERIOD, self._follow_publishers)

    def silent_for(self) -> float:
        """Seconds since a message came, or a publisher came or went."""
        return time.monotonic() - max(self.intake.traffic.last_arrival, self._changed_at)

    def has_heard_publisher(self) -> bool:
        return self.intake.traffic.last_arrival > self._changed_at - 2 * _LOOK_PERIOD

    def knows_losses(self) -> bool:
        """Only a later message shows a loss, and over a network that may be stuck as well."""
        intake = self.intake
        if self.whereabouts is Whereabouts.THIS_HOST:
            return intake.losses.is_complete
        is_quiet = time.monotonic() - intake.traffic.last_arrival > _LAST_MESSAGES
        return intake.losses.is_complete and not is_quiet and not intake.link.is_slow

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        self._node.destroy_subscription(self._subscription)
        self.intake.close()

    def _choose(self, publishers: list[Any], current_type: str) -> tuple[str, bool]:
        type_name = full_name(self._parameters.input_type)
        if self._parameters.input_type == "auto":
            offered = sorted({publisher.topic_type for publisher in publishers})
            type_name = current_type if current_type in offered or not offered else offered[0]
        if self._parameters.input_reliability != "auto":
            return type_name, self._parameters.input_reliability == "reliable"
        return type_name, all(
            _is_reliable(each) for each in publishers if each.topic_type == type_name
        )

    def _follow_publishers(self) -> None:
        now = time.monotonic()
        quiet_for = now - self.intake.traffic.last_arrival
        if self.publishers and quiet_for < _LOOK_PERIOD and now < self._next_look:
            return  # each look delays a message, and while they flow there is no hurry
        self._next_look = now + _BUSY_LOOK_PERIOD
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        self._compare_with(publishers, now)
        self.publishers, self.problem = publishers, ""
        wanted = self._choose(publishers, self.type_name)
        is_draining = self.intake.waiting or (not publishers and quiet_for < _LAST_MESSAGES)
        try:
            if wanted != (self.type_name, self.is_reliable) and not is_draining:
                self._subscribe(*wanted)
                self._node.get_logger().info(f"listening to {self.describe()}")
            for publisher in publishers:
                self._check_audible(publisher)
        except InputError as error:
            self.problem = f"cannot listen to {self.name}: {error}"
            self._node.warn_sparingly(self.problem)

    def _compare_with(self, publishers: list[Any], now: float) -> None:
        intake = self.intake
        if len(publishers) != len(self.publishers):
            if not publishers and not self.has_heard_publisher():
                self.unheard_publishers += 1
                intake.losses.is_complete = False
            if not publishers and self.whereabouts is not Whereabouts.THIS_HOST:
                intake.losses.is_complete = False  # it may have taken its last messages with it
            if len(publishers) > 1 or len(self.publishers) > 1:
                intake.losses.forget_publisher()
            self._changed_at, intake.link = now, LinkDelay()
        if publishers and _gids(publishers) != _gids(self.publishers):
            self.whereabouts = self._locate(publishers)
            intake.is_across_network = self.whereabouts is Whereabouts.ANOTHER_HOST
        is_overdue = now - self._changed_at > _DISCOVERY and not self.has_heard_publisher()
        if publishers and is_overdue and self.whereabouts is not Whereabouts.THIS_HOST:
            intake.losses.doubts_start = True
        intake.has_one_publisher = len(publishers) <= 1
        is_quiet = now - intake.traffic.last_arrival > _LOOK_PERIOD
        if not publishers and is_quiet and now - self._created_at > _DISCOVERY:
            intake.losses.forget_publisher()
            intake.awaits_first_message = True

    def _locate(self, publishers: list[Any]) -> Whereabouts:
        own = self._node.get_name(), self._node.get_namespace()
        for each in self._node.get_subscriptions_info_by_topic(self._topic):
            if (each.node_name, each.node_namespace) == own:
                return whereabouts(each.endpoint_gid, _gids(publishers))
        return Whereabouts.UNKNOWN

    def describe(self) -> str:
        reliability = "reliable" if self.is_reliable else "best effort"
        return f"{self.name} ({self.type_name}, {reliability})"

    def _check_audible(self, publisher: Any) -> None:
        if publisher.topic_type != self.type_name:
            raise InputError(f"a publisher sends {publisher.topic_type}, not {self.type_name}")
        if self.is_reliable and not _is_reliable(publisher):
            raise InputError("a publisher is best effort, but input_reliability is reliable")

    def _subscribe(self, type_name: str, is_reliable: bool) -> None:
        layout = layout_of(type_name)
        decode = make_decoder(type_name, layout)
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        self.type_name, self.is_reliable = type_name, is_reliable
        reliability = ReliabilityPolicy.RELIABLE if is_reliable else ReliabilityPolicy.BEST_EFFORT
        qos = QoSProfile(depth=self.intake.middleware_depth, reliability=reliability)
        arguments = message_class(type_name), self._topic, with_info(self.intake.receive), qos
        # A mismatch of QoS lasts only until the next look at the publishers, so it needs no log.
        events = qos_events.SubscriptionEventCallbacks(use_default_callbacks=False)
        # Best effort is where messages get lost. The handler costs time for each that arrives.
        events.message_lost = None if is_reliable else self._note_loss
        create = self._node.create_subscription
        try:
            self._subscription = create(*arguments, event_callbacks=events, raw=True)
        except qos_events.UnsupportedEventTypeError:
            events.message_lost = None
            self._subscription = create(*arguments, event_callbacks=events, raw=True)
        self.intake.attach(self._subscription, decode, has_sequence=layout == EVENT_PACKET)

    def _note_loss(self, status: Any) -> None:
        self.intake.losses.reported += status.total_count_change


def _gids(endpoints: list[Any]) -> list[list[int]]:
    return [list(each.endpoint_gid) for each in endpoints]


def _is_reliable(publisher: Any) -> bool:
    return publisher.qos_profile.reliability == ReliabilityPolicy.RELIABLE
