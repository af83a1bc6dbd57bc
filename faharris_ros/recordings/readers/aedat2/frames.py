"""A DAVIS's frames. Each pixel is read twice, and its value is its reset less its signal read."""

from collections.abc import Iterable, Iterator

import numpy as np
from numba import int64, types
from numpy.typing import NDArray

from faharris_ros.events import Events
from faharris_ros.jit.kernel import kernel, reads, writes
from faharris_ros.recordings.readers.aedat2.chips import Addresses
from faharris_ros.recordings.recording import Frame

_RESET, _SIGNAL = 0, 1
_FRAME, _VALUE, _TIME = range(3)
_FEWEST_EVENTS, _HOT = 1000, 10  # that outline a scene, and the most that count at one pixel
_MATCH, _CLEAR_LEAD = 0.3, 0.25  # correlations of events with edges; in doubt, frames stay


def assemble(
    records: Iterable[tuple[Addresses, NDArray[np.int64]]], size: tuple[int, int]
) -> Iterator[Frame]:
    """Partial frames are left out. Unlike events, jAER counts a frame's x from the left."""
    pixels, state = np.zeros((2, 3, size[1], size[0]), np.int64), np.array([1, 0], np.int64)
    for addresses, t in records:
        at = 0
        while (at := _fill(addresses, t, at, pixels, state)) >= 0:
            image = np.clip(pixels[_RESET, _VALUE] - pixels[_SIGNAL, _VALUE], 0, 1023) >> 2
            yield Frame(_mid_exposure(*pixels[:, _TIME]), image[::-1].astype(np.uint8))


def looks_mirrored(frames: list[Frame], events: Events) -> bool:
    """Whether the events lie on the frames' edges only if those are mirrored."""
    height, width = frames[0].image.shape
    inside = events[(events.x < width) & (events.y < height)]
    fired = np.zeros((height, width))
    np.add.at(fired, (inside.y, inside.x), 1)
    brightness = np.log1p([frame.image.astype(np.float64) for frame in frames])
    edges = np.hypot(*np.gradient(brightness, axis=(1, 2))).sum(axis=0)
    coarse = [_blocks(image) for image in (np.minimum(fired, _HOT), edges, np.fliplr(edges))]
    if len(inside) < _FEWEST_EVENTS or not all(image.std() for image in coarse):
        return False
    straight, mirrored = np.asarray(np.corrcoef(coarse))[0, 1:]
    return bool(mirrored > _MATCH and mirrored > straight + _CLEAR_LEAD)


def _blocks(image: NDArray[np.float64]) -> NDArray[np.float64]:
    height, width = (side // 4 for side in image.shape)
    return image[: 4 * height, : 4 * width].reshape(height, 4, width, 4).sum(axis=(1, 3)).ravel()


def _mid_exposure(resets: NDArray[np.int64], signals: NDArray[np.int64]) -> int:
    last_reset, first_signal = int(resets.max()), int(signals.min())
    if last_reset <= first_signal:  # a global shutter is open between the two readouts
        return (last_reset + first_signal) // 2
    return last_reset + round(float(np.mean([resets - last_reset, signals - last_reset])))


@kernel(
    reads(types.uint32),
    reads(types.int64),
    types.int64,
    writes(types.int64, 4),
    writes(types.int64),
)
def _fill(
    addresses: Addresses,
    t: NDArray[np.int64],
    start: int,
    pixels: NDArray[np.int64],
    state: NDArray[np.int64],
) -> int:
    """Returns where to go on after a whole frame, or -1 at the records' end.

    ``state`` is the frame's number, with which each read is marked, and its count of signal reads.
    """
    height, width = pixels.shape[2:]
    for at in range(start, len(addresses)):
        address = int64(addresses[at])
        kind, x, y = address >> 10 & 3, address >> 12 & 0x3FF, address >> 22 & 0x1FF
        if not address >> 31 or kind > _SIGNAL or x >= width or y >= height:
            continue
        lacks_reset = kind == _SIGNAL and pixels[_RESET, _FRAME, y, x] != state[0]
        if lacks_reset or pixels[kind, _FRAME, y, x] == state[0]:
            state[0], state[1] = state[0] + 1, 0
            if kind == _SIGNAL:
                continue
        pixels[kind, _FRAME, y, x], pixels[kind, _TIME, y, x] = state[0], t[at]
        pixels[kind, _VALUE, y, x] = address & 0x3FF
        state[1] += kind
        if state[1] == width * height:
            state[0], state[1] = state[0] + 1, 0
            return at + 1
    return -1
