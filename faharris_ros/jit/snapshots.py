"""State as bytes, which ``pickle.loads`` turns into arrays that are fit for kernels.

Pickled in the usual way, an array may come back read-only, shared with the original, or off its
cache line. Each array is stored by itself, so state must hold no view of another part of it.
"""

from __future__ import annotations

import io
import pickle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from faharris_ros.jit.records import zeroed


def snapshot(state: object) -> bytes:
    _Pickler(stream := io.BytesIO()).dump(state)
    return stream.getvalue()


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return _restore, (value.shape, value.dtype, value.tobytes())
        return NotImplemented


def _restore(shape: tuple[int, ...], dtype: np.dtype[Any], data: bytes) -> NDArray[Any]:
    array = zeroed(shape, dtype)
    array.reshape(-1).view(np.uint8)[:] = np.frombuffer(data, np.uint8)
    return array
