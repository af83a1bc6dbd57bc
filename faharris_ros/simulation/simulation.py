"""A scene as a recording, with the truth that no real one has."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from faharris_ros.camera.model import Camera, Points
from faharris_ros.events import NS_PER_S, NS_PER_US, Events
from faharris_ros.recordings.parameters import ReadParameters
from faharris_ros.recordings.recording import Frame, Recording
from faharris_ros.simulation.poster import TEXELS_PER_PIXEL, make_poster
from faharris_ros.simulation.scene import FOCAL_LENGTH, Scene
from faharris_ros.simulation.sensor import fire, render

_CONTRAST, _CONTRAST_SPREAD = 0.22, 0.03
_JITTER = 100e-6  # seconds
_HOT_RATE = 1000.0
_PIXELS_PER_STEP = 0.4
_STEPS_PER_FLICKER = 12
_FRAME_RATE = 25
_POSTER_MARGIN = 130


class Simulation(Recording):
    def __init__(self, scene: Scene) -> None:
        super().__init__(Path("simulation"), ReadParameters())
        self.scene = scene
        width, height = scene.size
        centre = (width - 1) / 2, (height - 1) / 2
        self._camera = Camera(
            FOCAL_LENGTH, FOCAL_LENGTH, *centre, scene.distortion, size=scene.size
        )
        poster_size = width + 2 * _POSTER_MARGIN, height + 2 * _POSTER_MARGIN
        self._poster = make_poster(*poster_size, scene.dense, np.random.default_rng(scene.seed))
        self._to_poster = np.diag([FOCAL_LENGTH, FOCAL_LENGTH, 1.0])
        self._to_poster[:2, 2] = np.array(poster_size) / 2
        y, x = np.divmod(np.arange(width * height), width)
        self._rays = self._camera.undistort(np.column_stack([x, y]))

    def __reduce__(self) -> tuple[type[Simulation], tuple[Scene]]:
        return Simulation, (self.scene,)

    def stated_size(self) -> tuple[int, int]:
        return self.scene.size

    def stated_camera(self) -> Camera:
        return self._camera

    def packets(self) -> Iterator[Events]:
        scene, rng = self.scene, np.random.default_rng([self.scene.seed, 1])
        seen = self._render(0.0)
        threshold = np.maximum(rng.normal(_CONTRAST, _CONTRAST_SPREAD, len(seen)), 0.1)
        reference = seen + rng.uniform(-0.5, 0.5, len(seen)) * threshold
        hot = rng.choice(len(seen), scene.hot_pixels, replace=False)
        steps = round(scene.seconds * max(scene.speed / _PIXELS_PER_STEP, 100))
        if scene.flicker:
            steps = max(steps, round(scene.seconds * scene.flicker_hz * _STEPS_PER_FLICKER))
        span = scene.seconds / steps
        for step in range(steps):
            before, seen = seen, self._render((step + 1) * span) + self._light((step + 1) * span)
            when, pixels, on = fire(before, seen, reference, threshold)
            when = 1 - np.abs(1 - np.abs(when + rng.normal(0, _JITTER / span, len(when))))
            noise = np.concatenate([
                rng.integers(0, len(seen), rng.poisson(scene.noise_rate * len(seen) * span)),
                np.repeat(hot, rng.poisson(_HOT_RATE * span, len(hot))),
            ])  # fmt: skip
            when = np.concatenate([when.clip(0, 1), rng.random(len(noise))])
            y, x = np.divmod(np.concatenate([pixels, noise]), scene.size[0])
            on = np.concatenate([on, rng.random(len(noise)) < 0.5])
            t = np.round((step + when) * span * 1e6).astype(np.int64) * NS_PER_US
            self.progress = (step + 1) / steps
            yield Events.from_arrays(t, x, y, on)[np.argsort(t, kind="stable")]

    def frames(self) -> Iterator[Frame]:
        for number in range(int(self.scene.seconds * _FRAME_RATE) + 1):
            intensity = np.exp(self._render(number / _FRAME_RATE)).reshape(self.scene.size[::-1])
            image = (intensity * 170).clip(0, 255).round().astype(np.uint8)
            yield Frame(number * NS_PER_S // _FRAME_RATE, image)

    def true_corners(self, time: int) -> Points:
        """Where each of the poster's corners is at that time, on the sensor or not."""
        return self.to_image(self._poster.corners, time)

    def to_image(self, on_poster: Points, time: int) -> Points:
        rays = _transform(np.linalg.inv(self._homography(time / NS_PER_S)), on_poster)
        # Far outside the view, distortion would fold points back into it.
        is_far = np.hypot(*rays.T) > 1.1 * np.nanmax(np.hypot(*self._rays[[0, -1]].T))
        return np.where(is_far[:, None], rays * 1e4, self._camera.project(rays))

    def to_poster(self, pixels: Points, time: int) -> Points:
        return _transform(self._homography(time / NS_PER_S), self._camera.undistort(pixels))

    def _homography(self, seconds: float) -> NDArray[np.float64]:
        return self._to_poster @ self.scene.pose(seconds)

    def _light(self, seconds: float) -> NDArray[np.float64] | float:
        """What flicker adds to each pixel's log intensity. It fades out over 20 pixels."""
        scene, (width, height) = self.scene, self.scene.size
        if not scene.flicker:
            return 0.0
        lit = np.clip((scene.flicker_width * width - np.arange(width)) / 20 + 1, 0, 1)
        swing = scene.flicker * np.sin(2 * np.pi * scene.flicker_hz * seconds)
        return np.tile(np.log1p(swing * lit), height)

    def _render(self, seconds: float) -> NDArray[np.float64]:
        to_texel = np.diag([TEXELS_PER_PIXEL, TEXELS_PER_PIXEL, 1]) @ self._homography(seconds)
        seen = np.empty(len(self._rays))
        render(self._poster.log_intensity, self._rays, to_texel, seen)
        return seen


def _transform(homography: NDArray[np.floating], points: Points) -> Points:
    moved = points @ homography[:, :2].T + homography[:, 2]
    return moved[:, :2] / moved[:, 2:]
