"""Finds the frequencies at which the light may flicker, from the events of the whole image.

The balance of ON and OFF events is the rate at which the image brightens. Under flicker its
spectrum has a line at the lamp's frequency, and at multiples of it.
"""

from __future__ import annotations

import math

import numpy as np
from numba import float32, int64, uint64
from numpy.typing import NDArray

from faharris_ros.jit.kernel import stage, step
from faharris_ros.jit.lanes import use_widest_vectors
from faharris_ros.jit.records import Record

TICKS_PER_S = 4000
WINDOW = 512  # ticks: five cycles of the slowest flicker
MOST_LAMPS = 3

# The spectrum's points lie so close that a line has about its full height wherever it falls.
_LOWEST_HZ, _HZ_PER_POINT, _POINTS = 32.0, 4.0, 256
_FEWEST_CYCLES = 2.5  # in the window, or a line runs into the scene's own slow changes
_LEAST_SIGNIFICANCE = 6.0  # in standard deviations of what chance gives
# The scene's own changes are significant too, but give broad humps. A line stands this far above
# its sides, unless the lamp has just come on. Then it must have this share of all events.
_LEAST_PROMINENCE, CLEAR_SHARE = 5.0, 0.12
_SIDES = 4, 5, 6  # points from a line's summit: beyond its foot, and short of the next multiple's
_FAINTEST = 0.1  # of the strongest line: weaker ones may be its side lobes, or aliases
# Stamps sample the light, so lines above half their rate are mirror images. The limit is a little
# higher, as a lamp that is alone in the image gives stamps only at its two steps.
_HIGHEST_SHARE_OF_STAMPS = 0.6
_ABOUT_AS_STRONG = 0.7
_PRECISION, _LINE_WIDTH = 0.4, 2.0  # of a line's frequency, in cycles for each window

_TAPER = np.hanning(WINDOW).astype(np.float32)
_ANGLES = 2 * np.pi * (_LOWEST_HZ + _HZ_PER_POINT * np.arange(_POINTS)) / TICKS_PER_S
_TWICE_COSINES = (2 * np.cos(_ANGLES)).astype(np.float32)

SPECTRUM = [
    *[(name, np.int32, WINDOW) for name in ("counts", "balances")],  # rings of the latest ticks
    ("tapered", np.float32, WINDOW),
    *[(name, np.float32, _POINTS) for name in ("latest", "previous", "heights")],
    *[(name, np.float64, _POINTS // 2) for name in ("line_hz", "line_height")],
    # What was found. Short pulses show better at some multiple of their frequency: the clearest.
    *[(name, np.float64, MOST_LAMPS) for name in ("frequency", "clearest")],
    ("share", np.float64),  # of all events, that the strongest line explains
]


@step
def place_of(tick: int) -> int:
    return uint64(tick) % uint64(WINDOW)


@stage
def _transform(spectrum: Record, first: int, length: int) -> tuple[float, float, int]:
    """Store the heights. Returns the one that chance gives, the most that the events could give,
    and how many ticks had any."""
    use_widest_vectors()
    variance, events, stamps = 0.0, 0.0, 0
    stretch = WINDOW / length
    tapered, latest, previous = spectrum.tapered, spectrum.latest, spectrum.previous
    for i in range(length):
        at, weight = place_of(first + i), _TAPER[uint64(i * stretch)]
        tapered[i] = weight * float32(spectrum.balances[at])
        variance += weight * weight * spectrum.counts[at]
        events += weight * spectrum.counts[at]
        stamps += spectrum.counts[at] != 0
    for point in range(_POINTS):
        latest[point] = previous[point] = 0
    # Goertzel's recurrence, for all points at once and four ticks at a time.
    for i in range(0, length - 3, 4):
        first_value, second, third, fourth = (
            tapered[i],
            tapered[i + 1],
            tapered[i + 2],
            tapered[i + 3],
        )
        for point in range(_POINTS):
            factor = _TWICE_COSINES[point]
            one = first_value - previous[point] + factor * latest[point]
            other = second - latest[point] + factor * one
            previous[point] = one = third - one + factor * other
            latest[point] = fourth - other + factor * one
    for point in range(_POINTS):
        one, other = latest[point], previous[point]
        power = one * one + other * other - _TWICE_COSINES[point] * one * other
        spectrum.heights[point] = math.sqrt(max(power, float32(0)))
    return math.sqrt(variance), events, stamps


@step
def _is_prominent(heights: NDArray[np.float32], point: int) -> bool:
    below = above = 0.0
    for side in _SIDES:
        below += heights[point - side] if point >= side else 0.0
        above += heights[min(point + side, _POINTS - 1)]
    return heights[point] * len(_SIDES) > _LEAST_PROMINENCE * max(below, above)


@step
def _list_lines(
    spectrum: Record, slowest: float, fastest: float, least: float, clear: float
) -> int:
    """In order of frequency. Returns their number."""
    heights, count = spectrum.heights, 0
    for point in range(1, _POINTS - 1):
        left, height, right = heights[point - 1], heights[point], heights[point + 1]
        if height > least and height > left and height >= right:
            summit = (right - left) / (2 * ((height - left) + (height - right)))  # of a parabola
            frequency = _LOWEST_HZ + (point + summit) * _HZ_PER_POINT
            if slowest <= frequency <= fastest and (
                height > clear or _is_prominent(heights, point)
            ):
                spectrum.line_hz[count], spectrum.line_height[count] = frequency, height
                count += 1
    return count


@step
def off_multiple(frequency: float, base: float) -> tuple[float, int]:
    """How far it is from the nearest multiple of the base, and which that is."""
    multiple = max(round(frequency / base), 1)
    return abs(frequency - multiple * base), multiple


@step
def _fundamental(spectrum: Record, clearest: int, resolution: float) -> float:
    """Divided by its frequency, a line's height is that of the brightness. There no multiple of a
    lamp's frequency is stronger than the first, though those of short pulses come close."""
    found, strongest = spectrum.line_hz[clearest], 0.0
    for line in range(clearest, -1, -1):
        frequency = spectrum.line_hz[line]
        error, multiple = off_multiple(spectrum.line_hz[clearest], frequency)
        strength = spectrum.line_height[line] / frequency
        divides = error < _PRECISION * resolution * multiple
        if divides and strength >= _ABOUT_AS_STRONG * strongest:
            # A faint line is pulled aside by its neighbours, so the clearest gives the figure.
            found, strongest = spectrum.line_hz[clearest] / multiple, max(strongest, strength)
    return found


@stage
def find_lamps(spectrum: Record, first: int, length: int) -> int:
    """In that many ticks, which are at most a window. Returns how many, the strongest first."""
    by_chance, events, stamps = _transform(spectrum, first, length)
    resolution, heights = TICKS_PER_S / length, spectrum.line_height
    slowest, fastest = _FEWEST_CYCLES * resolution, _HIGHEST_SHARE_OF_STAMPS * stamps * resolution
    least = _LEAST_SIGNIFICANCE * by_chance
    count = _list_lines(spectrum, slowest, fastest, least, CLEAR_SHARE * events)
    for lamp in range(MOST_LAMPS):
        highest = 0.0
        for line in range(count):
            highest = max(highest, heights[line])
        if not highest > least:
            return lamp
        if lamp == 0:
            spectrum.share = highest / events
        clearest, least = int64(0), max(least, _FAINTEST * highest)
        while heights[clearest] < _ABOUT_AS_STRONG * highest:
            clearest += 1
        frequency = _fundamental(spectrum, clearest, resolution)
        spectrum.frequency[lamp], spectrum.clearest[lamp] = frequency, spectrum.line_hz[clearest]
        heights[clearest] = 0
        for line in range(count):
            if off_multiple(spectrum.line_hz[line], frequency)[0] < _LINE_WIDTH * resolution:
                heights[line] = 0
    return MOST_LAMPS
