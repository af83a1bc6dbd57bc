"""FA-Harris corner detection and feature tracking for event cameras."""

import importlib
from typing import TYPE_CHECKING, Any

from faharris_ros.errors import FaHarrisError, InputError, ParameterError
from faharris_ros.jit import sources as _sources  # noqa: F401  (before any other module is read)

if TYPE_CHECKING:
    from faharris_ros.camera.calibration import read_calibration
    from faharris_ros.library import Detector, Places, Tracker
    from faharris_ros.recordings.formats import open_recording

__version__ = "0.4.0"
__all__ = [
    "Detector",
    "FaHarrisError",
    "InputError",
    "ParameterError",
    "Places",
    "Tracker",
    "open_recording",
    "read_calibration",
]

# Imported on demand, so that "faharris --help" and the launch files do not wait for Numba.
_HOMES = {
    "Detector": "library",
    "Places": "library",
    "Tracker": "library",
    "open_recording": "recordings.formats",
    "read_calibration": "camera.calibration",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
