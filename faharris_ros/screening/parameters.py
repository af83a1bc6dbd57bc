"""The parameters that say which events are dropped before detection."""

from dataclasses import dataclass

from faharris_ros.parameters.declaration import ParameterSet, declare

MAX_DISORDER = 10.0


@dataclass(frozen=True)
class ScreeningParameters(ParameterSet):
    max_disorder: float = declare(
        0.05,
        "Events further out of order than this are strays, or the start of a new stream.",
        unit="s",
        low=0.001,
        high=MAX_DISORDER,
    )
    mask_file: str = declare(
        "", "An image of the sensor's size. Its black pixels are ignored, for corners and tracks."
    )
    adaptive_filters: bool = declare(
        False, "Drop flicker, hot pixels and background noise, with settings found from the stream."
    )
    hot_pixel_rate: float = declare(
        0.0,
        "Mask a pixel that fires this often, and ten times as often as its neighbours; 0 is off.",
        unit="Hz",
        low=0,
        high=1_000_000,
    )
    background_window: float = declare(
        0.0,
        "Skip an event unless a neighbouring pixel fired within this time; 0 is off.",
        unit="s",
        low=0,
        high=10,
    )
