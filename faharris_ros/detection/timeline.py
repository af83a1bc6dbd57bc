"""Tells slight disorder, stray events, pauses and restarts apart.

An event further than ``max_disorder`` from the newest time is a suspect, and the events after it
vote: it is a stray if they carry on where the stream was. Otherwise a step forward is a pause, and
a step back is a restart. So is a replay of the stream's first events, however short the step: that
is a looping bag. No verdict depends on how the events are cut into packets.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, type_of, writes

KEEP, STRAY, RESTART = 0, 1, 2
_UNDECIDED = 3

VOTES = 32
# Beyond this (the year 2116), the difference of two times could overflow.
_MAX_TIME = (1 << 62) - 1


class Timeline(NamedTuple):
    newest: NDArray[np.int64]  # one element, in ns
    opened: NDArray[np.int64]  # one element: how many rows of ``opening`` are filled
    opening: NDArray[np.int64]  # t, x and y of the stream's first events

    @classmethod
    def blank(cls) -> Timeline:
        return cls(np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros((VOTES, 3), np.int64))


@step
def _is_steady(t: NDArray[np.int64], newest: int, tolerance: int) -> bool:
    """The common case, in a loop that vectorises: rising times without a pause."""
    irregular = np.uint64(t[0] - newest) > np.uint64(tolerance)
    for i in range(len(t) - 1):
        irregular |= np.uint64(t[i + 1] - t[i]) > np.uint64(tolerance)
    return not irregular and newest <= t[-1] <= _MAX_TIME


@step
def _replay_verdict(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], i: int, line: Timeline
) -> int:
    for row in range(min(VOTES, len(t) - i)):
        first = line.opening[row]
        if t[i + row] != first[0] or x[i + row] != first[1] or y[i + row] != first[2]:
            return KEEP
    return RESTART if len(t) - i >= VOTES else _UNDECIDED


@step
def _suspect_verdict(t: NDArray[np.int64], i: int, newest: int, tolerance: int, guess: bool) -> int:
    is_early = t[i] < newest
    against = in_favour = 0
    for later in t[i + 1 :]:
        if is_early:
            carries_on = later >= newest - tolerance and later > t[i] + tolerance
        else:
            carries_on = abs(later - newest) <= tolerance and later < t[i] - tolerance
        against += carries_on
        in_favour += not carries_on
        if max(against, in_favour) == VOTES:
            break
    if max(against, in_favour) < VOTES and not guess:
        return _UNDECIDED
    if against > in_favour:
        return STRAY
    return RESTART if is_early else KEEP


@kernel(*EVENTS_IN[:3], type_of(Timeline.blank()), types.int64, types.boolean, writes(types.uint8))
def judge(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    line: Timeline,
    tolerance: int,
    guess: bool,
    verdicts: NDArray[np.uint8],
) -> tuple[int, bool]:
    """Return how many events were judged, and whether all of those are simply kept.

    ``verdicts`` is filled only if they are not. Judging stops at a suspect with too few events
    after it, unless ``guess`` is set.
    """
    if len(t) and line.opened[0] == VOTES and _is_steady(t, line.newest[0], tolerance):
        line.newest[0] = t[-1]
        return len(t), True
    all_kept = True
    for i in range(len(t)):
        newest, verdict = line.newest[0], KEEP
        if not -_MAX_TIME <= t[i] <= _MAX_TIME:
            verdict = STRAY
        elif line.opened[0]:
            if t[i] < newest and line.opened[0] == VOTES:
                verdict = _replay_verdict(t, x, y, i, line)
                if verdict == _UNDECIDED and guess:
                    verdict = RESTART
            if verdict == KEEP and abs(t[i] - newest) > tolerance:
                verdict = _suspect_verdict(t, i, newest, tolerance, guess)
        if verdict == _UNDECIDED:
            return i, all_kept
        verdicts[i] = verdict
        all_kept &= verdict == KEEP
        if verdict == STRAY:
            continue
        row = 0 if verdict == RESTART else line.opened[0]
        line.newest[0] = max(newest, t[i]) if row else t[i]
        if row < VOTES:
            line.opening[row, 0], line.opening[row, 1], line.opening[row, 2] = t[i], x[i], y[i]
            line.opened[0] = row + 1
    return len(t), all_kept
