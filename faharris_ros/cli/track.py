"""Follow features through a recording."""

from __future__ import annotations

import argparse
from collections import Counter

from faharris_ros.cli import options
from faharris_ros.cli.progress import Progress
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.tracking.parameters import TrackerParameters

_NOTABLE_SHARE = 0.2  # of the reports; a gyro spends a little of every run earning trust


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_and_output(parser, "a .txt file for the lines of id t x y, or - to print")
    parser.add_argument(
        "--no-gyro", action="store_true", help="leave the recording's IMU readings unused"
    )
    options.add_parameters(parser, TrackerParameters, DetectorParameters)


def run(arguments: argparse.Namespace) -> None:
    values = options.parameter_values(arguments, "tracker_node")
    detection, tracking = DetectorParameters.pick(values), TrackerParameters.pick(values)
    recording = options.open_input(arguments, values)

    from faharris_ros.cli.tracker_inputs import camera_of, imu_of

    camera = camera_of(recording)  # a bad one must show before the compiling

    from faharris_ros.inertial.queue import ImuFeed
    from faharris_ros.pipeline import Pipeline
    from faharris_ros.recordings.writers.tracks import open_track_writer
    from faharris_ros.tracking.gyro.states import BLIND, GyroState

    tracks, newest_id = 0, -1
    gyro_states: Counter[GyroState] = Counter()
    with Progress(recording) as progress, open_track_writer(arguments.output) as write:
        pipeline = Pipeline(recording.size, detection, tracking, only_tracks=True)
        pipeline.tracker.calibrate(camera)
        imu = ImuFeed(() if arguments.no_gyro else imu_of(recording), pipeline.tracker.add_imu)
        for message in progress.through(recording.messages()):
            imu.cover(message.events)
            output = pipeline.feed(message.events, message.width, message.height)
            gyro_states[pipeline.tracker.gyro_state] += len(output.reports)
            for report in output.reports:
                write(report)
                tracks += int((report.ids > newest_id).sum())
                newest_id = report.ids.max(initial=newest_id)
        for state, count in gyro_states.most_common():
            share = count / max(gyro_states.total(), 1)
            if state is not GyroState.ABSENT and share > _NOTABLE_SHARE:
                recording.note(f"for {share:.0%} of the time, {state.value}")
        if seconds := pipeline.tracker.blind_seconds:
            recording.warn(f"for {seconds:.1f} s, {BLIND}")
        if pipeline.tracker.has_found_latency:
            latency = 1000 * pipeline.tracker.pixel_latency
            recording.note(
                f"by the gyro's lead, the pixels' latency was {latency:.1f} ms at the end"
            )
    progress.summarise(f"{tracks:,} tracks in {arguments.output}", pipeline.counts)
