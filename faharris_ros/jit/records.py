"""The forms of state that kernels reach fastest.

A record holds named fields in one block. It is passed as an array of one, as Numba takes some
microseconds to unpack a lone record or a tuple of arrays, and a tenth of one for an array.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CACHE_LINE = 64  # bytes

Record = Any
Boxed = NDArray[np.void]  # an array of one record


def zeroed(shape: tuple[int, ...], kind: Any) -> NDArray[Any]:
    """``np.zeros``, starting on a cache line. ``kind`` is a type, or the list of its fields."""
    dtype = _first_equal(np.dtype(kind, align=True))
    size = math.prod(shape) * dtype.itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(dtype).reshape(shape)


def blank_record(fields: Any) -> Boxed:
    return zeroed((1,), fields)


def record_of(**values: bool | int | float) -> Boxed:
    record = blank_record([(name, type(value)) for name, value in values.items()])
    record[0] = tuple(values.values())
    return record


@functools.cache
def _first_equal(dtype: Any) -> Any:
    """Numba knows a type again at once only as the same object, and else compares its fields."""
    return dtype
