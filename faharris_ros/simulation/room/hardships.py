"""What a robot's camera meets and a hand-held one does not. In metres and seconds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from faharris_ros.simulation.room.rays import WIDTH
from faharris_ros.simulation.room.textures import Floats, Image

_STEP_RATE = 1.8  # Hz, of a person's steps
_SHOULDER_TURN = 0.08  # radians, with each pair of steps
_SHOULDERS, _HEAD, _HALF_DEPTH = 1.52, 0.24, 0.08
_SURGE_RATES = np.array([0.17, 0.43])  # Hz
_DARKNESS = 0.01  # the light under a cover: half that of the darkest texture
_COVER_EDGE = 40  # pixels: a hand on the lens is out of focus


@dataclass(frozen=True)
class Walker:
    """A body and a head that come in from the right, and then pass to and fro.

    The path lies across the camera's slow sweep, so that the walker stays near and in view.
    """

    crossing: float = 3.0  # when it first passes the middle of the view
    speed: float = 0.5  # at the middle; a negative one comes in from the left
    reach: float = 0.35  # to each side; from about 1 on it leaves the view
    distance: float = 0.9
    width: float = 0.44
    bob: float = 0.015  # up and down, with each step

    def boxes(self, t: Floats, places: Floats, headings: Floats) -> Floats:
        """[time, part, 7], before a viewer with those places (x, y) and headings."""
        walked = self.speed * (t - self.crossing)
        aside = np.where(t < self.crossing, walked, self.reach * np.sin(walked / self.reach))
        spot = places @ (1, 1j) + np.exp(1j * headings) * (self.distance + 1j * aside)
        stride = np.pi * _STEP_RATE * t
        boxes = np.empty((*t.shape, 2, 7))
        boxes[..., 0], boxes[..., 1] = spot.real[..., None], spot.imag[..., None]
        boxes[..., 2] = self.bob * np.sin(2 * stride)[..., None]
        boxes[..., 2] += _SHOULDERS / 2, _SHOULDERS + _HEAD / 2
        boxes[..., 3] = _HALF_DEPTH
        boxes[..., 4] = self.width / 2, self.width / 5
        boxes[..., 5] = _SHOULDERS / 2, _HEAD / 2
        boxes[..., 6] = (headings + _SHOULDER_TURN * np.sin(stride))[..., None]
        return boxes

    @property
    def fastest(self) -> float:
        """In radians a second, as the camera sees it."""
        return float(np.hypot(self.speed, 2 * np.pi * _STEP_RATE * self.bob)) / self.distance


@dataclass(frozen=True)
class Drive:
    """The camera looks ahead and rides along a hall, in place of being carried about the room."""

    speed: float = 1.6  # mean
    surge: float = 0.7  # the most by which the speed differs from its mean, as a share of it
    sway: float = 0.15  # how much of the hand's motion remains

    def travelled(self, clock: Floats) -> Floats:
        rates = 2 * np.pi * _SURGE_RATES
        surges = (1 - np.cos(rates * clock[..., None])) / rates
        return np.asarray(self.speed * (clock + self.surge * surges.mean(-1)))


@dataclass(frozen=True)
class Vibration:
    """The camera turns so that the image runs round a slanted ellipse."""

    amplitude: float = 1.0  # pixels, up and down; sideways it is 0.7 of that
    frequency: float = 57.0  # no multiple of a usual rate of reports, which would hide it

    def shifts(self, t: Floats) -> tuple[Floats, Floats]:
        """Sideways and upwards, in pixels."""
        phase = 2 * np.pi * self.frequency * t
        return 0.7 * self.amplitude * np.sin(phase + 1), self.amplitude * np.sin(phase)


@dataclass(frozen=True)
class Cover:
    """The lens is wholly dark from ``start`` to ``end``. The cover slides in from the left."""

    start: float = 4.0
    length: float = 3.0
    slide: float = 0.08  # how long covering takes before the start, and uncovering after the end
    noise_rate: float = 1.0  # events a second at each pixel that darkness adds to the sensor's own

    @property
    def end(self) -> float:
        return self.start + self.length

    def closure(self, t: float) -> float:
        """From 0 for an open lens to 1."""
        return max(1 - max(self.start - t, t - self.end, 0) / self.slide, 0)

    def over(self, image: Image, t: float) -> Image:
        edge = self.closure(t) * (WIDTH + _COVER_EDGE)
        hidden = np.clip((edge - np.arange(WIDTH)) / _COVER_EDGE, 0, 1)
        return np.asarray(image * (1 - hidden) + _DARKNESS * hidden, np.float32)
