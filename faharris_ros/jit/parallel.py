"""Lets other processes compile what will be needed later, while this one compiles what is now.

Numba compiles on one core. The processes share their results through the cache.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path

_LEAST_MEMORY = 1_800_000_000  # bytes; each process takes 300 MB
# A worker ends with this process, whose end closes its input.
_WORKER = """
import importlib, os, sys, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
for module in sys.argv[1:]:
    importlib.import_module(module)
os._exit(0)
"""

_expected: set[tuple[str, ...]] = set()
_started: set[tuple[str, ...]] = set()


def expect(groups: Iterable[tuple[str, ...]]) -> None:
    """These modules will be imported. Once anything must be compiled, each group gets a worker."""
    _expected.update(groups)


def start_workers() -> None:
    groups = _expected - _started
    _started.update(groups)
    with contextlib.suppress(AttributeError, OSError, ValueError):  # it would only save time
        for modules in groups if _can_have_workers() else ():
            worker = subprocess.Popen(
                [sys.executable, "-c", _WORKER, *modules],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd="/",
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            )
            threading.Thread(target=_see_out, args=(worker,), daemon=True).start()


def _can_have_workers() -> bool:
    return (
        Path(sys.executable or "").name.startswith("python")  # and not a program that embeds it
        and len(os.sched_getaffinity(0)) > 1
        and os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >= _LEAST_MEMORY
    )


def _see_out(worker: subprocess.Popen[bytes]) -> None:
    worker.wait()
    worker.communicate()  # which closes its input
