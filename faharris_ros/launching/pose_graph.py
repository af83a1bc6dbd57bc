"""VINS-MONO-ROS2's pose graph, which closes loops in the tracker's pictures of the scene."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from faharris_ros.camera.model import Camera
from faharris_ros.errors import ParameterError
from faharris_ros.launching.parameter_files import layered
from faharris_ros.launching.plan import Argument, Process, Request
from faharris_ros.launching.vins import output_folder

SUPPORT_FILES = Argument(
    "support_files", "", "The folder with pose_graph's vocabulary. The default is config_pkg's."
)
# Those that pose_node and the graph listen to, so that no bag may play old messages on them.
POSE_GRAPH_TOPICS = "image", "keyframe_pose", "keyframe_point", "pose_graph_path"

_FILES = "brief_k10L6.bin", "brief_pattern.yml"
_WHERE_FROM = "build pose_graph from https://github.com/dongbo19/VINS-MONO-ROS2, and source it"
_LENS_SAMPLES = 15  # along each side of the sensor


def pose_graph(request: Request, namespace: str, camera: Camera) -> Process:
    where = request.resolve(namespace, "pose_graph")
    text = configuration(camera, f"{where}/image", output_folder(request))
    parameters = {
        "config_file": str(request.session.write(text)),
        "support_file": str(_support_files(request)),
    }
    topics = {name: f"{where}/{name}" for name in ("keyframe_pose", "keyframe_point")}
    topics["extrinsic"] = request.resolve(namespace, "vins_estimator/extrinsic")
    # These only serve its pictures for RViz, which would be in another frame than its graph.
    topics |= {name: f"{where}/unused_{name}" for name in ("odometry", "imu_propagate")}
    return Process(
        "pose_graph",
        "pose_graph",
        "pose_graph",
        where,
        layered(request, f"{where}/pose_graph", [], parameters),
        [(f"/vins_estimator/{name}", topic) for name, topic in topics.items()],
        if_missing=_WHERE_FROM,
        is_optional=True,  # the robot can go on without it, and pose_node says so
        is_quiet=not request.is_on("estimator_verbose"),
    )


def configuration(camera: Camera, image_topic: str, output: Path) -> str:
    """In OpenCV's dialect of YAML."""
    width, height = camera.size or (240, 180)
    entries = {
        "loop_closure": 1,
        "fast_relocalization": 0,  # it would send the estimator poses in another frame
        "load_previous_pose_graph": 0,
        "save_image": 0,
        "image_topic": f'"{image_topic}"',
        "output_path": f'"{output}"',
        "pose_graph_save_path": f'"{output}/"',
        "visualize_imu_forward": 0,
        "visualize_camera_size": 0.4,
        "camera_name": "scene",
        "image_width": width,
        "image_height": height,
    } | _lens(camera, (width, height))
    return "%YAML:1.0\n" + "".join(f"{name}: {value}\n" for name, value in entries.items())


def _lens(camera: Camera, size: tuple[int, int]) -> dict[str, object]:
    pinhole = camera.fx, camera.fy, camera.cx, camera.cy
    if camera.model == "equidistant":
        values = _mapping("k2 k3 k4 k5 mu mv u0 v0", (*camera.distortion, *pinhole))
        return {"model_type": "KANNALA_BRANDT", "projection_parameters": values}
    return {
        "model_type": "PINHOLE",
        "distortion_parameters": _mapping("k1 k2 p1 p2", _four_coefficients(camera, size)),
        "projection_parameters": _mapping("fx fy cx cy", pinhole),
    }


def _four_coefficients(camera: Camera, size: tuple[int, int]) -> tuple[float, ...]:
    """The graph's pinhole has no more, so these are fitted to a lens that has."""
    if not any(camera.distortion[4:]):
        return camera.distortion[:4]
    sides = (np.linspace(0, side - 1, _LENS_SAMPLES) for side in size)
    pixels = np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2)
    points = camera.undistort(pixels)
    is_known = np.isfinite(points).all(axis=1)
    points, pixels = points[is_known], pixels[is_known]
    # The distortion is linear in each coefficient.
    effects = [Camera(1, 1, 0, 0, tuple(one)).project(points) - points for one in np.eye(4)]
    wanted = (pixels - (camera.cx, camera.cy)) / (camera.fx, camera.fy) - points
    fitted = np.linalg.lstsq(np.reshape(effects, (4, -1)).T, wanted.ravel(), rcond=None)[0]
    return tuple(fitted)


def _mapping(names: str, values: tuple[float, ...]) -> str:
    pairs = zip(names.split(), values, strict=True)
    return "".join(f"\n  {name}: {value:.12e}" for name, value in pairs)


def _support_files(request: Request) -> Path:
    """The graph reads only from a folder of that name, and crashes if a file is missing."""
    folder = Path(request["support_files"]).expanduser().absolute()
    if not request["support_files"]:
        from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

        try:
            folder = Path(get_package_share_directory("config_pkg"), "support_files")
        except PackageNotFoundError:
            raise ParameterError(
                "loop_closure needs pose_graph's vocabulary: build VINS-MONO-ROS2's config_pkg, "
                "or give the folder support_files"
            ) from None
    for name in _FILES:
        if not (folder / name).is_file():
            raise ParameterError(f"loop_closure needs {name}, which is not in {folder}")
    own = request.session.new_folder() / "support_files"
    own.mkdir()
    for name in _FILES:
        (own / name).symlink_to(folder / name)
    return own
