"""A scene with its descriptors, which are OpenCV's SIFT."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Points
from faharris_ros.extras import import_extra
from faharris_ros.tracking.scene.scene import Scene

DESCRIPTOR_LENGTH = 128
DESCRIPTOR_NORM = 512  # at which the elements fill a byte
MOST_KEYPOINTS = 600  # with fewer, a faint wall has none, and is not found from nearer
_LEAST_CONTRAST = 0.01  # a quarter of SIFT's usual limit, as a faint scene is not a noisy one
_SIGMA = 1.3  # below the usual 1.6, as a scene is smooth already; this also saves time


class View(NamedTuple):
    t: int
    image: NDArray[np.uint8]
    ids: NDArray[np.int64]
    pixels: Points
    keypoints: NDArray[np.float32]  # x, y, size and the angle in radians; the strongest first
    descriptors: NDArray[np.uint8]


def opencv() -> Any:
    return import_extra("cv2", "places", "Recognising places")


def describe(scene: Scene) -> View:
    sift = opencv().SIFT_create(MOST_KEYPOINTS, contrastThreshold=_LEAST_CONTRAST, sigma=_SIGMA)
    found, histograms = sift.detectAndCompute(scene.image, None)
    if not len(found):
        nothing = np.empty((0, 4), np.float32), np.empty((0, DESCRIPTOR_LENGTH), np.uint8)
        return View(*scene, *nothing)
    rows = np.array([(*each.pt, each.size, each.angle, -each.response) for each in found])
    rows[:, 3] = np.radians(rows[:, 3])
    order = np.lexsort(rows.T)[:MOST_KEYPOINTS]  # OpenCV's own order may depend on its threads
    # After a square root, distances compare histograms better (RootSIFT).
    roots = np.sqrt(histograms / np.maximum(histograms.sum(axis=1, keepdims=True), 1))
    descriptors = np.minimum(np.rint(DESCRIPTOR_NORM * roots), 255).astype(np.uint8)
    return View(*scene, rows[order, :4].astype(np.float32), descriptors[order])
