"""Drops the events of lamps that flicker with the mains, at 100 or 120 Hz.

A block of pixels is *lit* while the balance of its ON and OFF events swings at one of those
frequencies. A lit pixel's brightness then goes up and down within a band. Only the events that push
that band further come from the scene.
"""

from __future__ import annotations

import math

import numpy as np
from numba import int64, types, uint64
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, writes
from faharris_ros.jit.lanes import INT16, INT64, Lanes, Memory, prefetch, vector_step
from faharris_ros.jit.records import zeroed
from faharris_ros.screening.runs import LONG_AGO, RUN, run_within
from faharris_ros.screening.segment import Alive
from faharris_ros.screening.undo import Undo

FREQUENCIES = 100, 120
_BLOCK_BITS = 4
_TICK = NS_PER_S // 1000  # all times below are in these
_MEMORY = 40
_REVIEW = 4  # from one judgement of the blocks to the next
_LONGEST_PAUSE = 400  # after which the blocks' sums are as good as zero
_STAYS_LIT = 100  # as a passing edge hides the swing for a while
_LEAST_SWING = 0.25  # of a block's events
_LEAST_SIGNIFICANCE = 3.0  # in standard deviations of what chance gives
_REVERSAL = 12  # a pixel that turns round this soon needs a wider band
_UNTOUCHED = 200  # an edge of the band that is not reached for this long moves in
_LOOKAHEAD = 8  # events between a prefetch and its use

_DECAY = math.exp(-_REVIEW / _MEMORY)

# Each block has fading sums of its events, of their balance, and of that balance's phasor at each
# frequency. What an event adds to them, in fixed point, repeats with this cycle.
_EVENTS, _BALANCE, _PHASORS, _SUMS = 0, 1, 2, 8
_ONE, _CYCLE = 256, 50
_DROPPED = 2  # in place of a polarity


def _terms() -> NDArray[np.int32]:
    """[tick of the cycle, OFF or ON or dropped before, sum]"""
    angles = 2 * np.pi * np.outer(np.arange(_CYCLE), FREQUENCIES) * _TICK / NS_PER_S
    on = np.zeros((_CYCLE, _SUMS))
    on[:, _BALANCE], on[:, _PHASORS : _PHASORS + 4] = 1, np.exp(1j * angles).view(np.float64)
    terms = np.stack([-on, on, 0 * on], axis=1)
    terms[:, :2, _EVENTS] = 1
    return np.round(_ONE * terms).astype(np.int32)


_TERMS = _terms()

# For each pixel and polarity: the steps left to the band's edge, and when an event last passed and
# last reached that edge.
_ROOM, _PASSED, _TOUCHED = range(3)


class FlickerFilter:
    def __init__(self, width: int, height: int) -> None:
        self._rows = (height - 1 >> _BLOCK_BITS) + 1
        blocks = ((width - 1 >> _BLOCK_BITS) + 1) * self._rows
        self._clock = np.zeros(3, np.int64)  # the tick's number, its end in ns, and the lit blocks
        self._sums = np.zeros((blocks, _SUMS), np.int32)
        self._lit_for = np.zeros(blocks, np.int32)
        self._bands = zeroed((width, height, 2, 4), np.uint16)
        self._scratch = np.zeros((4, RUN), np.uint32)
        self._shared = self._clock, self._sums, self._lit_for

    def clear(self, start: int) -> None:
        for array in (*self._shared, self._bands):
            array.fill(0)
        self._clock[:] = _UNTOUCHED, start + _TICK, 0

    def apply(self, events: Events, alive: Alive) -> int:
        """Clears the flags of the events that it drops, and returns their number."""
        return _filter(
            events.t, events.x, events.y, events.p, self._rows, *self._shared, self._bands,
            self._scratch, alive,
        )  # fmt: skip

    def keep_for(self, events: Events, undo: Undo) -> None:
        for array in self._shared:
            undo.keep(array)
        undo.keep(self._bands, (events.x, events.y))

    def frequency(self) -> int:
        """The one that swings most in the lit blocks, or 0 if none is lit."""
        phasors = self._sums[self._lit_for > 0, _PHASORS : _PHASORS + 4]
        swings = np.hypot(phasors[:, ::2], phasors[:, 1::2]).sum(axis=0)
        return FREQUENCIES[swings.argmax()] if swings.any() else 0


@vector_step(types.none)
def _add(sums: Memory, at: Lanes, terms: Memory, term: Lanes) -> None:
    own = sums + at.unsigned()
    own.store(own.load(_SUMS) + (terms + term.unsigned()).load(_SUMS))


@vector_step(types.none)
def _fade(sums: Memory, block: Lanes, fading: Lanes) -> None:
    own = sums + block * _SUMS
    own.store((own.load(_SUMS).to_float32() * fading).truncated())


@step
def _review(sums: NDArray[np.int32], lit_for: NDArray[np.int32], reviews: int) -> int:
    """Returns how many blocks are lit. Several reviews at once come only after a pause, in which
    none can have become so."""
    fading, lit_blocks = np.float32(_DECAY**reviews), 0
    for block in range(len(lit_for)):
        power = 0.0
        for real in range(_PHASORS, _PHASORS + 4, 2):
            power = max(power, float(sums[block, real]) ** 2 + float(sums[block, real + 1]) ** 2)
        # One burst of events has power at every frequency, but unlike flicker it is not balanced.
        swing = (math.sqrt(power) - abs(sums[block, _BALANCE])) / _ONE
        events = sums[block, _EVENTS] / _ONE
        is_lit = (swing > _LEAST_SWING * events) & (swing * swing > _LEAST_SIGNIFICANCE**2 * events)
        lit_for[block] = max((_STAYS_LIT if is_lit else lit_for[block]) - _REVIEW * reviews, 0)
        lit_blocks += lit_for[block] != 0
        _fade(sums, block, fading)
    return lit_blocks


@vector_step(types.boolean)
def _pushes_band(bands: Memory, at: Lanes, tick: Lanes) -> Lanes:
    """Without a branch, as no outcome can be guessed. As a number, a true condition is -1."""
    own, other, now = bands + at * 4, bands + (at ^ 1) * 4, tick.astype(INT16)
    room, touched = (own + _ROOM).scalar().unsigned(), (own + _TOUCHED).scalar()
    passed, other_passed = (own + _PASSED).scalar(), (other + _PASSED).scalar()
    moves_in = (room > 0) & ((now - touched).unsigned() > _UNTOUCHED)
    room += moves_in.astype(INT64)
    has_room, reverses = room > 0, (now - other_passed).unsigned() < _REVERSAL
    is_within = has_room | reverses
    (other + _ROOM).set((other + _ROOM).scalar() - is_within)
    # A band that has just grown must not grow again for the same reversal.
    (other + _PASSED).set((now - _REVERSAL).surely_where(reverses & ~has_room, other_passed))
    (own + _PASSED).set(passed.surely_where(is_within, now))
    (own + _ROOM).set((room + has_room).astype(INT16))
    (own + _TOUCHED).set(now.surely_where(moves_in | (room <= 1), touched))
    return ~is_within


@kernel(
    *EVENTS_IN,
    types.int64,
    writes(types.int64),
    writes(types.int32, 2),
    writes(types.int32),
    writes(types.uint16, 4),
    writes(types.uint32, 2),
    writes(types.boolean),
)
def _filter(
    t: NDArray[np.int64],
    x: NDArray[np.uint16],
    y: NDArray[np.uint16],
    p: NDArray[np.uint8],
    rows: int,
    clock: NDArray[np.int64],
    sums: NDArray[np.int32],
    lit_for: NDArray[np.int32],
    bands: NDArray[np.uint16],
    scratch: NDArray[np.uint32],
    alive: Alive,
) -> int:
    tick, end, dropped, first = clock[0], clock[1], 0, 0
    in_sums, terms, places, lit = scratch[0], scratch[1], scratch[2], scratch[3]
    while first < len(t):
        if not alive[first]:
            first += 1
            continue
        if t[first] >= end:
            ticks = (t[first] - end) // _TICK + 1
            reviews = (tick + ticks) // _REVIEW - tick // _REVIEW
            if reviews:
                clock[2] = _review(sums, lit_for, min(reviews, _LONGEST_PAUSE // _REVIEW))
            tick, end = tick + ticks, end + ticks * _TICK
        count, phase = run_within(t, first, LONG_AGO, end), 3 * (tick % _CYCLE)
        for event in range(count):
            i = uint64(first + event)
            in_sums[event] = ((x[i] >> _BLOCK_BITS) * rows + (y[i] >> _BLOCK_BITS)) * _SUMS
            terms[event] = (phase + (int64(p[i] != 0) if alive[i] else _DROPPED)) * _SUMS
        for event in range(count):
            _add(sums, in_sums[event], _TERMS, terms[event])
        lit_events, to_sort = uint64(0), count if clock[2] else 0
        for event in range(to_sort):
            i = uint64(first + event)
            places[event] = 2 * (x[i] * bands.shape[1] + y[i]) + (p[i] != 0)
        for event in range(to_sort):
            lit[lit_events] = event
            is_lit = lit_for[uint64(in_sums[event] // _SUMS)] != 0
            lit_events += uint64(is_lit & alive[uint64(first + event)])
        for number in range(int64(lit_events)):
            prefetch(bands, places[lit[min(number + _LOOKAHEAD, RUN - 1)]] * 4)
            passes = _pushes_band(bands, int64(places[lit[number]]), tick)
            alive[uint64(first + lit[number])] = passes
            dropped += not passes
        first += count
    clock[0], clock[1] = tick, end
    return dropped
