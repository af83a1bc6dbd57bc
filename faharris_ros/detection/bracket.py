"""Two ticks between which a window's Nth newest pixel lies. They only spare the search some steps.

Behind a moving edge, the number of pixels up to some age grows about evenly with that age. So a few
secant steps come close. Each costs a count for every window, and arithmetic on 16 windows at once.
"""

from numba import int64, types

from faharris_ros.detection.batch import LANES, Batch
from faharris_ros.detection.surface import NEVER
from faharris_ros.detection.window import CENTRE, SIDE, SLOT, count_newer
from faharris_ros.jit.kernel import step
from faharris_ros.jit.lanes import INT32, Fields, Lanes, vector_step

_STEPS = 4
_AFTER_ALL = (1 << 31) - 1
_OLDEST_TRIED = float(1 << 30)  # ticks back
_PAST_A_PIXEL = 0.3


@vector_step(types.none)
def _open(batch: Fields, slot: Lanes, place: Lanes) -> None:
    """The first guess is the second newest of four pixels around the event."""
    centre = batch.windows + slot * SLOT + CENTRE
    a, b, c, d = ((centre + (SIDE * dx + dy)).scalar() for dx in (-2, 2) for dy in (-2, 2))
    second = a.maximum(b).minimum(c.maximum(d)).maximum(a.minimum(b)).maximum(c.minimum(d))
    (batch.guess + place).set(second.maximum(NEVER + 1))
    (batch.own_tick + place).set(centre.scalar())


@vector_step(types.none)
def _open_lanes(batch: Fields, first: Lanes) -> None:
    zero = (batch.guess + first).load(LANES) * 0
    for field, value in (
        (batch.too_old, NEVER),
        (batch.too_many, SIDE * SIDE + 1),
        (batch.too_new, _AFTER_ALL),
        (batch.too_few, 0),
    ):
        (field + first).store(zero + value)


@vector_step(types.none)
def _count(batch: Fields, slot: Lanes, place: Lanes) -> None:
    window = batch.windows + slot * SLOT
    (batch.newer + place).set(count_newer(window, (batch.guess + place).scalar()))


@vector_step(types.none)
def _guess_again(batch: Fields, first: Lanes, size: Lanes) -> None:
    ends = batch.too_old, batch.too_many, batch.too_new, batch.too_few
    old, many, new, few, guess, newer, own = (
        (field + first).load(LANES) for field in (*ends, batch.guess, batch.newer, batch.own_tick)
    )
    is_old, is_new = (newer > size) & (guess > old), (newer <= size) & (guess < new)
    old, many = guess.where(is_old, old), newer.where(is_old, many)
    new, few = guess.where(is_new, new), newer.where(is_new, few)
    for field, values in zip(ends, (old, many, new, few), strict=True):
        (field + first).store(values)

    # Until a guess has been too old, the line runs through the event's own pixel. It then aims one
    # pixel too far, so as to close the bracket.
    start, is_open = new.minimum(own), old.equals(NEVER)
    span = (own - start + 1).where(is_open, start - old).maximum(1).to_float32()
    pixels_in_span = (few + 1).where(is_open, many - few).to_float32()
    missing = ((0 - few) + size - is_open.astype(INT32)).to_float32() + _PAST_A_PIXEL
    further = (span * missing / pixels_in_span).minimum(_OLDEST_TRIED).truncated()
    (batch.guess + first).store((start - further).maximum(NEVER + 1))


@step
def bracket_cutoffs(count: int, size: int, batch: Batch) -> None:
    """At most ``size`` pixels are newer than ``too_new``, and ``too_few`` counts them.

    More than that are newer than ``too_old``, unless it is NEVER.
    """
    for place in range(count):
        _open(batch, int64(batch.slots[place]), place)
    for first in range(0, count, LANES):
        _open_lanes(batch, first)
    for _ in range(_STEPS):
        for place in range(count):
            _count(batch, int64(batch.slots[place]), place)
        for first in range(0, count, LANES):
            _guess_again(batch, first, size)
