"""The fit on a recording that holds the true poses."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from faharris_ros.camera.model import Camera
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError, naming
from faharris_ros.evaluation.report import Row
from faharris_ros.evaluation.sample import name_of
from faharris_ros.evaluation.tracks.fit import Indices, cut_into_seconds, fitted_points
from faharris_ros.evaluation.tracks.mounting import Mounting, find_mounting
from faharris_ros.evaluation.tracks.rooms import rows_of, track_recording
from faharris_ros.events import NS_PER_S
from faharris_ros.pipeline import Pipeline
from faharris_ros.recordings.poses import Poses
from faharris_ros.recordings.readers.pose_table import POSES_FILE, read_pose_table
from faharris_ros.recordings.recording import Recording
from faharris_ros.rotations import Floats, rotations_of
from faharris_ros.tracking.inputs import check_calibration
from faharris_ros.tracking.parameters import TrackerParameters
from faharris_ros.tracking.report import TrackReport

_log = logging.getLogger("faharris_ros")

_FEWEST_PIECES = 20  # with fewer, the mounting's seven unknowns could explain the tracks' errors
_CLEAR_GAIN = 0.8  # a mounting is believed if it brings the fit down to this share
_MISREAD_GAIN = 0.5  # and another reading of the poses if it brings it down to this
_SOUND_FIT, _DOUBTFUL_FIT = 0.3, 1.0  # px: above these, look for a misreading, and warn
_SLOWEST_POSES = 45  # Hz: below this, interpolating a hand's motion shows in the fit


class PoseFit(NamedTuple):
    fit: float  # px, median, under the mounting
    fit_as_given: float  # with the poses taken for the camera's own
    positions: int
    covered: float  # percent of all positions that have a pose
    mounting: Mounting


class _Tracks(NamedTuple):
    """The positions that have a pose, in pieces of up to a second."""

    seconds: Floats
    pixels: Floats
    points: Floats
    piece: Indices
    covered: float


def fit_row(recording: Recording, choice: str, detection: DetectorParameters) -> Row | None:
    """``choice`` is a file, a topic, or empty for the recording's own poses. None without any."""
    is_file = Path(choice).is_file()
    poses = read_pose_table(Path(choice)) if is_file else recording.stored_poses(choice)
    if poses is None:
        return None
    if (camera := recording.camera()) is None:
        raise InputError(
            f"{recording.path} has true poses in {poses.source}, but the fit also needs a "
            "calibration; name one with --calibration"
        )
    check_calibration(camera, recording.size)
    _log.info(f"tracking all of {name_of(recording)}, for the fit under {poses.source}")
    pipeline = Pipeline(recording.size, detection, TrackerParameters(), only_tracks=True)
    reports = track_recording(pipeline, recording, recording.packets())
    with naming(f"{recording.path}: {poses.source}"):
        result = fit_under(poses, camera, reports)
    _explain(result, poses)
    return {
        "scene": name_of(recording),
        "poses": poses.source,
        **{name: value for name, value in result._asdict().items() if name != "mounting"},
        "turn": result.mounting.degrees,
        "offset": float(100 * np.linalg.norm(result.mounting.offset)),
        "delay": float(1000 * result.mounting.delay),
    }


def missing_poses(recording: Recording) -> str:
    return (
        f"{recording.path} has no pose topic, and no {POSES_FILE} beside a file named events.*; "
        "name a file with --poses"
    )


def fit_under(poses: Poses, camera: Camera, reports: Sequence[TrackReport]) -> PoseFit:
    if np.any(np.diff([each.t for each in reports]) < 0):
        raise InputError("the events' time jumps back, so it is not clear which pose is whose")
    rows = rows_of([each._replace(t=each.t - int(poses.t[0])) for each in reports])
    if len(rows) and (rows[-1, 1] < 0 or rows[0, 1] > poses.seconds[-1]):
        raise InputError(
            f"the poses are on another clock: they run from {_span(poses.t[0], poses.t[-1])}, and "
            f"the events from {_span(reports[0].t, reports[-1].t)}"
        )
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    result = _best_fit(poses, camera, rows)
    if result.fit > _SOUND_FIT:
        others = {fault: _best_fit(other, camera, rows).fit for fault, other in _readings(poses)}
        fault = min(others, key=others.__getitem__)
        if others[fault] < min(_MISREAD_GAIN * result.fit, _DOUBTFUL_FIT):
            raise InputError(
                f"{fault}: read so, the fit is {others[fault]:.2f} px, and not {result.fit:.2f}. "
                "Expected is the body's pose in the world, as px py pz qx qy qz qw"
            )
    return result


def _best_fit(poses: Poses, camera: Camera, rows: Floats) -> PoseFit:
    tracks = _with_poses(poses, camera, rows, 0.0)
    as_given = _fit(poses, camera, tracks, Mounting())
    mounting = find_mounting(poses, tracks.seconds, tracks.points, tracks.piece, camera.fx)
    delayed = _with_poses(poses, camera, rows, mounting.delay)
    if (fit := _fit(poses, camera, delayed, mounting)) < _CLEAR_GAIN * as_given:
        return PoseFit(fit, as_given, len(delayed.piece), delayed.covered, mounting)
    return PoseFit(as_given, as_given, len(tracks.piece), tracks.covered, Mounting())


def _with_poses(poses: Poses, camera: Camera, rows: Floats, delay: float) -> _Tracks:
    has_pose, points = poses.covers(rows[:, 1] + delay), camera.undistort(rows[:, 2:])
    usable = np.flatnonzero(has_pose & np.isfinite(points[:, 0]))
    kept, piece = cut_into_seconds(rows[usable, 0], rows[usable, 1])
    if piece.max(initial=0) + 1 < _FEWEST_PIECES:
        raise InputError(
            f"there is too little to measure: {has_pose.sum():,} of the {len(rows):,} tracked "
            f"positions have a pose, and the poses come at {1 / poses.step:.3g} Hz"
        )
    kept = usable[kept]
    return _Tracks(rows[kept, 1], rows[kept, 2:], points[kept], piece, float(100 * has_pose.mean()))


def _fit(poses: Poses, camera: Camera, tracks: _Tracks, mounting: Mounting) -> float:
    camera_poses = mounting.camera_poses(poses, tracks.seconds)
    fitted = camera.project(fitted_points(*camera_poses, tracks.points, tracks.piece))
    return float(np.median(np.hypot(*(fitted - tracks.pixels).T)))


def _readings(poses: Poses) -> Iterator[tuple[str, Poses]]:
    """What the numbers would mean under the other usual conventions."""
    conjugates = poses.quaternions * (-1, -1, -1, 1)
    inverse_places = -np.einsum("nij,nj->ni", rotations_of(conjugates), poses.places)
    w_last = np.roll(poses.quaternions, -1, axis=1)
    yield "the quaternions seem to have w first", replace(poses, quaternions=w_last)
    yield "the quaternions seem to be conjugated", replace(poses, quaternions=conjugates)
    yield (
        "the poses seem to be the world's in the body's frame",
        replace(poses, quaternions=conjugates, places=inverse_places),
    )


def _explain(result: PoseFit, poses: Poses) -> None:
    if result.fit > _DOUBTFUL_FIT:
        _log.warning(
            f"no mounting of the camera makes {poses.source} explain the tracks. The fit may "
            "come from moving objects, the poses, their clock or the calibration"
        )
    elif result.fit < result.fit_as_given:
        _log.info(
            f"{poses.source} does not give the camera's own frame and clock, so the fit is under "
            "the turn, offset and delay that were estimated from the tracks"
        )
    if 1 / poses.step < _SLOWEST_POSES:
        _log.info(f"the poses come at only {1 / poses.step:.3g} Hz, which may add to the fit")


def _span(first: int, last: int) -> str:
    return f"{first / NS_PER_S:.3f} to {last / NS_PER_S:.3f} s"
