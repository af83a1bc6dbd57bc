"""Find where a recording comes back to a place, or where it is in a saved map."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path

from faharris_ros.cli import options
from faharris_ros.cli.progress import Progress
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import FaHarrisError
from faharris_ros.extras import import_extra
from faharris_ros.places.parameters import PlacesParameters
from faharris_ros.recordings.writers.output import check_output, is_stream
from faharris_ros.tracking.parameters import TrackerParameters

_PICTURE_SCALE = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_and_output(
        parser, "a .txt file for the lines of t earlier_t x y earlier_x earlier_y, or - to print"
    )
    add = parser.add_argument
    add("--map", type=Path, help="a saved map: all earlier times then refer to its views")
    add("--save-map", type=Path, metavar="MAP", help="save the key views, with those of --map")
    add("--picture", type=Path, help="a .png or .jpg of the revisit that has most matches")
    add("--no-gyro", action="store_true", help="leave the recording's IMU readings unused")
    options.add_parameters(parser, PlacesParameters, TrackerParameters, DetectorParameters)


def run(arguments: argparse.Namespace) -> None:
    values = options.parameter_values(arguments, "tracker_node")
    detection, tracking = DetectorParameters.pick(values), TrackerParameters.pick(values)
    settings = PlacesParameters.pick(values)
    recording = options.open_input(arguments, values)
    named = [Path(name) for name in (arguments.params, detection.mask_file) if name]
    _check_outputs(arguments, [*recording.sources, *named])
    if not settings.extend_map and not arguments.map:
        raise FaHarrisError("with --extend-map false and no --map, there is nothing to search")

    from faharris_ros.cli.tracker_inputs import camera_of, imu_of
    from faharris_ros.drawing.animation import save_picture
    from faharris_ros.drawing.revisit import draw_revisit
    from faharris_ros.inertial.queue import ImuFeed
    from faharris_ros.library import Places
    from faharris_ros.pipeline import Pipeline
    from faharris_ros.recordings.scenes import scenes_of
    from faharris_ros.recordings.writers.revisits import open_revisit_writer

    camera = camera_of(recording)
    if arguments.map and not arguments.save_map:  # new views would only displace the map's
        settings = settings.updated(extend_map=False)
    chosen = asdict(settings)
    places = Places.load(arguments.map, **chosen) if arguments.map else Places(**chosen)
    count, best = 0, None
    with Progress(recording) as progress, open_revisit_writer(arguments.output) as write:
        pipeline = Pipeline(recording.size, detection, tracking, only_tracks=True)
        pipeline.tracker.calibrate(camera)
        imu = ImuFeed(() if arguments.no_gyro else imu_of(recording), pipeline.tracker.add_imu)
        messages = progress.through(recording.messages())
        for scene in scenes_of(messages, pipeline, imu, settings.query_rate):
            for revisit in places.process(scene):
                if arguments.map and not revisit.is_loaded:  # a line cannot say whose time it has
                    continue
                write(revisit)
                count += 1
                if best is None or len(revisit.ids) > len(best[1].ids):
                    best = scene.image, revisit
        if arguments.save_map:
            places.save(arguments.save_map)
        if arguments.picture and best:
            save_picture(draw_revisit(*best, _PICTURE_SCALE), arguments.picture)
        elif arguments.picture:
            recording.note(f"there is no revisit, so {arguments.picture} was not drawn")
    result = f"{count:,} revisits of {places.key_views:,} key views in {arguments.output}"
    progress.summarise(result, pipeline.counts)


def _check_outputs(arguments: argparse.Namespace, inputs: list[Path]) -> None:
    """Before any work is done. Only --save-map may replace the map, which it extends."""
    maps = [arguments.map] if arguments.map else []
    check_output(arguments.output, maps)
    if arguments.save_map:
        check_output(arguments.save_map, inputs)
        if is_stream(arguments.save_map):
            raise FaHarrisError(f"{arguments.save_map}: --save-map needs a file")
    if arguments.picture:
        if arguments.picture.suffix.lower() not in (".png", ".jpg", ".jpeg"):
            raise FaHarrisError(f"{arguments.picture}: name a .png or .jpg file")
        check_output(arguments.picture, inputs + maps)
        import_extra("PIL.Image", "images", "Saving a picture")
    outputs = [each for each in (arguments.output, arguments.save_map, arguments.picture) if each]
    if len({each.resolve() for each in outputs}) < len(outputs):
        raise FaHarrisError("-o, --save-map and --picture must each name a file of its own")
