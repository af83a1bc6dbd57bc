"""What faharris evaluate runs on recordings and on simulated scenes."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError
from faharris_ros.evaluation.corners import curves, figures, presets, scenes
from faharris_ros.evaluation.corners.ground_truth import proximity, truth_from_frames
from faharris_ros.evaluation.corners.paper_tables import method_rows, overall_rows
from faharris_ros.evaluation.report import Report, Row, mean_of
from faharris_ros.evaluation.sample import Sample
from faharris_ros.evaluation.tracks import metrics as track_metrics
from faharris_ros.evaluation.tracks.dv_peer import has_dv
from faharris_ros.recordings.recording import Frame, Recording
from faharris_ros.simulation.room.catalogue import ROBOT_SEQUENCES, SEQUENCES, TUNING_SEQUENCES
from faharris_ros.simulation.simulation import Simulation
from faharris_ros.tracking.tuning import Tuning

_log = logging.getLogger("faharris_ros")
_ROOMS_TITLE = "The simulated room: fit and error in px, outliers in %, life and ready in s"
_ROBOT_TITLE = "On a robot: fit and error in px, outliers and on_walker in %, life and ready in s"
_PLACES_TITLE = "Places: chances in s, recall and precision in %, true matches at the median"
_FIT_TITLE = "Under true poses: fit in px, covered in %, turn in deg, offset in cm, delay in ms"
_TRACKS_TITLE = "Tracks: error in px over so many samples; lifetime in s of the 40 longest"


@dataclass
class Evaluation:
    parameters: DetectorParameters
    report: Report
    folder: Path
    # The paper's tables give times too, and those are the benchmarks' to measure.
    method_times: Callable[[Sample, DetectorParameters], dict[str, float]]
    update_rows: Callable[[Sample], list[Row]]

    def corners_on_recordings(self, recordings: list[Recording]) -> None:
        rows, updates = [], []
        for recording in recordings:
            sample, frames = _load(recording)
            if len(frames) < 2:
                _log.info(
                    f"{sample.name} has no frames on the events' clock, so no FPR or accuracy"
                )
            distance = proximity(sample.events, truth_from_frames(frames)).distance
            rows += self._method_rows(sample, distance)
            updates += self.update_rows(sample)
        self._add_paper_tables(rows, updates, "real, against corners in the frames")

    def corners_on_simulations(self, seconds: float) -> None:
        rows, points = [], []
        for scene in scenes.corner_scenes(scenes.JUDGING_SEED, seconds):
            _log.info(f"evaluating {scenes.name_of(scene)}")
            known = scenes.KnownScene(scene)
            rows += self._method_rows(known.sample, known.near.distance)
            points += curves.curve_rows(known, self.parameters)
        self._add_paper_tables(
            rows, self.update_rows(known.sample), "simulated, against the true corners"
        )

        mean, equal = (
            curves.mean_curves(points),
            curves.at_equal_rate(points, self.parameters.harris_threshold),
        )
        self.report.add("curves_by_scene", "", points)
        self.report.add("curves", "Mean over the scenes, by threshold or by the share kept", mean)
        self.report.add("equal_rate_by_scene", "", equal)
        self.report.add(
            "equal_rate", "At FA-Harris's output rate in each scene", curves.mean_by_method(equal)
        )
        figures.draw_curves(mean, self.folder / "curves.png")

    def tracks_on_recordings(self, recordings: list[Recording]) -> None:
        from faharris_ros.evaluation.tracks.comparison import tracker_rows

        rows, with_peer = [], has_dv()
        for sample, frames in map(_load, recordings):
            measures = {"fitted motion": track_metrics.against_fitted_motion}
            if len(frames) >= 2:
                measures["KLT on frames"] = partial(track_metrics.against_frames, frames=frames)
            rows += tracker_rows(sample, measures, self.parameters, with_peer)
        self.report.add("tracks", _TRACKS_TITLE, rows)

    def fit_on_recordings(
        self, recordings: list[Recording], choice: str, needs_poses: bool
    ) -> list[str]:
        """Returns the faults, so that one recording's does not cost the others' results."""
        from faharris_ros.evaluation.tracks.true_poses import fit_row, missing_poses

        rows, faults = [], []
        for recording in recordings:
            try:
                if row := fit_row(recording, choice, self.parameters):
                    rows.append(row)
                elif needs_poses:
                    faults.append(missing_poses(recording))
            except InputError as error:
                faults.append(str(error))
        if rows:
            self.report.add("fit", _FIT_TITLE, rows)
        return faults

    def tracks_on_simulations(self, seconds: float) -> None:
        from faharris_ros.evaluation.tracks.comparison import tracker_rows

        rows, with_peer = [], has_dv()
        for scene in scenes.tracking_scenes(seconds):
            _log.info(f"tracking {scenes.name_of(scene)}")
            drift = partial(track_metrics.drift, simulation=(simulation := Simulation(scene)))
            measures = {"drift, 40 longest": drift, "drift, all": partial(drift, longest=None)}
            sample = Sample.of(simulation, scenes.name_of(scene))
            rows += tracker_rows(sample, measures, self.parameters, with_peer)
        self.report.add("tracks", _TRACKS_TITLE, rows)

    def tracks_in_rooms(self, seconds: float | None) -> None:
        from faharris_ros.evaluation.tracks.rooms import room_rows

        self.report.add("rooms", _ROOMS_TITLE, room_rows(SEQUENCES, self.parameters, seconds))

    def tracks_on_a_robot(self, seconds: float | None) -> None:
        from faharris_ros.evaluation.tracks.rooms import robot_rows

        rows = robot_rows(ROBOT_SEQUENCES, self.parameters, seconds)
        self.report.add("robot", _ROBOT_TITLE, rows)

    def places_in_rooms(self, seconds: float | None) -> None:
        from faharris_ros.evaluation.places.passes import OTHER_ROOMS, PASSES, TRIALS
        from faharris_ros.evaluation.places.trials import PlaceTrials

        _log.info("simulating and tracking all walks in full takes about an hour")
        trials = PlaceTrials(self.parameters, seconds)
        rows = [
            {"pass": now, "map": before or "its own", **trials.row(PASSES[now], PASSES.get(before))}
            for now, before in TRIALS
        ]
        self.report.add("places", _PLACES_TITLE, rows)
        row = trials.strangers_row([*PASSES.values(), *OTHER_ROOMS])
        self.report.add("strangers", "Different rooms in one map", [row])

    def feature_ages(self, recordings: list[Recording], true_tracks: list[Path]) -> None:
        from faharris_ros.evaluation.tracks import feature_age as ages

        rows: list[Row] = []
        all_truths = list(map(ages.read_true_tracks, true_tracks))
        for recording, path, truths in zip(recordings, true_tracks, all_truths, strict=True):
            tracks = ages.follow_true_starts(recording, truths, self.parameters)
            rows.append({"true_tracks": path.name, **ages.feature_age(truths, tracks)._asdict()})
        means = {name: mean_of(rows, name) for name in ("feature_age", "expected_feature_age")}
        rows.append({"true_tracks": "mean", **means})
        self.report.add("feature_age", "Feature age, from the true tracks' start points", rows)

    def under_noise(self, seconds: float) -> None:
        from faharris_ros.evaluation.robustness import robustness_rows

        settings = {"the paper's": DetectorParameters(), "given": self.parameters}
        if self.parameters == DetectorParameters():
            del settings["given"]
        self.report.add(
            "noise", "Under noise and flicker, in %", robustness_rows(settings, seconds)
        )

    def search_tuning(self, seconds: float | None) -> None:
        from faharris_ros.evaluation.tracks.search import search, trials_of, tuning_rows

        _log.info("simulating and searching, which takes up to half an hour")
        rooms = [replace(s, duration=seconds or s.duration) for s in TUNING_SEQUENCES.values()]
        found = search(trials_of(rooms, self.parameters), Tuning())
        self.report.add("tuning", "The tracker's constants", tuning_rows(Tuning(), found))

    def search_presets(self, seconds: float) -> None:
        def known(first_seed: int) -> list[scenes.KnownScene]:
            return list(map(scenes.KnownScene, scenes.corner_scenes(first_seed, seconds)))

        _log.info("searching, which takes some minutes")
        winners = presets.search(known(scenes.SEARCH_SEED))
        rows = presets.judged_rows(known(scenes.JUDGING_SEED), winners)
        self.report.add("presets", "The search's winners, on scenes that it has not seen", rows)

    def _method_rows(self, sample: Sample, distance: NDArray[np.float64]) -> list[Row]:
        times = self.method_times(sample, self.parameters)
        return method_rows(sample, distance, self.parameters, times)

    def _add_paper_tables(self, rows: list[Row], updates: list[Row], kind: str) -> None:
        overall = overall_rows(rows)
        self.report.add("methods", f"The paper's measures in % ({kind})", rows + overall)
        self.report.add("update_split", "Table I: time an event spent on updating", updates)
        figures.draw_methods(overall, self.folder / "methods.png")


def _load(recording: Recording) -> tuple[Sample, list[Frame]]:
    sample = Sample.of(recording)
    _log.info("; ".join([f"evaluating {sample.name}", *recording.notes]))
    return sample, sample.frames_of(recording)
