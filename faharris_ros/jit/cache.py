"""Keeps each compiled kernel in one file, with a checksum over its source and its code.

A file that is stale, unfinished or damaged thus fails one and the same check. Numba's own cache has
no checksum, misses a change in an inlined helper, and can pair a new index with old code.
"""

import contextlib
import fcntl
import functools
import hashlib
import logging
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from faharris_ros.jit.sources import PACKAGE, check_bytecode, source_digest

_PATIENCE = 60.0  # seconds; the process that holds a lock may have been suspended
_UNUSED_LIFE = 30 * 86_400  # seconds
_NAME_LENGTH, _CHECKSUM_BYTES = 16, 32
_FLAGS_THAT_CHANGE_CODE = (
    "BOUNDSCHECK OPT LOOP_VECTORIZE SLP_VECTORIZE ENABLE_AVX USING_SVML DEBUGINFO_DEFAULT DEBUG_JIT"
)


@functools.cache
def announce(text: str, level: int = logging.WARNING) -> None:
    logging.getLogger("faharris_ros").log(level, text)


class Entry:
    """The file of one function. ``details`` is all that shapes its code besides the source."""

    def __init__(self, function: Callable[..., Any], details: object = None) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._source = Path(function.__code__.co_filename).absolute()
        self._details = details

    def read(self) -> bytes | None:
        with contextlib.suppress(OSError):
            stored = (cache_folder() / self._name).read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(payload):
                return payload
        return None

    def write(self, payload: bytes) -> None:
        stored = self._checksum(payload) + payload
        check_bytecode(self._source)
        file = cache_folder() / self._name
        file.unlink(missing_ok=True)  # it may be another user's
        file.write_bytes(stored)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Lets a process wait for a kernel that another is compiling. That only saves time."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                lock = stack.enter_context((cache_folder() / f"{self._name}.lock").open("ab"))
                _acquire(lock.fileno())
            yield

    def _checksum(self, payload: bytes) -> bytes:
        key = f"{self._name} {self._details} {_toolchain()}".encode()
        return hashlib.sha256(source_digest(self._source) + key + payload).digest()


def _acquire(lock: int) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError):
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(0.01)


def target_features() -> str:
    """Of the processor that kernels are compiled for."""
    if numba.config.CPU_FEATURES is None:
        with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every system
            return llvmlite.binding.get_host_cpu_features().flatten()
    return numba.config.CPU_FEATURES or ""


def _toolchain() -> str:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    target = llvmlite.binding.get_process_triple(), processor, target_features()
    flags = [getattr(numba.config, name, None) for name in _FLAGS_THAT_CHANGE_CODE.split()]
    return f"{versions} {target} {flags} {sys.flags.optimize}"


@functools.cache
def cache_folder() -> Path:
    # Other installs and processors get other folders, or they would replace each other's entries.
    name = hashlib.sha256(f"{PACKAGE.resolve()!r} {_toolchain()}".encode()).hexdigest()
    for parent in _candidate_parents():
        with contextlib.suppress(OSError):
            folder = parent / name[:_NAME_LENGTH]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            _prune_beside(folder)
            return folder
    raise OSError("no folder for the cache is writable; set NUMBA_CACHE_DIR")


def _prune_beside(folder: Path) -> None:
    with contextlib.suppress(OSError):
        os.utime(folder)  # which marks it as used
        for other in folder.parent.glob("[0-9a-f]" * _NAME_LENGTH):
            if folder.stat().st_mtime - other.stat().st_mtime > _UNUSED_LIFE:
                shutil.rmtree(other, ignore_errors=True)


def _candidate_parents() -> Iterator[Path]:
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
