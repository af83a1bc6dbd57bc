"""The entry point. Subcommands import NumPy and Numba only inside ``run``, so help is instant."""

import argparse
import importlib
import logging
import os
import signal
import sys
from collections.abc import Sequence

from faharris_ros import __version__
from faharris_ros.errors import FaHarrisError
from faharris_ros.parameters.spelling import as_flag, spelling

# Each names a module of this package with add_arguments(parser) and run(arguments).
COMMANDS = (
    "info", "detect", "track", "places", "render", "convert", "evaluate", "benchmark", "compile",
)  # fmt: skip


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="faharris", description="Corners and feature tracks from event-camera recordings."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"faharris_ros.cli.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    logging.basicConfig(format="faharris: %(message)s")
    logging.getLogger("faharris_ros").setLevel(logging.INFO)
    # Unwinding, as for Ctrl-C, lets the writers remove their unfinished files.
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with spelling(as_flag):
            arguments.run(arguments)
    except BrokenPipeError:  # as under "| head"; the flush at exit must not fail again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (FaHarrisError, OSError) as error:
        print(f"faharris: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("faharris: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
    return 0
