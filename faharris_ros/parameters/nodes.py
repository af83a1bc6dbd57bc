"""The parameters that only nodes have. They are fixed once a node has started."""

from dataclasses import dataclass

from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.parameters.declaration import ParameterSet, declare


@dataclass(frozen=True)
class InputParameters(ParameterSet):
    input_type: str = declare(
        "auto", "The event topic's type, such as dvs_msgs/msg/EventArray; auto asks the publisher."
    )
    input_reliability: str = declare(
        "auto",
        "auto is reliable where every publisher is.",
        choices=("auto", "reliable", "best_effort"),
    )
    queue_size: int = declare(
        1000, "The most messages that wait for the node.", low=1, high=100_000
    )
    max_delay: float = declare(
        0.5,
        "Messages that have waited this long are skipped and counted; 0 never skips.",
        unit="s",
        low=0,
        high=3600,
    )
    fallback_width: int = declare(
        240, "Sensor width where a message gives 0.", unit="px", low=1, high=MAX_SENSOR_SIDE
    )
    fallback_height: int = declare(
        180, "Sensor height where a message gives 0.", unit="px", low=1, high=MAX_SENSOR_SIDE
    )
