"""Every parameter that a file may set. One file serves all nodes and the command."""

from faharris_ros.configuration.nodes import (
    FeatureParameters,
    InputParameters,
    MapParameters,
    PlayerParameters,
    PoseParameters,
    ViewerParameters,
)
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.parameters.declaration import ParameterSet
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.tracking.parameters import TrackerParameters

ALL_SETS: tuple[type[ParameterSet], ...] = (
    DetectorParameters,
    InputParameters,
    TrackerParameters,
    FeatureParameters,
    PoseParameters,
    PlacesParameters,
    MapParameters,
    ViewerParameters,
    PlayerParameters,
    ReadParameters,
)
DECLARATIONS = {name: each for group in ALL_SETS for name, each in group.declarations().items()}


def belongs_to_ros(name: str) -> bool:
    return name.partition(".")[0] in (
        "use_sim_time",
        "start_type_description_service",
        "qos_overrides",
    )
