"""detector_node: events in, corner events out."""

from __future__ import annotations

from functools import partial
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from std_srvs.srv import Trigger

from faharris_ros.configuration.nodes import InputParameters
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import FaHarrisError, ParameterError
from faharris_ros.nodes.base import BaseNode
from faharris_ros.nodes.event_input import EventInput
from faharris_ros.nodes.health import Health
from faharris_ros.nodes.message_types import standard_event_array
from faharris_ros.nodes.progress import Progress, ProgressOutput
from faharris_ros.pipeline import Pipeline
from faharris_ros.screening.survey import Conditions
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.wire.event_array import encode_event_array
from faharris_ros.wire.event_packet import DISPLACED_ROWS_WARNING
from faharris_ros.wire.message import Message


class DetectorNode(BaseNode):
    def __init__(self, name: str = "detector_node", **options: Any) -> None:
        event_array = standard_event_array()
        super().__init__(name, **options)
        settings = self.declare_set(InputParameters)
        parameters = self.declare_set(DetectorParameters, read_only=False)
        size = settings.fallback_width, settings.fallback_height
        self.pipeline = Pipeline(
            size, parameters, self.declare_tracking(), surveys=True, knows_size=False
        )
        self.add_on_set_parameters_callback(self._change_parameters)
        self.create_service(Trigger, "~/reset", self._reset)
        self._corners = self.advertise(event_array, "corners")
        if self._corners.topic_name == self.resolve_topic_name("events"):
            raise ParameterError(f"events and corners are both {self._corners.topic_name}")
        self.input = EventInput(self, "events", settings, self._detect)
        self.input.intake.lingers = True
        self._queue_size = settings.queue_size
        self._progress = None if self.input.may_skip else ProgressOutput(self, self.progress)
        self.health = Health(self, self.input, self.pipeline)
        self.health.is_paced = lambda: self.is_paced
        for name in Conditions._fields:
            self.health.gauges[name] = partial(self._condition, name)
        self.health.warnings.append(lambda: self.pipeline.mask_problem)
        self.health.advice += [self._noise_advice, self._note_stamps]
        self._has_noted_stamps = False

    def greeting(self) -> str:
        return f"ready: {self.input.name} -> {self._corners.topic_name}"

    def summary(self) -> str:
        return self.health.summary()

    def take_over_process(self) -> None:
        # A player that waits for the node must hear of its progress often.
        self.input.intake.may_keep_executor = lambda: not self.is_paced

    @property
    def is_paced(self) -> bool:
        return self._progress is not None and self._progress.is_paced

    def progress(self) -> Progress:
        intake = self.input.intake
        done = intake.traffic.messages + intake.losses.total
        return Progress(done, intake.waiting, self._queue_size)

    def declare_tracking(self) -> TrackerParameters | None:
        return None

    def prepare_for(self, message: Message) -> None:
        """For the node that tracks, like the next."""

    def follow_up(self) -> None:
        """Once the message's corners are out."""

    def settle(self) -> None:
        """Finish all work on the messages so far."""

    def wind_up(self) -> None:
        self.settle()

    def _detect(self, message: Message) -> None:
        self.prepare_for(message)
        are_heard = self.corners_matter()
        are_wanted = are_heard or not self.input.may_skip  # then the counts must repeat
        if are_wanted != self.pipeline.branches.are_corners_wanted:
            self.settle()
            self.pipeline.want_corners(are_wanted)
        if are_heard:
            corners, _ = self.pipeline.detect(message.events, message.width, message.height)
            width, height = self.pipeline.size
            self._corners.publish(
                encode_event_array(message.header, width, height, message.events, corners)
            )
        else:
            self.pipeline.defer(message.events, message.width, message.height)
        self.follow_up()
        if message.encoding == "libcaer_cmp":
            self.warn_once(DISPLACED_ROWS_WARNING)

    def _condition(self, name: str) -> str:
        conditions = self.pipeline.conditions
        return f"{getattr(conditions, name):.4g}" if conditions else "unknown"

    def _noise_advice(self) -> str:
        conditions = self.pipeline.conditions
        if conditions is None or not self.corners_matter():
            return ""
        return conditions.advice(self.pipeline.parameters, "params_file:=robust.yaml")

    def _note_stamps(self) -> str:
        """It is how some cameras work, so it draws a note and no warning."""
        conditions = self.pipeline.conditions
        if conditions and conditions.coarse_stamps_ms and not self._has_noted_stamps:
            self._has_noted_stamps = True
            self.get_logger().info(f"the events' stamps are {conditions.stamps()}")
        return ""

    def corners_matter(self) -> bool:
        """A tracker filters its own events, so there the corners may be of use to nobody."""
        return not self.pipeline.is_tracking or self._corners.get_subscription_count() > 0

    def _change_parameters(self, parameters: list[Any]) -> SetParametersResult:
        live = DetectorParameters.declarations()
        changes = {each.name: each.value for each in parameters if each.name in live}
        if changes:
            self.settle()
        try:
            self.pipeline.update(**changes)
        except FaHarrisError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _reset(self, _request: Any, response: Any) -> Any:
        self.pipeline.reset()
        response.success, response.message = True, "every event is forgotten"
        return response
