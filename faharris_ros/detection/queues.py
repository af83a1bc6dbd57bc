"""eHarris's state: for each pixel, the distinct pixels of its window that fired last.

An entry is the pixel's place in the window plus 1, newest first; 0 is empty.
"""

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from faharris_ros.detection.patch import Patch
from faharris_ros.detection.surface import BORDER
from faharris_ros.detection.window import CENTRE, SIDE
from faharris_ros.jit.kernel import step


@step
def push_to_queues(queues: NDArray[np.uint8], at: int, stride: int) -> None:
    # Past the sensor's edge this reaches only margins and border pixels, which are never scored.
    for dx in range(-BORDER, BORDER + 1):
        for dy in range(-BORDER, BORDER + 1):
            neighbour = uint64(at + dx * stride + dy)
            entry = carried = np.uint8(CENTRE - dx * SIDE - dy + 1)
            for place in range(queues.shape[1]):
                queues[neighbour, place], carried = carried, queues[neighbour, place]
                if carried == entry:
                    break


@step
def queued_patch(queues: NDArray[np.uint8], at: int) -> Patch:
    low = high = 0
    for place in range(queues.shape[1]):
        pixel = int64(queues[at, place]) - 1
        if pixel < 0:
            return 0, 0
        if pixel < 64:
            low |= 1 << pixel
        else:
            high |= 1 << (pixel - 64)
    return low, high
