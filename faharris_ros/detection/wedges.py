"""The early reject: a quick test on the sketch that every candidate passes, and few others.

A *wedge* is a few neighbours on a ring, its tip, that are all newer or all older than a run of
pixels beside them. Every arc that is short enough has one at each end, and so has every such gap in
a long arc. Running minima and maxima find them.

Each event's ring pixels are first set aside. They are then tested for a group of events at once,
with an event in each lane, so that going round a ring takes no shuffling.
"""

from collections.abc import Callable
from functools import cache
from itertools import chain
from typing import NamedTuple

from numba import types

from faharris_ros.detection.rings import INNER, OUTER
from faharris_ros.detection.sketch import STRIP
from faharris_ros.jit.lanes import INT8, Lanes, Memory, vector_bits, vector_step

_WIDEST = 64
GROUP = vector_bits() // 8  # the keys in a vector

_PART = 16  # keys in 128 bits, within which every processor shuffles cheaply
_PLANE = (GROUP + 4) * _PART  # padded, so that the parts do not compete for cache sets
ASIDE_KEYS = 3 * (_WIDEST + 4) * _PART  # alike on all processors, as state is sent between them

# The ring pixels by their offsets in the sketch. Four loads of two parts each, from these offsets
# on, yield two full parts if they leave four pixels to a third.
_OFFSETS = sorted(STRIP * dx + dy for dx, dy in INNER + OUTER)
_LOADS, _LEFT_OVER = (-65, -32, -1, 34), _OFFSETS[-6:-2]
_SOURCES = [
    [
        (at, first)
        for first in _LOADS
        for at in _OFFSETS
        if (at - first) // _PART == part and at not in _LEFT_OVER
    ]
    for part in range(2)
]
_ORDER = [at for part in _SOURCES for at, _ in part] + _LEFT_OVER


class Wedge(NamedTuple):
    """The shortest and longest arc of each ring. It serves all limits that lie within these."""

    inner: tuple[int, int]
    outer: tuple[int, int]


NARROW, WIDE = Wedge((3, 6), (4, 8)), Wedge((2, 7), (3, 9))


@vector_step(types.none)
def set_rings_aside(sketch: Memory, at: Lanes, rings: Memory, member: Lanes) -> None:
    """``rings`` is [part, member, pixel of that part]."""
    centre, target, picked = sketch + at, rings + member * _PART, []
    for load in _LOADS:
        run = (centre + load).load(2 * _PART)
        lanes = [at - load if first == load else len(run) for at, first in chain(*_SOURCES)]
        picked.append(run.joined(run * 0, lanes))
    both = (picked[0] | picked[1]) | (picked[2] | picked[3])
    rest = (centre + _LEFT_OVER[0]).load(_PART)[[at - _LEFT_OVER[0] for at in _LEFT_OVER]]
    for part, keys in enumerate((both[range(_PART)], both[range(_PART, 2 * _PART)], rest)):
        (target + part * _PLANE).store(keys)


def _transposed(rows: list[Lanes]) -> list[Lanes]:
    """Sixteen vectors, as one 16x16 matrix for each 128 bits."""
    for run in (1, 2, 4, 8):
        zipped = [
            [
                part + half + first + lane + side
                for part in range(0, GROUP, _PART)
                for first in range(0, _PART // 2, run)
                for side in (0, GROUP)
                for lane in range(run)
            ]
            for half in (0, _PART // 2)
        ]
        pairs = [(rows[row], rows[row + run]) for row in range(_PART) if not row & run]
        rows = [first.joined(second, lanes) for first, second in pairs for lanes in zipped]
    return rows


def _lacks_wedges(ring: list[Lanes], shortest: int, longest: int) -> Lanes:
    """Equal keys may hide unequal ticks, so they do not rule a wedge out."""
    across = len(ring) - longest

    @cache
    def run(extreme: Callable[[Lanes, Lanes], Lanes], first: int, length: int) -> Lanes:
        if length == 1:
            return ring[first]
        half = -(-length // 2)
        part = max(half, shortest) if length > shortest else half  # the tips are there anyway
        second = (first + length - part) % len(ring)
        return extreme(run(extreme, first, part), run(extreme, second, part))

    lacks = [ring[0].equals(ring[0])] * 2  # for the tips before the run, and those after it
    for of_tip, of_run in ((Lanes.minimum, Lanes.maximum), (Lanes.maximum, Lanes.minimum)):
        for first in range(len(ring)):
            other = run(of_run, (first + shortest) % len(ring), across)
            for end, start in enumerate((first, first + shortest + across)):
                tip = run(of_tip, start % len(ring), shortest)
                newer, older = (tip, other) if of_tip is Lanes.minimum else (other, tip)
                lacks[end] &= newer < older
    return lacks[0] | lacks[1]


def _mark(rings: Memory, wanted: Memory, wedge: Wedge) -> None:
    keys = []
    for part in range(3):
        keys += _transposed(
            [(rings + (part * _PLANE + row * GROUP)).load(GROUP) for row in range(_PART)]
        )
    inner, outer = (
        _lacks_wedges([keys[_ORDER.index(STRIP * dx + dy)] for dx, dy in ring], *limits)
        for ring, limits in zip((INNER, OUTER), wedge, strict=True)
    )
    parts = GROUP // _PART
    in_order = [member % parts * _PART + member // parts for member in range(GROUP)]
    wanted.store((~(inner | outer)).astype(INT8)[in_order])


@vector_step(types.none)
def mark_narrow_wedges(rings: Memory, wanted: Memory, place: Lanes) -> None:
    _mark(rings, wanted + place, NARROW)


@vector_step(types.none)
def mark_wide_wedges(rings: Memory, wanted: Memory, place: Lanes) -> None:
    _mark(rings, wanted + place, WIDE)
