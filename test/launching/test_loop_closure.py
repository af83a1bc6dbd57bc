"""What odometry.launch.py plans for VINS-Mono's pose graph."""

from pathlib import Path

import numpy as np
import pytest

from faharris_ros import ParameterError
from faharris_ros.camera.model import Camera
from faharris_ros.launching.pose_graph import configuration
from support.plans import parameters_of

cv2 = pytest.importorskip("cv2")


@pytest.fixture
def support_files(tmp_path):
    for name in ("brief_k10L6.bin", "brief_pattern.yml"):
        (tmp_path / name).write_text(name)
    return tmp_path


def read(text):
    return cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)


def numbers(storage, group, names):
    return [storage.getNode(group).getNode(name).real() for name in names.split()]


def test_the_graph_hears_only_what_pose_node_passes_on(plan, support_files):
    arguments = {"bag": "simulation:room", "loop_closure": "true", "support_files": support_files}
    processes = plan("odometry", base="/robot", **arguments)
    graph = processes["/robot/dvs/pose_graph/pose_graph"]
    values, topics = parameters_of(graph), dict(graph.remappings)
    vocabulary = Path(values["support_file"] + "/../support_files/brief_k10L6.bin")
    assert vocabulary.read_text() == "brief_k10L6.bin"
    storage = read(Path(values["config_file"]).read_text())
    assert storage.getNode("image_topic").string() == "/robot/dvs/pose_graph/image"
    assert numbers(storage, "projection_parameters", "fx") == pytest.approx([199.092367])
    assert topics["/vins_estimator/keyframe_pose"] == "/robot/dvs/pose_graph/keyframe_pose"
    assert topics["/vins_estimator/extrinsic"] == "/robot/dvs/vins_estimator/extrinsic"
    pose = parameters_of(processes["/robot/dvs/pose_node"])
    assert (pose["loop_closure"], pose["publish_tf"]) == (True, True)
    quiet = plan("odometry", publish_tf="false", **arguments)["/dvs/pose_node"]
    assert parameters_of(quiet)["publish_tf"] is False
    assert "/dvs/pose_graph/pose_graph" not in plan("odometry", bag="simulation:room")


def test_a_missing_vocabulary_or_calibration_is_named(plan, support_files):
    arguments = {"loop_closure": "true", "support_files": support_files}
    with pytest.raises(ParameterError, match="give calibration_file"):
        plan("odometry", driver="false", **arguments)
    (support_files / "brief_k10L6.bin").unlink()
    with pytest.raises(ParameterError, match=r"brief_k10L6\.bin, which is not in"):
        plan("odometry", bag="simulation:room", **arguments)


@pytest.mark.parametrize(
    "lens",
    [
        ((-0.3, 0.1, 2e-3, -1e-3), "plumb_bob"),
        ((-0.3, 0.1, 2e-3, -1e-3, -0.02), "plumb_bob"),
        ((0.2, 0.01, 2e-3, -1e-3, 0, 0.5, 0.02, 0), "rational_polynomial"),
        ((-0.03, 0.01, -0.005, 1e-3), "equidistant"),
    ],
    ids=["four", "five", "rational", "fisheye"],
)
def test_the_graphs_lens_is_the_cameras(lens):
    camera = Camera(200, 210, 125, 85, *lens, size=(240, 180))
    storage = read(configuration(camera, "/image", Path("/out")))
    if storage.getNode("model_type").string() == "PINHOLE":
        distortion = numbers(storage, "distortion_parameters", "k1 k2 p1 p2")
        told = Camera(*numbers(storage, "projection_parameters", "fx fy cx cy"), tuple(distortion))
    else:
        values = numbers(storage, "projection_parameters", "mu mv u0 v0 k2 k3 k4 k5")
        told = Camera(*values[:4], tuple(values[4:]), "equidistant")
    pixels = np.random.default_rng(0).uniform((0, 0), (239, 179), (200, 2))
    assert told.project(camera.undistort(pixels)) == pytest.approx(pixels, abs=0.5)
