"""The sensor's size, for a recording that does not state it."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError, naming
from faharris_ros.events import Events
from faharris_ros.limits import MAX_SENSOR_SIDE
from faharris_ros.parameters.spelling import option

_COMMON = (240, 180), (346, 260), (640, 480), (1280, 720)
# Taken only if the events reach their last column and row.
_RARER = (34, 34), (128, 128), (304, 240), (320, 240), (320, 320), (1280, 800)
KNOWN_SIZES = *_COMMON, *_RARER
_EDGE, _NEARLY = 8, 0.9  # pixels beside a side; the share of a side that a scene usually fills
_LONE, _RARE, _CLIFF = 2, 1000, 20  # strays: at most so many, one in so many, or so much fewer
_FEW, _FEW_SHARE = 10, 0.01  # events beyond every sensor that may be mere damage
_FEWEST_LINES = 40  # rows and columns in use, whose common divisor is then no chance
_SPILL = 1.25  # how far undistortion may stretch a side; the next common size is 1.44 times as long

Counts = NDArray[np.int64]  # events in each column or row; the last entry is for all beyond


def infer_size(
    packets: Iterable[Events], path: Path, is_undistorted: bool
) -> tuple[tuple[int, int], str]:
    """The size, and a note on it."""
    columns, rows = np.zeros((2, MAX_SENSOR_SIDE + 1), np.int64)
    for events in packets:
        for counts, values in ((columns, events.x), (rows, events.y)):
            found = np.bincount(values, minlength=len(counts))
            counts[:-1] += found[:MAX_SENSOR_SIDE]
            counts[-1] += found[MAX_SENSOR_SIDE:].sum()
    with naming(path):
        return _fitting_size(columns, rows, is_undistorted)


def _fitting_size(
    columns: Counts, rows: Counts, is_undistorted: bool
) -> tuple[tuple[int, int], str]:
    spills = is_undistorted and 0 < max(columns[-1], rows[-1]) < columns.sum() / 2
    if not spills:
        _check_scale(columns, rows)
    span = _span(columns), _span(rows)
    if any(_NEARLY * h < span[0] <= h and _NEARLY * w < span[1] <= w for w, h in _COMMON):
        raise InputError(
            f"the events span {span[0]}x{span[1]} pixels, as if x and y were exchanged; name the "
            f"order with {option('columns')}, or confirm the size with {option('size')}"
        )
    candidates = [size for size in _RARER if columns[size[0] - 1] and rows[size[1] - 1]]
    candidates = sorted([*candidates, *_COMMON], key=lambda size: size[0] * size[1])

    def holds(counts: Counts, side: int) -> bool:
        if spills:  # events that cross one edge will cross the opposite one too
            return _holds(counts, int(_SPILL * side))
        return _holds(counts, side + 1 if is_undistorted else side)  # 239.6 is rounded to 240

    sizes = _COMMON if spills else candidates
    width, height = next(((w, h) for w, h in sizes if holds(columns, w) and holds(rows, h)), span)
    strays = max(columns[width:].sum(), rows[height:].sum())
    count = f"{strays:,} or more" if is_undistorted else f"{strays:,}"
    apart = f", apart from {count} outside it" if strays else ""
    return (width, height), (
        f"sensor size {width}x{height} inferred from the events{apart}; "
        f"{option('size')} sets another"
    )


def _span(counts: Counts) -> int:
    return 1 + int(np.flatnonzero(counts[:-1]).max(initial=0))


def _holds(counts: Counts, side: int) -> bool:
    """Events beyond the side are strays if they are lone ones, or if the rest end in a cliff."""
    beyond, total = counts[side:-1].sum(), counts.sum()
    is_lone = beyond <= _LONE and not counts[side : side + _EDGE].any()
    is_cliff = _CLIFF * beyond <= counts[side - _EDGE : side].sum()
    return bool(_RARE * beyond <= total and (is_lone or is_cliff))


def _check_scale(columns: Counts, rows: Counts) -> None:
    used = [np.flatnonzero(counts[:-1]) for counts in (columns, rows)]
    step = int(np.gcd.reduce(np.concatenate(used))) if min(map(len, used)) >= _FEWEST_LINES else 1
    beyond = max(columns[-1], rows[-1])
    if step > 1:
        finding = f"every coordinate is a multiple of {step}"
    elif beyond > _FEW and beyond > _FEW_SHARE * columns.sum():
        finding = f"{beyond:,} events are negative or beyond {MAX_SENSOR_SIDE} pixels"
    else:
        return
    divide = option("coordinate_scale", str(step) if step > 1 else "")
    raise InputError(
        f"{finding}, as if the coordinates were scaled; divide them with {divide}, "
        f"or state the sensor with {option('size')}"
    )
