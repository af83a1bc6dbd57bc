"""A process's memory: how it is allocated, and how much is in use."""

import contextlib
import ctypes
import re
from pathlib import Path

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_KEPT_BYTES = 32 << 20


def keep_freed_memory() -> None:
    """glibc hands each large buffer back to the kernel, and the next one is faulted in page by
    page. That takes longer than finding the corners in it."""
    with contextlib.suppress(AttributeError):  # not glibc
        for setting in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(setting, _KEPT_BYTES)


def memory_of(pid: int, field: str = "VmRSS") -> float:
    """Resident megabytes; VmHWM is their peak."""
    match = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(match[1]) * 1024 / 1e6 if match else float("nan")
