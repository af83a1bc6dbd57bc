"""EVT 2.1: each word of EVT 2.0 comes with a mask of 32 pixels, which start at its x."""

import numpy as np
from numpy.typing import NDArray

from faharris_ros.events import Events
from faharris_ros.recordings.readers.prophesee.evt2 import CD_ON, Evt2Decoder

_MASK_BITS = 32


class Evt21Decoder:
    def __init__(self) -> None:
        self._evt2 = Evt2Decoder()

    def decode(self, words: NDArray[np.uint32], masks: NDArray[np.uint32]) -> Events:
        starts = self._evt2.decode(words)
        masks = masks[words >> 28 <= CD_ON]
        masks = masks[len(masks) - len(starts) :]  # the first may have come before any time
        bits = np.unpackbits(masks.view(np.uint8), bitorder="little").view(bool)
        which, offsets = np.divmod(np.flatnonzero(bits), _MASK_BITS)
        events = starts[which]
        events.x += offsets.astype(np.uint16)
        return events
