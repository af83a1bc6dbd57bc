"""When and how the shipped Fast DDS profiles are applied."""

from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

_FAST_DDS_2, _FAST_DDS_3 = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_KILTED_RCLPY = 9
_FOR_ANY_FAST_DDS = "large_messages.xml"
_NODE_PROFILES = {_FAST_DDS_2: "nodes_fastdds2.xml", _FAST_DDS_3: "nodes.xml"}
_NETWORK_PROFILES = {_FAST_DDS_2: "network_fastdds2.xml", _FAST_DDS_3: "network.xml"}


def config_folder() -> Path:
    from ament_index_python.packages import get_package_share_directory

    return Path(get_package_share_directory("faharris_ros"), "config")


def profile_variables(environment: Mapping[str, str]) -> dict[str, str]:
    """What to add to the environment: nothing where the user has set up the transport."""
    if any(
        environment.get(name) for name in (_FAST_DDS_2, _FAST_DDS_3, "FASTDDS_BUILTIN_TRANSPORTS")
    ):
        return fitting_network_profile(environment)
    if environment.get("ROS_LOCALHOST_ONLY") == "1":  # the profile's UDP transport would undo it
        return {}
    variables = _variables()
    name = _NODE_PROFILES[variables[0]] if len(variables) == 1 else _FOR_ANY_FAST_DDS
    return dict.fromkeys(variables, str(config_folder() / name))


def fitting_network_profile(environment: Mapping[str, str]) -> dict[str, str]:
    """What to change if the environment names the one that this Fast DDS cannot read."""
    if len(variables := _variables()) > 1:
        return {}
    given = Path(environment.get(variables[0], ""))
    fitting = given.parent / _NETWORK_PROFILES[variables[0]]
    if given != fitting and given.name in _NETWORK_PROFILES.values() and fitting.is_file():
        return {variables[0]: str(fitting)}
    return {}


def _variables() -> tuple[str, ...]:
    """Given both, Kilted loads the file twice and prints errors."""
    try:
        major = int(metadata.version("rclpy").partition(".")[0])
    except metadata.PackageNotFoundError:
        return _FAST_DDS_2, _FAST_DDS_3
    return (_FAST_DDS_3,) if major >= _KILTED_RCLPY else (_FAST_DDS_2,)
