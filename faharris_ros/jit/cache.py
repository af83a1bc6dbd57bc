"""A cache of compiled kernels that follows the content of the source and needs no home folder.

Numba's own cache watches only the modification time of the file that defines a function. It thus
serves stale code after an inlined helper changes, misses after a reinstall, and raises an error
where it cannot write.
"""

from __future__ import annotations

import contextlib
import fcntl
import functools
import hashlib
import logging
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numba

_PACKAGE = Path(__file__).resolve().parents[1]
_LONGEST_LOAD, _PATIENCE = 2.0, 60.0  # seconds; the other process may have been suspended
_IMPORT = re.compile(r"^from faharris_ros([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@functools.cache
def announce(text: str) -> None:
    logging.getLogger("faharris_ros").info(text)


def note_compiling() -> None:
    announce("compiling, which takes some seconds and happens once")


@contextlib.contextmanager
def one_at_a_time(name: str) -> Iterator[None]:
    """A process that needs a kernel which another is compiling waits, and then loads the result."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # a file system without locks costs only time
            if folder := cache_folder():
                lock = stack.enter_context((folder / f"{name}.lock").open("ab"))
                _acquire(lock.fileno())
        yield


def _acquire(lock: int) -> None:
    start = time.monotonic()
    while (waited := time.monotonic() - start) < _PATIENCE:
        with contextlib.suppress(BlockingIOError):
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if waited > _LONGEST_LOAD:
            note_compiling()
        time.sleep(0.01)


@functools.cache
def cache_folder() -> Path | None:
    # Installs that differ in path, Python or Numba would overwrite each other's entries.
    install = hashlib.sha256(f"{_PACKAGE} {sys.version} {numba.__version__}".encode()).hexdigest()
    for parent in _candidate_folders():
        with contextlib.suppress(OSError):
            folder = parent / install[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _candidate_folders() -> Iterator[Path]:
    for variable, below in (("NUMBA_CACHE_DIR", ""), ("XDG_CACHE_HOME", ""), ("HOME", ".cache")):
        if os.environ.get(variable):
            yield Path(os.environ[variable], below, "faharris_ros")
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"faharris_ros-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        # Cached code is executed, so nobody else may have been able to plant it.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield folder


@functools.cache
def source_digest(source: Path) -> str:
    """Covers all that a kernel in this file can inline or take a constant from."""
    sources, waiting = set(), [source, *(_PACKAGE / "jit").glob("*.py")]
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources.add(file)
            waiting += _imported_by(file)
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for file in sorted(sources):
        digest.update(file.read_bytes())
    return digest.hexdigest()


@functools.cache
def _imported_by(source: Path) -> list[Path]:
    """The package's own modules that it imports at the top level."""
    files = []
    for module, names in _IMPORT.findall(source.read_text("utf-8")):
        path = _PACKAGE.joinpath(*module.split("."))
        files += [path.with_suffix(".py"), *(path / f"{n}.py" for n in re.findall(r"\w+", names))]
    return [file for file in files if file.is_file()]
