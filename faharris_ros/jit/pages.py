"""Memory for state that kernels index at random."""

import contextlib
import mmap

import numpy as np
from numpy.typing import NDArray

_HUGE_PAGE = 2 << 20
_WORTH_A_HUGE_PAGE = 256 << 10


def zeroed_bytes(count: int) -> NDArray[np.uint8]:
    """Page-aligned, and in huge pages where Linux grants them: a node's first touch of each small
    page after a message would cost more than its share of the arithmetic."""
    boundary = _HUGE_PAGE if count >= _WORTH_A_HUGE_PAGE else mmap.PAGESIZE
    region = mmap.mmap(-1, count + 2 * boundary, access=mmap.ACCESS_COPY)
    if boundary == _HUGE_PAGE:
        with contextlib.suppress(AttributeError, OSError):
            region.madvise(mmap.MADV_HUGEPAGE)
    memory = np.frombuffer(region, np.uint8)
    return memory[-memory.ctypes.data % boundary :][:count]
