"""Hands a subscription's messages to a callback, with a bounded delay and every loss counted."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from faharris_ros.configuration.nodes import InputParameters
from faharris_ros.errors import InputError
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.distro import MessageInfo, Waiter, failures, take_waiting
from faharris_ros.nodes.link import LinkDelay
from faharris_ros.nodes.losses import Losses
from faharris_ros.wire.layouts import Decoder
from faharris_ros.wire.message import Message

# Seconds of work and waiting, after which the node's other callbacks get their turn.
_SHORT_TURN, _LONG_TURN = 0.005, 0.1
# A rest must neither fill the queue, at so many messages a second, nor use up much of max_delay.
_HIGHEST_RATE, _REST_SHARE = 50_000, 0.1
_SHORTEST_REST, _LOOK_PERIOD = 0.002, 0.001  # seconds


@dataclass
class Traffic:
    messages: int = 0
    bad: int = 0
    skipped: int = 0  # for having waited too long
    busy: float = 0.0  # seconds in the callback
    longest_callback: float = 0.0  # these two since the reader last cleared them
    longest_delay: float = 0.0
    last_arrival: float = 0.0


class Intake:
    """Messages wait here and not in the middleware, which may neither tell how long one has waited
    nor report one that it pushed out. So its queue is emptied between messages."""

    def __init__(
        self, node: BaseNode, parameters: InputParameters, callback: Callable[[Message], None]
    ) -> None:
        """``callback`` may raise InputError, which counts the message as bad."""
        self._node, self._parameters, self._callback = node, parameters, callback
        self.traffic, self.losses, self.link = Traffic(), Losses(), LinkDelay()
        self.has_one_publisher = True
        # Fast DDS calls a message received at its first datagram, though another may be missing.
        self.is_across_network = False
        self.lingers = False  # for the next message, which suits a node with one busy topic
        self.may_keep_executor: Callable[[], bool] = lambda: False
        # For what cannot wait a whole turn. It returns the seconds within which it is due again.
        self.meanwhile: Callable[[], float] = lambda: _LONG_TURN
        # For how many seconds after the last message nobody waits for an answer to the next ones.
        self.leisure: Callable[[], float] = lambda: 0.0
        self._max_delay = max_delay = parameters.max_delay or math.inf
        self._longest_rest = min(parameters.queue_size / _HIGHEST_RATE, _REST_SHARE * max_delay)
        # The middleware drops messages silently. So it holds the one that is served at once, and
        # one more than fits here: then this queue overflows whenever that one has.
        self.middleware_depth = parameters.queue_size + 2
        self._served_arrival = 0.0
        self.awaits_first_message = False  # of a publisher that started while the node listened
        self.waited = 0.0  # seconds, by the message in hand
        # For a message that it refuses, this is asked again at the next arrival or ``work``.
        self.is_due: Callable[[Message], bool] | None = None
        self._backlog: deque[tuple[bytes | Message, float]] = deque()
        self._waiter = Waiter(node.context)
        self._next_turn = node.create_guard_condition(self.work)

    @property
    def waiting(self) -> int:
        return len(self._backlog)

    @property
    def missed(self) -> int:
        """The messages so far that the callback did not get, as far as that is known."""
        return self.losses.total + self.traffic.skipped + self.traffic.bad

    def attach(self, subscription: Any, decode: Decoder, has_sequence: bool) -> None:
        """``has_sequence``: the type numbers its messages itself."""
        self._subscription, self._decode, self._has_sequence = subscription, decode, has_sequence
        self.losses.forget_publisher()

    def close(self) -> None:
        self._node.destroy_guard_condition(self._next_turn)

    def receive(self, data: bytes, info: MessageInfo) -> None:
        self._queue([(data, info)], time.monotonic())
        self.work()

    def _queue(self, messages: Sequence[tuple[bytes, MessageInfo]], not_before: float) -> None:
        losses, now = self.losses, time.monotonic()
        last_sent = messages[-1][1].get("source_timestamp") or 0
        for data, info in messages:
            sent = info.get("source_timestamp")
            received = self._received(info)
            if sent and received:
                self.link.see((received - sent) * 1e-9)
            elif sent:
                self.link.see((time.time_ns() - sent) * 1e-9, unwatched=now - not_before)
            self._backlog.append((data, now - _waited(sent, received, last_sent, now - not_before)))
            number = info.get("publication_sequence_number")
            if number and self.has_one_publisher:
                losses.see_publication(number, self.awaits_first_message)
            elif not (self._has_sequence and self.has_one_publisher):
                losses.is_complete = False
            self.awaits_first_message = False
        self.traffic.last_arrival = now
        while len(self._backlog) > self._parameters.queue_size:
            self._backlog.popleft()
            losses.overflowed += 1
            losses.see_packet(None)

    def _received(self, info: MessageInfo) -> int | None:
        return None if self.is_across_network else info.get("received_timestamp")

    def work(self) -> None:
        """A turn of the executor costs more than a live driver's message, so this takes many."""
        backlog, lingers = self._backlog, self.lingers and not failures
        turn = _LONG_TURN if self.may_keep_executor() else _SHORT_TURN
        now = looked_at = time.monotonic()
        end = now + turn
        while now < end and (backlog or lingers):
            self._skip_stale(now)
            if backlog and not self._serve_next(now):
                return
            now = time.monotonic()
            if not backlog or now - looked_at > _LOOK_PERIOD:
                patience = self.meanwhile()
                self._take_all(looked_at)
                if lingers and not backlog:
                    self._await_next(min(patience, end - time.monotonic()))
                now = looked_at = time.monotonic()
        if backlog or (lingers and now - self.traffic.last_arrival < turn):
            self._next_turn.trigger()

    def _skip_stale(self, now: float) -> None:
        while self._backlog and now - self._backlog[0][1] > self._max_delay:
            self._backlog.popleft()
            self.traffic.messages += 1
            self.traffic.skipped += 1
            self.losses.see_packet(None)

    def _serve_next(self, now: float) -> bool:
        """Returns False if the message is not due yet."""
        traffic, (data, arrival) = self.traffic, self._backlog.popleft()
        self.waited, self._served_arrival = now - arrival, arrival
        if (early := self._handle(data)) is not None:
            self._backlog.appendleft((early, arrival))
            return False
        spent = time.monotonic() - now
        traffic.busy += spent
        traffic.longest_callback = max(traffic.longest_callback, spent)
        traffic.longest_delay = max(traffic.longest_delay, self.waited + spent)
        traffic.messages += 1
        return True

    def _take_all(self, not_before: float) -> None:
        """It stops to free a stale one, as filling fresh memory can be slower than they come."""
        if waiting := take_waiting(self._subscription, self.middleware_depth, self._came_stale):
            self._queue(waiting, not_before)

    def _came_stale(self, info: MessageInfo) -> bool:
        return _stated_wait(self._received(info)) > self._max_delay

    def _await_next(self, seconds: float) -> None:
        """Messages cost far less if they are served together, so it rests where it may."""
        now = time.monotonic()
        rest = min(seconds, self._served_arrival + self.leisure() - now, self._longest_rest)
        if rest > _SHORTEST_REST:
            time.sleep(rest)
            self._take_all(now)
        else:
            self._waiter.wait(self._subscription, seconds)
            if first := take_waiting(self._subscription, 1):
                self._queue(first, time.monotonic())

    def _handle(self, data: bytes | Message) -> Message | None:
        """Returns the message if it is not due yet."""
        try:
            message = data if isinstance(data, Message) else self._read(data)
            if self.is_due and not self.is_due(message):
                return message
            self._callback(message)
        except InputError as error:
            self.traffic.bad += 1
            count = self.traffic.bad
            self._node.warn_sparingly(f"dropped: {error} (bad messages so far: {count})")
        return None

    def _read(self, data: bytes) -> Message:
        """A loss before it is counted at once, as the callback must know of it."""
        sequence = None
        try:
            message = self._decode(data)
            sequence = message.sequence
        finally:
            self.losses.see_packet(sequence if self.has_one_publisher else None)
        return message


def _waited(sent: int | None, received: int | None, last_sent: int, at_most: float) -> float:
    """How many seconds a message has spent in the middleware's queue.

    It is taken to have come as much before the last one as it was sent, which holds whatever the
    sender's clock shows. A middleware that states a longer wait is believed.
    """
    estimate = min(at_most, (last_sent - sent) * 1e-9) if sent else at_most
    return max(0.0, estimate, _stated_wait(received))


def _stated_wait(received: int | None) -> float:
    return (time.time_ns() - received) * 1e-9 if received else 0.0
