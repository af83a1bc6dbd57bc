"""Tells slight disorder, stray events, pauses and restarts apart.

When an event's time jumps by more than ``max_disorder``, the events after it vote. It is a stray
if they carry on where the stream was. Otherwise a jump forward is a pause, and a jump back is a
restart. So is a replay of the stream's first events, however short the jump: that is a looping
bag. No verdict depends on how the events are cut into packets.
"""

import numpy as np
from numba import types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, type_of, writes
from faharris_ros.jit.records import Boxed, Record, blank_record

KEEP, STRAY, RESTART, LOOP = 0, 1, 2, 3  # the last two both start a new stream
_UNDECIDED = 4
IRREGULAR = np.iinfo(np.int64).min

VOTES = 32
# Beyond this (the year 2116), the difference of two times could overflow.
_MAX_TIME = (1 << 62) - 1
# A restart costs time for each pixel. Shuffled events ask for one after another, so beyond a few in
# a row each must be paid for, with about as many events as take that long.
FREE_RESTARTS = 16
_PIXELS_FOR_EACH_EVENT, _LEAST_PRICE = 64, 256

Timeline = Record


def blank_timeline(width: int = 0, height: int = 0) -> Boxed:
    """``opening`` holds t, x and y of the stream's first events, and ``opened`` counts them.

    ``paid_at`` is the number of events ``seen`` that pays for all restarts, and all guessed ones.
    """
    numbers = "width", "height", "tolerance", "newest", "opened", "seen"
    lists = ("opening", np.int64, (VOTES, 3)), ("paid_at", np.int64, 2)
    line = blank_record([*((name, np.int64) for name in numbers), *lists])
    line["width"], line["height"] = width, height
    return line


TIMELINE = type_of(blank_timeline())


@kernel(*EVENTS_IN[:3], TIMELINE)
def accept_if_regular(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], timeline: Boxed
) -> int:
    """The common case, in loops that vectorise: all on the sensor, rising, and without a pause.

    Returns the newest time, or IRREGULAR after changing nothing.
    """
    line = timeline[0]
    if len(t) == 0 or line.opened < VOTES or not line.newest <= t[-1] <= _MAX_TIME:
        return IRREGULAR
    tolerance, gap = line.tolerance, t[0] - line.newest
    signs = gap | tolerance - gap  # negative once any step goes back, or is too long
    for i in range(len(t) - 1):
        gap = t[i + 1] - t[i]
        signs |= gap | tolerance - gap
    right = bottom = np.uint16(0)
    for i in range(len(t)):
        right, bottom = max(right, x[i]), max(bottom, y[i])
    if signs < 0 or right >= line.width or bottom >= line.height:
        return IRREGULAR
    line.newest = t[-1]
    line.seen += len(t)
    return t[-1]


@step
def accept_run(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    first: int,
    end: int,
    latest: int,
    timeline: Boxed,
) -> tuple[int, int]:
    """Accept these events up to the first that is off the sensor, if regular and not too late.

    Returns where they end, and where to go on. Both are ``first`` if nothing was dealt with.
    """
    line, after = timeline[0], end
    while end > first:
        if t[end - 1] <= latest and (
            accept_if_regular(t[first:end], x[first:end], y[first:end], timeline) != IRREGULAR
        ):
            break
        at = first
        while at < end and (x[uint64(at)] < line.width) & (y[uint64(at)] < line.height):
            at += 1
        if at == end:
            return first, first
        end, after = at, at + 1
    return end, after


@step
def _replay_verdict(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], i: int, line: Timeline
) -> int:
    for row in range(min(VOTES, len(t) - i)):
        first = line.opening[row]
        if t[i + row] != first[0] or x[i + row] != first[1] or y[i + row] != first[2]:
            return KEEP
    return LOOP if len(t) - i >= VOTES else _UNDECIDED


@step
def _jump_verdict(t: NDArray[np.int64], i: int, newest: int, tolerance: int, guess: bool) -> int:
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


@step
def _buy_restart(line: Timeline, guess: bool) -> bool:
    price = max(line.width * line.height // _PIXELS_FOR_EACH_EVENT, _LEAST_PRICE)
    paid_at = max(line.paid_at[int(guess)], line.seen) + price
    if paid_at > line.seen + FREE_RESTARTS * price:
        return False
    line.paid_at[int(guess)] = paid_at
    return True


@kernel(*EVENTS_IN[:3], TIMELINE, types.boolean, writes(types.uint8))
def judge(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    timeline: Boxed,
    guess: bool,
    verdicts: NDArray[np.uint8],
) -> int:
    """Fill in ``verdicts``, and return how many.

    Judging stops at a jump with too few events after it, unless ``guess`` is set.
    """
    line = timeline[0]
    tolerance = line.tolerance
    for i in range(len(t)):
        newest, verdict = line.newest, KEEP
        if not -_MAX_TIME <= t[i] <= _MAX_TIME:
            verdict = STRAY
        elif line.opened:
            if t[i] < newest and line.opened == VOTES:
                verdict = _replay_verdict(t, x, y, i, line)
                if verdict == _UNDECIDED and guess:
                    verdict = LOOP
            if verdict == KEEP and abs(t[i] - newest) > tolerance:
                verdict = _jump_verdict(t, i, newest, tolerance, guess)
        if verdict == _UNDECIDED:
            return i
        if verdict == RESTART and not _buy_restart(line, guess):
            verdict = STRAY
        verdicts[i] = verdict
        line.seen += 1
        if verdict == STRAY:
            continue
        row = 0 if verdict >= RESTART else line.opened
        line.newest = max(newest, t[i]) if row else t[i]
        if row < VOTES:
            line.opening[row, 0], line.opening[row, 1], line.opening[row, 2] = t[i], x[i], y[i]
            line.opened = row + 1
    return len(t)
