"""A setting of the C allocator for processes that handle a stream of large messages."""

import contextlib
import ctypes

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_KEPT_BYTES = 32 << 20


def keep_freed_memory() -> None:
    """glibc hands each large buffer back to the kernel, and the next one is faulted in page by
    page. That takes longer than finding the corners in it."""
    with contextlib.suppress(AttributeError):  # not glibc
        for setting in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(setting, _KEPT_BYTES)
