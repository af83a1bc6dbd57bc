"""Drops the events of light that flickers, at whatever frequency.

``lamps.py`` proposes frequencies, and ``lit_blocks.py`` says where they show. A lit pixel's
brightness goes up and down within a band. Only the events that push that band further come from
the scene.
"""

from __future__ import annotations

import numpy as np
from numba import int16, int64, types, uint32, uint64
from numpy.typing import NDArray

from faharris_ros.events import NS_PER_S, Events
from faharris_ros.jit.kernel import EVENTS_IN, kernel, step, type_of, writes
from faharris_ros.jit.lanes import INT16, INT64, Lanes, Memory, prefetch, vector_step
from faharris_ros.jit.records import Boxed, Record, blank_record, zeroed
from faharris_ros.screening.adaptive.lamps import (
    CLEAR_SHARE,
    MOST_LAMPS,
    SPECTRUM,
    TICKS_PER_S,
    WINDOW,
    find_lamps,
    place_of,
)
from faharris_ros.screening.adaptive.lit_blocks import (
    DROPPED,
    LAMP,
    LIT_FOR,
    PHASORS,
    REVIEW,
    SOON,
    SUMS,
    add_event,
    adopt_lamps,
    fade,
    light_at_once,
    review_blocks,
    turn_phasors,
)
from faharris_ros.screening.runs import RUN, flat, run_before
from faharris_ros.screening.segment import Alive
from faharris_ros.screening.undo import Undo

_BLOCK_BITS = 4
_TICK = NS_PER_S // TICKS_PER_S
_TICKS_PER_MS = TICKS_PER_S // 1000
_SEARCH = WINDOW // 4  # ticks from one search for lamps to the next
_EARLY_SEARCH = WINDOW // 16  # likewise, while a stream's first window fills
_MAINS = 100.0, 120.0  # Hz: the likeliest lamps, which are tried before any search could tell
_OVERWHELMING = 0.4  # a lamp that gives this share of all events lights every block at once
_FEWEST_EVENTS = 100  # between two searches: fewer are not worth the time

_LONGEST_PAUSE = 400  # ms, after which the blocks' sums are as good as zero
_UNTOUCHED = 200  # ms: an edge of the band that is not reached for this long moves in
_FIRST_TICK = 2 * WINDOW  # so late that the blank bands count as untouched

# For each pixel and polarity: the steps left to the band's edge, and when an event last passed and
# last reached that edge.
_ROOM, _PASSED, _TOUCHED = range(3)

_STATE = [
    *[(name, np.int64) for name in ("tick", "end")],  # the tick's end is in ns
    ("unsearched", np.int64),  # events
    ("lamp_count", np.int64),
    ("lit_blocks", np.int64),
    ("terms", np.int32, 3 * SUMS),  # what an event of this tick adds: OFF, ON or dropped before
]


class FlickerFilter:
    def __init__(self, width: int, height: int) -> None:
        # A last row and column stay empty, so that every block has a next one each way.
        columns, self._rows = ((side - 1 >> _BLOCK_BITS) + 2 for side in (width, height))
        self._state, self._spectrum = blank_record(_STATE), blank_record(SPECTRUM)
        self._lamps = zeroed((MOST_LAMPS,), LAMP)
        self._sums = np.zeros((columns * self._rows, SUMS), np.int32)
        self._lit = np.zeros((2, columns * self._rows), np.int32)
        self._bands = zeroed((width, height, 2, 4), np.uint16)
        self._swings = np.zeros((3, columns * self._rows), np.float32)
        self._scratch = np.zeros((4, RUN), np.uint32)
        self._shared = self._state, self._spectrum, self._lamps, self._sums, self._lit

    def clear(self, start: int) -> None:
        for array in (*self._shared, self._bands):
            array.fill(0)
        state = self._state[0]
        state["tick"] = _FIRST_TICK
        state["end"], state["lamp_count"] = start + _TICK, len(_MAINS)
        for lamp, frequency in zip(self._lamps, _MAINS, strict=False):
            lamp["frequency"] = lamp["clearest"] = frequency
            lamp["stays_for"] = _SEARCH // _TICKS_PER_MS

    def apply(self, events: Events, alive: Alive) -> int:
        """Clears the flags of the events that it drops, and returns their number."""
        return _filter(
            events.t, events.x, events.y, events.p, self._rows, *self._shared, self._bands,
            self._swings, self._scratch, alive,
        )  # fmt: skip

    def keep_for(self, events: Events, undo: Undo) -> None:
        for array in self._shared:
            undo.keep(array)
        undo.keep(self._bands, (events.x, events.y))

    def is_overwhelming(self) -> bool:
        """Whether a lamp sets the pace of many events, even if it is too faint to add any."""
        return bool(self._spectrum[0]["share"] > _OVERWHELMING)

    def frequency(self) -> float:
        """Of the main lamp, or 0 if no block is lit."""
        spectrum, is_lit = self._spectrum[0], self._lit[LIT_FOR] > 0
        if is_lit.any() and spectrum["share"] > CLEAR_SHARE:
            return float(spectrum["frequency"][0])
        phasors = self._sums[is_lit, PHASORS:]
        swings = np.hypot(phasors[:, ::2], phasors[:, 1::2]).sum(axis=0)
        return float(self._lamps["frequency"][swings.argmax()]) if swings.any() else 0.0


@step
def _advance(
    state: Record, ticks: int, spectrum: Record, lamps: Boxed, sums: NDArray[np.int32],
    lit: NDArray[np.int32],
) -> None:  # fmt: skip
    """Begin a later tick, and search for lamps if that is due."""
    for tick in range(state.tick + 1, state.tick + 1 + min(ticks, WINDOW)):
        spectrum.counts[place_of(tick)] = spectrum.balances[place_of(tick)] = 0
    is_early = state.tick < _FIRST_TICK + WINDOW and state.unsearched >= _FEWEST_EVENTS
    is_due = (state.tick + ticks) // _SEARCH > state.tick // _SEARCH
    is_due |= is_early and (state.tick + ticks) // _EARLY_SEARCH > state.tick // _EARLY_SEARCH
    state.tick, state.end = state.tick + ticks, state.end + ticks * _TICK
    if not is_due:
        return
    length, count = min(state.tick - _FIRST_TICK, WINDOW - 1), 0
    spectrum.share = 0
    if state.unsearched >= _FEWEST_EVENTS:
        count = find_lamps(spectrum, state.tick - length, length)
    if count and not (state.lamp_count or state.lit_blocks):  # the sums have not been kept up
        for block in range(len(sums)):
            fade(sums, block, np.float32(0))
    if spectrum.share > _OVERWHELMING:
        state.lit_blocks = light_at_once(lit, state.lit_blocks, spectrum.frequency[0])
    state.lamp_count, state.unsearched = adopt_lamps(spectrum, count, lamps, sums), 0


@step
def _count(p: NDArray[np.uint8], alive: Alive, first: int, count: int) -> tuple[int, int]:
    """The events that are alive, and their balance."""
    events = on = int16(0)
    for event in range(count):
        i = uint64(first + event)
        events, on = int16(events + alive[i]), int16(on + (alive[i] & (p[i] != 0)))
    return events, 2 * on - events


@vector_step(types.boolean)
def _pushes_band(bands: Memory, at: Lanes, time: Lanes, soon: Lanes) -> Lanes:
    """Without a branch, as no outcome can be guessed. As a number, a true condition is -1."""
    own, other, now = bands + at * 4, bands + (at ^ 1) * 4, time.astype(INT16)
    room, touched = (own + _ROOM).scalar().unsigned(), (own + _TOUCHED).scalar()
    passed, other_passed = (own + _PASSED).scalar(), (other + _PASSED).scalar()
    moves_in = (room > 0) & ((now - touched).unsigned() > _UNTOUCHED)
    room += moves_in.astype(INT64)
    has_room, reverses = room > 0, (now - other_passed).unsigned() < soon
    is_within = has_room | reverses
    (other + _ROOM).set((other + _ROOM).scalar() - is_within)
    # A band that has just grown must not grow again for the same reversal.
    (other + _PASSED).set((now - soon).surely_where(reverses & ~has_room, other_passed))
    (own + _PASSED).set(passed.surely_where(is_within, now))
    (own + _ROOM).set((room + has_room).astype(INT16))
    (own + _TOUCHED).set(now.surely_where(moves_in | (room <= 1), touched))
    return ~is_within


@kernel(
    *EVENTS_IN, types.int64, *[type_of(blank_record(each)) for each in (_STATE, SPECTRUM, LAMP)],
    *[writes(types.int32, 2)] * 2, writes(types.uint16, 4), writes(types.float32, 2),
    writes(types.uint32, 2), writes(types.boolean),
)  # fmt: skip
def _filter(
    t: NDArray[np.int64], x: NDArray[np.uint16], y: NDArray[np.uint16], p: NDArray[np.uint8],
    rows: int, boxed_state: Boxed, boxed_spectrum: Boxed, lamps: Boxed, sums: NDArray[np.int32],
    lit: NDArray[np.int32], bands: NDArray[np.uint16], swings: NDArray[np.float32],
    scratch: NDArray[np.uint32], alive: Alive,
) -> int:  # fmt: skip
    state, spectrum, dropped, first = boxed_state[0], boxed_spectrum[0], 0, 0
    blocks, terms, places, chosen = scratch[0], scratch[1], scratch[2], scratch[3]
    while first < len(t):
        if not alive[first]:
            first += 1
            continue
        if t[first] >= state.end:
            ticks, review = (t[first] - state.end) // _TICK + 1, REVIEW * _TICKS_PER_MS
            reviews = (state.tick + ticks) // review - state.tick // review
            if reviews and (state.lamp_count or state.lit_blocks):
                reviews = min(reviews, _LONGEST_PAUSE // REVIEW)
                state.lit_blocks = review_blocks(lamps, sums, lit, swings, rows, reviews)
            _advance(state, ticks, spectrum, lamps, sums, lit)
            if state.lamp_count or state.lit_blocks:
                turn_phasors(lamps, ticks, state.terms)
        count = run_before(t, first, state.end)
        events, balance = _count(p, alive, first, count)
        spectrum.counts[place_of(state.tick)] += events
        spectrum.balances[place_of(state.tick)] += balance
        state.unsearched += events
        to_sum = count if state.lamp_count or state.lit_blocks else 0
        for event in range(to_sum):
            i = uint64(first + event)
            blocks[event] = flat(x[i] >> _BLOCK_BITS, rows, y[i] >> _BLOCK_BITS)
            kind = uint32(p[i] != 0)
            terms[event] = flat(kind if alive[i] else uint32(DROPPED), SUMS, 0)
        for event in range(to_sum):
            add_event(sums, blocks[event], state.terms, terms[event])
        # The lit events are listed, each as one number: its block's SOON and its place in the run.
        lit_events, to_sort = uint64(0), count if state.lit_blocks else 0
        for event in range(to_sort):
            i = uint64(first + event)
            places[event] = flat(flat(x[i], bands.shape[1], y[i]), 2, p[i] != 0)
        for event in range(to_sort):
            prefetch(bands, places[event] * 4)
            soon = uint64(lit[SOON, blocks[event]])
            places[lit_events], chosen[lit_events] = (
                places[event],
                soon * uint64(RUN) + uint64(event),
            )
            lit_events += uint64((soon != 0) & alive[uint64(first + event)])
        now = state.tick // _TICKS_PER_MS
        for number in range(int64(lit_events)):
            soon, event = uint64(chosen[number]) // uint64(RUN), int64(chosen[number] % RUN)
            passes = _pushes_band(bands, int64(places[number]), now, int64(soon))
            alive[uint64(first + event)] = passes
            dropped += not passes
        first += count
    return dropped
