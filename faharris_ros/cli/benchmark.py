"""Time the detector, beside dv-processing or through the node."""

import argparse
from pathlib import Path

from faharris_ros.cli import options
from faharris_ros.detection.parameters import DetectorParameters
from faharris_ros.errors import FaHarrisError
from faharris_ros.parameters.declaration import Declaration
from faharris_ros.recordings.parameters import ReadParameters

_REPEATS = Declaration("--repeats", 1, "", low=1, high=1000)
_SECONDS = Declaration("--seconds", 1.0, "", "s", 0.1, 600)
_MILLIONS = Declaration("--memory", 1, "", low=0, high=1e6)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "input",
        nargs="?",
        type=Path,
        help="a recording, of which 10 s are used (default: a simulation)",
    )
    add("-o", "--output", type=Path, help="a JSON file for the results")
    add("--repeats", default=7, help="paired runs to take the median of (default 7)")
    add("--stages", action="store_true", help="show where FA-Harris's time goes")
    add("--tracking", action="store_true", help="time tracking too, and in --memory and --node")
    add("--threads", action="store_true", help="time the tracker at 640x480 on one and two threads")
    add("--places", action="store_true", help="time a query among 100 and 10,000 key views")
    add("--memory", default=0, metavar="MILLIONS", help="watch memory over so many million events")
    add(
        "--node", action="store_true", help="measure detector_node and a relay over DDS (needs ROS)"
    )
    add(
        "--live",
        action="store_true",
        help="the nodes' cost on a robot: in real time, with an IMU and an estimator (needs ROS)",
    )
    add("--ramp", action="store_true", help="with --node, raise the rate until it no longer holds")
    add("--seconds", default=30, help="how long each run of a node is, at most (default 30)")
    options.add_parameters(parser, DetectorParameters)


def run(arguments: argparse.Namespace) -> None:
    repeats = int(_REPEATS.parse(arguments.repeats))
    seconds = float(_SECONDS.parse(arguments.seconds))
    memory_events = int(_MILLIONS.parse(arguments.memory)) * 1_000_000
    values = options.parameter_values(arguments)
    parameters = DetectorParameters.pick(values)

    from faharris_ros.benchmarks import library
    from faharris_ros.evaluation.report import Report
    from faharris_ros.evaluation.sample import Sample
    from faharris_ros.recordings.writers.output import check_output
    from faharris_ros.simulation.catalogue import open_simulation, open_source

    if arguments.input:
        recording = open_source(arguments.input, ReadParameters.pick(values))
    else:
        recording = open_simulation("room" if arguments.live else "texture")
    if arguments.output:
        check_output(arguments.output, recording.sources)
    sample, report = Sample.of(recording), Report()
    print(f"{sample.name}: {len(sample.events):,} events, {sample.size[0]}x{sample.size[1]}")
    if arguments.node or arguments.live:
        try:
            from faharris_ros.benchmarks.live import live_rows
            from faharris_ros.benchmarks.node import benchmark_node
        except ImportError as error:
            raise FaHarrisError(f"--node and --live need a sourced ROS 2 ({error})") from error
        if arguments.live:
            rows = live_rows(recording, sample, parameters, repeats, seconds)
            report.add("live", f"In real time: medians of {repeats} runs in turn", rows)
        if arguments.node:
            benchmark_node(
                sample, parameters, report, repeats, seconds, arguments.ramp, arguments.tracking
            )
    else:
        title = f"Medians of {repeats} paired runs, in packets of 30,000 events"
        report.add("speed", title, library.speed_rows(sample, parameters, repeats))
    if arguments.stages:
        from faharris_ros.benchmarks.stages import stage_times

        rows = [
            {"stage": name, "ns_per_event": ns} for name, ns in stage_times(sample, repeats).items()
        ]
        report.add("stages", "FA-Harris by stage", rows)
    if arguments.tracking:
        rows = library.tracking_rows(sample, parameters, repeats)
        report.add("tracking", "Up to 100 features", rows)
    if arguments.threads:
        report.add("threads", "Tracking at 640x480", library.thread_rows(parameters, repeats))
    if arguments.places:
        from faharris_ros.benchmarks.places import query_rows

        report.add("places", "Looking a scene up", query_rows(sample, parameters, repeats))
    if memory_events:
        rows = library.memory_rows(sample, parameters, memory_events, arguments.tracking)
        report.add("memory", "Memory", rows)
    if arguments.output:
        report.save(arguments.output)
