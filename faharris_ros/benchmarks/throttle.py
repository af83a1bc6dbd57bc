"""Gives a process only a share of one core's time, as a slower or a busier computer would."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LOOK_PERIOD, _MOST_SAVED = 0.004, 0.02  # seconds


def processor_time(pid: int) -> float:
    """Of all its threads. This is the clock that clock_getcpuclockid names on Linux."""
    return time.clock_gettime(~pid << 3 | 2)


@contextmanager
def throttled(pid: int, share: float | None) -> Iterator[None]:
    is_over = threading.Event()

    def ration(share: float) -> None:
        credit, then, used = 0.0, time.monotonic(), processor_time(pid)
        while not is_over.wait(_LOOK_PERIOD):
            now, used_now = time.monotonic(), processor_time(pid)
            credit = min(credit + share * (now - then) - (used_now - used), _MOST_SAVED)
            then, used = now, used_now
            os.kill(pid, signal.SIGCONT if credit > 0 else signal.SIGSTOP)

    if share is None:
        yield
        return
    thread = threading.Thread(target=ration, args=(share,))
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
        os.kill(pid, signal.SIGCONT)
