"""player_node and simulator_node: publish a recording as a camera driver would."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from faharris_ros.configuration.nodes import PlayerParameters
from faharris_ros.errors import ParameterError
from faharris_ros.events import NS_PER_S
from faharris_ros.nodes.base import LATCHED, BaseNode
from faharris_ros.nodes.message_types import type_name_of
from faharris_ros.nodes.playback.feed import Feed, Item
from faharris_ros.nodes.playback.listener import PLAYING_TOPIC, Listener, is_listening
from faharris_ros.nodes.playback.window import Window
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.readers.bag.storage import is_ros2_bag
from faharris_ros.recordings.recording import Recording
from faharris_ros.simulation.catalogue import open_simulation, open_source
from faharris_ros.wire.type_names import ESTIMATES_TOPIC, SCENE_TOPIC

_TICK = 0.002
_PATIENCE = 10.0  # seconds to wait for the last acknowledgements
_CLOCK_PERIOD = 0.005
_LONGEST_TURN = 0.05  # seconds of sending, after which services get their turn


class PlayerNode(BaseNode):
    def __init__(self, name: str = "player_node", **options: Any) -> None:
        super().__init__(name, **options)
        self._options = self.declare_set(PlayerParameters)
        self._recording = self.open(self._options.recording)
        self._feed = self._feed_of(self._recording)
        self._size = self._recording.size
        self._tell_notes()
        self._listeners = [
            Listener(self, self._options.wait_for, self._feed.events.topic_name),
            Listener(self, "pose_node", self.resolve_topic_name(ESTIMATES_TOPIC)),
            Listener(self, "places_node", self.resolve_topic_name(SCENE_TOPIC)),
        ]
        self._playing = self.advertise(Bool, PLAYING_TOPIC, LATCHED)
        if self._options.paced and not self._options.wait_for:
            raise ParameterError("paced needs wait_for, the name of the node to wait for")
        self._window = Window(self, self._options.wait_for) if self._options.paced else None
        self._clock_topic = self.advertise(Clock, "/clock", 10) if self._options.clock else None
        self._messages = self._event_count = self._readings = 0
        self._is_paused = False
        self._clock_sent = 0.0
        self.create_service(Trigger, "~/pause", partial(self._set_paused, True))
        self.create_service(Trigger, "~/resume", partial(self._set_paused, False))
        self._script = self._play()
        self.every(_TICK, lambda: next(self._script, None))
        self.every(1.0, self._feed.announce_calibration)  # for a subscriber that is not latched
        self.every(1.0, self._tell_notes)

    def open(self, name: str) -> Recording:
        if not name:
            raise ParameterError("recording must name the file or folder to play")
        return open_source(name, self.declare_set(ReadParameters))

    def greeting(self) -> str:
        return f"waiting for a subscriber to {self._feed.events.topic_name}"

    def summary(self) -> str:
        return f"stopped: {self._messages} messages, {self._event_count} events"

    def _feed_of(self, recording: Recording) -> Feed:
        if not (self._options.as_recorded and is_ros2_bag(recording.path)):
            return Feed(self, recording)
        from faharris_ros.nodes.playback.bag_feed import BagFeed
        from faharris_ros.recordings.readers.bag.reader import BagRecording

        assert isinstance(recording, BagRecording)
        skipped = self._options.skip_topics.split()
        if self._options.clock:
            skipped.append("/clock")
        return BagFeed(self, recording, skipped)

    def _tell_notes(self) -> None:
        for note in self._recording.notes:
            self.say_once(note)

    def _set_paused(self, is_paused: bool, _request: Any, response: Any) -> Any:
        self._is_paused, response.success = is_paused, True
        self._playing.publish(Bool(data=not is_paused))
        return response

    def _play(self) -> Iterator[None]:
        """Yields whenever it has to wait, and goes on at the next tick."""
        events, options = self._feed.events, self._options
        kind = type_name_of(events.msg_type)
        self._feed.announce_calibration()
        while not (events.get_subscription_count() and is_listening(self, options.wait_for, kind)):
            yield
        for _ in range(2):
            yield from _until(time.monotonic() + options.delay / 2)
            self._feed.announce_calibration()
        if self._window:
            self._window.begin_waiting()
            while not self._window.is_node_ready(self._feed.has_calibration):
                yield
        self._playing.publish(Bool(data=not self._is_paused))
        for _ in range(options.passes) if options.passes else itertools.count():
            yield from self._play_once()
            self._tell_notes()
            yield
        self._playing.publish(Bool(data=False))
        yield from self._see_delivered()
        self.finish()

    def _see_delivered(self) -> Iterator[None]:
        while self._window and not self._window.is_empty(self._messages):
            yield
        deadline = time.monotonic() + _PATIENCE
        for publisher in self._feed.events, self._feed.imu:
            while not publisher.wait_for_all_acked(Duration(seconds=0.1)):
                if time.monotonic() > deadline:
                    self.get_logger().warning(
                        f"a subscriber to {publisher.topic_name} has not acknowledged the last "
                        f"messages within {_PATIENCE:.0f} s, so they may be lost"
                    )
                    break
                yield
        for listener in self._listeners:
            delivered = time.monotonic()
            while not listener.has_caught_up(since=delivered):
                yield

    def _play_once(self) -> Iterator[None]:
        position = None  # how far the playback has come, in ns on the recording's clock
        then = turn = time.monotonic()
        for item in self._feed.items():
            position = item.due if position is None else position
            while True:
                now = time.monotonic()
                if not self._is_paused:
                    position += round((now - then) * self._options.rate * NS_PER_S)
                then = now
                self._publish_clock(min(position, item.due), now)
                if not self._has_room_for(item):
                    position = min(position, item.due)  # or a burst would make up for the wait
                elif position >= item.due and not self._is_paused and now - turn < _LONGEST_TURN:
                    break
                yield
                turn = time.monotonic()
            item.publisher.publish(item.message)
            if item.publisher is self._feed.events:
                self._messages += 1
                self._event_count += item.events
            elif item.publisher is self._feed.imu:
                self._readings += 1

    def _has_room_for(self, item: Item) -> bool:
        if self._window and item.publisher is self._feed.events:
            return self._window.has_room_for_message(self._messages)
        if self._window and item.publisher is self._feed.imu:
            return self._window.has_room_for_reading(self._readings)
        return True

    def _publish_clock(self, position: int, now: float) -> None:
        if self._clock_topic is not None and now - self._clock_sent >= _CLOCK_PERIOD:
            message, self._clock_sent = Clock(), now
            message.clock.sec, message.clock.nanosec = divmod(position, NS_PER_S)
            self._clock_topic.publish(message)


class SimulatorNode(PlayerNode):
    def __init__(self) -> None:
        super().__init__("simulator_node")

    def open(self, name: str) -> Recording:
        return open_simulation(name or "shapes")


def _until(moment: float) -> Iterator[None]:
    while time.monotonic() < moment:
        yield
