"""Flags that several subcommands share, made from the parameters' declarations."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from faharris_ros.configuration.presets import find_preset
from faharris_ros.parameters.declaration import ParameterSet
from faharris_ros.parameters.spelling import as_flag
from faharris_ros.recordings.parameters import ReadParameters

if TYPE_CHECKING:
    from faharris_ros.recordings.recording import Recording


def add_input_and_output(parser: argparse.ArgumentParser, output: str) -> None:
    parser.add_argument(
        "input",
        type=Path,
        help="a bag, dataset folder or zip, AEDAT, HDF5, Prophesee, Event Stream, MATLAB, "
        "N-MNIST, NumPy or text file; "
        "or a simulation, such as simulation:shapes or simulation:room",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help=output)


def add_parameters(parser: argparse.ArgumentParser, *groups: type[ParameterSet]) -> None:
    """A flag for each parameter of the groups, and those that say how to read the input."""
    parser.set_defaults(params=None)
    if groups:
        text = "a ROS parameter file, or a preset such as robust.yaml; flags override it"
        parser.add_argument(
            "--params",
            "--params-file",
            type=lambda name: find_preset(Path(name)),
            metavar="YAML",
            help=text,
        )
    groups = (ReadParameters, *groups)
    for group in groups:
        section = parser.add_argument_group(
            group.__name__.removesuffix("Parameters").lower() + " options"
        )
        for name, declaration in group.declarations().items():
            default = declaration.default
            details = f" ({declaration.constraint}; default {default})" if default != "" else ""
            section.add_argument(
                as_flag(name),
                default=argparse.SUPPRESS,
                metavar="VALUE",
                help=declaration.description.rstrip(".") + details,
            )


def parameter_values(arguments: argparse.Namespace, node: str = "detector_node") -> dict[str, Any]:
    """For ``ParameterSet.pick``."""
    from faharris_ros.configuration.calibration import calibration_address
    from faharris_ros.configuration.parameter_file import read_parameter_file

    given = {name: value for name, value in vars(arguments).items() if value is not None}
    stated = read_parameter_file(arguments.params, node) if arguments.params else {}
    return stated | given | {"calibration": calibration_address(given, stated)}


def open_input(arguments: argparse.Namespace, values: dict[str, Any]) -> Recording:
    """Also makes sure, before any work is done, that the output may be written."""
    from faharris_ros.recordings.writers.output import check_output
    from faharris_ros.simulation.catalogue import open_source

    recording = open_source(arguments.input, ReadParameters.pick(values))
    others = [Path(name) for name in (arguments.params, values.get("mask_file")) if name]
    check_output(arguments.output, [*recording.sources, *others])
    return recording
