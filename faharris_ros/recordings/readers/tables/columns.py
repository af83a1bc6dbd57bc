"""What a table's columns mean, from their names or a sample of their values."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from faharris_ros.errors import InputError
from faharris_ros.parameters.spelling import option

_ROLES = {
    "t": "t|ts|time|times|timestamps?|stamp",
    "x": "x|xs|col|column|xpos|xaddr",
    "y": "y|ys|row|ypos|yaddr",
    "p": "p|ps|pol|polarity|polarities|on|sign",
}
_UNITS = {
    "ms": "ms|msec|milliseconds?",
    "us": "us|\u00b5s|\u03bcs|usec|microseconds?",
    "ns": "ns|nsec|nanoseconds?",
    "s": "s|secs?|seconds?",
}
_PREFIXES = "event", "events", "pixel", "pos"
_UNNAMED_ORDERS = "txyp", "xytp", "xypt", "tpxy", "pxyt"
_MOSTLY = 0.9  # leaves room for strays, and for damaged rows that the parser will name


def role_of(name: str) -> str:
    """t, x, y or p for a name such as "Time (µs)"; _ for any other."""
    words = _words(name)
    if len(words) > 1 and words[0] in _PREFIXES:
        del words[0]
    for role, pattern in _ROLES.items():
        if words and re.fullmatch(pattern, words[0]):
            return role
    return "_"


def unit_of(name: str) -> str | None:
    for unit, pattern in _UNITS.items():
        if any(re.fullmatch(pattern, word) for word in _words(name)[1:]):
            return unit
    return None


def roles_of(names: Sequence[str]) -> str | None:
    """One letter for each name, if they hold each role once. Three of four settle the last."""
    roles = "".join(map(role_of, names))
    if len(roles) == 4 and len(missing := set("txyp") - set(roles)) == 1:
        roles = roles.replace("_", missing.pop())
    return roles if sorted(roles.replace("_", "")) == sorted("txyp") else None


def guess_order(sample: NDArray[np.float64]) -> str:
    """The order of an unnamed table's columns. Beyond four, a row number or flags are skipped."""
    if sample.shape[1] > 4:
        return _order_among_others(sample)
    orders = (
        _orders_that_fit(sample, "txyp")
        or _orders_that_fit(sample, "xyp")
        or _orders_that_fit(sample, "txyp", is_unusual=True)
        or _orders_that_fit(sample, "xyp", is_unusual=True)
        or ["txyp"]
    )
    if len(orders) > 1:
        raise InputError(
            f"the columns could be {' or '.join(orders)}; say which with {option('columns')}"
        )
    return orders[0]


def _order_among_others(sample: NDArray[np.float64]) -> str:
    readings = _readings(sample, is_unusual=False) or _readings(sample, is_unusual=True)
    if len(readings) != 1:
        raise InputError(
            f"there are {sample.shape[1]} columns and no header names t, x, y and p; say what "
            f"they are with {option('columns')}, such as _txyp to skip the first"
        )
    return readings[0]


def _readings(sample: NDArray[np.float64], is_unusual: bool) -> list[str]:
    readings = []
    for skipped in (0, 1) if (np.diff(sample[:, 0]) == 1).all() else (0,):
        four, flags = sample[:, skipped : skipped + 4], sample[:, skipped + 4 :]
        if np.isin(flags, (-1, 0, 1)).all():
            for order in _orders_that_fit(four, "txyp", is_unusual):
                # If a flag varies and the polarity never does, they may be the other way round.
                if np.ptp(four[:, order.index("p")]) or not np.ptp(flags, axis=0).any():
                    readings.append("_" * skipped + order + "_" * flags.shape[1])
    return readings


def _orders_that_fit(
    sample: NDArray[np.float64], roles: str, is_unusual: bool = False
) -> list[str]:
    """An unusual table may have fractions of pixels, and the polarities 1 and 2."""
    if not len(sample):
        return []
    whole = is_unusual | (sample == np.floor(sample))
    fits = {
        "t": (np.diff(sample, axis=0, prepend=-np.inf) >= 0).mean(axis=0),
        "x": (whole & (np.abs(sample) < 1 << 16)).mean(axis=0),
        "p": np.isin(sample, (-1, 0, 1, 2) if is_unusual else (-1, 0, 1)).mean(axis=0),
    }
    fits["y"] = fits["x"]
    return [
        order
        for order in _UNNAMED_ORDERS
        if all(fits[role][order.index(role)] >= _MOSTLY for role in roles)
    ]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())
