"""VINS-MONO-ROS2's estimator, and the configuration that it needs for our tracks."""

from __future__ import annotations

import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from faharris_ros.camera.model import Camera
from faharris_ros.errors import ParameterError
from faharris_ros.inertial.alignment import for_aligned_readings
from faharris_ros.launching.parameter_files import layered
from faharris_ros.launching.plan import Process, Request
from faharris_ros.parameters.declaration import ParameterSet, declare

_WHERE_FROM = (
    "build camera_model and vins_estimator from https://github.com/dongbo19/VINS-MONO-ROS2 "
    "(branch ros2_jazzy on Jazzy and later) in your workspace, and source it"
)
# Those that our nodes listen to, so that no bag may play old messages on them.
ESTIMATOR_TOPICS = (
    "odometry",
    "imu_propagate",
    "point_cloud",
    "extrinsic",
    "keyframe_pose",
    "keyframe_point",
)


@dataclass(frozen=True)
class VinsParameters(ParameterSet):
    """Under the estimator's own names."""

    acc_n: float = declare(0.1, "The accelerometer's noise in m/s².", low=1e-9, high=100)
    gyr_n: float = declare(0.006, "The gyro's noise in rad/s.", low=1e-9, high=100)
    acc_w: float = declare(0.001, "How fast the accelerometer's bias wanders.", low=1e-12, high=1)
    gyr_w: float = declare(0.0001, "How fast the gyro's bias wanders.", low=1e-12, high=1)
    g_norm: float = declare(9.81, "Gravity in m/s².", low=0.1, high=100)
    keyframe_parallax: float = declare(
        10.0,
        "The motion that makes a keyframe, in pixels at a focal length of 460.",
        low=0,
        high=1e3,
    )
    max_solver_time: float = declare(0.04, "Seconds for each solution.", low=0.001, high=100)
    max_num_iterations: int = declare(8, "Iterations for each solution.", low=1, high=1000)
    estimate_extrinsic: int = declare(
        0, "1 refines the camera's place beside the IMU, and 2 finds it anew.", low=0, high=2
    )
    estimate_td: int = declare(0, "1 refines td.", low=0, high=1)
    td: float = declare(0.0, "Seconds to add to the features' stamps.", low=-10, high=10)


def estimator(
    request: Request, namespace: str, camera: Camera | None, topics: dict[str, str]
) -> Process:
    """``topics`` has the full names of features, restart and estimator_imu."""
    if request["estimator_config"]:
        file = Path(request["estimator_config"]).expanduser().absolute()
        if not file.is_file():
            raise ParameterError(f"estimator_config {file} does not exist")
    else:
        settings = VinsParameters.pick(request.parameters(VinsParameters))
        place = _camera_place(request["camera_in_imu"], camera)
        size = camera.size if camera and camera.size else (240, 180)
        text = configuration(settings, topics["estimator_imu"], output_folder(request), size, place)
        file = request.session.write(text)
    where = request.resolve(namespace, "vins_estimator")
    return Process(
        "vins_estimator",
        "vins_estimator",
        "vins_estimator",
        where,
        layered(request, f"{where}/vins_estimator", [], {"config_file": str(file)}),
        [
            ("/feature_tracker/feature", topics["features"]),
            ("/feature_tracker/restart", topics["restart"]),
        ],
        if_missing=_WHERE_FROM,
        is_quiet=not request.is_on("estimator_verbose"),
    )


def output_folder(request: Request) -> Path:
    given = request["output_path"] or f"{tempfile.gettempdir()}/faharris_odometry"
    return Path(given).expanduser().absolute()


def configuration(
    settings: VinsParameters, imu: str, output: Path, size: tuple[int, int], place: list[float]
) -> str:
    """In OpenCV's dialect of YAML. estimator_imu is in the camera's axes, so nothing is turned."""
    entries = asdict(settings) | {
        "imu_topic": f'"{imu}"',
        "output_path": f'"{output}"',
        "image_width": size[0],
        "image_height": size[1],
        "rolling_shutter": 0,
        "extrinsicRotation": _matrix(3, [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        "extrinsicTranslation": _matrix(1, place),
    }
    return "%YAML:1.0\n" + "".join(f"{name}: {value}\n" for name, value in entries.items())


def _matrix(columns: int, values: list[float]) -> str:
    return f"!!opencv-matrix\n  rows: 3\n  cols: {columns}\n  dt: d\n  data: {values}"


def _camera_place(given: str, camera: Camera | None) -> list[float]:
    if not given:
        transform = for_aligned_readings(camera).camera_to_imu if camera else None
        return [row[3] for row in transform[:3]] if transform else [0.0] * 3
    try:
        x, y, z = map(float, given.strip("[]()").replace(",", " ").split())
    except ValueError:
        raise ParameterError(f"camera_in_imu must be x, y and z in metres, not {given!r}") from None
    return [x, y, z]
