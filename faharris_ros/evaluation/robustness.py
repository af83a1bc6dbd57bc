"""Corners and tracks under noise and flicker, against the same scenes in steady light."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.evaluation.corners.ground_truth import proximity, truth_from_simulation
from faharris_ros.evaluation.corners.metrics import NEAR, findable, quality
from faharris_ros.evaluation.corners.scenes import JUDGING_SEED, corner_scenes, is_noisy
from faharris_ros.evaluation.report import Row, mean_of
from faharris_ros.evaluation.sample import Sample
from faharris_ros.evaluation.track_table import TrackTable
from faharris_ros.evaluation.tracks.comparison import our_tracks
from faharris_ros.evaluation.tracks.metrics import drifts
from faharris_ros.simulation.scene import Scene
from faharris_ros.simulation.simulation import Simulation
from faharris_ros.tracking.parameters import TrackerParameters

_GOOD_POSITION = 3.0  # pixels from the true motion
# The depth, the frequency, and the share of the image that flickers.
_LIGHTS = [*product((0.15, 0.3), (100.0, 120.0), (1.0,)), (0.3, 100.0, 0.5)]
_LIGHTS += [(0.3, 50.0, 1.0), (0.15, 250.0, 1.0)]
Settings = Mapping[str, DetectorParameters]


def robustness_rows(settings: Settings, seconds: float) -> list[Row]:
    """Each scene counts once. Under flicker, the counts are in percent of steady light's."""
    scenes, rows = corner_scenes(JUDGING_SEED, seconds), []
    for name, noisy in (("clean", False), ("noisy", True)):
        rows += _means(name, [_judge(s, settings) for s in scenes if is_noisy(s) == noisy])
    scenes = [
        Scene(dense, "mixed", speed, seconds, seed=JUDGING_SEED + 50 + number)
        for number, (dense, speed) in enumerate(product((False, True), (60, 130)))
    ]
    steady = [_judge(scene, settings, with_tracks=True) for scene in scenes]
    for depth, hertz, width in _LIGHTS:
        results = []
        for scene, reference in zip(scenes, steady, strict=True):
            lit = replace(scene, flicker=depth, flicker_hz=hertz, flicker_width=width)
            results.append(result := _judge(lit, settings, with_tracks=True))
            for name, count in product(settings, ("true_corners", "good_positions")):
                whole = reference[name][count]
                result[name][f"{count}_kept"] = 100 * result[name][count] / whole if whole else None
        part = "" if width == 1 else f", on {width:.0%} of the image"
        rows += _means(f"flicker of {depth:.0%} at {hertz:g} Hz{part}", results)
    return rows


def _judge(scene: Scene, settings: Settings, with_tracks: bool = False) -> dict[str, Row]:
    simulation = Simulation(scene)
    sample, truth, rows = Sample.of(simulation, "scene"), truth_from_simulation(simulation), {}
    for name, parameters in settings.items():
        corners = sample.events[sample.corners(parameters)]
        near, every = proximity(corners, truth), np.ones(len(corners), np.bool_)
        rows[name] = quality(every, corners.t, near, findable(truth, scene.size))._asdict()
        rows[name]["true_corners"] = int((near.distance <= NEAR).sum())
        if with_tracks:
            table = TrackTable.of(our_tracks(sample, parameters, TrackerParameters()))
            errors = drifts(table, simulation, longest=None)
            rows[name]["good_positions"] = sum(int((e <= _GOOD_POSITION).sum()) for e in errors)
    return rows


def _means(scenes: str, results: list[dict[str, Row]]) -> list[Row]:
    columns = "precision", "recall", "true_corners_kept", "good_positions_kept"
    return [
        {"scenes": scenes, "settings": name}
        | {column: mean_of([each[name] for each in results], column) for column in columns}
        for name in results[0]
    ]
