"""Which key views have descriptors like a query's, in a time that grows as the logarithm.

A descriptor's *code* holds its signs along 256 fixed random directions, so alike descriptors differ
in few bits. Each 32 of them are the key of one sorted table, in which alike codes are often
neighbours. That needs no training, and a table looks at more bits as it fills.
"""

from __future__ import annotations

import functools

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import kernel, reads, step, writes
from faharris_ros.places.view import DESCRIPTOR_LENGTH

Codes = NDArray[np.uint32]  # [descriptor, table]
Tables = NDArray[np.uint64]  # [table, place]: a key in the upper half, its entry in the lower

_TABLES, _KEY_BITS = 8, 32
_INDEXED = 250  # of a view's descriptors, the strongest
_NEIGHBOURS = 6  # to each side of a key's place in a table
_VOTES = 6  # views for which a descriptor votes, by how much nearer they are than the next
_MOST_RECENT = 16_000  # entries in the small tables, which spare the large ones a copy each time
_ENTRY = np.uint64(2**_KEY_BITS - 1)
_BYTES_AN_ENTRY = _TABLES * (4 + 8) + 8


def index_bytes(descriptors: NDArray[np.uint8]) -> int:
    return min(len(descriptors), _INDEXED) * _BYTES_AN_ENTRY


class _Part:
    """Entries, each a code and its view's number, and their tables."""

    def __init__(self) -> None:
        self.codes, self.views = np.empty((0, _TABLES), np.uint32), np.empty(0, np.int64)
        self.tables = np.empty((_TABLES, 0), np.uint64)

    def add(self, codes: Codes, views: NDArray[np.int64]) -> None:
        entries = np.arange(len(self.views), len(self.views) + len(views), dtype=np.uint64)
        tables = np.empty((_TABLES, len(self.views) + len(views)), np.uint64)
        for old, keys, new in zip(self.tables, codes.T, tables, strict=True):
            added = np.sort(keys.astype(np.uint64) << np.uint64(_KEY_BITS) | entries)
            new[:] = np.insert(old, old.searchsorted(added), added)
        self.tables = tables
        self.codes = np.concatenate([self.codes, codes])
        self.views = np.concatenate([self.views, views])

    def remove(self, views: list[int]) -> None:
        stays = ~np.isin(self.views, views)
        renumbered = (np.cumsum(stays) - 1).astype(np.uint64)
        tables = np.empty((_TABLES, int(stays.sum())), np.uint64)
        for old, new in zip(self.tables, tables, strict=True):
            entries = (old & _ENTRY).astype(np.int64)
            new[:] = (old & ~_ENTRY | renumbered[entries])[stays[entries]]
        self.tables, self.codes, self.views = tables, self.codes[stays], self.views[stays]


class Index:
    def __init__(self) -> None:
        self._settled, self._recent = _Part(), _Part()

    def add(self, descriptors_by_view: dict[int, NDArray[np.uint8]]) -> None:
        if not descriptors_by_view:
            return
        codes = [_encode(each)[:_INDEXED] for each in descriptors_by_view.values()]
        views = np.repeat(list(descriptors_by_view), [len(each) for each in codes])
        self._recent.add(np.concatenate(codes), views)
        if len(self._recent.views) > _MOST_RECENT:
            self._settled.add(self._recent.codes, self._recent.views)
            self._recent = _Part()

    def remove(self, views: list[int]) -> None:
        self._settled.remove(views)
        self._recent.remove(views)

    def likeliest(self, descriptors: NDArray[np.uint8], count: int) -> list[int]:
        """The numbers of up to so many views, the best first."""
        codes = _encode(descriptors)
        views = np.full((len(codes), _VOTES + 1), -1)
        distances = np.full(views.shape, _TABLES * _KEY_BITS // 2)  # that of unrelated codes
        for part in self._settled, self._recent:
            _search(codes, part.tables, part.codes, part.views, views, distances)
        is_vote = views >= 0
        voted, which = np.unique(views[is_vote], return_inverse=True)
        leads = (distances[:, -1:] - distances)[is_vote]
        scores = np.bincount(which, leads**2.0, len(voted))
        return list(voted[np.argsort(-scores, kind="stable")[:count]].tolist())


@functools.cache
def _directions() -> NDArray[np.float32]:
    random = np.random.default_rng(0)
    return random.standard_normal((DESCRIPTOR_LENGTH, _TABLES * _KEY_BITS), np.float32)


def _encode(descriptors: NDArray[np.uint8]) -> Codes:
    """Without their mean, each sign is as often one way as the other."""
    if not len(descriptors):
        return np.empty((0, _TABLES), np.uint32)
    centred = descriptors - descriptors.mean(axis=0, dtype=np.float32)
    return np.packbits(centred @ _directions() > 0, axis=1).view(np.uint32)


@step
def _differing_bits(one: Codes, other: Codes) -> int:
    total = 0
    for table in range(_TABLES):
        bits = int64(one[table] ^ other[table])
        bits -= bits >> 1 & 0x55555555
        bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333)
        total += (bits + (bits >> 4) & 0x0F0F0F0F) * 0x01010101 >> 24 & 0xFF
    return total


@step
def _place_of(key: int, table: Tables) -> int:
    low, high = 0, len(table)
    while low < high:
        middle = (low + high) // 2
        if int64(table[middle] >> uint64(_KEY_BITS)) < key:
            low = middle + 1
        else:
            high = middle
    return low


@step
def _rank(view: int, distance: int, views: NDArray[np.int64], distances: NDArray[np.int64]) -> None:
    """Keeps the nearest views in order, each once."""
    place = 0
    while place < len(views) - 1 and views[place] != view:
        place += 1
    if distance >= distances[place]:
        return
    while place and distances[place - 1] > distance:
        views[place], distances[place] = views[place - 1], distances[place - 1]
        place -= 1
    views[place], distances[place] = view, distance


@kernel(
    reads(types.uint32, 2), reads(types.uint64, 2), reads(types.uint32, 2), reads(types.int64),
    writes(types.int64, 2), writes(types.int64, 2),
)  # fmt: skip
def _search(
    queries: Codes, tables: Tables, codes: Codes, owners: NDArray[np.int64],
    views: NDArray[np.int64], distances: NDArray[np.int64],
) -> None:  # fmt: skip
    for number in range(_TABLES):
        table = tables[number]
        for query in range(len(queries)):
            place = _place_of(int64(queries[query, number]), table)
            for near in range(max(place - _NEIGHBOURS, 0), min(place + _NEIGHBOURS, len(table))):
                entry = table[near] & _ENTRY
                distance = _differing_bits(queries[query], codes[entry])
                if distance < distances[query, _VOTES]:
                    _rank(owners[entry], distance, views[query], distances[query])
