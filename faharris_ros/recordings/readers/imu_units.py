"""The units that the lines above a table of IMU readings state."""

import math
import re

from faharris_ros.errors import InputError
from faharris_ros.imu import GRAVITY

_PER_SECOND = r"\s*(/|per|_|\*|·)?\s*s(ec(ond)?)?(?![a-z])"
# Each is searched for in this order, and takes its values to rad/s or m/s².
RATES = {
    rf"mdps|(mdeg|m°){_PER_SECOND}": math.pi / 180e3,
    rf"(?<![a-z])dps|(deg(rees|ree(?!s))?|[°º\ufffd]){_PER_SECOND}": math.pi / 180,
    rf"mrad{_PER_SECOND}": 1e-3,
    rf"rad(ians?)?{_PER_SECOND}|(?<![a-z])rad(ps)?[\])]?$": 1.0,
    r"(?<![a-z])rpm": math.pi / 30,
    r"(?<![a-z])deg(rees?)?(?![a-z])(?!\s*(c|f|celsius)\b)|°[\])]": math.pi / 180,
}
ACCELERATIONS = {
    r"(?<![a-z])mg(?![a-z])|milli-?g": GRAVITY / 1e3,
    rf"(?<![a-z])mm{_PER_SECOND}": 1e-3,
    rf"(?<![a-z])cm{_PER_SECOND}": 1e-2,
    rf"(?<![a-z])ft{_PER_SECOND}": 0.3048,
    rf"(?<![a-z])m({_PER_SECOND}|ps2|/?ss)": 1.0,
    r"[\[(]g[\])]|(\bin|[ _])\s*g($|[,;.])|\bin g\b": GRAVITY,
}
UNIT_IN_NAME = re.compile(r"\s*[\[(].*|(?<=[xyz])[_ ].*")


def unit_scale(units: dict[str, float], name: str, titles: str) -> float:
    """By what stands above a column, or else by all the lines above the table."""
    if (scale := _search(units, name)) is not None:
        return scale
    if re.search(r"[\[(]\s*[^\s\])]", name):
        raise InputError(f"the column {name.strip()} has a unit that is not known for it")
    return _search(units, titles) or 1.0


def _search(units: dict[str, float], text: str) -> float | None:
    found = (scale for unit, scale in units.items() if re.search(f"(?im){unit}", text.strip()))
    return next(found, None)
