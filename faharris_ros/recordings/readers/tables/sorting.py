"""Sorts events that are in order only from block to block, as some simulators write them."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_US, Events
from faharris_ros.parameters.spelling import option
from faharris_ros.recordings.recording import PACKET_EVENTS

MOST_HELD = 1 << 22  # events
_JITTER = 100 * NS_PER_US  # a camera's own disorder is left as it is
_FEWEST_EVENTS, _FEWEST_STEPS, _FEWEST_BLOCKS = 100, 4, 3  # with fewer, it may be a restart or two
_OFTEN, _THROUGHOUT = 0.2, 0.1  # shares of late events and of steps back, far beyond any strays


def is_shuffled(times: NDArray[np.int64]) -> bool:
    """Strays, and a clock that starts again, are no such disorder: the screening handles them."""
    if len(times) < _FEWEST_EVENTS:
        return False
    steps_back = np.count_nonzero(np.diff(times) < -_JITTER)
    steady = np.minimum(np.minimum(times[:-2], times[1:-1]), times[2:])  # without strays ahead
    lateness = np.maximum.accumulate(steady) - times[:-2]
    start, end = np.percentile(times, (5, 95))
    is_local = np.percentile(lateness, 95) < (end - start) / _FEWEST_BLOCKS
    is_often_late = np.mean(lateness > _JITTER) > _OFTEN and steps_back >= _FEWEST_STEPS
    return bool(is_often_late and (is_local or steps_back > _THROUGHOUT * len(times)))


def in_time_order(packets: Callable[[], Iterator[Events]]) -> Iterator[Events]:
    """A first pass finds the earliest time still to come, so only later events need to wait."""
    earliest = [int(events.t.min()) for events in packets() if len(events)]
    still_to_come = np.minimum.accumulate([np.iinfo(np.int64).max, *earliest[:0:-1]])[::-1]
    held: list[Events] = []
    for events, limit in zip(filter(len, packets()), still_to_come, strict=False):
        held.append(events)
        if sum(map(len, held)) > MOST_HELD:
            raise InputError(
                f"the events are out of order over more than {MOST_HELD:,} rows; sort the file by "
                f"time, or read it as it is with {option('event_order', 'file')}"
            )
        if min(part.t.min() for part in held) <= limit:
            waiting = Events.concatenate(held)
            waiting = waiting[np.argsort(waiting.t, kind="stable")]
            ready = int(np.searchsorted(waiting.t, limit, "right"))
            held = [waiting[ready:]] if ready < len(waiting) else []
            for first in range(0, ready, PACKET_EVENTS):
                yield waiting[first : min(first + PACKET_EVENTS, ready)]
