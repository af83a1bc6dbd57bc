"""The parameters of place recognition."""

from dataclasses import dataclass

from faharris_ros.parameters.declaration import ParameterSet, declare


@dataclass(frozen=True)
class PlacesParameters(ParameterSet):
    query_rate: float = declare(
        3.0,
        "How often, in event time, a scene is looked up. Those in between are ignored.",
        unit="Hz",
        low=0.01,
        high=1000,
    )
    min_age: float = declare(
        3.0, "A view must be this old to count as an earlier one.", unit="s", low=0, high=1e6
    )
    max_memory: float = declare(
        256.0,
        "The most that the key views and their index take. Beyond it, they are thinned.",
        unit="MB",
        low=1,
        high=100_000,
    )
    extend_map: bool = declare(
        True, "Keep key views of new places. If false, only a loaded map is searched."
    )
