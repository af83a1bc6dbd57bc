"""Follow features through a recording."""

import argparse

from faharris_ros.cli import options
from faharris_ros.cli.progress import Progress
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.tracking.parameters import TrackerParameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input_and_output(parser, "a .txt file for the lines of id t x y, or - to print")
    options.add_parameters(parser, TrackerParameters, DetectorParameters)


def run(arguments: argparse.Namespace) -> None:
    values = options.parameter_values(arguments, "tracker_node")
    detection, tracking = DetectorParameters.pick(values), TrackerParameters.pick(values)
    recording = options.open_input(arguments, values)

    from faharris_ros.detection.front_end import FrontEnd
    from faharris_ros.recordings.writers import open_track_writer
    from faharris_ros.tracking.tracker import Tracker

    tracks, newest_id = 0, -1
    with Progress(recording) as progress, open_track_writer(arguments.output) as write:
        front_end, tracker = FrontEnd(detection, recording.size), Tracker(tracking)
        for message in progress.through(recording.messages()):
            findings = front_end.feed(message.events, message.width, message.height)
            for snapshot in tracker.feed(findings.stretches):
                write(snapshot)
                tracks += int((snapshot.ids > newest_id).sum())
                newest_id = snapshot.ids.max(initial=newest_id)
    progress.summarise(f"{tracks:,} tracks in {arguments.output}", front_end.detector.counts)
