"""Notices when the link to the publisher, and not the node, holds the messages up."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from enum import Enum

SLOW = 0.5  # seconds
_PERIODS_REMEMBERED = 60  # few enough that two clocks cannot drift far apart meanwhile
# Fast DDS begins each endpoint's GID with its vendor's number and two bytes for the host.
_FAST_DDS, _HOST_BYTES = [0x01, 0x0F], 4


class LinkDelay:
    """The sender's clock may show any time, so only the growth of the delay can be measured."""

    def __init__(self) -> None:
        self._quickest: deque[float] = deque([math.inf], maxlen=_PERIODS_REMEMBERED)
        self._slowest = -math.inf
        self._was_slow = False  # in the last period that had a message

    @property
    def is_slow(self) -> bool:
        return self._was_slow or self._slowest - min(self._quickest) > SLOW

    def see(self, seconds_since_sent: float, unwatched: float = 0.0) -> None:
        """The message may have come up to ``unwatched`` seconds before it was noticed."""
        self._quickest[-1] = min(self._quickest[-1], seconds_since_sent)
        self._slowest = max(self._slowest, seconds_since_sent - unwatched)

    def end_period(self) -> float:
        """How many seconds longer the period's slowest message took than the quickest of all."""
        delay = max(self._slowest - min(self._quickest), 0.0)
        if self._slowest > -math.inf:
            self._was_slow = delay > SLOW
        self._quickest.append(math.inf)
        self._slowest = -math.inf
        return delay


class Whereabouts(Enum):
    THIS_HOST, ANOTHER_HOST, UNKNOWN = range(3)


def whereabouts(own_gid: Sequence[int], publishers: Iterable[Sequence[int]]) -> Whereabouts:
    """Of the publishers with those GIDs."""
    own, *others = (list(gid[:_HOST_BYTES]) for gid in (own_gid, *publishers))
    if any(each[: len(_FAST_DDS)] != _FAST_DDS for each in (own, *others)):
        return Whereabouts.UNKNOWN
    is_here = all(each == own for each in others)
    return Whereabouts.THIS_HOST if is_here else Whereabouts.ANOTHER_HOST
