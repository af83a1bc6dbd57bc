"""A coarse copy of the surfaces, on which most events are rejected at a fraction of the cost.

A pixel's *key* is its tick in 8 bits. A newer tick never has a smaller key, so keys can rule an arc
out, though not confirm it. Events get the next key after every few hundred of them. When the keys
run out, those that the fewest pixels still have are merged in pairs.

Keys lie in strips of 16 rows, column after column, so that a window is three cache lines in a row.
Each strip shares half of its rows with the next, and so every pixel is in two of them.
"""

import numpy as np
from numba import int32, int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import Lanes, Memory, vector_step
from faharris_ros.jit.records import Record

STRIP = 16
OWN_ROWS = 8  # in the middle of a strip: those whose whole window it holds

KEYS, _LOWEST = 256, -128
FIRST_KEY, _LAST_KEY = _LOWEST + 8, _LOWEST + KEYS - 1
_MERGED = 64  # keys that become half as many
_SAMPLE, _SAMPLE_STRIDE = 1024, 7919

# Equal keys pass the early reject, so pixels that never fired get a pattern without wedges.
NEVER_FIRED = (np.add.outer(3 * np.arange(8), 5 * np.arange(STRIP)).ravel() % 8 + _LOWEST).astype(
    np.int8
)
_PATTERN = len(NEVER_FIRED)


def strips_for(height: int) -> int:
    """With one more, which takes the second copies of the top and bottom rows."""
    return -(-height // OWN_ROWS) + 1


def events_for_each_key(pixels: int) -> int:
    """Merging reads the whole sketch, so a larger one must do it less often."""
    return max(pixels // 80, 256)


@vector_step(types.none)
def _merge_lanes(sketch: Memory, at: Lanes, low: Lanes) -> None:
    keys = (sketch + at).load(_PATTERN)
    (sketch + at).store(keys - (keys.maximum(low).minimum(low + _MERGED) - (low - 1) >> 1))


@step
def _merge_rarest(
    sketch: NDArray[np.int8], starts: NDArray[np.int32], grid: Record, counts: NDArray[np.int32]
) -> None:
    for key in range(KEYS):
        counts[key] = 0
    for sampled in range(_SAMPLE):
        counts[uint64(sketch[uint64(sampled * _SAMPLE_STRIDE % len(sketch))] - _LOWEST)] += 1
    low, least, more = FIRST_KEY, 0, 0  # pixels, against those of the first keys
    for key in range(FIRST_KEY, grid.key - _MERGED):
        more += counts[uint64(key + _MERGED - _LOWEST)] - counts[uint64(key - _LOWEST)]
        if more < least:
            low, least = key + 1, more
    for at in range(0, len(sketch), _PATTERN):
        _merge_lanes(sketch, at, low)
    grid.key -= _MERGED // 2
    for key in range(low, grid.key + 1):
        earlier = key + min(key - low, _MERGED // 2)
        starts[uint64(key - _LOWEST)] = starts[uint64(earlier - _LOWEST)]


@step
def _key_of_late(tick: int, starts: NDArray[np.int32], newest_key: int) -> int:
    key, stride = FIRST_KEY, KEYS // 2
    while stride:
        later = min(key + stride, newest_key)
        key, stride = later if starts[uint64(later - _LOWEST)] <= tick else key, stride >> 1
    return key


@step
def give_keys(
    count: int, sketch: NDArray[np.int8], starts: NDArray[np.int32], grid: Record, batch: Record
) -> None:
    """``starts`` holds the first tick of each key. No earlier event had a later one."""
    if count - grid.events_left > (_LAST_KEY - grid.key) * grid.events_for_each_key:
        _merge_rarest(sketch, starts, grid, batch.key_counts)
    first = 0
    while first < count:
        if not grid.events_left:
            grid.key, grid.events_left = grid.key + 1, grid.events_for_each_key
            starts[uint64(grid.key - _LOWEST)] = grid.newest
        end, key = min(first + grid.events_left, count), grid.key
        oldest = newest = int32(grid.newest)
        for place in range(uint64(first), uint64(end)):
            oldest, newest = min(oldest, batch.tick[place]), max(newest, batch.tick[place])
            batch.key[place] = key
        if oldest < starts[uint64(key - _LOWEST)]:
            for place in range(uint64(first), uint64(end)):
                batch.key[place] = _key_of_late(int64(batch.tick[place]), starts, key)
        grid.newest, grid.events_left, first = newest, grid.events_left - (end - first), end
