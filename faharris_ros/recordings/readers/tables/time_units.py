"""The unit of a table's times, where nothing states it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.events import NS_PER_S, Events
from faharris_ros.parameters.spelling import option

UNIT_EXPONENTS = {"s": 9, "ms": 6, "us": 3, "ns": 0}  # a unit is 10 to this power nanoseconds

_UNITS = list(UNIT_EXPONENTS)
_MS = NS_PER_S // 1000
_SMALLEST_SENSOR, _LARGEST_DAVIS = 128 * 128, 346 * 260
_FEWEST_EVENTS, _FEWEST_REPEATS = 100, 30  # of which percentiles say something
_EPOCH_MS, _EPOCH_US, _EPOCH_NS = 1e12, 1e14, 1e17  # more is a date; in a coarser unit, millennia
_MS_DATES_AS_US = 1e15, 3e15  # ns; milliseconds of the years 2001 to 2065, read as microseconds
_COARSE_SLACK = 2000  # ns off a whole millisecond, from the rounding of a float
# Events a second. Even a camera's noise makes thousands, and no DAVIS sends over 12 million.
_DEAD_RATE, _IDLE_RATE, _LOWEST_COARSE_RATE, _BEYOND_A_DAVIS = 10, 40, 20_000, 2e7
# Events a second of the average pixel. The less the waits prove, the higher a rate is asked for.
_BUSY, _FRANTIC, _DOUBTFUL_RATE, _FRANTIC_NOISE, _ABSURD_RATE = 60, 300, 400, 1000, 5000
# Waits of a pixel in ms, against real medians of 0.06 to 150. No pixel recovers within 8 µs.
_RECOVERY, _FASTEST_REAL, _SLOWEST_MS_AS_US, _BRIEF = 0.008, 0.06, 0.15, 1
_SLOW, _LONG, _LONG_FOR_MOTION = 250, 300, 800  # ever further beyond the real ones
_ONE_UNIT_OFF, _TWO_UNITS_OFF = 40_000, 300_000  # medians between these could be either
_DENSE = 0.6  # share of repeats; a sparse sample, such as one of corners, has longer waits:
_DENSE_DOUBT, _SPARSE_DOUBT = (100, 400), (350, 900)  # at 25% and at 50%
_MOMENT, _FEWEST_MOMENTS = 256, 16  # events in which a scene hardly moves; fewer in a short sample
_POLARITY_SIGMAS, _MEETING_SIGMAS, _MEETING_EXCESS = 3, 5, 1.05  # beyond what chance gives


def usual_unit(times: NDArray[Any]) -> str:
    """Seconds where there are fractions, and otherwise microseconds, unless they would overflow."""
    times = times[np.isfinite(times)]
    typical = abs(float(np.median(times))) if len(times) else 0.0
    if typical > _EPOCH_NS:
        return "ns"
    if len(times) and (times == np.floor(times)).all():
        return "us"
    return "us" if typical > _EPOCH_US else "ms" if typical > _EPOCH_MS else "s"


class _Evidence(NamedTuple):
    """Of a sample, with its times read in the unit under test."""

    rate: float  # events a second
    is_coarse: bool  # all times are whole milliseconds, although a camera ticks in microseconds
    area: float  # pixels
    waits: tuple[float, float, float] | None  # ms between a pixel's events: 5%, 25% and 50%
    repeats: float  # the share of events that follow another of their pixel
    has_real_polarity: bool  # neighbours, or one pixel's events, are related in polarity
    moves: bool  # as a scene does, and noise does not
    is_structured: bool  # in any way, unlike made-up random events


def settle_unit(sample: Events, unit: str) -> str:
    """Tests the unit in which the sample was read against how cameras behave.

    In real recordings, the median wait between two events of one pixel lies between 0.06 and
    150 ms. The units are a thousand times apart, so that mostly leaves one.
    """
    if not len(sample) or (typical := abs(float(np.median(sample.t)))) > _EPOCH_NS:
        return unit  # it makes a date of this age, which no other unit does
    found = _evidence(sample[np.argsort(sample.t, kind="stable")])
    if unit == "us" and _is_too_fast(found):
        return "ms"
    if steps := _steps_too_slow(found, unit):
        return _UNITS[min(_UNITS.index(unit) + steps, len(_UNITS) - 1)]
    if found.rate < _DEAD_RATE or (found.is_coarse and found.rate < _LOWEST_COARSE_RATE):
        raise _doubt(unit, f"there are only {found.rate:.3g} events a second", "finer")
    if unit == "us" and _MS_DATES_AS_US[0] < typical < _MS_DATES_AS_US[1]:
        raise _doubt(unit, "the camera had been running for weeks", "ms since 1970")
    return unit


def _is_too_fast(found: _Evidence) -> bool:
    if not np.isfinite(found.rate):
        return False
    shortest, short, median = found.waits or (np.inf,) * 3
    pixel_rate, is_small = found.rate / found.area, found.area <= _LARGEST_DAVIS
    is_impossible = shortest <= _RECOVERY or (is_small and found.rate > _BEYOND_A_DAVIS)
    is_frantic = pixel_rate > (_FRANTIC if found.is_structured else _FRANTIC_NOISE)
    if median < _SLOWEST_MS_AS_US and is_impossible and is_frantic:
        return True
    is_doubtful = (
        (median < _BRIEF and pixel_rate > _DOUBTFUL_RATE)
        or (short < _FASTEST_REAL and pixel_rate > _BUSY and (is_small or shortest <= _RECOVERY))
        or pixel_rate > _ABSURD_RATE
    )
    if is_doubtful and found.is_structured:
        raise _doubt("us", f"there are {found.rate:.3g} events a second", "ms")
    return False


def _steps_too_slow(found: _Evidence, unit: str) -> int:
    """By how many factors of a thousand."""
    shortest, short, median = found.waits or (0.0,) * 3
    if not found.is_structured or median <= _SLOW:
        return 0
    # A file of corners has long waits too, but some short ones, and usually fine fractions.
    is_certain = shortest > _LONG and (
        found.is_coarse or (unit != "s" and found.moves and median > _LONG_FOR_MOTION)
    )
    if is_certain and (
        median > _TWO_UNITS_OFF or median < _ONE_UNIT_OFF or found.rate > _IDLE_RATE
    ):
        return 2 if median > _TWO_UNITS_OFF else 1
    short_limit, median_limit = _DENSE_DOUBT if found.repeats > _DENSE else _SPARSE_DOUBT
    is_doubtful = short > short_limit and median > median_limit
    if is_certain or (unit != "s" and is_doubtful and found.has_real_polarity):
        raise _doubt(unit, f"a pixel waits {median / 1000:.2g} s to fire again", "finer")
    return 0


def _doubt(unit: str, finding: str, other: str) -> InputError:
    if other == "finer":
        other = " or ".join(_UNITS[_UNITS.index(unit) + 1 :][:2]) or "wrong"
    return InputError(
        f"with the times read as {unit}, {finding}, so they may be {other}; "
        f"say which with {option('time_unit')}"
    )


def _evidence(events: Events) -> _Evidence:
    count = len(events)
    span = float(np.diff(np.percentile(events.t, (10, 90)))[0]) / 0.8 / NS_PER_S
    is_coarse = bool(np.abs((events.t + _MS // 2) % _MS - _MS // 2).max() < _COARSE_SLACK)
    area = max(float(np.prod(np.percentile([events.x, events.y], 99.9, axis=1))), _SMALLEST_SENSOR)
    if not span or count < _FEWEST_EVENTS:
        return _Evidence(np.inf, is_coarse, area, None, 0.0, False, False, False)
    pixels = events.y.astype(np.int64) << 16 | events.x
    order = np.argsort(pixels, kind="stable")
    waits = np.diff(events.t[order])[np.diff(pixels[order]) == 0] / _MS
    changes, on = np.diff(events.p[order])[np.diff(pixels[order]) == 0] != 0, events.p.mean()
    expected = 2 * on * (1 - on) * len(changes)
    is_related = abs(changes.sum() - expected) >= _POLARITY_SIGMAS * np.sqrt(expected)
    waits = waits[waits > 0]
    shortest, short, median = np.percentile(waits, (5, 25, 50)) if len(waits) else (0, 0, 0)

    # Count the events that share a cell of 4x4 pixels with another of their moment.
    def meetings(x: NDArray[Any], y: NDArray[Any], p: Any = 0) -> int:
        moments = np.arange(count) // min(_MOMENT, count // _FEWEST_MOMENTS) * 2 + p
        return count - len(np.unique(moments << 32 | (y >> 2).astype(np.int64) << 16 | x >> 2))

    def exceeds(met: int, by_chance: int) -> bool:
        return bool(met > _MEETING_EXCESS * by_chance + _MEETING_SIGMAS * np.sqrt(by_chance + 1))

    random = np.random.default_rng(0)
    met, shuffled = meetings(events.x, events.y), random.permutation(count)
    x, y = (random.integers(v.min(), int(v.max()) + 1, count) for v in (events.x, events.y))
    # Neighbours on an edge share their polarity.
    has_edges = exceeds(*(meetings(events.x, events.y, p) for p in (events.p, events.p[shuffled])))
    return _Evidence(
        count / span,
        is_coarse,
        area,
        (shortest, short, median) if len(waits) >= _FEWEST_REPEATS else None,
        repeats=len(waits) / count,
        has_real_polarity=has_edges or is_related,
        moves=has_edges and exceeds(met, meetings(events.x[shuffled], events.y[shuffled])),
        is_structured=exceeds(met, meetings(x, y)),
    )
