"""Compare the five methods, and the tracker with dv-processing's, on recordings or simulations."""

import argparse
from pathlib import Path

from faharris_ros.cli import options
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import FaHarrisError
from faharris_ros.parameters.declaration import Declaration
from faharris_ros.recordings.parameters import ReadParameters

_SECONDS = Declaration("--seconds", 1.0, "", "s", 0.05, 10)
_SHORTEST_ROOM = 2  # seconds
_IN_ROOMS = "rooms", "robot", "places", "tuning"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", type=Path, metavar="RECORDING", help="default: the simulated scenes")
    add(
        "-o",
        "--output",
        type=Path,
        default="faharris_evaluation",
        help="the folder for JSON and figures (default %(default)s)",
    )
    add(
        "--only",
        choices=(
            "corners", "tracks", "fit", "noise", "rooms", "robot", "places", "presets", "tuning",
        ),
        help="fit is that of tracks under a recording's true poses; "
        "the last six take minutes, and run only when named: noise adds noise and flicker; "
        "rooms tracks in three dimensions; robot does so with a walker, forward motion, vibration "
        "and a covered lens; places recognises them in the rooms and on the tour; presets and "
        "tuning search for the detector's and the tracker's settings",
    )  # fmt: skip
    add(
        "--true-tracks",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="lines of id t x y, one file for each recording: score only the feature age",
    )
    add(
        "--poses",
        default="",
        metavar="TOPIC_OR_FILE",
        help="the true poses, for a bag with several pose topics, or in place of groundtruth.txt",
    )
    add("--seconds", help="of each simulated scene (default 1 for corners, 3 for tracks)")
    options.add_parameters(parser, DetectorParameters)


def run(arguments: argparse.Namespace) -> None:
    values = options.parameter_values(arguments)
    parameters = DetectorParameters.pick(values)
    seconds = float(_SECONDS.parse(arguments.seconds)) if arguments.seconds else None
    parts = [arguments.only] if arguments.only else ["corners", "tracks", "fit"]
    if not arguments.inputs and (arguments.only == "fit" or arguments.poses):
        raise FaHarrisError("the fit needs a recording with true poses")
    if arguments.poses and ("fit" not in parts or arguments.true_tracks):
        raise FaHarrisError("--poses is for the fit, which --only or --true-tracks leaves out")
    if len(arguments.inputs) > 1 and Path(arguments.poses).is_file():
        raise FaHarrisError("a file of poses goes with one recording")
    if arguments.inputs and "presets" in parts:
        raise FaHarrisError("the search for presets needs the simulated scenes' true corners")
    if arguments.inputs and arguments.only in ("noise", *_IN_ROOMS):
        raise FaHarrisError(
            f"--only {arguments.only} simulates its own input, so name no recording"
        )
    if seconds and seconds < _SHORTEST_ROOM and arguments.only in _IN_ROOMS:
        raise FaHarrisError(
            f"a room starts from rest, so --seconds must be at least {_SHORTEST_ROOM}"
        )
    if arguments.true_tracks:
        if len(arguments.true_tracks) != len(arguments.inputs):
            raise FaHarrisError(
                "--true-tracks needs one file for each recording, in the same order"
            )
        if arguments.only in ("corners", "fit"):
            raise FaHarrisError(
                f"--true-tracks scores tracks, so it cannot go with --only {arguments.only}"
            )
        parts = ["feature age"]

    from faharris_ros.benchmarks.methods import method_times, update_rows
    from faharris_ros.evaluation import klt
    from faharris_ros.evaluation.corners import figures
    from faharris_ros.evaluation.report import Report
    from faharris_ros.evaluation.suites import Evaluation
    from faharris_ros.recordings.formats import open_with

    recordings = [open_with(path, ReadParameters.pick(values)) for path in arguments.inputs]
    if "corners" in parts:
        figures.import_figure()  # a missing extra must show before the work, and not after it
    if recordings and {"corners", "tracks"} & set(parts):
        klt.opencv()
    arguments.output.mkdir(parents=True, exist_ok=True)
    evaluation = Evaluation(parameters, Report(), arguments.output, method_times, update_rows)
    faults: list[str] = []
    for part in parts:
        if part == "presets":
            evaluation.search_presets(seconds or 1.0)
        elif part == "tuning":
            evaluation.search_tuning(seconds)
        elif part == "noise":
            evaluation.under_noise(seconds or 1.0)
        elif part == "rooms":
            evaluation.tracks_in_rooms(seconds)
        elif part == "robot":
            evaluation.tracks_on_a_robot(seconds)
        elif part == "places":
            evaluation.places_in_rooms(seconds)
        elif part == "fit":
            faults = evaluation.fit_on_recordings(recordings, arguments.poses, parts == ["fit"])
        elif part == "feature age":
            evaluation.feature_ages(recordings, arguments.true_tracks)
        elif part == "corners" and recordings:
            evaluation.corners_on_recordings(recordings)
        elif part == "corners":
            evaluation.corners_on_simulations(seconds or 1.0)
        elif recordings:
            evaluation.tracks_on_recordings(recordings)
        else:
            evaluation.tracks_on_simulations(seconds or 3.0)
    evaluation.report.save(arguments.output / "report.json")
    print(f"\nThe tables and figures are in {arguments.output}")
    if faults:
        raise FaHarrisError("no fit: " + "\n".join(faults))
