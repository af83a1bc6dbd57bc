"""The binary patch of a window's N newest pixels.

A set of window pixels is two bit masks, for pixels 0-63 and 64-80. The empty patch stands for
"fewer than N pixels have fired".
"""

from numba import int64, types, uint64

from faharris_ros.detection.batch import Batch
from faharris_ros.detection.bracket import bracket_cutoffs
from faharris_ros.detection.surface import NEVER
from faharris_ros.detection.window import SLOT, newer_than
from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import INT64, Fields, Lanes, popcount, vector_step
from faharris_ros.screening.lists import close_gaps, kept_if

Patch = tuple[int, int]


@vector_step(types.boolean)
def _begin(batch: Fields, slot: Lanes, place: Lanes, size: Lanes) -> Lanes:
    """The pixels within the bracket are undecided. Returns whether they need a search."""
    window, too_new = batch.windows + slot * SLOT, (batch.too_new + place).scalar()
    low, high = newer_than(window, (batch.too_old + place).scalar())
    sure_low, sure_high = newer_than(window, too_new)
    have_fired = low.popcount() + high.popcount() >= size
    (batch.pixels + slot * 2).set(low ^ sure_low)
    (batch.pixels + slot * 2 + 1).set(high ^ sure_high)
    (batch.cutoff + slot).set(too_new.where(have_fired, NEVER))
    return have_fired & ((batch.too_few + place).scalar() < size)


@vector_step(types.boolean)
def _narrow(batch: Fields, slot: Lanes, size: Lanes, start: Lanes) -> Lanes:
    """One step of quickselect on the mask of undecided pixels. Returns whether it needs another."""
    window, undecided = batch.windows + slot * SLOT, batch.pixels + slot * 2
    low, high = undecided.scalar(), (undecided + 1).scalar()
    in_high = low.equals(0)
    word = high.surely_where(in_high, low)
    bit = (word >> start | word << (0 - start & 63)).trailing_zeros() + start & 63
    pivot = (window + bit + (in_high.astype(INT64) & 64)).scalar()
    newer_low, newer_high = newer_than(window, pivot)
    missing = size - newer_low.popcount() - newer_high.popcount()
    are_too_few, others = missing >= 0, word ^ (bit * 0 + 1) << bit
    low &= others & (newer_low ^ are_too_few.astype(INT64))
    high = others.surely_where(in_high, high) & (newer_high ^ are_too_few.astype(INT64))
    undecided.set(low)
    (undecided + 1).set(high)
    (batch.cutoff + slot).set(pivot.surely_where(are_too_few, (batch.cutoff + slot).scalar()))
    return ~missing.below(2) & ~(low | high).equals(0)


@vector_step(types.UniTuple(types.int64, 4))
def _at_cutoff(batch: Fields, slot: Lanes) -> tuple[Lanes, ...]:
    window, cutoff = batch.windows + slot * SLOT, (batch.cutoff + slot).scalar()
    return *newer_than(window, cutoff), *newer_than(window, cutoff - 1)


@step
def _find_cutoffs(count: int, size: int, batch: Batch) -> None:
    """For each window, find a tick that divides its newest pixels from the rest.

    Each step must wait for the one before it, so the windows take turns.
    """
    bracket_cutoffs(count, size, batch)
    searching = batch.searching
    for place in range(count):
        slot = int64(batch.slots[place])
        searching[place] = kept_if(_begin(batch, slot, place, size), slot)
    start = 0
    while count:
        count = close_gaps(searching, count)
        start = start + 39 & 63  # neighbours have like times, so each pivot is sought elsewhere
        for place in range(count):
            slot = searching[place]
            searching[place] = kept_if(_narrow(batch, slot, size, start), slot)


@step
def _newest_patch(slot: int, size: int, batch: Batch) -> Patch:
    """The pixels newer than the cutoff, filled up with those at it in the order of memory."""
    if batch.cutoff[uint64(slot)] == NEVER:
        return 0, 0
    low, high, all_low, all_high = _at_cutoff(batch, slot)
    missing = size - popcount(low) - popcount(high)
    while True:  # which seldom repeats
        tied_low, tied_high, wanted = all_low ^ low, all_high ^ high, -missing >> 63
        low |= tied_low & -tied_low & wanted
        high |= tied_high & -tied_high & wanted & -int64(tied_low == 0)
        missing -= 1
        if missing <= 0:
            return low, high


@step
def find_newest_patches(count: int, size: int, batch: Batch) -> None:
    """Leave each window's patch in ``batch.pixels``."""
    _find_cutoffs(count, size, batch)
    for place in range(count):
        slot = batch.slots[place]
        words = uint64(2 * slot), uint64(2 * slot + 1)
        batch.pixels[words[0]], batch.pixels[words[1]] = _newest_patch(slot, size, batch)
