"""Detects on a second thread, part by part, while the caller filters and tracks.

No result depends on how events are cut into packets, so none depends on this.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Generator
from itertools import pairwise
from queue import SimpleQueue

from faharris_ros.detection.branches import Branch, Found, Sifted
from faharris_ros.screening.segment import Segment

_PART, _FEWEST_PARTS = 30_000, 3  # events; with less, handing them over eats up the gain


def has_second_core() -> bool:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0)) > 1
    return (os.cpu_count() or 1) > 1


def in_parts(
    branch: Branch, segment: Segment, threads: int
) -> Generator[tuple[Segment, Found], None, None]:
    """The caller must leave the branch alone until the last part."""
    total = len(segment.events.t)
    count = total // _PART
    is_worth_it = threads > 1 and count >= _FEWEST_PARTS and has_second_core()
    if not is_worth_it or not (worker := _Worker(branch)).start():
        yield segment, branch.detect(segment)
        return
    cuts = [total * number // count for number in range(count + 1)]
    parts = [segment.part(first, end) for first, end in pairwise(cuts)]
    parts[1:] = [part._replace(starts_stream=False) for part in parts[1:]]
    try:
        for part in parts:
            worker.give(part, branch.sift(part))
        worker.close()  # now, so that it has ended before it is waited for
        for part in parts:
            yield part, worker.take()
    finally:
        worker.close()
        worker.join()


class _Worker:
    """It lives for one packet, so that a pipeline can be copied and its process forked."""

    def __init__(self, branch: Branch) -> None:
        self._branch = branch
        self._tasks: SimpleQueue[tuple[Segment, Sifted] | None] = SimpleQueue()
        self._results: SimpleQueue[Found | Exception] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="faharris_ros", daemon=True)

    def start(self) -> bool:
        try:
            self._thread.start()
        except RuntimeError:  # the system allows no more threads, or Python is ending
            return False
        return True

    def give(self, part: Segment, sifted: Sifted) -> None:
        self._tasks.put((part, sifted))

    def take(self) -> Found:
        if isinstance(result := self._results.get(), Exception):
            raise result
        return result

    def close(self) -> None:
        self._tasks.put(None)

    def join(self) -> None:
        self._thread.join()

    def _work(self) -> None:
        try:
            while task := self._tasks.get():
                self._results.put(self._branch.find(*task))
        except Exception as error:
            self._results.put(error)
