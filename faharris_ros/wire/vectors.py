"""What evt3 and libcaer_cmp share: 16-bit words, some of which are masks of several events."""

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import kernel, reads, step
from faharris_ros.jit.lanes import popcount

ADDRESS = 0x7FF
PAYLOAD = 0xFFF
ONE_EVENT = 0x1000  # a bit that count_events sets in every payload

Columns = tuple[NDArray[np.int64], NDArray[np.uint16], NDArray[np.uint16], NDArray[np.uint8]]


def event_bits(by_code: dict[int, int]) -> NDArray[np.int64]:
    """For each of the 16 codes, the bits of its payload that stand for an event each."""
    return np.array([by_code.get(code, 0) for code in range(16)], np.int64)


@kernel(reads(types.uint16), reads(types.int64))
def count_events(words: NDArray[np.uint16], bits: NDArray[np.int64]) -> int:
    count = 0
    for word in words:
        count += popcount((word | ONE_EVENT) & bits[word >> 12])
    return count


@step
def emit(columns: Columns, count: int, time: int, x: int, y: int, polarity: int) -> int:
    # A long run of masks must end outside the sensor, and not wrap round into it.
    columns[1][count], columns[2][count] = min(x, 0xFFFF), min(y, 0xFFFF)
    columns[0][count], columns[3][count] = time, polarity
    return count + 1
