"""Write a recording in another format, which the output's suffix names."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from faharris_ros.cli import options
from faharris_ros.cli.progress import Progress
from faharris_ros.errors import FaHarrisError, InputError, MissingExtraError

if TYPE_CHECKING:
    from faharris_ros.imu import ImuReadings
    from faharris_ros.recordings.recording import Recording

# Any other ending is part of a folder's name, as in run_1.5.
_UNWRITTEN = (
    r".*(-|\.(aedat\d?|raw|dat|es|zip|gz|zstd|active|mat|xlsx?|json|ya?ml|tsv|parquet|hdf))"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_and_output(
        parser,
        "a new folder for a ROS 2 bag, or a .mcap, .db3, .bag, .h5, .npz, .npy, .txt or .csv file",
    )
    parser.add_argument("--namespace", default="/dvs", help="of a bag's topics (default /dvs)")
    parser.add_argument(
        "--events-only", action="store_true", help="leave out frames, calibration and the IMU"
    )
    options.add_parameters(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = options.open_input(arguments, options.parameter_values(arguments))
    output = arguments.output
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", arguments.namespace, re.ASCII):
        raise FaHarrisError(f"{arguments.namespace!r} is not a valid ROS namespace")

    from faharris_ros.recordings.writers.events import BAG_SUFFIXES, is_table, unknown_format

    if not is_table(output) and re.fullmatch(_UNWRITTEN, output.name.lower()):
        raise unknown_format(output)
    if output.exists() and not is_table(output) and output.suffix.lower() not in BAG_SUFFIXES[1:]:
        raise FaHarrisError(f"{output}: a ROS 2 bag is a folder, so name a new one")
    with Progress(recording) as progress:
        if is_table(output):
            frames, readings = 0, _write_table(recording, output, arguments.events_only, progress)
        else:
            frames, readings = _write_bag(recording, arguments, progress)
    progress.summarise(f"{output}, with {frames} frames and {readings:,} IMU readings")


def _write_bag(
    recording: Recording, arguments: argparse.Namespace, progress: Progress
) -> tuple[int, int]:
    from faharris_ros.events import NS_PER_S
    from faharris_ros.imu import ImuReadings
    from faharris_ros.recordings.playlist import playlist
    from faharris_ros.recordings.recording import Frame
    from faharris_ros.recordings.writers.bag import open_bag

    prefix, keeps_all = f"/{arguments.namespace.strip('/')}".rstrip("/"), not arguments.events_only
    camera = recording.camera() if keeps_all else None
    with_imu = keeps_all and _has_imu(recording)
    if camera and camera.camera_to_imu and any(row[3] for row in camera.camera_to_imu[:3]):
        recording.note(
            "a bag has no place for the offset between the camera and the IMU; for odometry, "
            "give the calibration again, which turns nothing twice"
        )
    frames = readings = camera_due = 0
    with open_bag(arguments.output, f"{prefix}/events") as bag:
        for due, item in playlist(recording, with_frames=keeps_all, with_imu=with_imu):
            if camera and due >= camera_due:  # repeated, for a node that starts late
                bag.write_camera(f"{prefix}/camera_info", max(due - 1, 0), camera)
                camera_due = due + NS_PER_S
            if isinstance(item, Frame):
                bag.write_frame(f"{prefix}/image_raw", due, item)
                frames += 1
            elif isinstance(item, ImuReadings):
                bag.write_imu(f"{prefix}/imu", due, item)
                readings += len(item)
                if truth := recording.poses(item.t[-1:]):
                    bag.write_pose(
                        f"{prefix}/true_pose", due, int(item.t[-1]), *(each[0] for each in truth)
                    )
            else:
                bag.write_events(due, item)
                progress.add(len(item.events))
    return frames, readings


def _write_table(recording: Recording, output: Path, events_only: bool, progress: Progress) -> int:
    from faharris_ros.recordings.writers.events import KEEPING_IMU, open_table_writer

    count, has_imu = 0, not events_only and _has_imu(recording)
    loses_imu = has_imu and output.suffix.lower() not in KEEPING_IMU

    def imu() -> Iterator[ImuReadings]:
        nonlocal count
        for readings in recording.imu() if has_imu else ():
            count += len(readings)
            yield readings

    with open_table_writer(output, imu()) as write:
        for message in progress.through(recording.messages()):
            write(message)
        if not events_only and (lost := _left_out(recording, loses_imu)):
            recording.note(f"{output} has no place for {' or '.join(lost)}; a bag keeps everything")
    return count


def _has_imu(recording: Recording) -> bool:
    """The events are worth converting even if the IMU is in a form that is not read."""
    from faharris_ros.inertial.units import UnitError

    try:
        return next(recording.imu(), None) is not None
    except UnitError as error:
        raise InputError(f"{error}; --events-only converts without the IMU") from None
    except InputError as error:
        if recording.options.imu_stream or recording.options.calibration:
            raise
        recording.warn(f"the IMU is left out: {error}")
        return False


def _left_out(recording: Recording, loses_imu: bool) -> list[str]:
    try:
        has_frames = next(recording.frames(), None) is not None
    except MissingExtraError:
        has_frames = True
    found = {"the frames": has_frames, "the IMU": loses_imu, "the calibration": recording.camera()}
    return [name for name, is_there in found.items() if is_there]
