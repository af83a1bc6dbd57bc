"""The arc tests of Arc* and eFAST on the two rings around a pixel, without a branch."""

from functools import reduce
from operator import or_

from numba import types

from faharris_ros.detection.window import CENTRE, SIDE, SLOT
from faharris_ros.jit.lanes import INT16, INT32, Lanes, Memory, assemble, vector_bits, vector_step

_SHIFTS_IN_ONE_STEP = vector_bits() == 512  # from one vector into another

Ring = tuple[tuple[int, int], ...]


def _whole_ring(quarter: Ring) -> Ring:
    ring = quarter
    for _ in range(3):
        quarter = tuple((dy, -dx) for dx, dy in quarter)
        ring += quarter
    return ring


INNER = _whole_ring(((0, 3), (1, 3), (2, 2), (3, 1)))
OUTER = _whole_ring(((0, 4), (1, 4), (2, 3), (3, 2), (4, 1)))


def _from_window(window: Memory, pixels: Ring) -> Lanes:
    places = [divmod(CENTRE + SIDE * dx + dy, 16) for dx, dy in pixels]
    return assemble([
        ((window + 16 * part).load(16), {n: at for n, (of, at) in enumerate(places) if of == part})
        for part in sorted({part for part, _ in places})
    ])  # fmt: skip


def _arc_lengths(window: Memory, ring: Ring, pixels: Ring) -> Lanes:
    """For each of ``pixels``: how many of the ring are at least as new, or 0 if they are no arc."""
    just_older = _from_window(window, pixels) - 1
    members = just_older * 0
    for dx, dy in ring:
        tick = (window + (CENTRE + SIDE * dx + dy)).scalar()
        if _SHIFTS_IN_ONE_STEP:
            members = members.with_sign_of(just_older - tick)
        else:
            members = members + members - (just_older < tick).astype(INT32)
    if len(ring) <= 16:
        members = members.astype(INT16)
    arc_starts = members & ~(members << 1 | members >> (len(ring) - 1))
    return members.popcount().where((arc_starts & (arc_starts - 1)).equals(0), 0)


def _passes(window: Memory, ring: Ring, low: Lanes, high: Lanes, reflex: Lanes) -> Lanes:
    """eFAST wants an arc of low to high pixels. Arc* also takes ``reflex`` corners, where the
    shortest arc of at least ``low`` pixels leaves that many over."""
    lengths = [_arc_lengths(window, ring, part) for part in (ring[:16], ring[16:]) if part]

    def has_arc_up_to(limit: Lanes) -> Lanes:
        return reduce(or_, (((part >= low) & (part <= limit)).any() for part in lengths))

    leaves_enough = has_arc_up_to(len(ring) - low)
    leaves_too_many = has_arc_up_to(len(ring) - 1 - high)
    return has_arc_up_to(high) | (reflex & leaves_enough & ~leaves_too_many)


@vector_step(types.boolean)
def inner_passes(windows: Memory, slot: Lanes, low: Lanes, high: Lanes, reflex: Lanes) -> Lanes:
    return _passes(windows + slot * SLOT, INNER, low, high, reflex)


@vector_step(types.boolean)
def outer_passes(windows: Memory, slot: Lanes, low: Lanes, high: Lanes, reflex: Lanes) -> Lanes:
    return _passes(windows + slot * SLOT, OUTER, low, high, reflex)
