"""Compile everything now, so that no later start has to: for use while an image is built."""

import argparse
import importlib
from pathlib import Path

from faharris_ros.errors import FaHarrisError

_PACKAGE = Path(__file__).parents[1]
_DEVELOPERS_ONLY = "benchmarks", "evaluation"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The result goes to $NUMBA_CACHE_DIR if that is set, and else to ~/.cache."


def run(_arguments: argparse.Namespace) -> None:
    from faharris_ros.jit.cache import cache_folder
    from faharris_ros.jit.numba_cache import failures

    folder = cache_folder()
    for file in sorted(_PACKAGE.rglob("*.py")):
        parts = file.relative_to(_PACKAGE).with_suffix("").parts
        if parts[0] not in _DEVELOPERS_ONLY and b"\n@kernel(" in file.read_bytes():
            importlib.import_module(".".join(["faharris_ros", *parts]))  # which compiles
    if failures:
        raise FaHarrisError(f"the compiled code could not be kept in {folder}: {failures[0]}")
    print(f"the compiled code is in {folder}")
