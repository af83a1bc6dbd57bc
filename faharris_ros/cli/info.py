"""Say what a recording or a calibration file holds, and what had to be assumed to read it."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from faharris_ros.cli import options
from faharris_ros.cli.progress import Progress
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import InputError, MissingExtraError, naming
from faharris_ros.recordings.parameters import ReadParameters

if TYPE_CHECKING:
    from faharris_ros.camera.model import Camera
    from faharris_ros.recordings.recording import Recording
    from faharris_ros.recordings.survey import Timing

Rows = Iterator[tuple[str, str]]

_CALIBRATION_SUFFIXES = ".yaml", ".yml", ".xml", ".json", ".ini"
_LONGEST_CALIBRATION_TEXT = 2000  # bytes; a longer file may hold a calibration run's events
_LONGEST_IMU_STEP = 50_000_000  # ns


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="a recording, or a calibration file")
    options.add_parameters(parser)


def run(arguments: argparse.Namespace) -> None:
    from faharris_ros.camera.calibration import split_address

    chosen = ReadParameters.pick(options.parameter_values(arguments))
    file, camera = split_address(arguments.input)
    if _is_calibration(file):
        rows = _calibration_file(file, chosen.camera or camera)
    else:
        rows = _recording(arguments.input, chosen)
    for label, text in rows:
        print(f"{label + ':' if label else '':13}{text}")


def _is_calibration(file: Path) -> bool:
    if file.suffix.lower() != ".txt":
        return file.suffix.lower() in _CALIBRATION_SUFFIXES and file.name != "metadata.yaml"
    is_named_so = re.search(r"(?i)calib|(?<![a-z])ost(?![a-z])", file.stem) is not None
    return is_named_so and file.is_file() and file.stat().st_size < _LONGEST_CALIBRATION_TEXT


def _calibration_file(file: Path, wanted: str) -> Rows:
    from faharris_ros.camera.calibration import choose_camera, label_of, read_entries

    with naming(f"calibration file {file}"):
        entries = read_entries(file)
        if wanted or len(entries) == 1:
            yield from _noted_camera(choose_camera(entries, wanted))
            return
        for place, entry in enumerate(entries):
            yield "camera", label_of(entry, place)
            try:
                yield from _noted_camera(entry.read())
            except InputError as error:
                yield "calibration", f"not read: {error}"


def _noted_camera(camera: Camera) -> Rows:
    yield from _camera(camera)
    yield from (("note", note) for note in camera.notes)


def _recording(path: Path, chosen: ReadParameters) -> Rows:
    from faharris_ros.recordings.formats import open_before_choice
    from faharris_ros.simulation.catalogue import is_simulation, open_source

    recording = (open_source if is_simulation(path) else open_before_choice)(path, chosen)
    yield "file", f"{recording.path} ({recording.format_name})"
    streams = recording.streams()
    for place, stream in enumerate(streams):
        yield "" if place else "streams", f"{stream.name} ({stream.description})"
    cameras = [stream.name for stream in streams if stream.has_events]
    if chosen.topic or len(cameras) < 2:
        yield from _contents(recording)
        return
    for name in cameras:
        yield "", ""
        yield from _contents(open_before_choice(path, replace(chosen, topic=name)))


def _contents(recording: Recording) -> Rows:
    from faharris_ros.recordings.lighting import Lighting
    from faharris_ros.recordings.recording import size_text
    from faharris_ros.recordings.survey import EventSurvey

    if name := recording.chosen_stream():
        yield "stream", name
    with Progress(recording, shows_notes=False) as progress:
        survey, lighting = EventSurvey(recording.size), Lighting(recording.size)
        for events in recording:
            survey.add(events)
            lighting.add(events)
            progress.add(len(events))
    timing = survey.timing
    yield "sensor", size_text(recording.size)
    outside = f", {survey.outside:,} outside the sensor" if survey.outside else ""
    yield "events", f"{timing.count:,} ({survey.on:,} ON{outside})"
    if timing.count:
        yield "duration", _period(timing)
        peak = max(survey.peak_rate, timing.rate)
        yield "rate", f"{timing.rate:,.0f} events/s on average, {peak:,.0f} in the busiest 10 ms"
        yield "gaps", _gaps(timing)
        if timing.late or timing.jumps_back:
            steps = f"{timing.late:,} small steps back in time"
            yield "order", f"{steps}, and {timing.jumps_back:,} jumps back"
    if conditions := lighting.usual():
        yield "noise", f"{conditions.noise_rate:.2g} events/s at each pixel"
        yield "hot pixels", str(conditions.hot_pixels)
        yield "flicker", conditions.flicker() if conditions.flicker_hz else "none"
        if conditions.coarse_stamps_ms:
            yield "stamps", conditions.stamps()
        if advice := conditions.advice(
            DetectorParameters(), "faharris detect --params robust.yaml"
        ):
            yield "warning", advice
    for label, part in {"frames": _frames, "IMU": _imu, "calibration": _calibration}.items():
        try:
            yield from part(recording)
        except MissingExtraError as error:  # which is no fault of the file's
            yield label, f"not read: {error}"
    assumed = [note for note in recording.notes if note not in recording.warnings]
    yield from (("assumed", note) for note in assumed or ["nothing"])
    yield from (("warning", warning) for warning in recording.warnings)


def _frames(recording: Recording) -> Rows:
    import numpy as np

    from faharris_ros.recordings.survey import Timing

    timing, shape = Timing(1 << 62), (0, 0)
    for frame in recording.frames():
        timing.add(np.array([frame.t]))
        shape = frame.image.shape
    found = f"{timing.count:,} of {shape[1]}x{shape[0]} at {timing.rate:.1f} Hz, {_period(timing)}"
    yield "frames", found if timing.count else "none"


def _imu(recording: Recording) -> Rows:
    from faharris_ros.recordings.survey import Timing

    timing = Timing(_LONGEST_IMU_STEP)
    for readings in recording.imu():
        timing.add(readings.t)
    found = f"{timing.count:,} readings at {timing.rate:.0f} Hz, {_period(timing)}"
    yield "IMU", found if timing.count else "none"
    if timing.gaps:
        yield "IMU gaps", _gaps(timing)


def _calibration(recording: Recording) -> Rows:
    camera = recording.calibration
    yield from _camera(camera) if camera else [("calibration", "none")]


def _camera(camera: Camera) -> Rows:
    size = f", for {camera.size[0]}x{camera.size[1]}" if camera.size else ""
    centre = f"cx {camera.cx:.4f}, cy {camera.cy:.4f}"
    yield "calibration", f"fx {camera.fx:.4f}, fy {camera.fy:.4f}, {centre}{size}"
    yield "lens", " ".join([camera.model, *(f"{value:.6g}" for value in camera.distortion)])
    for place, row in enumerate((camera.camera_to_imu or ())[:3]):
        yield "" if place else "to the IMU", " ".join(f"{value:9.6f}" for value in row)
    if camera.imu_time_shift:
        yield "time shift", f"the IMU's clock is the camera's plus {camera.imu_time_shift:.6f} s"


def _period(timing: Timing) -> str:
    from faharris_ros.events import seconds_text

    first, last = seconds_text(timing.first), seconds_text(timing.last)
    return f"{timing.duration / 1e9:.6f} s, from {first} to {last}"


def _gaps(timing: Timing) -> str:
    limit = f"over {timing.longest_step / 1e6:g} ms"
    if not timing.gaps:
        return f"none {limit}"
    length, start = timing.longest_gap
    return (
        f"{timing.gaps:,} {limit}, {timing.gap_time / 1e9:.3f} s in all; the longest is "
        f"{length / 1e9:.3f} s, and starts {(start - timing.first) / 1e9:.3f} s in"
    )
