"""Finds a launch's calibration once, for the driver, the player, the tracker and the estimator."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import yaml

from faharris_ros.camera.calibration import read_calibration, split_address
from faharris_ros.camera.model import Camera
from faharris_ros.configuration.calibration import calibration_address, first_given
from faharris_ros.configuration.parameter_file import values_for
from faharris_ros.errors import InputError, ParameterError
from faharris_ros.launching.parameter_files import find_file
from faharris_ros.launching.plan import Request
from faharris_ros.wire.camera_info import camera_info_fields


class Calibration(NamedTuple):
    """Each part is empty where nothing was given."""

    address: str  # as read_calibration takes it
    camera_name: str  # also for a recording's own calibration
    imu_axes: str

    @property
    def parameters(self) -> dict[str, str]:
        """For the player and the tracker alike, over whatever the parameter file says."""
        values = {
            "calibration_file": self.address,
            "calibration": self.address,
            "camera": self.camera_name,
            "imu_axes": self.imu_axes,
        }
        return {name: value for name, value in values.items() if value}

    def read(self) -> Camera | None:
        return read_calibration(self.address) if self.address else None


def find_calibration(request: Request, namespace: str, url: str = "") -> Calibration:
    """From the arguments, or else the parameter file, or else the driver's ``url``."""
    nodes = ["tracker_node", "player_node"] if request.arguments.get("bag") else ["tracker_node"]
    sections = [values_for(find_file(request), request.resolve(namespace, each)) for each in nodes]
    sources = [request.arguments, *sections]
    if url:
        sources.append({"calibration_file": str(file_of(url, request.resolve(namespace)))})
    return Calibration(
        calibration_address(*sources),
        first_given("camera", *sources),
        first_given("imu_axes", *sources),
    )


def url_for_driver(request: Request, driver: str, calibration: Calibration, url: str) -> str:
    """The driver reads only ROS's own form. It saves a new calibration where ``url`` points, so
    that is kept unless it names a file in another form."""
    if not url:
        camera = calibration.read()
        return _written_for_driver(request, camera, driver) if camera else ""
    with contextlib.suppress(InputError, OSError, ParameterError):
        address = file_of(url, driver)
        file = split_address(address)[0]
        if file.suffix != ".ini" and b"projection_matrix" not in file.read_bytes():
            camera = read_calibration(address, calibration.camera_name)
            return _written_for_driver(request, camera, driver)
    return url if "://" in url else f"file://{Path(url).expanduser().absolute()}"


def file_of(url: str, driver: str) -> Path:
    """As camera_info_manager resolves it, for the driver of that full name."""
    if "://" not in url:
        url = f"file://{Path(url).expanduser().absolute()}"
    home = os.environ.get("ROS_HOME") or str(Path.home() / ".ros")
    url = url.replace("${NAME}", PurePosixPath(driver).name).replace("${ROS_HOME}", home)
    scheme, _, path = url.partition("://")
    if scheme.lower() == "file":
        return Path(path)
    if scheme.lower() != "package":
        raise ParameterError(f"camerainfo_url must start with file:// or package://, but is {url}")
    from ament_index_python.packages import get_package_share_directory

    package, _, path = path.partition("/")
    return Path(get_package_share_directory(package), path)


def _written_for_driver(request: Request, camera: Camera, driver: str) -> str:
    fields = camera_info_fields(camera)

    def matrix(name: str, rows: int) -> dict[str, object]:
        return {"rows": rows, "cols": len(fields[name]) // rows, "data": fields[name]}

    calibration = {
        "image_width": fields["width"],
        "image_height": fields["height"],
        "camera_name": PurePosixPath(driver).name,  # or the driver warns
        "camera_matrix": matrix("k", 3),
        "distortion_model": fields["distortion_model"],
        "distortion_coefficients": matrix("d", 1),
        "rectification_matrix": matrix("r", 3),
        "projection_matrix": matrix("p", 3),
    }
    return f"file://{request.session.write(yaml.safe_dump(calibration))}"
