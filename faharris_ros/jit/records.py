"""Named fields in one block of memory. A kernel takes that far faster than a tuple of arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.jit.pages import zeroed_bytes

Record = Any


def blank_record(fields: list[tuple[Any, ...]]) -> Record:
    """All zero, and starting on a cache line."""
    dtype = np.dtype(fields, align=True)
    return zeroed_bytes(dtype.itemsize).view(dtype)[0]


def record_of(**values: bool | int | float) -> Record:
    dtype = np.dtype([(name, type(value)) for name, value in values.items()], align=True)
    return np.array([tuple(values.values())], dtype)[0]


def attributes_of(boxed: NDArray[np.void]) -> Any:
    """The fields of an array's one record as attributes, which Python reads many times faster."""
    dtype: Any = boxed.dtype
    return np.ctypeslib.as_ctypes_type(dtype).from_buffer(boxed.data)
