"""Decides which blocks of pixels are lit by a lamp that flickers.

A block is *lit* while the balance of its ON and OFF events swings at a lamp's frequency, in step
with other blocks.
"""

from __future__ import annotations

import math

import numpy as np
from numba import types, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import stage, step
from faharris_ros.jit.lanes import Lanes, Memory, vector_step
from faharris_ros.jit.records import Boxed, Record
from faharris_ros.screening.adaptive.lamps import MOST_LAMPS, TICKS_PER_S, WINDOW, off_multiple

REVIEW = 8  # ms from one judgement of the blocks to the next
_MEMORY = 40  # ms
_STAYS_LIT = 104  # ms, as a passing edge hides the swing for a while
_REVERSAL = 1.2  # cycles: a pixel that turns round this soon needs a wider band
_SAME_LAMP = 8.0  # Hz: a frequency that has changed by less keeps its sums
_LEAST_SWING = 0.25  # of a block's events
_LEAST_SIGNIFICANCE = 3.0  # in standard deviations of what chance gives
# A camera that vibrates makes blocks swing too, but as many against each other as in step.
_LEAST_AGREEMENT, _LEAST_LOCAL_AGREEMENT = 0.75, 0.4

_DECAY = math.exp(-REVIEW / _MEMORY)

# Each block has fading sums of its events, of their balance, and of that balance's phasor for each
# lamp. They are in fixed point.
_EVENTS, _BALANCE, PHASORS, SUMS = 0, 1, 2, 2 + 2 * MOST_LAMPS
_ONE = 256
_OFF, _ON, DROPPED = range(3)
_ANGLES = 64
_CIRCLE = np.round(
    _ONE * np.exp(2j * np.pi * np.arange(_ANGLES) / _ANGLES).view(np.float64).reshape(-1, 2)
).astype(np.int64)

# For each block: how much longer it stays lit, and how soon a reversal there is the lamp's.
# Both are 0 unless it is lit.
LIT_FOR, SOON = range(2)

_LAMP_FIELDS = (
    "frequency",  # 0 where there is no lamp
    "clearest",
    "phase",  # in turns
    "age",  # ms, like the next
    "stays_for",  # since it last lit a block, even if a search misses it
    *("swing", "in_step", "power", "in_step_locally"),  # fading sums over the blocks
)
LAMP = [(name, np.float64) for name in _LAMP_FIELDS]


@vector_step(types.none)
def add_event(sums: Memory, block: Lanes, terms: Memory, term: Lanes) -> None:
    own = sums + block.unsigned() * SUMS
    own.store(own.load(SUMS) + (terms + term.unsigned()).load(SUMS))


@vector_step(types.none)
def fade(sums: Memory, block: Lanes, fading: Lanes) -> None:
    own = sums + block * SUMS
    own.store((own.load(SUMS).to_float32() * fading).truncated())


@step
def _find_swings(sums: NDArray[np.int32], lamp: int, swings: NDArray[np.float32]) -> None:
    """Each block's swing in events, or 0 if chance could give it, and its two parts as a phasor."""
    for block in range(len(sums)):
        real = np.float32(sums[block, PHASORS + 2 * lamp])
        imaginary = np.float32(sums[block, PHASORS + 2 * lamp + 1])
        power = real * real + imaginary * imaginary
        least = np.float32(_LEAST_SIGNIFICANCE**2 * _ONE) * np.float32(sums[block, _EVENTS])
        swings[0, block] = swings[1, block] = swings[2, block] = 0
        if power <= max(least, np.float32(0)):
            continue
        length = math.sqrt(power)
        # One burst of events has power at every frequency, but unlike flicker it is not balanced.
        swing = length - np.float32(abs(sums[block, _BALANCE]))
        if swing > 0 and swing * swing > least:
            swings[0, block], share = swing, swing / length
            swings[1, block], swings[2, block] = real * share, imaginary * share


@step
def _are_in_step(swings: NDArray[np.float32], rows: int, lamp: Record) -> bool:
    """All blocks with each other, or each with its neighbours, as on a screen that scans."""
    total = real = imaginary = power = across = down = 0.0
    for block in range(swings.shape[1] - rows):
        if swings[0, block]:
            swing, x, y = swings[0, block], swings[1, block], swings[2, block]
            total, real, imaginary = total + swing, real + x, imaginary + y
            power += swing * swing
            across += x * swings[1, block + rows] + y * swings[2, block + rows]
            down += x * swings[1, block + 1] + y * swings[2, block + 1]
    lamp.swing, lamp.power = _DECAY * lamp.swing + total, _DECAY * lamp.power + power
    lamp.in_step = _DECAY * lamp.in_step + math.sqrt(real * real + imaginary * imaginary)
    lamp.in_step_locally = _DECAY * lamp.in_step_locally + min(across, down)
    if lamp.in_step > _LEAST_AGREEMENT * lamp.swing:
        return True
    return lamp.in_step_locally > _LEAST_LOCAL_AGREEMENT * lamp.power


@step
def _soon(frequency: float) -> int:
    """In whole ms, and one more as times are rounded to those."""
    return round(_REVERSAL * 1000 / frequency) + 1


@stage
def review_blocks(
    lamps: Boxed, sums: NDArray[np.int32], lit: NDArray[np.int32], swings: NDArray[np.float32],
    rows: int, reviews: int,
) -> int:  # fmt: skip
    """Returns how many blocks are lit. Several reviews at once come only after a pause, in which
    none can have become so."""
    for place in range(MOST_LAMPS):
        lamp = lamps[place]
        lamp.age, lamp.stays_for = lamp.age + REVIEW, lamp.stays_for - REVIEW * reviews
        if lamp.age * lamp.frequency < 1000:  # its sums need a whole cycle
            continue
        _find_swings(sums, place, swings)
        if not _are_in_step(swings, rows, lamp):
            continue
        soon = _soon(lamp.frequency)
        for block in range(len(sums)):
            is_slowest = (lit[LIT_FOR, block] < _STAYS_LIT) | (soon > lit[SOON, block])
            if (swings[0, block] > _LEAST_SWING * sums[block, _EVENTS]) & is_slowest:
                lit[LIT_FOR, block], lit[SOON, block] = _STAYS_LIT, soon
                lamp.stays_for = _MEMORY
    fading, lit_blocks = np.float32(_DECAY**reviews), 0
    for block in range(len(sums)):
        lit[LIT_FOR, block] = max(lit[LIT_FOR, block] - REVIEW * reviews, 0)
        lit[SOON, block] = lit[SOON, block] if lit[LIT_FOR, block] else 0
        lit_blocks += lit[LIT_FOR, block] != 0
        fade(sums, block, fading)
    return lit_blocks


@stage
def adopt_lamps(spectrum: Record, count: int, lamps: Boxed, sums: NDArray[np.int32]) -> int:
    """A lamp that was found before keeps its place and its sums. Returns how many there are."""
    total = 0
    for place in range(MOST_LAMPS):
        lamp = lamps[place]
        if not lamp.frequency:
            continue
        stays = lamp.stays_for > 0
        for found in range(count):
            frequency, clearest = spectrum.frequency[found], spectrum.clearest[found]
            if abs(clearest - lamp.clearest) < _SAME_LAMP:
                lamp.frequency, lamp.clearest, stays = frequency, clearest, True
                spectrum.clearest[found] = 0  # it is taken
                break
            if off_multiple(lamp.clearest, frequency)[0] < _SAME_LAMP:
                stays = False
        total += stays
        if not stays:
            lamp.frequency = lamp.swing = lamp.in_step = lamp.power = lamp.in_step_locally = 0
            for block in range(len(sums)):
                sums[block, PHASORS + 2 * place] = sums[block, PHASORS + 2 * place + 1] = 0
    for found in range(count):
        for place in range(MOST_LAMPS):
            lamp = lamps[place]
            if spectrum.clearest[found] and not lamp.frequency:
                lamp.frequency, lamp.clearest = spectrum.frequency[found], spectrum.clearest[found]
                lamp.age, lamp.stays_for, total = 0, 0, total + 1
                break
    return total


@step
def light_at_once(lit: NDArray[np.int32], lit_blocks: int, frequency: float) -> int:
    """All blocks, until their own sums can tell. Those that are lit already may have been so by a
    mere multiple of the lamp's frequency. Returns how many are lit."""
    soon = _soon(frequency)
    for block in range(lit.shape[1]):
        if not lit_blocks:
            lit[LIT_FOR, block] = soon + 2 * REVIEW
        if lit[LIT_FOR, block]:
            lit[SOON, block] = max(lit[SOON, block], soon)
    return lit_blocks if lit_blocks else lit.shape[1]


@step
def turn_phasors(lamps: Boxed, ticks: int, terms: NDArray[np.int32]) -> None:
    on, off = _ON * SUMS, _OFF * SUMS
    terms[on + _EVENTS] = terms[off + _EVENTS] = terms[on + _BALANCE] = _ONE
    terms[off + _BALANCE] = -_ONE
    for place in range(MOST_LAMPS):
        lamp, at = lamps[place], PHASORS + 2 * place
        turns = lamp.phase + lamp.clearest * (min(ticks, WINDOW) * (1 / TICKS_PER_S))
        lamp.phase = turns - int(turns)
        for part in range(2):
            term = _CIRCLE[uint64(lamp.phase * _ANGLES), part] if lamp.frequency else 0
            terms[on + at + part], terms[off + at + part] = term, -term
