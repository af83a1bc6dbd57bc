"""The tracker's parameters."""

from dataclasses import dataclass

from faharris_ros.parameters.declaration import ParameterSet, declare

USUAL_LATENCY, LONGEST_LATENCY = 0.001, 0.02  # seconds


@dataclass(frozen=True)
class TrackerParameters(ParameterSet):
    max_features: int = declare(100, "The most features followed at once.", low=1, high=1000)
    min_distance: float = declare(
        10.0,
        "A new feature keeps this far from the others, or less while they are few or spreading.",
        unit="px",
        low=3,
        high=500,
    )
    feature_rate: float = declare(
        30.0, "How often, in event time, the tracks are reported.", unit="Hz", low=1, high=1000
    )
    tracker_filters: bool = declare(
        True, "The tracker uses the adaptive filters, also where the detector does not."
    )
    tracker_threads: int = declare(
        2,
        "With 2, large packets use a second core if there is one. The tracks are the same.",
        low=1,
        high=2,
    )
    pixel_latency: float = declare(
        -1.0,
        "How long a pixel takes to answer a change. Positions are reported ahead by this. If "
        "negative, it is found with the gyro, and is 1 ms until then.",
        unit="s",
        low=-1,
        high=LONGEST_LATENCY,
    )
