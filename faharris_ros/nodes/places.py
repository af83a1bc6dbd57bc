"""places_node: scenes in, revisits out."""

from __future__ import annotations

import time
from collections import deque
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Image, PointCloud2
from std_srvs.srv import Trigger

from faharris_ros.configuration.nodes import MapParameters
from faharris_ros.errors import FaHarrisError, InputError
from faharris_ros.events import NS_PER_S
from faharris_ros.library import Places
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.diagnostics import Diagnostics
from faharris_ros.nodes.inbox import Inbox
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.places.view import opencv
from faharris_ros.recordings.writers.output import check_output
from faharris_ros.tracking.scene.scene import Scene
from faharris_ros.wire.image import grey_pixels
from faharris_ros.wire.message import stamp_of
from faharris_ros.wire.revisits import encode_revisit
from faharris_ros.wire.track_points import Tracks, decode_track_pixels
from faharris_ros.wire.type_names import SCENE_TOPIC

_MOST_SCENES, _MOST_REPORTS = 1000, 10_000  # that wait
_REPORT_PERIOD = 1.0  # seconds, like the next
_SILENCE = 2.0


class PlacesNode(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("places_node", **options)
        self._settings = settings = self.declare_set(MapParameters)
        chosen = asdict(self.declare_set(PlacesParameters))
        opencv().setNumThreads(1)  # its idle threads would spin on the tracker's core
        self._save_as = (
            Path(settings.save_map_file).expanduser() if settings.save_map_file else None
        )
        if self._save_as is not None:
            check_output(self._save_as, ())
        if settings.map_file:
            self._places = Places.load(Path(settings.map_file).expanduser(), **chosen)
        else:
            self._places = Places(**chosen)
        self._revisits = self.advertise(PointCloud2, "revisits")
        self._track_inbox = Inbox(self, PointCloud2, "track_points", _MOST_REPORTS)
        self._scene_inbox = Inbox(self, Image, SCENE_TOPIC, _MOST_SCENES, wake=self._work)
        self._next_turn = self.create_guard_condition(self._work)
        self._images: deque[Any] = deque()
        self._tracks: deque[Tracks] = deque(maxlen=_MOST_REPORTS)
        self._scenes = self._found = self._skipped = self._bad = self._missed_before = 0
        self._busy, self._heard_at = 0.0, time.monotonic()
        self._diagnostics = Diagnostics(self, self._scene_inbox.name)
        self.create_service(Trigger, "~/save_map", self._save_on_request)
        self.every(_REPORT_PERIOD, self._report)

    def greeting(self) -> str:
        return f"ready: {self._scene_inbox.name} -> {self._revisits.topic_name}"

    def summary(self) -> str:
        return (
            f"stopped: {self._scenes} scenes, {self._found} revisits, {self._places.key_views} key "
            f"views; messages: {self._skipped} skipped, {self._bad} bad"
        )

    def wind_up(self) -> None:
        if self._save_as is not None:
            self._places.save(self._save_as)
            self.get_logger().info(f"saved the map as {self._save_as}")

    def _work(self) -> None:
        """One scene in a turn, so that the node can still be asked to save or to stop."""
        start = time.monotonic()
        self._collect()
        if self._images:
            try:
                self._look_up(self._images.popleft())
            except InputError as error:
                self._refuse(error)
        if self._images:
            self._next_turn.trigger()
        self._busy += time.monotonic() - start

    def _collect(self) -> None:
        images, longest = self._images, self._settings.max_delay * NS_PER_S
        for data in self._scene_inbox.take():
            images.append(deserialize_message(data, Image))
            self._heard_at = time.monotonic()
        while len(images) > _MOST_SCENES or (
            images and 0 < longest < stamp_of(images[-1]) - stamp_of(images[0])
        ):
            images.popleft()
            self._skipped += 1
        for data in self._track_inbox.take():
            try:
                self._tracks.append(decode_track_pixels(data))
            except InputError as error:
                self._refuse(error)

    def _look_up(self, image: Any) -> None:
        t, pixels = stamp_of(image), grey_pixels(image)
        self._scenes += 1
        for revisit in self._places.process(Scene(t, pixels, *self._tracks_at(t)[1:])):
            self._revisits.publish(encode_revisit(revisit, image.header.frame_id.encode()))
            self._found += 1

    def _tracks_at(self, t: int) -> Tracks:
        """The tracker sends them before their picture. Another camera's pictures have none."""
        if any(each[0] == t for each in self._tracks):
            while (tracks := self._tracks.popleft())[0] != t:
                pass
            return tracks
        return t, np.empty(0, np.int64), np.empty((0, 2))

    def _refuse(self, error: InputError) -> None:
        self._bad += 1
        self.warn_sparingly(f"dropped: {error} (bad messages so far: {self._bad})")

    def _save_on_request(self, _request: Any, response: Any) -> Any:
        try:
            if self._save_as is None:
                raise InputError("save_map_file is not set")
            self.wind_up()
            response.success, response.message = True, str(self._save_as)
        except (FaHarrisError, OSError) as error:
            response.success, response.message = False, str(error)
        return response

    def _report(self) -> None:
        problems = []
        if time.monotonic() - self._heard_at > _SILENCE:
            problems.append(f"nothing arrives on {self._scene_inbox.name}")
        if missed := self._skipped + self._bad - self._missed_before:
            problems.append(f"{missed} messages were unreadable, or waited longer than max_delay")
            self.warn_sparingly(problems[-1])
        values = {
            "scenes": self._scenes,
            "revisits": self._found,
            "key_views": self._places.key_views,
            "memory_mb": f"{self._places.memory:.1f}",
            "load_percent": f"{100 * self._busy / _REPORT_PERIOD:.1f}",
            "waiting_messages": len(self._images),
            "skipped_messages": self._skipped,
            "bad_messages": self._bad,
        }
        level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        self._diagnostics.publish(level, "; ".join(problems) or "ok", values)
        self._busy, self._missed_before = 0.0, self._skipped + self._bad
