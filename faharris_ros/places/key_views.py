"""The map: key views and their index, within a limit of memory."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

from faharris_ros.errors import ParameterError
from faharris_ros.parameters.spelling import option
from faharris_ros.places.index import Index, index_bytes
from faharris_ros.places.view import View

_MEGABYTE = 1_000_000
_OBJECT_BYTES = 1000  # for a view's tuple, its arrays' headers and its place in a dictionary
_THINNED_TO = 0.9  # of the limit, so that the index is not sifted for each new view
_FEWEST_VIEWS = 4  # that the limit must hold


class KeyViews:
    """Views are numbered as they come. A new one is found only once it is old enough."""

    def __init__(self, most_megabytes: float) -> None:
        self.thinned = 0  # views so far
        self._bytes, self._most_bytes = 0, most_megabytes * _MEGABYTE
        self._views: dict[int, View] = {}
        self._index = Index()
        self._waiting: deque[tuple[int, int]] = deque()  # when each is old enough, and its number
        self._next_number = self._loaded = 0

    def __len__(self) -> int:
        return len(self._views)

    def __iter__(self) -> Iterator[View]:
        return iter(self._views.values())

    @property
    def megabytes(self) -> float:
        return self._bytes / _MEGABYTE

    def load(self, views: Iterable[View]) -> None:
        """Before any other is added. These can be found at once."""
        for view in views:
            self.add(view, 0)
        self._loaded = self._next_number
        self.admit_until(0)

    def add(self, view: View, ready_at: int) -> None:
        if (needed := _FEWEST_VIEWS * _bytes_of(view)) > self._most_bytes:
            least = needed // _MEGABYTE + 1
            raise ParameterError(f"{option('max_memory')} must be {least} MB or more for this view")
        self._views[self._next_number] = view
        self._waiting.append((ready_at, self._next_number))
        self._next_number += 1
        self._bytes += _bytes_of(view)
        if self._bytes > self._most_bytes:
            self._thin()

    def admit_until(self, now: int) -> None:
        """Lets ``likeliest`` find the views that are ready by then."""
        ready = []
        while self._waiting and self._waiting[0][0] <= now:
            ready.append(self._waiting.popleft()[1])
        self._index.add({number: self._views[number].descriptors for number in ready})

    def likeliest(self, view: View, count: int) -> dict[int, View]:
        """The views most like this one, by their numbers."""
        numbers = self._index.likeliest(view.descriptors, count)
        return {number: self._views[number] for number in numbers}

    def is_loaded(self, number: int) -> bool:
        return number < self._loaded

    def _thin(self) -> None:
        """Drops the views that leave the smallest gaps, so that the whole way stays covered."""
        numbers = list(self._views)
        after = dict(pairwise(numbers))
        before = {later: earlier for earlier, later in after.items()}
        gaps = [(after[number] - before[number], number) for number in numbers[1:-1]]
        heapq.heapify(gaps)
        dropped = []
        while gaps and self._bytes > _THINNED_TO * self._most_bytes:
            gap, number = heapq.heappop(gaps)
            earlier, later = before[number], after[number]
            if later - earlier > gap:  # a neighbour has gone since
                heapq.heappush(gaps, (later - earlier, number))
                continue
            after[earlier], before[later] = later, earlier
            self._bytes -= _bytes_of(self._views.pop(number))
            dropped.append(number)
        self.thinned += len(dropped)
        self._index.remove(dropped)
        self._waiting = deque(each for each in self._waiting if each[1] in self._views)


def _bytes_of(view: View) -> int:
    arrays = view.image, view.ids, view.pixels, view.keypoints, view.descriptors
    return sum(each.nbytes for each in arrays) + index_bytes(view.descriptors) + _OBJECT_BYTES
