"""The one place that finds the calibration among the parameters that can name it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from faharris_ros.camera.calibration import split_address
from faharris_ros.errors import ParameterError


def calibration_address(*sources: Mapping[str, Any]) -> str:
    """As ``read_calibration`` takes it, with the camera that is chosen; empty if there is none.

    An earlier source overrides a later one, as an argument does a parameter file.
    """
    camera = first_given("camera", *sources)
    for source in sources:
        names = [name for name in ("calibration_file", "calibration") if source.get(name)]
        addresses = [_address(str(source[name]), camera) for name in names]
        if len(set(addresses)) > 1:
            raise ParameterError(
                f"calibration_file is {addresses[0]}, but calibration is {addresses[1]}; "
                "they mean the same, so give only one"
            )
        if addresses:
            return addresses[0]
    return ""


def first_given(name: str, *sources: Mapping[str, Any]) -> str:
    values = (str(source.get(name, "")) for source in sources)
    return next(filter(None, values), "")


def _address(name: str, camera: str) -> str:
    file, named = split_address(name)
    chosen = camera or named
    return f"{Path(file).absolute()}#{chosen}" if chosen else str(Path(file).absolute())
