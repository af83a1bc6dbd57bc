"""Draw the corners, tracks or scene of a recording, as a picture or an animation."""

import argparse
import sys
from itertools import islice

from faharris_ros.cli import options
from faharris_ros.cli.progress import Progress
from faharris_ros.configuration.nodes import ViewerParameters
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import FaHarrisError, InputError
from faharris_ros.parameters.declaration import Declaration
from faharris_ros.tracking.parameters import TrackerParameters

_START = Declaration("--start", 0.0, "", "s", 0, 1e9)
_SECONDS = Declaration("--seconds", 0.0, "", "s", 0.001, 600)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_and_output(parser, "a .png or .jpg picture, or a .gif animation")
    parser.add_argument(
        "--start", help="seconds in, or the end if sooner (default 1 for a picture, else 0)"
    )
    parser.add_argument("--seconds", default=10, help="the animation's longest length (default 10)")
    parser.add_argument("--tracks", action="store_true", help="draw feature tracks too")
    ground = parser.add_mutually_exclusive_group()
    ground.add_argument("--events-only", action="store_true", help="draw over events, never frames")
    ground.add_argument(
        "--scene", action="store_true", help="draw the tracker's picture of the scene, no corners"
    )
    options.add_parameters(parser, ViewerParameters, DetectorParameters, TrackerParameters)


def run(arguments: argparse.Namespace) -> None:
    suffix = arguments.output.suffix.lower()
    if suffix not in (".png", ".jpg", ".jpeg", ".gif"):
        raise FaHarrisError(f"{arguments.output}: name a .png, .jpg or .gif file")
    start = float(_START.parse(arguments.start or (0 if suffix == ".gif" else 1)))
    seconds = float(_SECONDS.parse(arguments.seconds))
    values = options.parameter_values(arguments)
    view, detection = ViewerParameters.pick(values), DetectorParameters.pick(values)
    recording = options.open_input(arguments, values)

    from faharris_ros.cli.tracker_inputs import camera_of, imu_of
    from faharris_ros.drawing.animation import save_animation, save_picture
    from faharris_ros.drawing.film import film
    from faharris_ros.drawing.overlay import Overlay
    from faharris_ros.inertial.queue import ImuFeed
    from faharris_ros.pipeline import Pipeline
    from faharris_ros.recordings.playlist import playlist

    tracking = TrackerParameters.pick(values) if arguments.tracks or arguments.scene else None
    with Progress(recording):
        pipeline, imu = Pipeline(recording.size, detection, tracking), None
        if tracking:
            pipeline.tracker.calibrate(camera_of(recording))
            imu = ImuFeed(imu_of(recording), pipeline.tracker.add_imu)
        pictures = film(
            playlist(recording, with_frames=not (arguments.events_only or arguments.scene)),
            pipeline,
            Overlay(view.image_scale, arguments.tracks),
            round(start * 1e9),
            round(1e9 / view.image_rate),
            imu,
            arguments.scene,
        )
        if suffix == ".gif":
            count = max(1, round(seconds * view.image_rate))
            save_animation(islice(pictures, count), view.image_rate, arguments.output)
        elif (picture := next(pictures, None)) is not None:
            save_picture(picture, arguments.output)
        else:
            raise InputError(f"{arguments.input} holds no events to draw")
    print(f"drew {arguments.output}", file=sys.stderr)
